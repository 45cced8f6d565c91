"""The chapter on arc flash: each label's figures, the worst first, and the method."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arc_flash.labels import HazardLabel, labels, rounded_up
from faultworks.arc_flash.overview import headline, metres, worst_first
from faultworks.model import Study
from faultworks.model.topics.arc_flash import AC, DC, TABLES
from faultworks.report.arc_flash_labels import voltage_in_words
from faultworks.report.content.blocks import Block, Cell, Column, Heading, TableBlock, say
from faultworks.report.content.tables import cell, fitted, remark
from faultworks.report.names import Names, title_of
from faultworks.report.prose import in_words
from faultworks.report.text import plain
from faultworks.report.value_words import word
from faultworks.study import Results

_MOST_LABELS = 200
_COLUMNS = (
    Column(plain("Equipment")),
    Column(plain("Voltage")),
    Column(plain("Energy"), "cal/cm²", numeric=True),
    Column(plain("At"), "mm", numeric=True),
    Column(plain("Boundary"), numeric=True),
    Column(plain("Time"), "s", numeric=True),
    Column(plain("Cleared by")),
)
METHODS = {
    AC: "A.c. energies follow IEEE 1584-2018, with the three-phase I″k as the bolted current. Unless a row states its "
    "times, each device is timed at its share of the arcing current, on the slow edge of its curve and with its break "
    "time. The figures are the worst of the full and the reduced arcing current, the maximum and the minimum case "
    "and the levels between them, every state, and the bus side and the line side of each incoming device.",
    DC: "D.c. energies are the greater of the maximum-power and the arc-resistance method of NFPA 70E, annex D.5. Both "
    "are estimates from theory, and no complete published example checks them.",
}


def arc_flash_section(study: Study, results: Results) -> list[Block]:
    methods = [say(words) for name, words in METHODS.items() if name in results.tables]
    return [Heading("Arc flash", 1), label_grid(study, results, _MOST_LABELS), *methods]


def summary_line(results: Results) -> str:
    return f"Arc flash, {headline(list(labels(results.tables)))}"


def label_grid(study: Study, results: Results, most: int) -> TableBlock:
    found, names, rows = worst_first(list(labels(results.tables))), Names(study), []
    ids = pa.array([label.id for label in found[:most]], pa.string())
    tables = {name: results.tables[name] for name in TABLES if name in results.tables}
    details = {
        (name, row["id"]): row
        for name, table in tables.items()
        for row in table.filter(pc.is_in(table["id"], ids)).to_pylist()
    }
    for label in found[:most]:
        row = details[label.table, label.id]
        rows.append(_cells(label, row))
        if words := _remarks(label, row, names):
            rows.append([remark(words)])
    note = "Energies, distances and times are rounded up, as on the labels. Clothing needs at least this arc rating."
    note += f" The worst {most} of {len(found):,}; the result tables have all." if len(found) > most else ""
    return fitted("Incident energy and arc-flash boundary, highest first", _COLUMNS, rows, note)


def _cells(label: HazardLabel, row: dict[str, Any]) -> list[Cell]:
    title = str(title_of(label.id, label.name)) + (f", {label.side} side" if label.side else "")
    opening = [Cell(plain(title, 120)), cell("", voltage_in_words(label).replace(" ", "\u00a0"))]
    if label.energy_cal_cm2 is None:
        return [*opening, cell("verdict", "not_assessed"), *[cell("", None)] * 4]
    stage = row.get("stage") if label.side != "line" and not _is_between(row) else None
    device = label.cleared_by and ", ".join(filter(None, [label.cleared_by, stage and f"stage {stage}"]))
    return [
        *opening,
        Cell(plain(f"{label.energy_cal_cm2:.1f}"), "fail" if label.signal == "danger" else None),
        cell("", label.working_distance_mm),
        cell("", metres(label.boundary_mm).replace(" ", "\u00a0")),
        cell("", f"{label.time_s:.2f}" + (" (limit)" if label.status == "cut_short" else "")),
        cell("", device or ("a stated time" if label.status == "ok" else "nothing in time")),
    ]


def _is_between(row: dict[str, Any]) -> bool:
    return bool(row.get("energy_bound_cal_cm2", row["energy_cal_cm2"]) != row["energy_cal_cm2"])


def _remarks(label: HazardLabel, row: dict[str, Any], names: Names) -> str:
    if label.side == "line":
        return f"The incoming terminals of {row['incomer']}."
    parts = []
    if row["state"]:
        how = f"{row['current']} current" if label.table == AC else f"{word(row['method'])} method"
        case = "between the two cases" if row["case"] == "between" else f"{word(row['case'])} case"
        side = f"line side of {row['incomer']}" if row["side"] == "line" else "bus side"
        worst = "Worst of the two cases" if _is_between(row) else "Worst"
        parts.append(f"{worst}: {side}, {how}, {case}, {names.state(row['state'])}")
        if row["side"] == "line":
            clearer = row["bus_side_cleared_by"] and f", cleared by {row['bus_side_cleared_by']}"
            parts.append(
                f"The bus side alone has {rounded_up(row['bus_side_energy_cal_cm2'], 1)} cal/cm²{clearer or ''}"
            )
    note = in_words(row["note"] or "", keep={row["incomer"], row["cleared_by"]})
    return "".join(f"{part}. " for part in [*parts, note] if part).strip()
