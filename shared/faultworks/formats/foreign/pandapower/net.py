"""Unpacks the tables of a pandapower file."""

import re
from collections.abc import Mapping
from typing import Any, NoReturn

from faultworks.arrays import Bools, Floats
from faultworks.errors import InvalidStudyError, Problem
from faultworks.formats.foreign.conversion import Conversion
from faultworks.formats.foreign.frames import Frame, Report, as_text, text_array
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.json_text import parse_json
from faultworks.formats.text.limits import Allowance

_ADVICE: dict[tuple[str, str | None], str] = {
    ("sgen", column): "or set current_source to false if it feeds no fault current" for column in ("k", "sn_mva")
}


def recognises(parsed_json: Any) -> bool:
    """The oldest files have their tables at the top level; later ones wrap them in a pandapowerNet."""
    return _is(parsed_json, "pandapowerNet") or (
        isinstance(parsed_json, dict) and _is(parsed_json.get("bus"), "DataFrame", "GeoDataFrame")
    )


def as_saved(tables: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The form of a JSON file, for tables from elsewhere. Each has `columns`, `index` and `data`."""
    frames = {name: {"_class": "DataFrame", "_object": table} for name, table in tables.items()}
    return {"_class": "pandapowerNet", "_object": {**settings, **frames}}


class Net:
    """A pandapower network on its way to being a study."""

    def __init__(self, parsed_json: Any, allowance: Allowance) -> None:
        self._allowance = allowance
        parts = self._content(parsed_json, "net") if _is(parsed_json, "pandapowerNet") else parsed_json
        if not isinstance(parts, dict) or "bus" not in parts:
            _unreadable("this pandapower file has no bus table", None)
        self._parts: dict[str, Any] = parts
        self._frames: dict[str, Frame] = {}
        self.conversion = Conversion(Report(), _ADVICE)
        self.version = as_text(self._setting("version")) or ""
        if "sn_kva" in parts or self.version.startswith(("0.", "1.")):
            _unreadable("files of pandapower 1 hold kW and kVA: open it in a newer pandapower and save it again", None)
        if not len(self["bus"]):
            _unreadable("has no rows", "bus")

    def __getitem__(self, table: str) -> Frame:
        if table not in self._frames:
            part = self._parts.get(table)
            content = self._content(part, table) if _is(part, "DataFrame", "GeoDataFrame") else None
            ids, records = _rows(content, table) if table in self._parts else ([], [])
            self._frames[table] = Frame(
                str(as_text(table)), text_array(list(map(as_text, ids))), records, self.conversion.report
            )
        return self._frames[table]

    def older_than(self, major: int, minor: int) -> bool:
        """Whether an earlier release wrote the file. One that names none counts as new."""
        release = re.match(r"(\d{1,4})\.(\d{1,4})", self.version)
        return release is not None and (int(release[1]), int(release[2])) < (major, minor)

    def unread(self) -> list[str]:
        """The tables that nothing has asked for, without those of results and drawings."""
        tables = [name for name, part in self._parts.items() if _is(part, "DataFrame") and name not in self._frames]
        return [name for name in tables if not name.startswith(("res_", "_")) and not name.endswith("_geodata")]

    def un_kv(self, frame: Frame, column: str = "bus") -> Floats:
        return frame.follow(column, self["bus"]).numbers("vn_kv")

    def add(self, table: str, frame: Frame, columns: Mapping[str, str], *, prefix: str = "", **values: Any) -> None:
        """Ids are the indices. `prefix` keeps apart the rows of a table that has several sources."""
        labels = {
            "id": text_array([prefix + id_ if id_ else None for id_ in frame.ids.tolist()]),
            "name": frame.texts("name"),
            "asset_id": frame.texts("origin_id"),
            "in_service": in_service(frame),
        }
        self.conversion.add(table, frame, columns, **(labels | values))

    def finish(self) -> Imported:
        program = f"pandapower {self.version[:20]}".strip()
        return self.conversion.finish(program, as_text(self._setting("name")), frequency_hz=self._setting("f_hz"))

    def _setting(self, name: str) -> Any:
        """A NumPy scalar is stored with its class."""
        value = self._parts.get(name)
        return self._content(value, name) if _is(value, "int32", "int64", "float32", "float64") else value

    def _content(self, part: Any, name: str) -> Any:
        """pandapower stores JSON as text inside JSON. The limits of the outer file hold for it too."""
        content = part.get("_object")
        if not isinstance(content, str):
            return content
        text = content.encode(errors="replace")
        return parse_json(f"pandapower's {as_text(name)}", text, self._allowance, nan_as_null=True)


def in_service(frame: Frame) -> Bools:
    return frame.flags("in_service", True)


def _is(part: Any, *classes: str) -> bool:
    return isinstance(part, dict) and part.get("_class") in classes


def _unreadable(message: str, table: str | None) -> NoReturn:
    raise InvalidStudyError.listing([Problem(message, as_text(table))])


def _rows(content: Any, table: str) -> tuple[list[Any], list[dict[str, Any]]]:
    match content:
        case {"columns": list(columns), "index": list(index), "data": list(data)}:
            if len(index) == len(data) and all(isinstance(row, list) and len(row) == len(columns) for row in data):
                names = list(map(str, columns))
                return index, [dict(zip(names, row, strict=True)) for row in data]
        case {"features": list(features)}:
            if all(isinstance(one, dict) and isinstance(one.get("properties"), dict) for one in features):
                return [one.get("id") for one in features], [one["properties"] for one in features]
        case dict() if all(isinstance(cells, dict) for cells in content.values()):
            records: dict[str, dict[str, Any]] = {}
            for column, cells in content.items():
                for id_, cell in cells.items():
                    records.setdefault(id_, {})[column] = cell
            return list(records), list(records.values())
    _unreadable("is not a table as pandapower writes them", table)
