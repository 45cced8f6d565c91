"""Which studies checked which assets. It follows the store's events, and can be repeated or run twice at once."""

from collections.abc import Iterator
from functools import partial

import pyarrow.compute as pc

from faultworks.duty.findings import CHECK_TABLES
from faultworks_jobs.errors import ResultsLostError, StudyNotFoundError
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.stored.events import Event, consume, has_news
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.studies import Studies

_BATCH = 200
_ANY_ASSET = ""  # Stands for the assets of a study whose checks cannot be read. No real id is empty.


def _studies_key(project: str) -> str:
    return f"{PREFIX}asset-studies:{project}"


def _assets_key(study_id: str) -> str:
    return f"{PREFIX}assets:{study_id}"


def is_behind(studies: Studies) -> bool:
    return has_news(studies.redis, "assets")


def catch_up(studies: Studies) -> None:
    consume(studies.redis, "assets", partial(_follow, studies))


def studies_of(studies: Studies, project: str, asset_id: str) -> Iterator[StudyRecord]:
    """The succeeded studies that checked an asset, last submitted first, even one that has just ended. No what-if.

    One whose checks were lost before they were indexed counts too, or an older verdict would pass for the latest.
    """
    catch_up(studies)
    ids = [study_id.decode() for study_id in studies.redis.zrevrange(_studies_key(project), 0, -1)]
    for start in range(0, len(ids), _BATCH):
        batch = ids[start : start + _BATCH]
        with studies.redis.pipeline(transaction=False) as read:
            for study_id in batch:
                read.smismember(_assets_key(study_id), [asset_id, _ANY_ASSET])
            matches = [study_id for study_id, found in zip(batch, read.execute(), strict=True) if any(found)]
        for study_id in matches:
            try:
                yield studies.get(study_id)
            except StudyNotFoundError:
                continue


def _follow(studies: Studies, event: Event) -> None:
    if event.type == "deleted":
        studies.redis.zrem(_studies_key(event.project), event.study_id)
        studies.redis.unlink(_assets_key(event.study_id))
    elif event.state == "succeeded" and not event.what_if:
        try:
            record = studies.get(event.study_id)
            tables = [studies.table(record.id, name) for name in CHECK_TABLES if name in record.tables]
            assets = {asset for table in tables for asset in pc.unique(table["asset_id"]).to_pylist() if asset}
        except StudyNotFoundError:
            return
        except ResultsLostError:  # Raising would stop the index of every project at this event.
            assets = {_ANY_ASSET}
        if assets:
            with studies.redis.pipeline() as write:
                write.sadd(_assets_key(record.id), *assets)
                write.zadd(_studies_key(record.project), {record.id: record.submitted_at.timestamp()})
                write.execute()
