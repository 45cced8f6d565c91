"""The a.c. sweep of each scenario and case: faults at buses, and along lines."""

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.tables import assumed_defaults
from faultworks.ac.tables.cautions import cautions
from faultworks.ac.tables.contributions import contribution_table
from faultworks.ac.tables.faults import BusSweep, swept, swept_buses
from faultworks.ac.tables.impedances import impedance_table
from faultworks.ac.tables.line_faults import line_fault_table, swept_lines
from faultworks.ac.tables.unit_terminals import unit_terminal_table
from faultworks.ac.tables.voltages import voltage_table
from faultworks.model import BASE, Study
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

_AUDITED_BUSES = 2000
_LINE_FAULTS_PER_UNIT = 20_000


def _plan(study: Study) -> list[Unit]:
    sweep, units = study.settings["sweep"], []
    points = len(sweep["line_fractions"] or ())
    step = max(1, _LINE_FAULTS_PER_UNIT // max(points, 1))
    lines = len(swept_lines(study)) if points else 0
    for scenario in (BASE, *study.scenarios) if len(study["buses"]) else ():
        for case in swept(study, "cases"):
            state = {"scenario": scenario, "case": case}
            units.append(Unit("sweep", state, cost=sweep_seconds(study, sweep["quantities"])))
            for start in range(0, lines, step):
                cost = sweep_seconds(study, sweep["quantities"], min(step, lines - start) * points)
                units.append(Unit("sweep", state | {"lines": [start, start + step]}, cost=cost))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario, case = unit.parameters["scenario"], unit.parameters["case"]
    study, settings = study.in_scenario(scenario), study.settings["sweep"]
    if "lines" in unit.parameters:
        lines = swept_lines(study)[slice(*unit.parameters["lines"])]
        return Results({"line_faults": line_fault_table(study, lines, case, scenario)})

    circuit = Circuit(study, case)
    sweep = BusSweep(circuit, swept_buses(study))
    tables = {"faults": sweep.table(scenario), "unit_terminals": unit_terminal_table(circuit, sweep.buses, scenario)}
    if settings["contributions"] != "none" and len(sweep.buses):
        everywhere = settings["contributions"] == "all"
        tables["contributions"] = contribution_table(sweep, scenario, everywhere=everywhere)
    if settings["voltages"] and len(sweep.buses):
        tables["voltages"] = voltage_table(sweep, scenario)
    by_default = scenario == BASE and len(study["buses"]) <= _AUDITED_BUSES
    if by_default if settings["impedances"] is None else settings["impedances"]:
        tables["impedances"] = impedance_table(circuit, scenario)
    warnings = [
        *assumed_defaults.assumed_defaults(circuit, settings["faults"], settings["quantities"]),
        *assumed_defaults.outside_range(circuit, settings["quantities"]),
        *cautions(sweep),
    ]
    return Results({name: table for name, table in tables.items() if table is not None}, warnings)


KIND = Kind(_plan, _run, plain=("faults", "line_faults", "unit_terminals", "contributions", "voltages", "impedances"))
