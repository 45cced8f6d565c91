"""The currents within the windings of transformers, which a delta's terminals do not show."""

import numpy as np

from faultworks.ac.circuit.shifts import rotation
from faultworks.ac.circuit.topology import SIDES
from faultworks.ac.formulas.fault_types import phases
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.model.vector_groups import read_windings
from faultworks.protection.gauges import WINDINGS
from faultworks.protection.plant import ProtectedNetwork
from faultworks.sparse.graph import matches


class WindingCurrents:
    """Arrays are by gauge."""

    def __init__(self, plant: ProtectedNetwork, item: Ints, sr_mva: Floats) -> None:
        """`item` is the gauge of each winding's first one, and `sr_mva` its power."""
        study, count, self._plant, self._item = plant.study, len(plant.gauges), plant, item
        connection, self._ur_kv, self._of_three = np.full(count, "", object), np.zeros(count), np.zeros(count, bool)
        first = start = len(study["devices"])
        for name, side in WINDINGS:
            table, own = study[name], slice(start, start := start + len(study[name]))
            connection[own] = read_windings(table["vector_group"], len(SIDES[name])).connection[
                :, SIDES[name].index(side)
            ]
            self._ur_kv[own], self._of_three[own] = table[f"ur_{side}_kv"], len(SIDES[name]) == 3
        self._delta, self._star = connection == "D", connection == "Y"
        # A current circulates in a tertiary delta even while its terminals are open.
        windings = np.arange(first, start)
        self._read: Ints = windings[(plant.gauges.closed | self._delta & self._of_three)[windings]]
        # Two deltas are taken to share it by their powers.
        delta_mva = np.where(self._delta, sr_mva, 0)
        self._share = delta_mva / np.maximum(np.bincount(item, delta_mva, count)[item], 1e-12)

    def with_other_windings(self, run: Ints, gauge: Ints) -> tuple[Ints, Ints]:
        """These pairs, and in each run all the windings of any transformer among them. Sorted by both."""
        count = len(self._item)
        windings = np.flatnonzero(self._ur_kv[gauge] > 0)
        pair, other = matches(self._item[gauge[windings]], self._item[self._read])
        keys = np.sort(np.append(run * count + gauge, run[windings[pair]] * count + self._read[other]), kind="stable")
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return keys // count, keys % count

    def greatest_a(self, run: Ints, gauge: Ints, components_a: Complexes) -> Floats:
        """By pair: the line current of a three-phase fault that would load its most loaded winding as much."""
        found = np.abs(phases(components_a)).max(axis=0)
        delta: Bools = self._delta[gauge]
        if delta.any() and components_a[1:].any():
            # A winding lies between two lines, which turns the two sequences by an hour.
            within = np.abs(phases(components_a[:, delta] * rotation(np.ones(1, np.int64)))).max(axis=0)
            found[delta] = np.maximum(found[delta], within + self._circulating_a(run, gauge, components_a[2])[delta])
        return np.asarray(found)

    def _circulating_a(self, run: Ints, gauge: Ints, zero_a: Complexes) -> Floats:
        """What balances the ampere-turns of the stars. With two windings, it is no more than the star's own current."""
        found, own = np.zeros(len(gauge)), np.flatnonzero(self._of_three[gauge])
        gauge, node = gauge[own], self._plant.gauges.node
        polarity = self._plant.shifts.rotation(node[gauge], node[self._item[gauge]])[2]
        _, unit = np.unique(run[own] * len(self._item) + self._item[gauge], return_inverse=True)
        turns = np.zeros(len(own), complex)
        np.add.at(turns, unit, zero_a[own] * polarity * self._ur_kv[gauge] * self._star[gauge])
        found[own] = np.abs(turns[unit]) * self._share[gauge] / self._ur_kv[gauge]
        return found
