"""Faults behind a transformer with one high-voltage fuse open, in each scenario and case."""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.tables.assumed_defaults import assumed_defaults
from faultworks.ac.tables.cautions import zero_sequence_gaps
from faultworks.ac.tables.faults import swept
from faultworks.ac.tables.open_fuse_faults import open_fuse_table
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.study.costs import sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit


def _plan(study: Study) -> list[Unit]:
    if not len(study["open_fuse_faults"]):
        return []
    states = [{"scenario": s, "case": case} for s in (BASE, *study.scenarios) for case in swept(study, "cases")]
    return [Unit("open_fuse", state, cost=3 * sweep_seconds(study, ["ikss"])) for state in states]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario, asked, found = unit.parameters["scenario"], study["open_fuse_faults"], Problems()
    circuit = Circuit(study.in_scenario(scenario), unit.parameters["case"])
    table = open_fuse_table(circuit, scenario)
    beyond = np.isin(table["status"].to_numpy()[: len(asked)], ("not_joined", "outside_standard"))
    message = "The standard's formula needs a bus that this Dyn transformer alone supplies, so there are no currents"
    found.warn(asked, beyond, "bus", "outside_standard", message)
    gaps = zero_sequence_gaps(circuit, circuit.topology.bus_node[asked.link("bus")])
    return Results({"open_fuse_faults": table}, [*assumed_defaults(circuit, ["1ph"], ["ikss"]), *gaps, *found.notices])


KIND = Kind(_plan, _run)
