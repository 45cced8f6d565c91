"""Finds buses and equipment by id, name or asset id."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools
from faultworks.duty.findings import CHECK_TABLES
from faultworks.model import Study, Table, declaration
from faultworks.report.names import Title, title_of

_MOST_MATCHES = 20
_CHECKED = ("devices", "dc_devices", *CHECK_TABLES)


@dataclass(frozen=True)
class Match:
    table: str
    id: str
    title: Title


@dataclass(frozen=True)
class SearchMatches:
    """`matches` are the first of `count`."""

    words: str
    count: int
    matches: list[Match]


def search(study: Study, words: str) -> SearchMatches:
    """Rows that are called exactly so, or else those that contain the words. Buses come first; case does not matter."""
    declared = declaration.tables()
    tables = [
        table for name, table in study.tables.items() if len(table) and (declared[name].section or name in _CHECKED)
    ]
    for whole in (True, False):
        found = [(table, np.flatnonzero(_matching(table, words, whole))) for table in tables]
        if count := sum(len(rows) for _, rows in found):
            break
    matches = [
        Match(table.name, table.ids[row], title_of(table.ids[row], table["name"][row]))
        for table, rows in found
        for row in rows[:_MOST_MATCHES]
    ]
    return SearchMatches(words, count, matches[:_MOST_MATCHES])


def _matching(table: Table, words: str, whole: bool) -> Bools:
    labels = (pc.utf8_lower(pa.array(table[name], pa.string())) for name in ("id", "name", "asset_id"))
    wanted = pc.utf8_lower(words).as_py()
    hits = (pc.equal(column, wanted) if whole else pc.match_substring(column, wanted) for column in labels)
    return np.asarray(np.any([np.asarray(hit.fill_null(False)) for hit in hits], axis=0))
