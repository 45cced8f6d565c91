"""Currents over time, one unit for each."""

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.tables.cautions import unswept_cautions
from faultworks.ac.tables.waveforms import waveform_table
from faultworks.model import BASE, Study
from faultworks.study.units import Kind, Results, Tables, Unit


def _plan(study: Study) -> list[Unit]:
    return [Unit("waveforms", {"row": row}) for row in range(len(study["waveforms"]))]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    row = unit.parameters["row"]
    scenario = study["waveforms"]["scenario"][row] or BASE
    circuit = Circuit(study.in_scenario(scenario), study["waveforms"]["case"][row])
    nodes = circuit.topology.bus_node[study["waveforms"].link("bus")[[row]]]
    warnings = unswept_cautions(circuit, [study["waveforms"]["fault"][row]], nodes)
    return Results({"waveforms": waveform_table(circuit, row, scenario)}, warnings)


KIND = Kind(_plan, _run)
