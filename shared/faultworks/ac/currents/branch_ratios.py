"""R/X of the branches that carry a fault's current, for the peak factor by methods a and b (8.1.2)."""

import numpy as np

from faultworks.ac.circuit import positive_sequence
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.peak import rx_of
from faultworks.arrays import Floats
from faultworks.model.topics.branches import PAIRS, SIDES3
from faultworks.sparse.graph import Blocks


def greatest_rx(circuit: Circuit, to_earth: Blocks) -> Floats:
    """Per node, over all the branches and sources that carry its fault current."""
    return to_earth.greatest_on_path(_edge_rx(circuit, np.maximum))[:-1]


def least_rx(circuit: Circuit, to_earth: Blocks) -> Floats:
    """Per node, over those of them that are at its voltage level or touch it."""
    edges, size = circuit.edges, circuit.topology.size
    level = np.append(circuit.topology.level, -1)
    carrying = np.flatnonzero(to_earth.edge_block >= 0)
    touched = [to_earth.edge_block[carrying] * size + level[end[carrying]] for end in (edges.first, edges.second)]
    keys, key = np.unique(np.concatenate([to_earth.block * size + level, *touched]), return_inverse=True)
    least = np.full(len(keys), np.inf)
    np.minimum.at(least, key[size + 1 :], np.tile(_edge_rx(circuit, np.minimum)[carrying], 2))
    onward = np.where((to_earth.head >= 0) & (level[to_earth.head] == level), to_earth.head, -1)
    return -to_earth.greatest_upwards(-least[key[: size + 1]], onward)[:-1]


def _edge_rx(circuit: Circuit, extreme: np.ufunc) -> Floats:
    """The legs of a three-winding transformer mean nothing alone, so they take the extreme of its pairs."""
    topology, table = circuit.topology, circuit.study["transformers3"]
    rx = rx_of(positive_sequence.with_fictitious_resistance(topology, circuit.edges).z_ohm.conj())
    pairs = extreme.reduce([rx_of(impedances.transformer_per_unit(table, f"_{pair}").conj()) for pair in PAIRS])
    for side in SIDES3:
        legs, row = positive_sequence.edges_of(topology, circuit.edges, table.name, side)
        rx[legs] = pairs[row]
    return rx
