"""The plan of an open study, and the results of its units until they are merged."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import orjson

from faultworks.study import Results, Unit
from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored import codec
from faultworks_jobs.stored.pieces import Piece, PieceReader, PieceWriter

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


@dataclass(frozen=True)
class Part:
    """A unit's results. `entries` has what Redis says of the object of each table that is one."""

    results: Results
    entries: Mapping[str, str]


def write_part(pieces: PieceWriter, unit: int, results: Results) -> None:
    pieces.keep(str(unit), orjson.dumps({"names": list(results.tables), "warns": bool(results.warnings)}))
    if results.warnings:
        pieces.add(_warnings_of(unit), codec.compressed(codec.pack_notices(results.warnings)))
    # The smallest first, so that as few as possible become objects.
    for name, table in sorted(results.tables.items(), key=lambda named: named[1].nbytes):
        pieces.add_table(f"{unit}:{name}", table)


def read_parts(pieces: PieceReader, count: int, names: Collection[str] | None = None) -> Iterator[Part]:
    """The results of the first `count` units, in order: whole, or only the tables named."""
    for start in range(0, count, _BATCH):
        units = range(start, min(start + _BATCH, count))
        contents = pieces.inline([str(unit) for unit in units])
        if None in contents:
            raise StudyNotFoundError("The results of the study's units are no longer stored")
        wanted = [_wanted(unit, orjson.loads(held or b""), names) for unit, held in zip(units, contents, strict=True)]
        inline = iter(pieces.inline([piece for own in wanted for piece in own]))
        for own in wanted:
            tables, entries, warnings = {}, {}, []
            for name, table in own.items():
                piece = pieces.apart(name) if (data := next(inline)) is None else Piece(data)
                if table is None:
                    warnings = codec.unpack_notices(codec.expanded(piece.data))
                    continue
                tables[table] = codec.unpack_table(piece.data)
                if piece.entry:
                    entries[table] = piece.entry
            yield Part(Results(tables, warnings), entries)


def is_of_a_unit(piece: str) -> bool:
    """Whether a piece of this name belongs to a study's parts, and not to its results."""
    return piece.removeprefix("warnings:")[0].isdigit()


def _wanted(unit: int, contents: Mapping[str, Any], names: Collection[str] | None) -> dict[str, str | None]:
    """The pieces to read, each with the name of its table; the warnings have none."""
    tables = {f"{unit}:{name}": name for name in contents["names"] if names is None or name in names}
    return tables | ({_warnings_of(unit): None} if contents["warns"] and names is None else {})


def _warnings_of(unit: int) -> str:
    return f"warnings:{unit}"
