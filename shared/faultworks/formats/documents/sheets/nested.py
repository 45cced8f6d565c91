"""What is no flat table, to and from rows: settings, scenarios, contingencies and assumptions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import orjson
from marshmallow import fields

from faultworks.errors import InvalidStudyError, Problem
from faultworks.formats.documents.sheets.cells import Cells
from faultworks.formats.documents.sheets.records import Record
from faultworks.formats.documents.sheets.sheet import EMPTY_LIST, NULL, PLACEHOLDERS, Cell
from faultworks.formats.documents.sheets.sheet_plan import (
    ASSUMPTIONS,
    CONTINGENCIES,
    ELEMENT_LISTS,
    GROUPS,
    SCENARIOS,
    layouts,
    settings,
)
from faultworks.formats.documents.tidying import split_list
from faultworks.formats.documents.values import is_scalar
from faultworks.formats.text.json_text import parse_json
from faultworks.formats.text.limits import Allowance
from faultworks.formats.text.names import by_loose, loose, same_unit, unit_of
from faultworks.model import declaration
from faultworks.model.fields import Field, text
from faultworks.model.problems import shown, suggestion

Rows = Iterable[tuple[Problem, Record]]
# A list of contingencies, the group if there is one, and a table name or {table, id}.
_Entry = tuple[str, str | None, Any]
_TEXT = text("")


class Verbatim(str):
    """Text that goes into its cell as it is: a keyword, or JSON."""


def _texts(place: Problem, record: Record, table: str, cells: Cells, skip: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, field in layouts()[table].fields.items():
        if key in record and key != skip:
            cells.put(row, key, record[key], field, place)
        elif field.required:
            cells.values.refuse(place, "is required", key)
    return row


def read_settings(rows: Rows, document: dict[str, Any], cells: Cells) -> dict[str, Problem]:
    """Returns the place of each setting."""
    spellings, places = by_loose(settings()), dict[str, Problem]()
    for place, record in rows:
        if "value" not in record or record["value"] in PLACEHOLDERS:
            continue
        name = record.get("setting", "")
        path = spellings.get(loose(name)) if isinstance(name, str) else None
        if path is None:
            message = f"{shown(name)} is not a setting{suggestion(name, settings())}" if name else "is required"
            cells.values.refuse(place, message, "setting")
            continue
        section, _, key = path.rpartition(".")
        place, field, cell = replace(place, table=section or None, field=key), settings()[path], record["value"]
        home = document.setdefault(section, {}) if section else document
        if not same_unit(str(record.get("unit", unit_of(field))), unit_of(field)):
            unit = f"is in {unit_of(field)}" if unit_of(field) else "has no unit, and takes one value a row"
            cells.values.refuse(place, f"{unit}; the column unit holds {shown(record['unit'])}")
        elif isinstance(field, fields.List):
            _extend(home.setdefault(key, []), cell, field.inner, place, cells)
        elif path in declaration.sections() and cell == "{}":
            document.setdefault(path, {})
        elif path in declaration.sections():
            cells.values.refuse(place, f"takes no value; give its settings as {path}.NAME, one a row")
        elif path in places:
            cells.values.refuse(place, f"is set in row {places[path].row} too; keep one")
        else:
            _put(home, key, cell, field, place, cells)
        places.setdefault(path, place)
    return places


def _extend(items: list[Any], cell: Cell, item: Field, place: Problem, cells: Cells) -> None:
    for part in [cell] if not isinstance(cell, str) else [] if cell == EMPTY_LIST else split_list(cell, item):
        items.append(None)
        _put(items, len(items) - 1, part, item, place, cells)


def _put(holder: Any, key: str | int, cell: Cell, field: Field, place: Problem, cells: Cells) -> None:
    if is_scalar(field) or not (isinstance(cell, str) and cell.startswith(("{", "[", '"'))):
        cells.put(holder, key, cell, field if is_scalar(field) or not isinstance(cell, str) else _TEXT, place)
        return
    try:
        holder[key] = parse_json("the value", cell.encode(), Allowance(len(cell)))
    except InvalidStudyError as error:
        cells.values.refuse(place, error.problems[0].message)


def setting_rows(document: Mapping[str, Any], *, every: bool) -> Iterator[dict[str, Any]]:
    """`every` adds an empty row for each setting that the document leaves to its default."""
    for path, field in settings().items():
        section, _, key = path.rpartition(".")
        value = (document.get(section) or {}).get(key) if section else document.get(key)
        items: list[Any]
        if path in declaration.sections():
            items = [Verbatim("{}")] if value is not None and not any(value.values()) else []
        elif value is None:
            items = [None] if every and not (section == CONTINGENCIES and key in (*ELEMENT_LISTS, GROUPS)) else []
        elif isinstance(field, fields.List):
            items = [_written(item, field.inner) for item in value] or [Verbatim(EMPTY_LIST)]
        else:
            items = [_written(value, field)]
        for item in items:
            yield {"setting": path, "value": item}


def _written(value: Any, field: Field) -> Any:
    if isinstance(field, fields.String):
        return str(value)
    return value if is_scalar(field) or type(value) in (int, float, bool) else Verbatim(orjson.dumps(value).decode())


def read_scenarios(rows: Rows, document: dict[str, Any], cells: Cells) -> dict[tuple[str, str | None], Problem]:
    """Returns the place of each scenario, and of each field that it sets."""
    scenarios: dict[str, dict[str, Any]] = {}
    changes: dict[tuple[str, str, str], dict[str, Any]] = {}
    places: dict[tuple[str, str | None], Problem] = {}
    for place, record in rows:
        row = _texts(place, record, SCENARIOS, cells, skip="value")
        if not (name := row.get("scenario")):
            continue
        place = replace(place, id=name)
        places.setdefault((name, None), place)
        scenario = scenarios.setdefault(name, {"id": name, "changes": []})
        if row.get("name") and scenario.setdefault("name", row["name"]) != row["name"]:
            cells.values.refuse(place, "differs from that in an earlier row of this scenario", "name")
        lacking = [key for key in ("table", "id", "field", "value") if key not in record]
        for key in lacking if len(lacking) < 4 else ():
            cells.values.refuse(place, f"is required{'; the word null clears a field' * (key == 'value')}", key)
        if lacking or None in row.values():
            continue
        table = declaration.tables().get(row["table"])
        key = by_loose(table.fields).get(loose(row["field"]), row["field"]) if table else row["field"]
        if (change := changes.get((name, row["table"], row["id"]))) is None:
            change = changes[name, row["table"], row["id"]] = {"table": row["table"], "id": None, "set": {}}
            cells.put(change, "id", record["id"], _TEXT, place, row["table"])
            scenario["changes"].append(change)
        places.setdefault((name, key), place)
        if key in change["set"]:
            cells.values.refuse(place, "is set twice in this scenario; keep one", key)
        elif record["value"] in PLACEHOLDERS:
            cells.values.refuse(place, "is required; the word null clears a field", "value")
        elif record["value"] == NULL:
            change["set"][key] = None
        else:
            cells.put(change["set"], key, record["value"], table.fields.get(key, _TEXT) if table else _TEXT, place)
    if scenarios:
        document[SCENARIOS] = list(scenarios.values())
    return places


def scenario_rows(document: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for scenario in document.get(SCENARIOS) or ():
        head = {"scenario": scenario["id"], "name": scenario.get("name")}
        last = {(c["table"], c["id"], key): new for c in scenario.get("changes") or () for key, new in c["set"].items()}
        for (table, row, key), value in last.items():
            yield head | {
                "table": table,
                "id": row,
                "field": key,
                "value": Verbatim(NULL) if value in (None, "") else value,
            }
        if not last:
            yield head


def read_assumptions(rows: Rows, document: dict[str, Any], cells: Cells) -> None:
    for place, record in rows:
        row = _texts(place, record, ASSUMPTIONS, cells, skip="value")
        if record.get("value", "-") not in PLACEHOLDERS and row.get("table") and row.get("field"):
            table = declaration.tables().get(row["table"])
            declared = table.fields if table else {}
            row["field"] = by_loose(declared).get(loose(row["field"]), row["field"])
            cells.put(row, "value", record["value"], declared.get(row["field"], _TEXT), place)
            document.setdefault(ASSUMPTIONS, []).append(row)


def read_contingencies(rows: Rows, document: dict[str, Any], cells: Cells) -> None:
    entries = []
    for place, record in rows:
        row = _texts(place, record, CONTINGENCIES, cells, skip="id")
        if row.get("list") and row["list"] not in ELEMENT_LISTS:
            cells.values.refuse(place, f"must be one of {', '.join(ELEMENT_LISTS)}, not {shown(row['list'])}", "list")
        elif row.get("list") and row.get("table"):
            element = {"table": row["table"]}
            if "id" in record:
                cells.put(element, "id", record["id"], _TEXT, place, row["table"])
            entries.append((row["list"], row.get("group"), element if "id" in element else row["table"]))
    for key, items in _gathered(entries).items():
        document.setdefault(CONTINGENCIES, {}).setdefault(key, []).extend(items)


def contingency_rows(document: Mapping[str, Any]) -> tuple[list[dict[str, Any]], set[str]]:
    """The rows, and the lists that they stand for. A list that rows cannot tell exactly is left to the settings."""
    rows, told = [], set()
    for key, items in (document.get(CONTINGENCIES) or {}).items():
        entries = list(_entries(key, items or []))
        if all(_is_element(element) for _, _, element in entries) and _gathered(entries) == {key: items}:
            told.add(key)
            for home, group, element in entries:
                named = {"table": element} if isinstance(element, str) else element
                rows.append({"list": home, "group": group} | named)
    return rows, told


def _is_element(item: Any) -> bool:
    return isinstance(item, str) or (isinstance(item, dict) and item.keys() == {"table", "id"})


def _entries(key: str, items: Any) -> Iterator[_Entry]:
    if key in ELEMENT_LISTS:
        yield from ((key, None, item) for item in items)
    for group in items if key == GROUPS else ():
        yield from ((home, group["id"], item) for home in ELEMENT_LISTS for item in group.get(home) or ())


def _gathered(entries: Iterable[_Entry]) -> dict[str, list[Any]]:
    section: dict[str, list[Any]] = {}
    groups: dict[str, dict[str, Any]] = {}
    for home, group, element in entries:
        holder = section if group is None else groups.setdefault(group, {"id": group})
        holder.setdefault(home, []).append(element)
    return section | ({GROUPS: list(groups.values())} if groups else {})
