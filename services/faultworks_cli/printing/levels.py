"""The fault levels of a study in few lines: one row for each bus."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.errors import first_few
from faultworks_cli.console import out, plain
from faultworks_cli.printing.tables import print_table

_NAMES = ("faults", "dc_faults")
# The columns to show from each bus's highest row, and their names in the summary.
_HIGHEST = {"status": "status", "un_kv": "un_kv", "ikss_ka": "ikss_ka", "fault": "in_fault", "ip_ka": "ip_ka"}
_HIGHEST |= {"ib_ka": "ib_ka", "ith_ka": "ith_ka"}


def print_fault_levels(tables: Mapping[str, pa.Table], rows: int) -> bool:
    """Whether there were any. `rows` is the most for a.c. buses; d.c. buses get half if there are both."""
    ac, dc = (table if (table := tables.get(name)) is not None and len(table) else None for name in _NAMES)
    if ac is not None:
        base = _where(ac, "scenario", "base")
        if len(pc.unique(base["bus"])) == len(base) and "envelope" not in tables:
            print_table("faults", base, rows, hint=False)
        else:
            print_table("fault_levels", _by_bus(base, tables.get("envelope")), rows, hint=False)
            _print_unknown_levels(base)
    if dc is not None:
        print_table("dc_faults", _severe_case(dc), rows if ac is None else rows // 2, hint=False)
    return ac is not None or dc is not None


def _print_unknown_levels(faults: pa.Table) -> None:
    """A fault type without a current cannot be a bus's highest or lowest, so the table alone would hide it."""
    lacking = _where(faults, "status", "no_zero_sequence_data")
    if len(lacking):
        buses = first_few(pc.unique(lacking["bus"]).to_pylist(), 3)
        how = "higher or lower" if len(_where(lacking, "case", "min")) else "higher"
        out.print(plain(f"Earth faults lack data, and may be {how}, at {buses}."), style="bold yellow")


def _by_bus(faults: pa.Table, envelope: pa.Table | None) -> pa.Table:
    """Each bus's highest current over the fault types, with its lowest minimum current and its highest in any state."""
    highest = _extreme(faults, "ikss_ka", "descending")
    columns = {"bus": highest["bus"]} | {
        new: highest[old] for old, new in _HIGHEST.items() if old in highest.column_names
    }

    def beside(table: pa.Table, column: str, order: str) -> pa.ChunkedArray:
        extreme = _extreme(table, column, order)
        return extreme[column].take(pc.index_in(highest["bus"], extreme["bus"].combine_chunks()))

    minimum = _where(_where(faults, "case", "min"), "status", "ok")
    if len(minimum):
        columns["lowest_ikss_ka"] = beside(minimum, "ikss_ka", "ascending")
    if envelope is not None and len(envelope):
        columns["worst_state_ikss_ka"] = beside(envelope, "ikss_high_ka", "descending")
    return pa.table(columns)


def _extreme(table: pa.Table, column: str, order: str) -> pa.Table:
    """For each bus, in the table's order, the row that comes first when sorted by `column`."""
    ranked = pc.sort_indices(table, [(column, order)]).to_numpy()
    buses = pc.index_in(table["bus"], pc.unique(table["bus"])).to_numpy()
    return table.take(ranked[np.unique(buses[ranked], return_index=True)[1]])


def _severe_case(table: pa.Table) -> pa.Table:
    maximum = _where(table, "case", "max")
    return maximum if len(maximum) else table


def _where(table: pa.Table, column: str, value: str) -> pa.Table:
    return table.filter(pc.equal(table[column], value))
