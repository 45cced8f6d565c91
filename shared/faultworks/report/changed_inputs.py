"""What differs between the inputs of two studies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from faultworks.catalog.assumptions import RECORDS
from faultworks.model import Study, Table, declaration
from faultworks.report.column_labels import label
from faultworks.report.inputs import as_text
from faultworks.report.names import Names, title_of
from faultworks.report.text import NO_VALUE
from faultworks.report.value_words import one_of_table, shown, word

_LABELS = ("id", "name", "asset_id")


@dataclass(frozen=True)
class ChangedInput:
    """All in words. A row that came or went is one change, with its values as `before` or `after`."""

    kind: str
    item: str
    what: str
    before: str = NO_VALUE
    after: str = NO_VALUE


def changed_inputs(before: Study, after: Study) -> Iterator[ChangedInput]:
    """Rows are matched by id. The records of assumed and estimated values follow from the rest, and are left out."""
    tables = (_of_table(before, after, name) for name in after.tables if name not in RECORDS)
    lists = (
        _of_list(kind, read(before), read(after))
        for kind, read in (("scenario", _scenarios), ("connection", _connections))
    )
    return chain(*tables, *lists, _of_settings(before, after))


def _of_table(before: Study, after: Study, name: str) -> Iterator[ChangedInput]:
    old, new, kind = before[name], after[name], one_of_table(name)
    places = old.find(new.ids)
    kept = np.flatnonzero(places >= 0)
    fields = list(new.columns)
    differs = np.array([_differs(old, new, field, places[kept], kept) for field in fields])
    for position, column in zip(*np.nonzero(differs.T), strict=True):
        row, field = kept[position], fields[column]
        values = _value(old, field, places[row]), _value(new, field, row)
        yield ChangedInput(kind, _title(new, row), label(field).words, *values)
    for row in np.flatnonzero(places < 0).tolist():
        yield ChangedInput(kind, _title(new, row), "Added", after=_whole_row(new, row, Names(before)))
    for row in np.flatnonzero(new.find(old.ids) < 0).tolist():
        yield ChangedInput(kind, _title(old, row), "Removed", before=_whole_row(old, row, Names(after)))


def _differs(old: Table, new: Table, field: str, old_rows: Any, new_rows: Any) -> Any:
    was, now = old[field][old_rows], new[field][new_rows]
    both_missing = (was != was) & (now != now)
    return (was != now) & ~both_missing | (_is_set(old, field)[old_rows] != _is_set(new, field)[new_rows])


def _is_set(table: Table, field: str) -> Any:
    """Tells a flag that is false from one that is empty and has no default, and so reads as false too."""
    has_default = declaration.tables()[table.name].fields[field].load_default is not None
    return table.given(field) | has_default


def _title(table: Table, row: int) -> str:
    return str(title_of(table.ids[row], table["name"][row]))


def _value(table: Table, field: str, row: int) -> str:
    (value,) = table[field][row : row + 1].tolist()
    return _with_unit(field, value if _is_set(table, field)[row] else None)


def _with_unit(field: str, value: Any) -> str:
    if value is None:
        return NO_VALUE
    written = as_text(value) if isinstance(value, list | str) else shown("", value, exact=True)
    return f"{written} {label(field).unit}".rstrip()


def _whole_row(table: Table, row: int, names: Names) -> str:
    def value(field: str) -> str:
        return names.state(table[field][row]) if field == "state" else _value(table, field, row)

    stated = [field for field in table.columns if table.given(field)[row] and field not in _LABELS]
    return "; ".join(f"{label(field).words}: {value(field)}" for field in stated)


def _of_list(kind: str, old: dict[str, str], new: dict[str, str]) -> Iterator[ChangedInput]:
    """Each side has the entries of a list in words, by their ids."""
    for key in old | new:
        if old.get(key) != new.get(key):
            what = "Added" if key not in old else "Removed" if key not in new else "Data"
            yield ChangedInput(kind, key, what, old.get(key) or NO_VALUE, new.get(key) or NO_VALUE)


def _scenarios(study: Study) -> dict[str, str]:
    def in_words(change: Mapping[str, Any]) -> str:
        values = (
            f"{label(field).words.lower()} {_with_unit(field, value)}" for field, value in sorted(change["set"].items())
        )
        return f"{one_of_table(change['table'])} {change['id']}: {', '.join(values)}"

    scenarios = study.document.get("scenarios") or ()
    return {str(each["id"]): "; ".join(map(in_words, each.get("changes") or ())) for each in scenarios}


def _connections(study: Study) -> dict[str, str]:
    def in_words(row: Mapping[str, Any]) -> str:
        stated = sorted(field for field in row if field != "id" and row[field] is not None)
        return "; ".join(f"{label(field).words}: {_with_unit(field, row[field])}" for field in stated)

    return {str(row["id"]): in_words(row) for row in study.document.get("connections") or ()}


def _of_settings(before: Study, after: Study) -> Iterator[ChangedInput]:
    for section, settings in after.settings.items():
        for field, value in settings.items():
            if section != "report" and (was := before.settings[section][field]) != value:
                values = _with_unit(field, was), _with_unit(field, value)
                yield ChangedInput("setting", word(section), label(field).words, *values)
