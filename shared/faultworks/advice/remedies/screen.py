"""A quick look at many changes of the network in one state, as low-rank updates. It only picks what to verify."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.topology import BRANCH_SIDES, bus_field
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.verifier import only
from faultworks.arrays import Floats, Ints
from faultworks.duty import conductors
from faultworks.duty.currents.sides import GreatestSide, LeastSide
from faultworks.duty.examination import Duties
from faultworks.duty.loads.greatest import bus_loads
from faultworks.duty.ranges.steps import BAD_ENDS, Step
from faultworks.duty.rerated import rated_as_in
from faultworks.effects.governing import failures
from faultworks.errors import CalculationError
from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import contingencies_in

Side = GreatestSide | LeastSide


def locate(study: Study, state: str) -> tuple[str, int | None] | None:
    """The scenario of an a.c. state, and the number of its contingency there. None if the study has no such state."""
    if state == BASE or state in study.scenarios:
        return state, None
    for scenario in (name for name in (BASE, *study.scenarios) if name == BASE or state.startswith(f"{name}+")):
        if len(found := np.flatnonzero(contingencies_in(study, scenario).names == state)):
            return scenario, int(found[0])
    return None


def watched_buses(study: Study, item: Item) -> Ints:
    """Where the item's faults lie: at its bus first, then at the ends of its element and of its circuit."""
    name, row = item.home(study)
    table, buses = study[name], [study[name].link("bus")[row]]
    if name == "devices":
        if (kind := table["element_table"][row]) in BRANCH_SIDES:
            element = study[kind].find([table["element"][row]])[0]
            buses += [study[kind].link(bus_field(side))[element] for side in BRANCH_SIDES[kind]]
        buses.append(table.link("protected_bus")[row])
    return np.array([bus for bus in dict.fromkeys(buses) if bus >= 0], np.int64)


class RemedyScreen:
    """One state of a study, for some of its a.c. items."""

    def __init__(self, study: Study, items: Sequence[Item], scenario: str, contingency: int | None) -> None:
        self._duties = Duties(only(rated_as_in(study, scenario), items), scenario)
        self.study = self._duties.study
        if contingency is not None:
            self.study = contingencies_in(study, scenario).applied(self.study, contingency)
        self.greatest = GreatestSide(self.study)

    @cached_property
    def least(self) -> LeastSide:
        return LeastSide(self.study, self._duties.smallest_mva)

    def is_unlimited(self, item: Item) -> bool:
        """Whether it names a limiter that it does not lie behind. An opening may change that, unseen by a screen."""
        name, row = item.home(self.study)
        return bool(name == "devices" and self.study[name].given("limited_by")[row] > self._duties.block.behind[row])

    def shares(self, buses: Ints) -> Floats:
        """By terminal: the most that it carries of a fault at any of these buses, in the positive or zero sequence."""
        variant = self.greatest.variants[Step.CERTAIN]
        topology = variant.circuit.topology
        networks = [variant.circuit.positive]
        if {"1ph", "2ph_earth"} & set(self.greatest.faults):
            networks.append(variant.harsh.zero)
        flows = [network.outflows[0] @ network.factor.columns(topology.bus_node[buses]) for network in networks]
        return np.asarray(np.abs(np.hstack(flows)).max(axis=1))

    def utilisations(self, item: Item, side: Side, batch: StateTerms) -> tuple[Floats, Floats]:
        """By state of `batch`: the item's utilisation in the checks of that side, and the same at the bad ends.

        Both are NaN if the updates have no solution.
        """
        try:
            return self._utilisations(item, side, batch)
        except CalculationError:
            return (np.full(batch.states.count, np.nan),) * 2

    def _utilisations(self, item: Item, side: Side, batch: StateTerms) -> tuple[Floats, Floats]:
        name, row = item.home(self.study)
        if name != "devices":
            return (self._of_conductor(name, row, batch),) * 2
        every = self._duties.greatest if side is self.greatest else self._duties.least
        assert every is not None
        own, count = np.flatnonzero(every.device == row), batch.states.count
        state, loads = np.repeat(np.arange(count), len(own)), every.take(np.tile(own, count))
        live, (certain, bound) = side.live(batch, state, loads), np.zeros((2, count))  # type: ignore[arg-type]
        for found in side.found(live, loads) if len(live.pair) else ():  # type: ignore[arg-type]
            of_trial = state[live.pair[found.trial]]
            for _, rule, applies in self._duties.scores(found):
                if not rule.advisory:
                    score = np.nan_to_num(rule.score(found.candidates), nan=0.0).max(axis=0) * applies
                    np.maximum.at(certain, of_trial, score * (found.step == Step.CERTAIN))
                    np.maximum.at(bound, of_trial, score * np.isin(found.step, BAD_ENDS))
        return certain, np.maximum(certain, bound)

    def _of_conductor(self, name: str, row: int, batch: StateTerms) -> Floats:
        """Its checks only say whether it fails. So this is a rising measure of the peak current, above 1 if it does."""
        state = np.arange(batch.states.count)
        loads, names = (
            bus_loads(np.full(len(state), self.study[name].link("bus")[row])),
            state.astype(str).astype(object),
        )
        currents = conductors.bus_currents(
            self.greatest, self.greatest.live(batch, state, loads), loads.bus, state, names
        )
        peak_ka = np.zeros(len(state))
        np.fmax.at(peak_ka, np.array(currents["state"].to_pylist(), int), currents["ip_ka"].to_numpy())
        failing = failures(self.study, currents).to_pylist()
        fails = np.isin(names, [each["state"] for each in failing if (each["table"], each["row"]) == (name, row)])
        return np.asarray(peak_ka / (1 + 2 * peak_ka.max()) + 2 * fails)
