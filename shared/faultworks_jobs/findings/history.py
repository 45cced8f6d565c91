"""Each finding's utilisation over time. It needs none of the studies, and so outlives them.

A study of record adds a point for each of its findings. Any other study adds one only where something has moved, so a
nightly study of an unchanged network adds nothing. Points are spread over streams by asset, and a reader reads one.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.compute as pc

from faultworks_jobs.findings.rows import Row, calculated_at
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.stored.records import StudyRecord

_IDENTITY = ("finding_id", "asset_id", "id", "check")
_VALUES = ("verdict", "utilisation", "duty", "rating", "unit")
_STUDY = ("network", "network_version", "study_id", "calculated_at", "record")
_STREAMS, _ENTRIES_AT_ONCE = 64, 200


def _key(project: str, asset_or_finding: str) -> str:
    return f"{PREFIX}finding-history:{project}:{zlib.crc32(asset_or_finding.encode()) % _STREAMS}"


def moved(before: pa.Table, after: pa.Table) -> pa.Table:
    """The rows of `after` that differ from `before` in verdict, in being checked, or by a tenth of a percentage point.

    A pass that has left the list comes too, as unchecked.
    """
    earlier = before.take(pc.index_in(after["finding_id"], before["finding_id"].combine_chunks()))
    same = pc.and_(pc.equal(_look(after), _look(earlier)), pc.is_valid(earlier["finding_id"]))
    gone = before.filter(~pc.field("finding_id").isin(after["finding_id"].combine_chunks()))
    gone = gone.set_column(gone.column_names.index("unchecked_since"), "unchecked_since", gone["calculated_at"])
    return pa.concat_tables([after.filter(pc.invert(same)), gone])


def _look(table: pa.Table) -> pa.ChunkedArray:
    parts = table["verdict"], pc.round(table["utilisation"], 3).cast(pa.string()), table["unchecked_since"]
    return pc.binary_join_element_wise(*parts, " ", null_handling="replace")


def append(write: Any, record: StudyRecord, network: str, rows: pa.Table, *, of_record: bool) -> None:
    """Adds the commands to a transaction. A finding that the study did not check gets a point without values."""
    about = (network, record.network_version, record.id, calculated_at(record))
    streams = defaultdict(list)
    columns = (rows[name].to_pylist() for name in ("unchecked_since", *_IDENTITY, *_VALUES))
    for unchecked, *point in zip(*columns, strict=True):
        streams[_key(record.project, point[1] or point[0])].append(point[: len(_IDENTITY)] if unchecked else point)
    for key, points in streams.items():
        write.xadd(key, {"study": orjson.dumps([*about, of_record]), "points": zlib.compress(orjson.dumps(points), 3)})


def points(client: Any, project: str, column: str, value: str, present: Iterable[Mapping[str, Any]]) -> list[Row]:
    """Of the findings whose `column`, which is asset_id or finding_id, has this value; oldest first.

    `present` has their rows in the lists. They name the assets, and the latest study, which may have moved nothing.
    """
    rows = list(present)
    keys = {_key(project, row["asset_id"] or row["finding_id"]) for row in rows} | {_key(project, value)}
    found: dict[tuple[str, str, str], Row] = {}
    stored = (point for key in keys for point in _read(client, key, _IDENTITY.index(column), value))
    for point in (*stored, *(_as_point(row) for row in rows if not row["unchecked_since"])):
        known = found.setdefault((point["network"], point["finding_id"], point["study_id"]), point)
        known["record"] = known["record"] or point["record"]
    return sorted(found.values(), key=lambda point: (point["calculated_at"], point["network"], point["finding_id"]))


def _as_point(row: Mapping[str, Any]) -> Row:
    return {name: row.get(name) for name in (*_IDENTITY, *_VALUES, *_STUDY)} | {"record": False}


def _read(client: Any, key: str, place: int, value: str) -> Iterator[Row]:
    start = b"-"
    while entries := client.xrange(key, start, "+", count=_ENTRIES_AT_ONCE):
        for _, fields in entries:
            if orjson.dumps(value) in (text := zlib.decompress(fields[b"points"])):
                study = dict(zip(_STUDY, orjson.loads(fields[b"study"]), strict=True))
                for point in (point for point in orjson.loads(text) if point[place] == value):
                    yield dict.fromkeys((*_IDENTITY, *_VALUES)) | dict(zip((*_IDENTITY, *_VALUES), point)) | study  # noqa: B905
        start = b"(" + entries[-1][0]
