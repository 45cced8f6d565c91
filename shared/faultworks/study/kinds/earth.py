"""Double earth faults, reduction factors and earth potential rise, in each scenario and case."""

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.tables import assumed_defaults
from faultworks.ac.tables.cautions import zero_sequence_gaps
from faultworks.ac.tables.double_earth_faults import double_earth_table
from faultworks.ac.tables.earth_potentials import earth_potential_table, reduction_table
from faultworks.ac.tables.faults import swept
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

_UNCHECKED = Notice(
    "unchecked_method",
    "Double earth faults, reduction factors and earth potential rise (IEC 60909-3) follow recalled formulas, "
    "not checked against a published example",
)


def _plan(study: Study) -> list[Unit]:
    units = [Unit("earth")] if len(study["earth_returns"]) else []
    if len(study["double_earth_faults"]) or len(study["earthing_systems"]):
        states = [{"scenario": s, "case": case} for s in (BASE, *study.scenarios) for case in swept(study, "cases")]
        units += [Unit("earth", state, cost=5 * sweep_seconds(study, ["ikss"])) for state in states]
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    if not unit.parameters:
        return Results({"reduction_factors": reduction_table(study)}, [_UNCHECKED, *_assumed_geometry(study)])
    scenario, tables = unit.parameters["scenario"], {}
    circuit = Circuit(bolted(study.in_scenario(scenario)), unit.parameters["case"])
    warnings = [_UNCHECKED, *assumed_defaults.assumed_defaults(circuit, ["1ph"], ["ikss"])]
    if len(study["double_earth_faults"]):
        tables["double_earth_faults"] = double_earth_table(circuit, scenario)
        if len(study["converters"]):
            warnings.append(Notice("outside_range", "Double earth faults leave out the currents of converters"))
    if len(study["earthing_systems"]):
        tables["earth_potentials"], notices = earth_potential_table(circuit, scenario)
        warnings += notices + zero_sequence_gaps(
            circuit, circuit.topology.bus_node[study["earthing_systems"].link("bus")]
        )
    return Results(tables, warnings)


def _assumed_geometry(study: Study) -> list[Notice]:
    table, found = study["earth_returns"], Problems()
    for field, rows, words in (
        ("soil_ohm_m", True, "100 Ω·m"),
        ("relative_permeability", table["kind"] == "earth_wire", "1"),
    ):
        assumed = table.given("radius_mm") & ~table.given(field) & rows
        found.warn(table, assumed, field, "assumed_default", f"{field} is not given; assumed: {words}")
    return found.notices


KIND = Kind(_plan, _run)
