"""The plan of an open study, and the results of its units until they are merged."""

from collections.abc import Collection, Iterator, Sequence
from itertools import compress
from typing import Any

import orjson

from faultworks.errors import Notice
from faultworks.study import Results, Unit
from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored import codec

# Units are read this many at a time, which bounds both the round trips and the memory.
_BATCH = 16


def read_plan(client: Any, study_id: str) -> list[Unit]:
    stored = client.get(study_key(study_id, "plan"))
    if stored is None:
        raise StudyNotFoundError("The study's plan is no longer stored")
    return codec.unpack_plan(stored)


def still_open(client: Any, study_ids: Sequence[str]) -> list[str]:
    with client.pipeline(transaction=False) as read:
        for study_id in study_ids:
            read.exists(study_key(study_id, "plan"))
        return list(compress(study_ids, read.execute()))


def pack_part(unit: int, results: Results) -> dict[str, bytes]:
    contents = {"tables": list(results.tables), "warnings": [notice.as_dict() for notice in results.warnings]}
    tables = {f"{unit}:{name}": codec.pack_table(table) for name, table in results.tables.items()}
    return {str(unit): orjson.dumps(contents), **tables}


def read_parts(client: Any, study_id: str, count: int, names: Collection[str] | None = None) -> Iterator[Results]:
    """The results of the first `count` units, in order: all their tables, or those named."""

    def read(fields: list[str]) -> list[bytes]:
        values: list[bytes] = client.hmget(study_key(study_id, "parts"), fields) if fields else []
        if None in values:
            raise StudyNotFoundError("The results of the study's units are no longer stored")
        return values

    for start in range(0, count, _BATCH):
        units = [str(unit) for unit in range(start, min(start + _BATCH, count))]
        contents = dict(zip(units, map(orjson.loads, read(units)), strict=True))
        wanted = {unit: [n for n in contents[unit]["tables"] if names is None or n in names] for unit in units}
        stored = iter(read([f"{unit}:{name}" for unit in units for name in wanted[unit]]))
        for unit in units:
            tables = {name: codec.unpack_table(next(stored)) for name in wanted[unit]}
            yield Results(tables, [Notice.from_dict(notice) for notice in contents[unit]["warnings"]])
