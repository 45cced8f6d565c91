"""Moves results from Redis to the object store: those of stored format 1, and any from before there was a store.

A study's objects are written first, and one script then names them and drops the pieces from Redis. A study is whole
before and after, so the migration may be killed at any point, run twice at once, or run while studies are read.
"""

import logging
from itertools import accumulate

from faultworks_jobs.objects.store import Objects
from faultworks_jobs.objects.sweeper import UNTIDY
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script, study_key
from faultworks_jobs.stored import codec
from faultworks_jobs.stored.admission import spare_disk
from faultworks_jobs.stored.pieces import PieceWriter
from faultworks_jobs.stored.studies import Studies

RESULTS_INLINE_BYTES = 256_000  # What a study's results may keep in Redis, where there is an object store.

_PLACE = f"{PREFIX}migrated"  # Studies up to this one in the order of submission have been looked at.
_BATCH = 100

_log = logging.getLogger(__name__)


def migrate(studies: Studies) -> int:
    """Returns the number of studies of which something was moved."""
    client, store, moved = studies.redis, studies.objects.open(), 0
    place = int(client.get(_PLACE) or 0)
    while store and (
        batch := client.zrangebyscore(f"{PREFIX}index:succeeded", f"({place}", "+inf", 0, _BATCH, withscores=True)
    ):
        for study_id, _ in batch:
            if (count := _migrate(studies, store, study_id.decode())) is None:
                return moved
            moved += count > 0
        place = int(batch[-1][1])
        run_script(client, "migrated", folder=store.folder, place=place)
    if moved:
        _log.info("Moved the results of %s studies from Redis to the object store", moved)
    return moved


def _migrate(studies: Studies, store: Objects, study_id: str) -> int | None:
    """The number of pieces moved; None if the study changed meanwhile or has no room, and must be tried again."""
    client, results = studies.redis, study_key(study_id, "results")
    state, form, epoch = client.hmget(study_key(study_id), "state", "format", "epoch")
    names = client.hkeys(results)
    with client.pipeline(transaction=False) as read:
        for name in names:
            read.hstrlen(results, name)
        by_size = sorted(zip(read.execute(), map(bytes.decode, names), strict=True))
    movable = [(size, name) for size, name in by_size if not name.startswith(("lengths:", "columns:"))]
    totals = accumulate(size for size, _ in movable)
    large = {name: size for (size, name), total in zip(movable, totals, strict=True) if total > RESULTS_INLINE_BYTES}
    if state is None or (form and not large):
        return 0
    if large and sum(large.values()) > spare_disk(client, store):
        _log.warning("The results of study %s stay in Redis until the object store's disk has room", study_id)
        return None
    client.zrem(UNTIDY, study_id)  # Tidying voids a migration in hand, so a slow one would never end.
    with PieceWriter(store, study_id, 0) as pieces:
        for name in large:
            if (data := client.hget(results, name)) is None:  # Another keeper has moved it.
                continue
            if name.startswith("rows:"):
                pieces.add_table(name, codec.unpack_table(data))
            else:
                pieces.add(name, data)
    done = run_script(
        client, "migrate", id=study_id, epoch=int(epoch or 0), folder=store.folder, objects=pieces.entries
    )
    return len(pieces.entries) if done else None
