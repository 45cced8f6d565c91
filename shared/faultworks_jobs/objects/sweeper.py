"""Deletes the objects that no study names: those of ended and deleted studies, and what killed workers left."""

from typing import Any

from faultworks_jobs.objects.store import RETIRED, Objects, name_in
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script

UNTIDY, _LISTED = f"{PREFIX}untidy", f"{PREFIX}chore:objects-listed"

# Redis says which studies have changed. The whole store is listed only once in this many waiting times.
_LISTED_EVERY = 60
_BATCH = 200


def is_due(client: Any, wait_s: float) -> bool:
    """Whether `sweep` has something to do."""
    untidy = client.zcount(UNTIDY, "-inf", _now(client) - wait_s)
    return bool(untidy or client.exists(RETIRED) or not client.exists(_LISTED))


def sweep(client: Any, objects: Objects, wait_s: float) -> None:
    """A study is tidied `wait_s` after its last change. Any number of processes may do this at once."""
    now = _now(client)
    while due := client.zrangebyscore(UNTIDY, "-inf", now - wait_s, 0, _BATCH):
        objects.check()
        for study_id in due:
            _tidy(client, objects, study_id.decode())
    for folder in client.smembers(RETIRED):
        objects.backend.delete(objects.backend.names(folder.decode()))
        client.srem(RETIRED, folder)
    if not client.exists(_LISTED):
        objects.check()
        if studies := objects.backend.folders(objects.folder):
            client.zadd(UNTIDY, dict.fromkeys(studies, now), nx=True)
        client.set(_LISTED, 1, px=round(1000 * _LISTED_EVERY * wait_s))


def _now(client: Any) -> float:
    seconds, microseconds = client.time()
    return float(seconds + microseconds / 1e6)


def _tidy(client: Any, objects: Objects, study_id: str) -> None:
    # Listed first: an object that is written after the script may belong to a task that is claimed after it.
    found = objects.backend.names(f"{objects.folder}/{study_id}")
    if not found:
        client.zrem(UNTIDY, study_id)
    elif (named := run_script(client, "tidy", id=study_id, folder=objects.folder)) is not None:
        kept = {name_in(entry.decode()) for entry in named}
        objects.backend.delete([path for path in found if path.rpartition("/")[2] not in kept])
