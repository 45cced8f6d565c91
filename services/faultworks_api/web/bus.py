"""What there is to say about a fault at one bus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from faultworks.model import BASE, Study
from faultworks.report import plots
from faultworks.report.diagram.conventions import AC, DC, Conventions
from faultworks.report.diagram.from_study import own_findings
from faultworks.report.selecting import among, highest, in_scenario, where
from faultworks.report.verdicts import worst_by_item
from faultworks.study import Results
from faultworks_api.web import on_demand
from faultworks_api.web.stored import rows_where
from faultworks_api.web.wave_plot import wave_plot
from faultworks_jobs.stored.records import StudyRecord

_MOST_ROWS = 40


@dataclass(frozen=True)
class Fault:
    scenario: str
    fault: str
    case: str


@dataclass(frozen=True)
class FirstRows:
    """The first rows of a table, out of `total`. `on_demand` rows are not among the study's stored results."""

    rows: Sequence[dict[str, Any]]
    total: int
    on_demand: bool = False


@dataclass(frozen=True)
class BusDetails:
    bus: Mapping[str, Any]
    fault: Fault
    parts: Mapping[str, FirstRows]
    plot: plots.Plot | None


def ac_details(record: StudyRecord, study: Study, results: Results, bus: str, fault: Fault) -> BusDetails:
    """`results` holds the check tables, and the scenario's `faults`."""
    sweep, keys = study.settings["sweep"], vars(fault)
    state = {"scenario": fault.scenario, "case": fault.case}
    stored = {"faults": where(results.tables.get("faults"), bus=bus)}
    swept = len(stored["faults"]) > 0
    if swept and sweep["contributions"] == "adjacent":
        stored |= rows_where(record, "contributions", bus=bus, **keys)
    stored |= rows_where(record, "impedances", **state)
    stored = {name: table for name, table in stored.items() if len(table)}
    tables = stored
    if stored.keys() != {"faults", "contributions", "impedances"}:
        cases = [fault.case] if swept else sweep["cases"]
        tables = {**on_demand.bus_tables(study, bus, fault.scenario, cases).tables, **stored}
    contributions = _largest_first(where(tables.get("contributions"), **keys), "ikss_ka")
    shown = {
        "faults": tables["faults"],
        "contributions": contributions,
        "impedances": _of_elements(where(tables.get("impedances"), **state), contributions),
    }
    parts = {name: _part(table, name not in stored) for name, table in shown.items()}
    parts["envelope"] = _part(where(rows_where(record, "envelope", bus=bus, fault=fault.fault).get("envelope")))
    parts["checks"] = _checks(study, results, AC, bus)
    plot = wave_plot(on_demand.waveform(study, bus, **keys), sweep["tmin_s"])
    return BusDetails(_described(study, AC, bus), fault, parts, plot)


def dc_details(record: StudyRecord, study: Study, results: Results, bus: str, fault: Fault) -> BusDetails:
    """`results` holds the check tables and `dc_faults`; beyond the base network, every d.c. table of that state."""
    state, case = fault.scenario, fault.case
    tables = {"dc_faults": where(in_scenario(results.tables.get("dc_faults"), state), bus=bus)}
    for name in ("dc_sources", "dc_lines"):
        held = rows_where(record, name, bus=bus) if state == BASE else results.tables
        tables[name] = _largest_first(where(in_scenario(held.get(name), state), bus=bus, case=case), "ip_ka")
    parts = {name: _part(table) for name, table in tables.items()} | {"checks": _checks(study, results, DC, bus)}
    plot = plots.dc_curves(Results({name: _without_state(table) for name, table in tables.items()}), bus, case=case)
    return BusDetails(_described(study, DC, bus), fault, parts, plot)


def _without_state(table: pa.Table) -> pa.Table:
    return table.select([name for name in table.column_names if name != "scenario"])


def _of_elements(impedances: pa.Table, contributions: pa.Table) -> pa.Table:
    if not (len(impedances) and len(contributions)):
        return impedances.slice(0, 0)
    keys = ["element_table", "element"]
    near = among(impedances, "element", contributions["element"].to_pylist())
    joined = near.join(contributions.select(keys), keys, join_type="left semi", use_threads=False)
    return joined.sort_by([(name, "ascending") for name in (*keys, "pair", "inside_unit")])


def _checks(study: Study, results: Results, network: Conventions, bus: str) -> FirstRows:
    return _part(worst_by_item(where(own_findings(study, results, network), bus=bus)))


def _largest_first(table: pa.Table, column: str) -> pa.Table:
    return highest(table, column, len(table)) if len(table) else table


def _part(table: pa.Table, calculated: bool = False) -> FirstRows:
    return FirstRows(table.slice(0, _MOST_ROWS).to_pylist(), len(table), calculated)


def _described(study: Study, network: Conventions, bus: str) -> dict[str, Any]:
    row = study[network.buses].take(study[network.buses].find([bus]))
    return {name: column.tolist()[0] for name, column in row.columns.items()}
