"""The result tables and their plots. A long table is cut down to the rows that matter most, and says so."""

from dataclasses import dataclass
from functools import partial

import pyarrow as pa

from faultworks.duty.findings import CHECK_TABLES, worst_first
from faultworks.model import BASE, Study
from faultworks.report.column_labels import table_title
from faultworks.report.content.blocks import Block, Heading, figure, say
from faultworks.report.content.tables import grids
from faultworks.report.names import Names
from faultworks.report.plots import current_over_time, dc_curves, envelopes, fault_levels
from faultworks.report.selecting import distinct, highest, in_base, where
from faultworks.study import Results

_ROWS_OF_A_CUT = 25
_MOST_GROUPS = 24
_MOST_DC_PLOTS = 2
_CAPACITY = (
    "A bus's capacity is the largest plant that can connect there before a fault level anywhere reaches its limit, in "
    "any state. The status “above limit” says that the limiting bus is past its limit already, and that the capacity "
    "is only what the allowance for such a bus permits. Load flow, stability and protection were not checked."
)
_MOST_CURVE_PLOTS = 6
_PROTECTION = (
    "Each fault was followed opening by opening, with every device timed at its own current. For grading, the duty is "
    "the margin between two devices' times, and for sensitivity and back-up it is the least current over the operating "
    "current: both must reach the rating. For damage it is the clearing time, which must stay within the rating."
)
_GROUPS = ("scenario", "fault", "case")
_NOT_PRINTED = {"dc_curves", "waveforms", "remedies"}  # Remedies have a chapter.
_NOT_PRINTED |= {"arc_flash", "dc_arc_flash"}  # So has arc flash.


@dataclass(frozen=True)
class _Layout:
    """The columns to print, if not all, and the one by which to choose rows.

    A `supporting` table is printed only for the base network and its first case.
    """

    columns: tuple[str, ...] = ()
    rank: str = ""
    supporting: bool = False

    @property
    def whole_up_to(self) -> int:
        return 100 if self.supporting or not self.columns else 400


_SHAPE = ("ip_ka", "ik_ka", "tp_ms", "tau1_ms", "tau2_ms")
_CURRENTS = ("ikss_ka", "skss_mva", "ip_ka", "idc_ka", "ib_ka", "ik_ka", "ith_ka")
_ELEMENT = ("element", "element_table")
_CORRECTED = ("un_kv", "factor", "factor_value", "r_corrected_ohm", "x_corrected_ohm")
_LAYOUTS = {
    "faults": _Layout(("bus", "un_kv", "status", *_CURRENTS, "iearth_ka", "kappa", "r1_ohm", "x1_ohm"), "ikss_ka"),
    "line_faults": _Layout(("line", "fraction", "status", *_CURRENTS, "ikss_from_ka", "ikss_to_ka"), "ikss_ka"),
    "contributions": _Layout(
        ("bus", *_ELEMENT, "terminal", "status", "ikss_ka", "iearth_ka"), "ikss_ka", supporting=True
    ),
    "impedances": _Layout((*_ELEMENT, "pair", "sequence", "inside_unit", *_CORRECTED), supporting=True),
    "voltages": _Layout(supporting=True),
    "superposition_contributions": _Layout(rank="ikss_ka", supporting=True),
    "envelope": _Layout(
        ("bus", "ikss_low_ka", "low_state", "ikss_high_ka", "high_state", "unfed_states"), "ikss_high_ka"
    ),
    "device_checks": _Layout(
        (
            "device",
            "check",
            "base_duty",
            "duty",
            "rating",
            "unit",
            "rating_defaulted",
            "utilisation",
            "verdict",
            "state",
        )
    ),
    "protection_checks": _Layout(
        ("device", "check", "upstream", "duty", "rating", "unit", "verdict", "fault", "case", "current_ka", "state")
    ),
    "connection_capacity": _Layout(
        ("id", "bus", "status", "capacity_mva", "limiting_bus", "limit_ka", "limited_by", "state"), "capacity_mva"
    ),
    "dc_faults": _Layout(("bus", "status", *_SHAPE, "ith_ka", "joule_ka2s"), "ip_ka"),
    "dc_sources": _Layout(("bus", "source", *_SHAPE, "sigma", "ip_cor_ka", "ik_cor_ka"), "ip_cor_ka", supporting=True),
    "dc_lines": _Layout(("bus", "line", "towards", *_SHAPE, "ith_ka"), "ip_ka", supporting=True),
}
_CONDUCTORS = _Layout(("id", "bus", "check", "duty", "rating", "unit", "utilisation", "verdict", "not_assessed"))


def results_section(study: Study, results: Results) -> list[Block]:
    blocks: list[Block] = [
        Heading("Results", 1),
        say("Utilisations are rounded upwards. The workbook holds every row and column, unrounded."),
    ]
    for name in sorted(results.tables, key=lambda name: name not in ("faults", "envelope")):
        if len(table := results.tables[name]) and name not in _NOT_PRINTED:
            blocks += [Heading(table_title(name)), *_opening(study, results, name), *_tables(name, table, Names(study))]
    return blocks


def _opening(study: Study, results: Results, name: str) -> list[Block]:
    if name == "faults":
        worst = highest(where(results.tables[name], scenario=BASE), "ikss_ka", 1).to_pylist()
        waves = [current_over_time(study, results, row["bus"], fault=row["fault"], case=row["case"]) for row in worst]
        return [block for plot in (fault_levels(study, results), *waves) for block in figure(plot)]
    if name == "connection_capacity":
        return [say(_CAPACITY)]
    if name == "protection_checks":
        return [say(_PROTECTION), *_time_current_plots(study, results)]
    if name == "envelope":
        return figure(envelopes(study, results))
    if name == "dc_faults":
        worst = highest(in_base(results.tables[name]), "ip_ka", _MOST_DC_PLOTS).to_pylist()
        return [block for row in worst for block in figure(dc_curves(results, row["bus"], case=row["case"]))]
    return []


def _time_current_plots(study: Study, results: Results) -> list[Block]:
    from faultworks.report.plots.time_current import devices_to_plot, time_current

    devices = devices_to_plot(results.tables["protection_checks"])
    blocks = [block for own in devices[:_MOST_CURVE_PLOTS] for block in figure(time_current(study, results, own))]
    rest = f"These are the worst {_MOST_CURVE_PLOTS} of {len(devices):,} devices. The web pages draw each one."
    return [*blocks, say(rest)] if len(devices) > _MOST_CURVE_PLOTS else blocks


def _tables(name: str, table: pa.Table, names: Names) -> list[Block]:
    write = partial(names.shown, table=name)
    layout = _LAYOUTS.get(name, _CONDUCTORS if name in CHECK_TABLES else _Layout())
    # In these, a fault is an outcome, and not what a row was calculated for.
    ungrouped = name in (*CHECK_TABLES, "connection_capacity")
    grouped_by = [] if ungrouped else [key for key in _GROUPS if key in table.column_names]
    groups = distinct(table, *grouped_by) if grouped_by else [{}]
    printed = groups
    if layout.supporting or len(table) > layout.whole_up_to or len(groups) > _MOST_GROUPS:
        first = ("scenario", "case") if layout.supporting else ("scenario",)
        printed = [group for group in groups if all(group.get(key) == groups[0].get(key) for key in first)]
    chosen = [where(table, **group) for group in printed]
    cut = sum(map(len, chosen)) > layout.whole_up_to
    blocks: list[Block] = []
    if len(printed) < len(groups):
        blocks.append(say(f"Of {len(groups):,} combinations of scenario, fault and case, this shows {len(printed)}."))
    for number, (group, rows) in enumerate(zip(printed, chosen, strict=True)):
        note = ""
        if cut and len(rows) > _ROWS_OF_A_CUT:
            total, (rows, which) = len(rows), _most_telling(rows, layout.rank, group.get("case") == "min")
            note = f"The {len(rows)} {which} of {total:,} rows; the workbook's sheet {name} has all."
        rows = _columns(rows.drop_columns(grouped_by), layout)
        caption = ", ".join([table_title(name), *(write(key, value) for key, value in group.items() if value)])
        blocks += grids(caption, rows, _keys(rows), note=note, explain=number == 0, write=write)
    return blocks


def _most_telling(rows: pa.Table, rank: str, lowest: bool) -> tuple[pa.Table, str]:
    if {"verdict", "utilisation"} <= set(rows.column_names):
        return worst_first(rows).slice(0, 4 * _ROWS_OF_A_CUT), "worst"
    if rank:
        rank = rank.replace("_high_", "_low_") if lowest else rank
        return highest(rows, rank, _ROWS_OF_A_CUT, lowest=lowest), "lowest" if lowest else "highest"
    return rows.slice(0, _ROWS_OF_A_CUT), "first"


def _columns(rows: pa.Table, layout: _Layout) -> pa.Table:
    """Less those that say nothing, such as a status that is always ok."""
    wanted = [name for name in layout.columns or rows.column_names if name in rows.column_names]
    usual = {"status": "ok", "inside_unit": False, "iearth_ka": 0, "unfed_states": 0}
    dull = {name for name, value in usual.items() if name in wanted and set(rows[name].to_pylist()) == {value}}
    return rows.select([name for name in wanted if name not in dull])


def _keys(rows: pa.Table) -> list[str]:
    """What names a row: its leading columns of text, at most two."""
    return [field.name for field in list(rows.schema)[:2] if pa.types.is_string(field.type)]
