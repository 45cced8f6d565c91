"""Moves results from Redis to the object store: those of stored format 1, and any from before there was a store.

A study's objects are written first, and one script then names them and drops the pieces from Redis. A study is whole
before and after, so the migration may be killed at any point, run twice at once, or run while studies are read.
"""

import logging

from faultworks_jobs.objects.store import Objects
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script, study_key
from faultworks_jobs.stored import codec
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
    """The number of pieces moved; None if the study changed meanwhile, and must be tried again."""
    client, results = studies.redis, study_key(study_id, "results")
    state, form, epoch = client.hmget(study_key(study_id), "state", "format", "epoch")
    names = client.hkeys(results)
    with client.pipeline(transaction=False) as read:
        for name in names:
            read.hstrlen(results, name)
        by_size = sorted(zip(read.execute(), map(bytes.decode, names), strict=True))
    pieces, kept = PieceWriter(store, study_id, 0), 0
    for size, name in by_size:
        if name.startswith(("lengths:", "columns:")):
            continue
        kept += size
        if kept > RESULTS_INLINE_BYTES and (data := client.hget(results, name)):
            if name.startswith("rows:"):
                pieces.add_table(name, codec.unpack_table(data))
            else:
                pieces.add(name, data)
    if state is None or (form and not pieces.entries):
        return 0
    done = run_script(
        client, "migrate", id=study_id, epoch=int(epoch or 0), folder=store.folder, objects=pieces.entries
    )
    return len(pieces.entries) if done else None
