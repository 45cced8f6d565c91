"""All the duties of a.c. devices and conductors in one state of the network, which is solved in full."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.topology import Topology
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Ints, Texts
from faultworks.duty import conductors
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.cables import at_least_current
from faultworks.duty.checks.rule import Rule
from faultworks.duty.checks.rules import CHECK_OF_RULE, CHECKS, SLOW_DECAY, rules_for
from faultworks.duty.currents.candidates import Found
from faultworks.duty.currents.islands import greatest_in_islands, least_in_islands
from faultworks.duty.currents.sides import GreatestSide, LeastSide, duty_faults
from faultworks.duty.governing import UNBOUNDED, Governing
from faultworks.duty.loads.greatest import GreatestLoads, Live, bus_loads, device_loads
from faultworks.duty.loads.least import LeastLoads, least_loads
from faultworks.duty.ranges.steps import NO_STEP, Step
from faultworks.duty.verdicts import LIMIT
from faultworks.model import Study
from faultworks.model.topics.contingencies import read_contingencies
from faultworks.model.topics.devices import needs_minimum

# Trials that are solved together. More would only take memory.
MOST_TRIALS = 36_000


class Duties:
    """What is to be examined in a scenario and in its contingencies."""

    def __init__(self, study: Study, scenario: str) -> None:
        self.study, self.block = bolted(study.in_scenario(scenario)), Block.of(study, np.arange(len(study["devices"])))
        wiring = Wiring(Topology(self.study))
        self.greatest, self.buses = device_loads(wiring), bus_loads(conductors.conductor_buses(study))
        self.protective = np.flatnonzero(
            needs_minimum(study) | at_least_current(self.block) & study["devices"]["in_service"]
        )
        self.least = None
        if len(self.protective):
            closable = Wiring(Topology(read_contingencies(self.study).all_closed(self.study))).closed & ~wiring.closed
            self.least = least_loads(wiring, self.protective, closable)
        self.smallest_mva = float(self.study["generators"]["sr_mva"].min(initial=np.inf))
        self._rules: dict[tuple[int, float, float], tuple[Study, list[Rule]]] = {}

    def rules(self, study: Study) -> list[Rule]:
        """With the ratings and times of a variant of the study."""
        key = id(study["devices"]), study.settings["sweep"]["tk_s"], study.settings["sweep"]["tmin_s"]
        if key not in self._rules:
            if len(self._rules) > 8:  # Each state that is solved in full may bring variants of its own.
                self._rules.clear()
            self._rules[key] = study, rules_for(self.block.in_variant(study))
        return self._rules[key][1]

    def scores(self, found: Found, *, slow_decay: bool = False) -> Iterator[tuple[int, Rule, Bools]]:
        """The rules that apply to some of these trials, with their numbers and with those trials."""
        for number, rule in enumerate(self.rules(found.study)):
            if rule.case == found.case and (slow_decay or number != SLOW_DECAY):
                applies = rule.applies[found.candidates.device] & (found.step != NO_STEP)
                if applies.any():
                    yield number, rule, applies


@dataclass
class Tally:
    """What some states came to."""

    duties: Duties
    governing: Governing
    failing: Ints  # by check and device: in how many of the states it fails
    unsolved: Ints  # by bus: in how many of the states its conductors have the currents of their scenario
    bus_currents: list[pa.Table] = field(default_factory=list)

    @classmethod
    def empty(cls, duties: Duties) -> "Tally":
        count = len(duties.block.rows)
        return cls(
            duties,
            Governing(count, duty_faults(duties.study)),
            np.zeros((len(CHECKS), count), np.int64),
            np.zeros(len(duties.study["buses"]), np.int64),
        )

    def continued(self) -> "Tally":
        """An empty one that keeps only what is worse than this."""
        return Tally(self.duties, self.governing.continued(), np.zeros_like(self.failing), np.zeros_like(self.unsolved))

    def add(self, found: Found, state: Ints, names: Texts, *, slow_decay: bool = False) -> Ints:
        """`state` is by trial. Gives the checks that each trial certainly fails, one bit for each."""
        failed = np.zeros(len(state), np.int64)
        steps = [step for step in (np.flatnonzero(np.bincount(found.step + 1)) - 1).tolist() if step != NO_STEP]
        for number, rule, applies in self.duties.scores(found, slow_decay=slow_decay):
            score = np.nan_to_num(rule.score(found.candidates), copy=False, nan=0.0, posinf=UNBOUNDED)
            best = score.max(axis=0)
            for step in steps if number != SLOW_DECAY else set(steps) & {Step.CERTAIN}:
                own = np.where(applies & (found.step == step), best, -np.inf)
                self.governing.add(number, step, found.candidates, score, own, state, names)
                if step == Step.CERTAIN and not rule.advisory:
                    failed |= (own > LIMIT) << CHECK_OF_RULE[number]
        return failed

    def failures(self) -> pa.Table:
        check, device = np.nonzero(self.failing)
        return pa.table({"device": device, "check": check, "states": self.failing[check, device]})


def by_check(bits: Ints, owner: Ints, count: int) -> Ints:
    """By check and owner: how many of the owner's entries have that check's bit."""
    rows = np.flatnonzero(bits)
    return np.array(
        [np.bincount(owner[rows[bits[rows] >> check & 1 > 0]], minlength=count) for check in range(len(CHECKS))]
    )


@dataclass(frozen=True)
class Examined:
    """Some loads of whole devices, as they were solved."""

    side: GreatestSide | LeastSide
    loads: GreatestLoads | LeastLoads
    live: Live
    found: list[Found]
    failed: Ints  # by load: a bit for each check


class Examination:
    """`study` is that of the duties, or one of its contingencies."""

    def __init__(self, duties: Duties, study: Study) -> None:
        self.duties, self.greatest = duties, GreatestSide(study)
        self.least = LeastSide(study, duties.smallest_mva) if duties.least is not None else None
        self.failing_loads = np.zeros((len(CHECKS), len(duties.block.rows)), np.int64)  # by check and device

    def run(self, tally: Tally, name: str) -> None:
        deque(self.steps(tally, name), maxlen=0)

    def steps(self, tally: Tally, name: str) -> Iterator[Examined]:
        """Adds the state to `tally`, and shows each part of the work before it is dropped."""
        duties, names = self.duties, np.array([name], object)
        circuit, faults = self.greatest.baseline.circuit, self.greatest.faults
        self._add_islands(tally, greatest_in_islands(circuit, faults), names)
        if self.least:
            self._add_islands(tally, least_in_islands(self.least.baseline.circuit, duties.protective), names)
        for side, every in ((self.greatest, duties.greatest), (self.least, duties.least)):
            if side is None or every is None:
                continue
            batch = StateTerms(States(side.baseline))
            for rows in _whole_devices(every.device):
                yield self._examined(tally, side, batch, every.take(rows), names)
        tally.failing += self.failing_loads > 0
        if len(loads := duties.buses):
            state = np.zeros(len(loads), np.int64)
            live = self.greatest.live(StateTerms(States(self.greatest.baseline)), state, loads)
            tables = [
                conductors.bus_currents(self.greatest, live, loads.bus, state, names),
                conductors.in_islands(circuit, loads.bus, name, faults),
            ]
            tally.bus_currents += [table for table in tables if table is not None]
            yield Examined(self.greatest, loads, live, [], state)

    def _examined(
        self,
        tally: Tally,
        side: GreatestSide | LeastSide,
        batch: StateTerms,
        loads: GreatestLoads | LeastLoads,
        names: Texts,
    ) -> Examined:
        live = side.live(batch, np.zeros(len(loads), np.int64), loads)  # type: ignore[arg-type]
        found = list(side.found(live, loads)) if len(live.pair) else []  # type: ignore[arg-type]
        failed = np.zeros(len(loads), np.int64)
        for own in found:
            failed[live.pair[own.trial]] |= tally.add(own, np.zeros(len(own.trial), np.int64), names, slow_decay=True)
        self.failing_loads += by_check(failed, loads.device, len(self.duties.block.rows))
        return Examined(side, loads, live, found, failed)

    def _add_islands(self, tally: Tally, found: Iterable[Found], names: Texts) -> None:
        for own in found:
            failed = tally.add(own, np.zeros(len(own.step), np.int64), names)
            self.failing_loads += by_check(failed, own.candidates.device, len(self.duties.block.rows))


def _whole_devices(device: Ints) -> list[Ints]:
    """The loads in runs of about equal length, each device's in one run."""
    runs = -(-len(device) // MOST_TRIALS)
    cuts = np.searchsorted(device, device[np.arange(1, runs) * len(device) // max(runs, 1)])
    return [rows for rows in np.split(np.arange(len(device)), cuts) if len(rows)]
