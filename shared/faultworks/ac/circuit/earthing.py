"""How each node reaches earth in the zero sequence."""

from dataclasses import dataclass, replace

import numpy as np

from faultworks.ac.circuit.edges import Edges
from faultworks.arrays import Bools, Complexes, Ints, Texts
from faultworks.sparse.graph import Blocks, components, spread

# A coil whose current is within this factor of the capacitive current is taken to be there to compensate it. So is a
# weaker one, unless the neutrals are mainly resistive.
_TUNING_RANGE = 2.0


@dataclass(frozen=True)
class Earthing:
    edges: Edges  # with a stand-in for missing data, through which no current of a valid result flows
    capacitive: Bools  # per edge
    missing: Bools  # per edge: its data is missing
    without_core: Bools  # per edge: it joins earthed stars whose magnetising branch is not given
    group: Ints  # per node: a label shared by nodes that the zero sequence joins
    floating: Bools  # per node: no path to earth
    spoiled: Bools  # per node: a fault there drives current through an edge or a core whose data is missing
    neutral: Texts  # per node: "earthed", "compensated" or "isolated"
    leaks: Complexes | None = None  # per node: an admittance to earth, per unit, that belongs to no equipment

    @property
    def anchors(self) -> Ints:
        """One node of each floating group. Earthing it makes the matrix regular."""
        first = np.unique(self.group, return_index=True)[1]
        return first[self.floating[first]]


def blocks_to_earth(size: int, edges: Edges) -> Blocks:
    """The blocks of a network with earth as its last node. A fault's current flows in those on its path to earth."""
    second = np.where(edges.to_earth, size, edges.second)
    return Blocks(size + 1, edges.first, np.where(edges.on, second, edges.first))


def find_earthing(size: int, edges: Edges, capacitive: Bools, without_core: Bools) -> Earthing:
    missing = np.isnan(edges.z_ohm)
    edges = replace(edges, z_ohm=np.where(missing, (1 + 1j) * 1e-3 * edges.first_kv**2, edges.z_ohm))
    group = components(size, edges.first, edges.second)
    floating = ~spread(group, edges.first[edges.to_earth])
    blocks = blocks_to_earth(size, edges)
    lacking = edges.mutuals.reaching(blocks, missing, edges.on) if edges.mutuals and missing.any() else missing
    spoiled = (blocks.greatest_on_path(lacking)[:size] > 0) & ~floating

    shunt = edges.admittance(edges.k) * edges.first_kv**2 * edges.to_earth
    charging = np.bincount(group[edges.first], shunt.imag * capacitive, size)[group]
    coils = np.bincount(group[edges.first], -shunt.imag * ~capacitive, size)[group]
    resistors = np.bincount(group[edges.first], np.abs(shunt.real), size)[group]
    tuned = (coils > np.minimum(charging / _TUNING_RANGE, resistors)) & (coils < charging * _TUNING_RANGE)
    earthed = spread(group, edges.first[edges.to_earth & ~capacitive])
    spoiled |= ~earthed & spread(group, edges.first[without_core])
    neutral = np.array(["isolated", "earthed", "compensated"], object)[earthed * (1 + tuned)]
    return Earthing(edges, capacitive, missing, without_core, group, floating, spoiled, neutral)
