"""Finds the type that a row names: the study's own first, then the catalogue's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from faultworks.catalog import cables
from faultworks.catalog.documents import Row, as_text, rows_of, setting
from faultworks.catalog.entry import Entry, is_stated
from faultworks.catalog.geometry import line_impedances
from faultworks.catalog.typical import CATALOG
from faultworks.errors import InvalidStudyError
from faultworks.model import declaration
from faultworks.model.columns import read_table
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.topics.equipment_types import TYPE_FIELDS
from faultworks.model.topics.line_geometries import GEOMETRIES, check_geometries

# A suggestion compares a name with every type.
_MOST_SUGGESTIONS = 20


class Types:
    """Those that the rows of one table can name."""

    def __init__(self, document: Mapping[str, Any], table: str) -> None:
        self._table, self._reasons = table, dict[str, str]()
        self._hz = hz = 60 if setting(document, "network", "frequency_hz") == 60 else 50
        self._typical = {entry.name.lower(): _at(entry, hz) for entry in CATALOG if entry.table == table}
        self._cable, self._document = cache(cables.cable), document
        self._own: dict[str | None, Entry | None] = {}
        if table in ("lines", "mutual_couplings") and (geometries := rows_of(document, GEOMETRIES)):
            self._own = dict.fromkeys(as_text(row.get("id")) for row in geometries)
            self._own |= {entry.name: entry for entry in _from_geometry(geometries, hz, table)}
        for row in rows_of(document, f"types.{table}"):
            if name := as_text(row.get("id")):
                self._own[name] = Entry(table, name, {k: row[k] for k in TYPE_FIELDS[table] if is_stated(row, k)})

    def find(self, name: str, row: Row) -> Entry | None:
        if name in self._own:
            return self._own[name]
        if (key := name.strip().lower()) not in self._typical and self._table == "lines":
            return None if self._above_low_voltage(row) else self._cable(key, self._hz)
        return self._typical.get(key)

    def why_not(self, name: str, row: Row) -> str:
        if name in self._own:
            needs = ", with circuits 2 and coupled true" if self._table == "mutual_couplings" else ""
            return f"{shown(name)} cannot be used until its row in {GEOMETRIES} is put right{needs}"
        if self._table == "lines" and cables.is_meant_as_cable(name) and self._above_low_voltage(row):
            return f"{shown(name)} cannot be used here, because {cables.ONLY_LOW_VOLTAGE}"
        if name not in self._reasons:
            known = [*filter(None, self._own), *(entry.name for entry in self._typical.values())]
            hint = suggestion(name, known) if len(self._reasons) < _MOST_SUGGESTIONS else ""
            for entry in CATALOG:
                if entry.name.lower() == name.strip().lower():
                    hint = f"; it is a type of {entry.table}"
            if self._table == "lines" and cables.is_meant_as_cable(name):
                hint = f"; {cables.HOW_TO_WRITE}"
            self._reasons[name] = f"{shown(name)} is not a type of {self._table} in the study or the catalogue{hint}"
        return self._reasons[name]

    def _above_low_voltage(self, line: Row) -> bool:
        un_kv = self._un_kv.get(as_text(line.get("from_bus")))
        return isinstance(un_kv, int | float) and un_kv > cables.UP_TO_KV

    @cached_property
    def _un_kv(self) -> dict[str | None, Any]:
        return {as_text(bus.get("id")): bus.get("un_kv") for bus in rows_of(self._document, "buses")}


def _at(entry: Entry, hz: int) -> Entry:
    if entry.frequency_hz in (None, hz):
        return entry
    reactances = entry.values.keys() & {"x_ohm_per_km", "x0_ohm_per_km"}
    scaled = {field: round(entry.values[field] * hz / (entry.frequency_hz or hz), 6) for field in reactances}
    return replace(entry, values={**entry.values, **scaled}, frequency_hz=hz)


def _from_geometry(rows: list[Row], hz: int, target: str) -> Iterator[Entry]:
    """Of the rows without problems. The study's checks report the others."""
    found = Problems()
    with np.errstate(all="ignore"):
        try:
            table = read_table(GEOMETRIES, declaration.tables()[GEOMETRIES].fields, rows, found)
            check_geometries(table, found)
        except InvalidStudyError:
            return
        z1, z0, z0m = line_impedances(table, hz)
    refused = {problem.row for problem in found.problems}
    columns = {"r_ohm_per_km": z1.real, "x_ohm_per_km": z1.imag, "r0_ohm_per_km": z0.real, "x0_ohm_per_km": z0.imag}
    if target == "mutual_couplings":
        columns = {"r0_ohm_per_km": z0m.real, "x0_ohm_per_km": z0m.imag}
    for row, name in enumerate(table.ids):
        if row + 1 not in refused and (target == "lines" or table["coupled"][row]):
            values = {field: float(f"{column[row]:.6g}") for field, column in columns.items()}
            lumped = table["circuits"][row] == 2 and not table["coupled"][row]
            yield Entry(target, name, values, double_circuit=bool(lumped))
