"""Sets Arrow tables as report tables that fit a page."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from faultworks.report.column_labels import label
from faultworks.report.content.blocks import Cell, Column, TableBlock
from faultworks.report.text import Rich, StyledText, flattened, plain, printable, width
from faultworks.report.value_words import shown
from faultworks.report.verdicts import LOOKS

# In points, as the PDF sets a table.
_PAGE, _FONT, _PADDING = 493, 7, 9
_WRAP_AT, _NARROWEST_KEY = 110, 70
_LONGEST_CELL, _LONGEST_REMARK = 400, 1500


def grids(
    caption: str,
    table: pa.Table,
    keys: Collection[str],
    *,
    note: str = "",
    exact: bool = False,
    explain: bool = True,
    write: Callable[[str, Any], str] | None = None,
) -> list[TableBlock]:
    """One table, or several if it is too wide: each repeats the `keys`. Columns without a value are left out.

    `write` gives the text of a column's value, in place of `shown`.
    """
    names = [name for name in table.column_names if table[name].null_count < len(table)]
    cells = {name: [cell(name, value, exact=exact, write=write) for value in table[name].to_pylist()] for name in names}
    columns = {name: _column(name, table.schema.field(name).type, cells[name]) for name in names}
    repeated = [name for name in names if name in keys]
    # Names wrap rather than split a table.
    least = {
        name: min(column.width, _NARROWEST_KEY) if name in keys else column.width for name, column in columns.items()
    }
    parts = _split(least, repeated)
    return [
        TableBlock(
            printable(caption) + (f" (part {number} of {len(parts)})" if len(parts) > 1 else ""),
            [columns[name] for name in part],
            list(zip(*(cells[name] for name in part), strict=True)),
            (*plain(f"{note} " if note else ""), *(_legend(part) if explain else ())),
        )
        for number, part in enumerate(parts if names else [], 1)
    ]


def cell(column: str, value: Any, *, exact: bool = False, write: Callable[[str, Any], str] | None = None) -> Cell:
    if column == "verdict" and value in LOOKS:
        return Cell(plain(f"{LOOKS[value].sign}\u00a0{LOOKS[value].word}"), value)
    return Cell(plain(write(column, value) if write else shown(column, value, exact=exact), _LONGEST_CELL))


def remark(text: str) -> Cell:
    """The one cell of a row that comments on the row above."""
    return Cell(plain(text, _LONGEST_REMARK), remark=True)


def fitted(caption: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]], note: str = "") -> TableBlock:
    """A table made by hand, whose columns get the widths that their cells need."""
    whole = [row for row in rows if len(row) == len(columns)]
    sized = [_sized(column, [row[index] for row in whole]) for index, column in enumerate(columns)]
    return TableBlock(printable(caption), sized, rows, plain(note) if note else ())


def _column(name: str, kind: pa.DataType, cells: Sequence[Cell]) -> Column:
    known = label(name)
    return _sized(Column(known.short, known.unit, pa.types.is_floating(kind) or pa.types.is_integer(kind)), cells)


def _sized(column: Column, cells: Sequence[Cell]) -> Column:
    """Headings and long text may wrap; long text still gets more room than short."""
    heading = flattened(column.head)
    words = [*(heading.split() if len(column.head) == 1 else [heading]), column.unit]
    head = max(width((StyledText(word, "bold"),), _FONT) for word in words)
    body = max((width(cell.text, _FONT) for cell in cells), default=0)
    granted = min(body, _WRAP_AT + min((body - _WRAP_AT) / 4, 70))
    return replace(column, width=_PADDING + max(head, granted), wraps=granted < body)


def _split(widths: dict[str, float], repeated: list[str]) -> list[list[str]]:
    """As few parts as fit the page, of about equal width."""
    others = [name for name in widths if name not in repeated]
    room = max(_PAGE - sum(widths[name] for name in repeated), _PAGE / 3)

    def packed(limit: float) -> list[list[str]]:
        parts: list[list[str]] = [[]]
        for name in others:
            if parts[-1] and sum(widths[member] for member in (*parts[-1], name)) > limit:
                parts.append([])
            parts[-1].append(name)
        return parts

    trials = (packed(room * share / 10) for share in range(5, 11))
    return [[*repeated, *part] for part in min(trials, key=len)]


def _legend(names: Sequence[str]) -> Rich:
    known = [label(name) for name in names if label(name).symbol]
    return tuple(run for one in known for run in (*one.symbol, StyledText(f":\u00a0{one.words}. ")))
