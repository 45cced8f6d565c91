"""A balanced load flow by Newton's method, for the state before a fault. Generators have no reactive limits."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.errors import CalculationError
from faultworks.sparse.graph import spread

_GENERATING = ("generators", "asynchronous_generators", "converters", "doubly_fed")
_MOST_STEPS = 30
_LARGEST_STEP = 0.5  # per unit or radians; a longer step from a poor start may end at a collapsed solution
_TOLERANCE = 1e-10
_LOWEST_PU = 0.5


@dataclass(frozen=True)
class LoadFlow:
    voltage: Complexes  # per node, per unit; zero where unfed
    power: Complexes  # per node: MVA fed into the branches, shunts and line capacitances
    balancing: Ints  # the generators that balance an island without a feeder


def solve_load_flow(circuit: Circuit) -> LoadFlow:
    """`circuit` has its taps in its rated voltages, and no correction factors."""
    topology, y = circuit.topology, _admittance_matrix(circuit)
    power = sum(injection(circuit, name) for name in _GENERATING) - injection(circuit, "loads")
    power = power - injection(circuit, "motors")
    voltage, slack, held, balancing = _set_points(circuit)
    angles, sizes = np.flatnonzero(topology.fed & ~slack), np.flatnonzero(topology.fed & ~held)
    # Rounding in a very short branch leaves a mismatch in proportion to its admittance.
    allowed = _TOLERANCE + 1e-14 * np.abs(y.diagonal())
    try:
        voltage = _first_guess(y, voltage, power, angles, topology.island)
        for _ in range(_MOST_STEPS):
            error = voltage * (y @ voltage).conj() - power
            mismatch = np.append(error.real[angles], error.imag[sizes])
            if np.all(np.abs(mismatch) <= np.append(allowed[angles], allowed[sizes])):
                if np.abs(voltage[topology.fed]).min(initial=1) < _LOWEST_PU:
                    break
                return LoadFlow(voltage * topology.fed, (error + power) * topology.fed, balancing)
            step = splu(_jacobian(y, voltage, angles, sizes)).solve(-mismatch)
            step *= min(1, _LARGEST_STEP / np.abs(step).max())
            voltage[angles] *= np.exp(1j * step[: len(angles)])
            voltage[sizes] *= 1 + step[len(angles) :]
    except RuntimeError:  # A singular Jacobian: there is no solution nearby.
        pass
    raise CalculationError(f"The load flow has no solution above {_LOWEST_PU} p.u.: check the powers and their units")


def injection(circuit: Circuit, name: str) -> Complexes:
    """The stated MVA of a table's connected rows, by node."""
    table, topology = circuit.study[name], circuit.topology
    bus, total = table.link("bus"), np.zeros(topology.size, complex)
    on = table["in_service"] & circuit.study["buses"]["in_service"][bus]
    np.add.at(total, topology.bus_node[bus[on]], (table["p_mw"] + 1j * table["q_mvar"])[on])
    return total


def _admittance_matrix(circuit: Circuit) -> sparse.csr_array:
    topology, edges, lines = circuit.topology, circuit.edges, circuit.study["lines"]
    rows, series = np.tile(np.arange(len(edges)), 2), edges.admittance(edges.k) * ~edges.to_earth
    entries = np.append(edges.first_kv, -edges.second_kv), (rows, np.append(edges.first, edges.second))
    incidence = sparse.csr_array(entries, shape=(len(edges), topology.size))
    shunt = injection(circuit, "shunts").conj()
    half_siemens = np.pi * circuit.frequency_hz * lines["c_nf_per_km"] * 1e-9 * lines["length_km"] * lines["parallel"]
    for node in (topology.nodes("lines", side) for side in ("from", "to")):
        np.add.at(shunt, node, 1j * half_siemens * lines["in_service"] * topology.un_kv[node] ** 2)
    return sparse.csr_array(incidence.T @ sparse.diags_array(series) @ incidence + sparse.diags_array(shunt))


def _set_points(circuit: Circuit) -> tuple[Complexes, Bools, Bools, Ints]:
    """Voltages, the nodes whose angle is held, those whose magnitude is, and the generators that balance islands."""
    topology, study, generators = circuit.topology, circuit.study, circuit.study["generators"]
    node, running = topology.nodes("generators"), topology.connected[topology.terminals("generators")]
    islanded = np.flatnonzero(running & ~spread(topology.island, topology.sources_at(*GRIDS))[node])
    by_size = islanded[np.lexsort((generators.ids[islanded].astype(str), -generators["sr_mva"][islanded]))]
    balancing = by_size[np.unique(topology.island[node[by_size]], return_index=True)[1]]

    voltage = np.ones(topology.size, complex)
    slack, held = np.zeros((2, topology.size), bool)
    regulating = running & generators.given("u_pu")
    _hold(circuit, voltage, held, node[regulating], generators["u_pu"][regulating])
    on = [topology.connected[topology.terminals(name)] for name in GRIDS]
    phasors = [study[name]["u_pu"] * np.exp(1j * np.radians(study[name]["angle_deg"])) for name in GRIDS]
    _hold(circuit, voltage, slack, topology.sources_at(*GRIDS), np.concatenate(phasors)[np.concatenate(on)])
    voltage[node[balancing]] = given_or(generators["u_pu"][balancing], np.abs(voltage[node[balancing]]))
    slack[node[balancing]] = True
    return voltage, slack, held | slack, balancing


def _hold(circuit: Circuit, voltage: Complexes, held: Bools, nodes: Ints, values: Complexes | Floats) -> None:
    voltage[nodes], held[nodes] = values, True
    if (clash := np.abs(voltage[nodes] - values) > 1e-9).any():
        bus = circuit.study["buses"].ids[circuit.topology.node_bus[nodes[clash][0]]]
        raise CalculationError(f"The load flow has no solution: sources at bus {bus} hold different voltages")


def _first_guess(y: sparse.csr_array, voltage: Complexes, power: Complexes, free: Ints, island: Ints) -> Complexes:
    """Angles from a lossless flow, in which the loads also take each island's surplus, as its losses would."""
    if not len(free):
        return voltage
    links = abs(y - sparse.diags_array(y.diagonal()))
    stiffness = sparse.csr_array(sparse.diags_array(links.sum(axis=1)) - links)
    drawn, surplus = np.maximum(-power.real, 0), np.maximum(np.bincount(island, power.real), 0)
    total = np.bincount(island, drawn)
    losses = drawn * (np.minimum(surplus, 0.05 * total) / np.maximum(total, 1e-30))[island]
    angle = np.angle(voltage)
    angle[free] += splu(stiffness[free][:, free].tocsc()).solve((power.real - losses - stiffness @ angle)[free])
    return np.asarray(np.abs(voltage) * np.exp(1j * angle))


def _jacobian(y: sparse.csr_array, voltage: Complexes, angles: Ints, sizes: Ints) -> sparse.csc_array:
    """Of active and reactive power, by angle and by relative change of magnitude."""
    flows = sparse.diags_array(voltage) @ (y @ sparse.diags_array(voltage)).conj()
    own = sparse.diags_array(voltage * (y @ voltage).conj())
    by_angle, by_size = sparse.csr_array(1j * (own - flows))[:, angles], sparse.csr_array(own + flows)[:, sizes]
    blocks = [[by_angle[angles].real, by_size[angles].real], [by_angle[sizes].imag, by_size[sizes].imag]]
    return sparse.block_array(blocks, format="csc")
