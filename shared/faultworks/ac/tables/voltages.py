"""The `voltages` table: every bus's voltages to earth during each fault.

The method of the equivalent source yields only the change of each voltage. It is added to a network at no load in which
the faulted bus has c·Un and the others follow through the rated ratios.
"""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.no_load import no_load_profile
from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.currents.distribution import Distribution, distributions
from faultworks.ac.currents.initial import (
    INDETERMINATE,
    NO_EARTH_PATH,
    NO_VECTOR_GROUP,
    NO_ZERO_SEQUENCE_DATA,
    STATUSES,
    UNFED,
)
from faultworks.ac.formulas.phasors import phase_values
from faultworks.ac.tables.faults import BusSweep, swept
from faultworks.arrays import Complexes, Ints, coded, result_table


def voltage_table(sweep: BusSweep, scenario: str) -> pa.Table:
    """Rows for the buses of the faulted island."""
    circuit, topology, buses = sweep.circuit, sweep.circuit.topology, sweep.circuit.study["buses"]
    shifts, profile, tables = Shifts(circuit), no_load_profile(circuit), []
    for fault in swept(circuit.study, "faults"):
        statuses = sweep.currents.initial.of(fault).status.copy()
        statuses[sweep.islands.rows] = INDETERMINATE
        for block in distributions(circuit, sweep.probes, fault):
            faulted, status = sweep.probes.node[block.faults], statuses[block.faults]
            relative = profile[:, None] / profile[faulted]
            components = block.change.copy()
            components[0] += relative * sweep.probes.voltage[block.faults] * (status != UNFED)
            if (status == NO_EARTH_PATH).any():
                floating = (circuit.earthing.group[:, None] == circuit.earthing.group[faulted]) & (
                    status == NO_EARTH_PATH
                )
                components[2] += floating * relative * _displacement(circuit, fault, block, components, faulted)
            where, bus = np.nonzero(topology.island[faulted][:, None] == topology.island[topology.bus_node])
            node, status = topology.bus_node[bus], status[where]
            values = components[:, node, where] * shifts.rotation(node, faulted[where])
            values[:, (status == NO_ZERO_SEQUENCE_DATA) | (status == INDETERMINATE)] = np.nan
            sizes, angles = phase_values(fault, values, np.ones(len(bus)), shifts.known(node, faulted[where]))
            status[np.isnan(sizes[0]) & ~np.isnan(values[0])] = NO_VECTOR_GROUP
            columns = {
                "scenario": scenario,
                "bus": coded(buses.ids, sweep.buses[block.faults][where]),
                "fault": fault,
                "case": circuit.case,
                "at_bus": coded(buses.ids, bus),
                "status": coded(STATUSES, status),
                **{f"u_l{phase}_kv": size * topology.un_kv[node] / np.sqrt(3) for phase, size in enumerate(sizes, 1)},
                **{f"u_l{phase}_pu": size for phase, size in enumerate(sizes, 1)},
                **{f"angle_l{phase}_deg": angle for phase, angle in enumerate(angles, 1)},
                **{f"u{name}_pu": np.abs(value) for name, value in zip("120", values, strict=True)},
                "asset_id": coded(buses["asset_id"], bus),
            }
            tables.append(result_table(columns))
    return pa.concat_tables(tables)


def _displacement(circuit: Circuit, fault: str, block: Distribution, voltages: Complexes, faulted: Ints) -> Complexes:
    """The zero-sequence voltage of a network without a path to earth, which the fault alone decides."""
    positive = voltages[0, faulted, np.arange(len(faulted))]
    return np.asarray(-positive if fault == "1ph" else positive - circuit.fault_impedance[faulted] * block.current[0])
