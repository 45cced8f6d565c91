"""A calculation sheet for each conductor: its input, each intermediate value, and its verdict."""

from collections.abc import Mapping
from typing import Any

from faultworks.duty.findings import worst_first
from faultworks.model import Study, declaration
from faultworks.report.column_labels import conductor_columns, label
from faultworks.report.content.blocks import Banner, Block, Cell, Column, Heading, TableBlock, quote, say
from faultworks.report.content.tables import cell
from faultworks.report.names import Names, title_of
from faultworks.report.prose import in_words
from faultworks.report.text import figures, percent, plain, printable
from faultworks.report.value_words import shown, word
from faultworks.report.verdicts import LOOKS
from faultworks.study import Results

_MOST_SHEETS = 12
_TABLES = {
    "rigid_busbars": "Rigid busbar",
    "flexible_spans": "Flexible span",
    "bare_conductors": "Bare conductor",
    "dc_busbars": "D.c. busbar",
}
# The sheet's heading, its banner and its input say these.
_SAID_ELSEWHERE = {
    "id",
    "name",
    "asset_id",
    "bus",
    "line",
    "headroom",
    "check",
    "duty",
    "rating",
    "unit",
    "utilisation",
    "verdict",
    "note",
    "not_assessed",
}
_COLUMNS = (
    Column(plain("Quantity"), width=108, wraps=True),
    Column(plain("Symbol"), width=34),
    Column(plain("Value"), numeric=True, width=68),
    Column(plain("Unit"), width=31),
)


def sheets_section(study: Study, results: Results) -> list[Block]:
    blocks: list[Block] = []
    for name in (name for name in _TABLES if name in results.tables):
        table = results.tables[name]
        if len(table) > _MOST_SHEETS:
            blocks.append(
                say(f"Of {len(table):,} {word(name)}, the {_MOST_SHEETS} worst have a sheet. The workbook has all.")
            )
        for row in worst_first(table).slice(0, _MOST_SHEETS).to_pylist():
            blocks += _sheet(study, name, row)
    return [Heading("Calculation sheets", 1), *blocks] if blocks else []


def _sheet(study: Study, name: str, row: Mapping[str, Any]) -> list[Block]:
    called = [printable(part, 60) for part in title_of(row["id"], row["name"]) if part]
    title, write = f"{_TABLES[name]} {': '.join(called)}", Names(study).shown
    remarks = [
        row.get("not_assessed") and f"Not assessed: {word(row['not_assessed'])}.",
        in_words(row.get("note") or ""),
    ]
    groups = {"Input": _input_lines(study, name, row["id"])}
    homes = {column.name: column.group for column in conductor_columns(name)}
    for column, value in row.items():
        if value is not None and column not in _SAID_ELSEWHERE:
            known = label(column, name)
            line = [cell("", known.words), Cell(known.symbol), cell(column, value, write=write), cell("", known.unit)]
            groups.setdefault(homes.get(column, "Other"), []).append(line)
    order = [group for group in dict.fromkeys(["Input", *homes.values(), "Other"]) if group in groups]
    lines = [line for group in order for line in ([cell("", group)], *groups[group])]
    return [
        Heading(title),
        Banner(row["verdict"], _verdict(row)),
        *([quote(" ".join(filter(None, remarks)))] if any(remarks) else []),
        TableBlock("", _COLUMNS, lines, sheet=True),
    ]


def _verdict(row: Mapping[str, Any]) -> str:
    verdict = f"{LOOKS[row['verdict']].word.capitalize()}."
    if None in (row["duty"], row["rating"], row["utilisation"]):
        return verdict
    duty, rating = (f"{figures(row[key])} {row['unit']}" for key in ("duty", "rating"))
    return f"{verdict} Governing check: {word(row['check'])}, {duty} against {rating} ({percent(row['utilisation'])})."


def _input_lines(study: Study, name: str, item: str) -> list[list[Cell]]:
    table = study[name].take(study[name].find([item]))
    lines = []
    for field, declared in declaration.tables()[name].fields.items():
        if table.given(field)[0] and field not in ("id", "name"):
            (value,) = table[field].tolist()
            written = word(value) if isinstance(value, str) and declared.validators else shown("", value, exact=True)
            known = label(field)
            lines.append([cell("", known.words), Cell(known.symbol), cell("", written), cell("", known.unit)])
    return lines
