"""Stand-ins for missing zero-sequence data, as multiples of each element's positive-sequence impedance."""

from copy import copy
from dataclasses import replace

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.earthing import blocks_to_earth
from faultworks.ac.circuit.edges import joined, make_edges, terminal_end
from faultworks.ac.circuit.positive_sequence import source_impedance, winding_end
from faultworks.ac.circuit.topology import SIDES, Topology
from faultworks.ac.circuit.zero_sequence import zero_edges
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.arrays import Bools, Complexes, Floats, Ints, Texts
from faultworks.effects.verdicts import join_words
from faultworks.model.topics.branches import PAIRS, SIDES2
from faultworks.model.vector_groups import read_windings

# The ends of the range: the least impedance; the greatest of an element that conducts; and none that conducts.
LEAST, GREATEST, OPEN = range(3)

_AS_GOOD_AS_OPEN = 1e6
# A neutral that may be earthed through an impedance, or a star that no delta balances.
_WEAKLY_EARTHED = 300.0
# Up to this rating, a low-voltage winding of unknown connection may be a zigzag.
_LARGEST_ZIGZAG_MVA = 0.63
# What a floating part leaks to earth, over the least admittance in it. It keeps the matrix regular.
_LEAK = 1e-7
# By table: the field that gives its zero sequence, and Z0/Z1 at LEAST and GREATEST.
_RANGES = {
    "feeders": ("x0_x1", (0.4, 3.0)),
    "equivalents": ("x0_ohm", (0.4, 3.0)),
    "generators": ("x0_pu", (0.15, 1.0)),
    "lines": ("x0_ohm_per_km", (1.0, 10.0)),
    "reactors": ("zero_sequence_known", (0.4, 10.0)),
    "transformers": ("x0_x1", (0.7, 3.0)),
    "transformers3": ("x0_x1_hv_mv", (0.35, 3.0)),
}


def with_zero_sequence(circuit: Circuit, end: int) -> Circuit:
    """The circuit with everything that is missing at one end of its range. No part of it floats, but some only leak."""
    earthing, topology = circuit.earthing, circuit.topology
    edges, weakest = earthing.edges, np.zeros(topology.size)
    if earthing.missing.any():
        stand_ins = _stand_ins(circuit, end)[edges.owner(topology)]
        if end != OPEN:
            by_windings = zero_edges(_with_windings(circuit, end), circuit.corrections, circuit.case, circuit.c)[
                0
            ].z_ohm
            stand_ins = np.where(np.isnan(by_windings), stand_ins, by_windings)
        edges = replace(edges, z_ohm=np.where(earthing.missing, stand_ins, edges.z_ohm))
    np.maximum.at(weakest, earthing.group, np.abs(circuit.positive.factor.diagonal))
    first = np.unique(earthing.group, return_index=True)[1]
    leaks = np.zeros(topology.size, complex)
    leaks[first] = _LEAK * earthing.floating[first] / (1j * weakest[earthing.group[first]])
    no = np.zeros(topology.size, bool)
    return circuit.with_earthing(replace(earthing, edges=edges, floating=no, spoiled=no, leaks=leaks))


def with_second_fault(circuit: Circuit) -> Circuit:
    """With a neutral earthed at every supply: an earth fault elsewhere is the way back in an unearthed system.

    `circuit` comes from `with_zero_sequence`.
    """
    topology, earthing = circuit.topology, circuit.earthing
    groups = [earthing.edges]
    for name in ("feeders", "equivalents", "generators", "transformers", "transformers3"):
        table, z_ohm = circuit.study[name], _positive_ohm(circuit, name)
        for side in SIDES[name][1:] or SIDES[name]:
            end = winding_end(topology, table, side) if side else terminal_end(topology, name)
            groups.append(make_edges(topology, table["in_service"], end, None, z_ohm))
    return circuit.with_earthing(replace(earthing, edges=replace(joined(groups), mutuals=earthing.edges.mutuals)))


def lacks_zero_sequence(circuit: Circuit) -> bool:
    return bool(circuit.earthing.missing.any())


def missing_fields(circuit: Circuit, buses: list[Ints]) -> Texts:
    """What earth faults lack, for items that each have one bus in each of `buses`. If nothing, all that is missing."""
    topology, earthing, study = circuit.topology, circuit.earthing, circuit.study
    blocks, owner = blocks_to_earth(topology.size, earthing.edges), earthing.edges.owner(topology)
    lacking: dict[str, Bools] = {}
    for name, (field, _) in _RANGES.items():
        ungrouped = np.zeros(len(topology.connected), bool)
        for side in SIDES[name] if name.startswith("transformers") else ():
            ungrouped[topology.terminals(name, side)] = ~study[name].given("vector_group")
        own = earthing.missing & (topology.terminal_table[owner] == name)
        lacking |= {f"{name}.vector_group": own & ungrouped[owner], f"{name}.{field}": own & ~ungrouped[owner]}
    nodes = topology.bus_node[np.array(buses)]
    on_path = {
        field: (blocks.greatest_on_path(edges)[nodes] > 0).any(axis=0)
        for field, edges in lacking.items()
        if edges.any()
    }
    if not on_path:
        return np.full(nodes.shape[1], "feeders.x0_x1", object)
    elsewhere = ~np.any(list(on_path.values()), axis=0)
    return join_words({field: rows | elsewhere for field, rows in on_path.items()}, ", ")


def _with_windings(circuit: Circuit, end: int) -> Topology:
    """With X0/X1 for the transformers, which their vector groups then turn into edges. Their R0 stays as it is."""
    study, topology = circuit.study, copy(circuit.topology)
    two, three = study["transformers"], study["transformers3"]
    ratio = np.minimum.reduce(np.broadcast_arrays(*(_ratio(circuit, two.name, side, end) for side in SIDES2)))
    two = two.with_values(np.arange(len(two)), "x0_x1", impedances.given_or(two["x0_x1"], ratio))
    for field in (f"x0_x1_{pair}" for pair in PAIRS):
        filled = impedances.given_or(three[field], _RANGES[two.name][1][end])
        three = three.with_values(np.arange(len(three)), field, filled)
    topology.study = study.with_tables({two.name: two, three.name: three})
    return topology


def _stand_ins(circuit: Circuit, end: int) -> Complexes:
    """By terminal, in the ohms of its edges."""
    topology, found = circuit.topology, np.zeros(len(circuit.topology.connected), complex)
    for name in _RANGES:
        z_ohm = _positive_ohm(circuit, name)
        if name == "lines" and end == LEAST:  # A cable's sheath can bring X0 below X1.
            z_ohm = z_ohm.real + 0.5j * z_ohm.imag
        for side in SIDES[name]:
            found[topology.terminals(name, side)] = z_ohm * (
                _AS_GOOD_AS_OPEN if end == OPEN else _ratio(circuit, name, side, end)
            )
    return found


def _positive_ohm(circuit: Circuit, name: str) -> Complexes:
    table = circuit.study[name]
    match name:
        case "lines":
            return impedances.line_impedance(table, circuit.case)
        case "reactors":
            return np.asarray(table["r_ohm"] + 1j * table["x_ohm"])
        case "transformers":
            return impedances.transformer_impedance(table)
        case "transformers3":
            pairs = np.array([impedances.transformer_impedance(table, f"_{pair}") for pair in PAIRS])
            return np.asarray(pairs[np.abs(pairs).argmin(axis=0), np.arange(len(table))])
    return source_impedance(circuit.study, name, circuit.case, circuit.c)


def _ratio(circuit: Circuit, name: str, side: str, end: int) -> Floats | float:
    table, ratio = circuit.study[name], _RANGES[name][1][end]
    if name in ("feeders", "equivalents") and end == GREATEST:
        return np.where(circuit.study["buses"]["un_kv"][table.link("bus")] > LOW_VOLTAGE_KV, _WEAKLY_EARTHED, ratio)
    if name == "transformers3" and end == GREATEST:
        return np.where(table.given("vector_group"), ratio, _WEAKLY_EARTHED)
    if name != "transformers":
        return ratio
    windings = read_windings(table["vector_group"], len(SIDES2))
    zigzag = windings.connection[:, SIDES2.index(side)] == "Z"
    if end == GREATEST:
        return np.where(zigzag | (windings.connection == "D").any(axis=1), ratio, _WEAKLY_EARTHED)
    small = (table[f"ur_{side}_kv"] <= LOW_VOLTAGE_KV) & (table["sr_mva"] <= _LARGEST_ZIGZAG_MVA)
    return np.where(zigzag | (small & ~windings.known), 0.1, ratio)
