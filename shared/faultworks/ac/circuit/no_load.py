"""The voltages of a network at no load."""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.arrays import Floats
from faultworks.sparse import Pattern


def no_load_profile(circuit: Circuit) -> Floats:
    """Relative node voltages. Where the ratios around a loop disagree, least squares share out the difference."""
    size, edges = circuit.topology.size, circuit.edges
    series = ~edges.to_earth
    first, second = edges.first[series], edges.second[series]
    rise = np.log(edges.first_kv[series] / edges.second_kv[series])
    anchors = ~circuit.topology.fed + 0j
    anchors[np.unique(circuit.topology.island, return_index=True)[1]] = 1
    factor = Pattern(size, first, second).factorise(np.ones(len(first), complex), anchors)
    return np.asarray(np.exp(factor.solve(np.bincount(second, rise, size) - np.bincount(first, rise, size) + 0j).real))
