"""Beyond a series capacitor a fault can draw more than one at the device itself."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Ints

# A link without a reactance still has to count as one in a sparse matrix.
_NO_OHM = 1e-9


def beyond_capacitors(wiring: Wiring, devices: Ints) -> tuple[Ints, Ints]:
    """Pairs of a device and the far bus of a negative reactance that outweighs those on the way to it."""
    topology, study = wiring.topology, wiring.topology.study
    lines, x_ohm = study["lines"], np.full(len(wiring.first), np.inf)
    x_ohm[wiring.terminals :] = 0
    by_table = {"lines": lines["x_ohm_per_km"] * lines["length_km"] / lines["parallel"]}
    for name, own_ohm in (by_table | {"reactors": study["reactors"]["x_ohm"]}).items():
        x_ohm[topology.terminals(name, "from")] = x_ohm[topology.terminals(name, "to")] = own_ohm / 2
    usable, found = np.isfinite(x_ohm), [(devices[:0], devices[:0])]
    ends = wiring.first[usable], wiring.second[usable]
    graph = csr_array((np.maximum(x_ohm[usable], _NO_OHM), ends), shape=(wiring.points,) * 2)
    here = wiring.terminals + study["devices"].link("bus")[devices]
    for terminal in np.flatnonzero(x_ohm < 0).tolist():
        far, limit_ohm = wiring.first[terminal], -2 * x_ohm[terminal]
        near = wiring.first[wiring.far_terminals[terminal, 0]]
        reached = np.isfinite(dijkstra(graph, directed=False, indices=near, limit=limit_ohm)[here]) & (here != far)
        found.append((devices[reached], np.full(reached.sum(), far - wiring.terminals)))
    device, bus = map(np.concatenate, zip(*found, strict=True))
    return device, bus
