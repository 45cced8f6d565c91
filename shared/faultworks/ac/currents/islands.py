"""Faults in islands that only grid-forming converters supply. IEC 60909-0 has no method for them.

Such a converter holds c·Un at its terminals until it reaches its current limit. A fault therefore draws the lesser of
two currents: that of ideal voltage sources, the *stiff* circuit; and the limit, plus what motors and grid-following
converters add. Where the limit at the fault is only known within bounds, each case takes the bound on its safe side.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from faultworks.ac.circuit import grid_forming
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.no_load import no_load_profile
from faultworks.ac.circuit.positive_sequence import converters_in, sources_in
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.initial import Initial, InitialCurrents
from faultworks.ac.currents.probes import Probes, node_probes, terminal_members
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Floats, Ints
from faultworks.sparse.graph import spread

# Reactances that stand for an ideal voltage source and for none, over the one that would give the current limit.
_STIFF, _OPEN = 1e-7, 1e9
_BLOCK = 32
_ROOT3 = float(np.sqrt(3))
# By case and fault type: a fault's current over the converter's greatest phase current, where a transformer may share
# that out among other phases; and a fault's current over its own positive sequence.
_OVER_PHASE = {
    "max": {"3ph": 1, "2ph": 1, "2ph_earth": _ROOT3, "1ph": _ROOT3},
    "min": {"3ph": 1, "2ph": _ROOT3 / 2, "2ph_earth": _ROOT3 / 2, "1ph": 1},
}
_OVER_POSITIVE = {
    "max": {"3ph": 1, "2ph": _ROOT3, "2ph_earth": _ROOT3, "1ph": 3},
    "min": {"3ph": 1, "2ph": _ROOT3, "2ph_earth": 1.5, "1ph": 3},
}
_POSITIVE_FIELD = {"3ph": "isk_ir", "2ph": "isk2_ir", "2ph_earth": "isk2_ir", "1ph": "isk1_ir"}


def island_ka(circuit: Circuit, fault: str) -> Floats:
    """By node: I''k of a fault in an island of grid-forming converters; 0 elsewhere, and NaN where data is missing."""
    found = np.zeros(circuit.topology.size)
    if islands := Islands(circuit, node_probes(circuit, np.arange(len(found)))):
        found[islands.rows] = islands.ikss_ka(fault)
    return found


def initial_currents(circuit: Circuit, probes: Probes, faults: Collection[str]) -> dict[str, Initial]:
    """By fault type: the whole current of each fault, in an island or not."""
    currents, islands = InitialCurrents(circuit, probes), Islands(circuit, probes)
    return {fault: islands.merged(currents.of(fault)) for fault in faults}


class Islands:
    """The whole currents of those faults of `probes` that lie in islands: its `rows`. Results are by those rows."""

    def __init__(self, circuit: Circuit, probes: Probes) -> None:
        topology = circuit.topology
        self._circuit, self._probes, self._forming = circuit, probes, grid_forming.forming(topology)
        self.rows = np.flatnonzero(grid_forming.formed(topology)[probes.node]) if len(self._forming) else self._forming
        self._nodes, self._sources = probes.node[self.rows], topology.nodes("converters")[self._forming]

    def __bool__(self) -> bool:
        return bool(len(self.rows))

    @cached_property
    def stiff(self) -> Circuit:
        return grid_forming.behind_reactance(self._circuit, _STIFF / self._strength)

    @property
    def stiff_terminals(self) -> Ints:
        """The terminals of the forming converters in the stiff circuit."""
        return self.stiff.topology.terminals("equivalents")[-len(self._forming) :]

    def probes_in(self, circuit: Circuit) -> Probes:
        """The faults, for a circuit of `behind_reactance`, which has more terminals."""
        return self._probes.take(self.rows).measuring(True, terminal_members(circuit, np.full(len(self.rows), -1)))

    def ikss_ka(self, fault: str) -> Floats:
        return self._columns(fault, ())["ikss_ka"]

    def scale(self, fault: str) -> Floats:
        """What turns the stiff circuit's currents into those of the branches during each fault.

        It is NaN where sources share the fault otherwise than there, as when only some are at their limit.
        """
        alone = ~self._with_others & (self.ikss_ka(fault) <= self._first_limit_ka(fault) * (1 + 1e-5))
        return np.where(alone, self._fraction(fault), np.nan)

    def merged(self, initial: Initial) -> Initial:
        """The initial currents of all the probes, with those of the islands filled in."""
        if not self:
            return initial
        own, fraction = self._stiff_currents.initial.of(initial.fault), self._fraction(initial.fault)
        machines_ka = self._other_currents.initial.of(initial.fault).sources_ka if self._other_currents else 0.0
        of_machines = _ratio(np.fmin(machines_ka * self._with_others, own.ikss_ka), own.ikss_ka)
        status, from_sources = initial.status.copy(), initial.from_sources.copy()
        from_converters = initial.components - from_sources
        status[self.rows] = own.status
        from_sources[:, self.rows] = own.components * of_machines
        from_converters[:, self.rows] = own.components * (fraction - of_machines)
        return Initial(initial.fault, status, from_sources, from_converters)

    def merged_columns(self, fault: str, quantities: Collection[str], found: dict[str, Floats]) -> dict[str, Floats]:
        """The same for the columns of `Currents`. An island has no κ and no time constant."""
        if not self:
            return found
        own, merged = self._columns(fault, quantities), {name: values.copy() for name, values in found.items()}
        for name, values in merged.items():
            values[self.rows] = own.get(name, np.nan)
        return merged

    def _columns(self, fault: str, quantities: Collection[str]) -> dict[str, Floats]:
        stiff = self._stiff_currents.columns(fault, quantities)
        others = self._other_currents.columns(fault, quantities) if self._other_currents else {}
        others = {name: np.where(self._with_others, values, 0) for name, values in others.items()}
        limit_ka, sustained_ka = self._limit_ka(fault, sustained=False), self._limit_ka(fault, sustained=True)
        limits = {"ikss_ka": limit_ka, "ip_ka": np.sqrt(2) * limit_ka, "ib_ka": sustained_ka, "ik_ka": sustained_ka}
        limits["ith_ka"] = np.maximum(limit_ka, sustained_ka)
        found = {name: np.minimum(stiff[name], limits[name] + others.get(name, 0)) for name in limits if name in stiff}
        if "idc_ka" in stiff:
            # A converter at its limit has no d.c. component.
            found["idc_ka"] = np.where(found["ikss_ka"] < stiff["ikss_ka"], others.get("idc_ka", 0), stiff["idc_ka"])
        if "ith_ka" in found:
            found["joule_ka2s"] = found["ith_ka"] ** 2 * self._probes.tk_s[self.rows]
        return found

    def _fraction(self, fault: str) -> Floats:
        return _ratio(self.ikss_ka(fault), self._stiff_currents.initial.of(fault).ikss_ka)

    def _limit_ka(self, fault: str, *, sustained: bool) -> Floats:
        """At each fault. A maximum has all converters at their limits; a minimum stops when the first gets there."""
        if self._circuit.case == "min":
            return self._first_limit_ka(fault, sustained=sustained)
        island, profile = self._circuit.topology.island, self._profile
        power = np.bincount(island[self._sources], self._limits(fault, sustained) * profile[self._sources], len(island))
        return np.asarray(power[island[self._nodes]] / profile[self._nodes] * self._circuit.ka_per_unit[self._nodes])

    def _first_limit_ka(self, fault: str, *, sustained: bool = False) -> Floats:
        """The current of each fault at which the first converter of the stiff circuit reaches its limit."""
        limits, least = self._limits(fault, sustained), np.full(len(self.rows), np.inf)
        for start in range(0, len(limits), _BLOCK):
            block = slice(start, start + _BLOCK)
            transfer = self.stiff.positive.factor.columns(self._sources[block])[self._nodes]
            share = np.abs(transfer) * self._strength[block] / _STIFF
            reached_at = np.divide(limits[block], share, out=np.full(share.shape, np.inf), where=share > 0)
            least = np.minimum(least, reached_at.min(axis=1))
        return np.asarray(least * self._circuit.ka_per_unit[self._nodes])

    def _limits(self, fault: str, sustained: bool) -> Floats:
        """By forming converter, per unit at its own node: the most that it adds to a fault's current."""
        topology, case = self._circuit.topology, self._circuit.case
        table = topology.study["converters"].take(self._forming)
        windings = np.isin(topology.terminal_table, ("transformers", "transformers3", "earthing_transformers"))
        shared_out = spread(topology.island, topology.terminal_node[windings & topology.connected])[self._sources]
        by_phase = table["isk_ir"] * np.where(shared_out, _OVER_PHASE[case][fault], 1)
        over_rated = given_or(table[_POSITIVE_FIELD[fault]] * _OVER_POSITIVE[case][fault], by_phase)
        if sustained:
            over_rated = over_rated * given_or(table["ik_ir"] / table["isk_ir"], 1)
        return np.asarray(over_rated * grid_forming.rated_current(topology)[self._forming])

    @cached_property
    def _strength(self) -> Floats:
        """By forming converter: its three-phase limit, per unit."""
        isk_ir = self._circuit.study["converters"]["isk_ir"]
        return np.asarray((isk_ir * grid_forming.rated_current(self._circuit.topology))[self._forming])

    @cached_property
    def _profile(self) -> Floats:
        return no_load_profile(self.stiff)

    @cached_property
    def _with_others(self) -> Bools:
        """Whether each fault's island has motors or grid-following converters that feed it in this case."""
        topology, case = self.stiff.topology, self._circuit.case
        tables = [name for name in sources_in(case) if name != "equivalents"]
        tables += ["converters"] * converters_in(topology.study, case)
        return spread(topology.island, topology.sources_at(*tables))[self._nodes]

    @cached_property
    def _stiff_currents(self) -> Currents:
        return Currents(self.stiff, self.probes_in(self.stiff))

    @cached_property
    def _other_currents(self) -> Currents | None:
        if not self._with_others.any():
            return None
        circuit = grid_forming.behind_reactance(self._circuit, _OPEN / self._strength)
        return Currents(circuit, self.probes_in(circuit))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(len(whole)), where=whole > 0)
