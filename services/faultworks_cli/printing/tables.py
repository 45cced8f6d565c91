"""Prints any result table within the terminal's width: the rows and columns that matter most first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
from rich import box
from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from faultworks.duty.findings import worst_first
from faultworks.errors import first_few
from faultworks_cli.console import out, plain
from faultworks_cli.printing.cells import VERDICT_STYLES, cells, heading, is_number

_TITLES = {
    "faults": "Fault currents",
    "fault_levels": "Fault levels, by the fault type with the highest current",
    "envelope": "Range over all states",
    "dc_faults": "D.c. fault currents",
    "dc_envelope": "D.c. range over all states",
    "dc_sources": "D.c. sources",
    "dc_lines": "D.c. lines",
    "dc_arc_flash": "D.c. arc flash",
    "dc_busbars": "D.c. busbars",
}
_WORDS = {
    "3ph": "three-phase",
    "2ph": "line-to-line",
    "2ph_earth": "line-to-line-to-earth",
    "1ph": "line-to-earth",
    "max": "maximum",
    "min": "minimum",
}

# Columns that say what a row is about: always shown, and repeated when a table is printed in several panels.
_KEYS = ("scenario", "device", "id", "generator", "source", "line", "bus", "fraction", "element", "terminal", "check")
# The others, in the order in which they get room; then come those not listed, and last the labels.
_FIRST = (
    *("status", "duty", "rating", "unit", "utilisation", "verdict"),
    *("energy_cal_cm2", "boundary_mm", "working_distance_mm", "line_side_energy_cal_cm2"),
    *("ikss_ka", "in_fault", "worst_state_ikss_ka", "lowest_ikss_ka"),
    *("skss_mva", "ip_ka", "ib_ka", "ik_ka", "ith_ka", "idc_ka", "iearth_ka"),
    *("capacity_mva", "limiting_bus", "limit_ka", "limited_by"),
    *("ikss_low_ka", "low_state", "ikss_high_ka", "high_state"),
)
_OF_CHECKS = ("fault", "state", "headroom", "location")
_LAST = ("source_table", "element_table", "name", "asset_id", "note")
# What makes a row severe, for the maximum case and for the minimum.
_SEVERITY = {False: ("ikss_high_ka", "ikss_ka", "ip_ka"), True: ("ikss_low_ka", "ikss_ka", "ik_ka")}

_GAP = 2


@dataclass(frozen=True)
class _Column:
    name: str
    cells: list[str]
    numeric: bool

    @property
    def width(self) -> int:
        """Numbers are never cut; long text folds."""
        label, unit = heading(self.name)
        widest = max(map(cell_len, self.cells))
        return max(widest if self.numeric else min(widest, out.width * 3 // 8), *map(len, [*label.split(), unit]))


def print_table(name: str, table: pa.Table, rows: int, *, every_column: bool = False, hint: bool = True) -> None:
    """With `hint`, a table that was cut to the terminal's width says how to see its other columns."""
    title = _TITLES.get(name, name.replace("_", " ").capitalize())
    if not len(table):
        out.print("\n" + plain(f"{title}: no rows"), style="bold")
        return
    cut = False
    for key, part in _parts(table):
        out.print()
        out.print(plain(", ".join([title, *(_WORDS.get(word, word) for word in key)])), style="bold")
        # The least partial currents are zeros, which tell nothing.
        chosen, how = _chosen(part, rows, minimum="min" in key and not {"element", "source"} & set(part.column_names))
        panels = _panels(chosen)
        for panel in panels if every_column else panels[:1]:
            out.print(_drawn(panel))
        if how:
            out.print(plain(f"{how} {_statuses(part)}".rstrip()), style="dim")
        cut |= len(panels) > 1 and not every_column
    if cut and hint:
        out.print(plain(f"More columns: faultworks run --table {name}"), style="dim")


def _parts(table: pa.Table) -> Iterator[tuple[tuple[str, ...], pa.Table]]:
    """Currents are read one fault type and case at a time."""
    keys = [key for key in ("fault", "case") if key in table.column_names and not table[key].null_count]
    if not keys or {"verdict", "capacity_mva", "energy_j_cm2"} & set(table.column_names):
        yield (), table
        return
    for values in table.group_by(keys, use_threads=False).aggregate([]).to_pylist():
        part = table
        for key in keys:
            part = part.filter(pc.equal(part[key], values[key]))
        yield tuple(values[key] for key in keys), part.drop_columns(keys)


def _chosen(table: pa.Table, rows: int, *, minimum: bool) -> tuple[pa.Table, str]:
    """At most `rows` rows, and a sentence that says which they are."""
    if not rows or len(table) <= rows:
        return table, ""
    measure = next((name for name in _SEVERITY[minimum] if name in table.column_names), None)
    if "verdict" in table.column_names:
        ordered, which = worst_first(table), "worst"
    elif "energy_j_cm2" in table.column_names:
        ordered, which = table.sort_by([("energy_j_cm2", "descending")]), "highest by energy"
    elif measure:
        keys = {"value": table[measure]}
        if "status" in table.column_names:  # The zeros of dead buses are not the lowest currents.
            keys = {"ok": pc.equal(table["status"], "ok")} | keys
        order = [(key, "ascending" if minimum and key == "value" else "descending") for key in keys]
        ordered = table.take(pc.sort_indices(pa.table(keys), order)[:rows])
        which = f"{'lowest' if minimum else 'highest'} by {heading(measure)[0]}"
    else:
        ordered, which = table, "first"
    return ordered.slice(0, rows), f"{rows:,} of {len(table):,} rows, the {which}; --rows 0 shows all."


def _statuses(table: pa.Table) -> str:
    if "status" not in table.column_names:
        return ""
    counted = pc.value_counts(table["status"]).to_pylist()
    odd = [f"{entry['counts']:,} {entry['values']}" for entry in counted if entry["values"] != "ok"]
    return f"Among all rows: {first_few(odd)}." if odd else ""


def _panels(table: pa.Table) -> list[list[_Column]]:
    """The columns, in as many sets as the width demands. Each set starts with the keys."""
    values = {name: table[name].to_pylist() for name in table.column_names}
    ordinary = {"scenario": "base", "state": "base", "status": "ok", "iearth_ka": 0, "ikss_converters_ka": 0}
    telling = [name for name, held in values.items() if any(v not in (None, ordinary.get(name)) for v in held)]
    columns = {name: _Column(name, cells(name, values[name]), is_number(table[name])) for name in telling}
    of_checks = "verdict" in values
    keys = [columns.pop(name) for name in _KEYS if name in columns and not (of_checks and name in ("bus", "line"))]
    first = (*_FIRST, *(_OF_CHECKS if of_checks else ()))
    ranked = dict.fromkeys([*first, *(name for name in columns if name not in _LAST), *_LAST])
    panels = [list(keys)]
    for column in (columns[name] for name in ranked if name in columns):
        # What a verdict rests on stays in sight; the keys fold to make room.
        essential = of_checks and column.name in _FIRST[:6]
        if len(panels[-1]) > len(keys) and not essential and _width([*panels[-1], column]) > out.width:
            panels.append(list(keys))
        panels[-1].append(column)
    return panels


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _drawn(columns: Sequence[_Column]) -> Table:
    widths = [column.width for column in columns]
    foldable = [index for index, column in enumerate(columns) if not column.numeric]
    for _ in range(_width(columns) - out.width if foldable else 0):
        widest = max(foldable, key=widths.__getitem__)
        widths[widest] = max(widths[widest] - 1, 1)
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="")
    has_units = any(heading(column.name)[1] for column in columns)
    for column, width in zip(columns, widths, strict=True):
        label, unit = heading(column.name)
        title = Text.assemble((label, "bold"), "\n" * has_units, (unit, "dim"))
        drawn.add_column(title, justify="right" if column.numeric else "left", width=width, overflow="fold")
    for row in zip(*(column.cells for column in columns), strict=True):
        styles = (
            VERDICT_STYLES.get(cell, "") if c.name == "verdict" else "" for c, cell in zip(columns, row, strict=True)
        )
        drawn.add_row(*map(Text, row, styles))
    return drawn
