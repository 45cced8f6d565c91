"""The duties in the contingencies of a scenario, from one solution of that scenario."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.clocks import Clocks
from faultworks.ac.outages.full import naming
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.duty import allowances, conductors
from faultworks.duty.examination import Duties, Examination, Examined, Tally, by_check
from faultworks.duty.watch import EveryPair, Watch
from faultworks.model import Study
from faultworks.model.contingency_states import TABLES, Contingencies

# Terms times nodes, states times loads, and trials, that are held at once.
_MOST_ENTRIES, _MOST_PAIRS, _MOST_TRIALS = 800_000, 20_000_000, 10_000
# The terms that a bus's outage is expected to take.
_TERMS_OF_BUS = 6
# Up to this many pairs of a state and a load take some seconds. All are then solved, and nothing rests on a bound.
FEW_PAIRS = 500_000


def needs_full_solutions(study: Study) -> bool:
    """Methods a and b, and κ from the sequences, rest on facts about the whole network that no update follows."""
    sweep = study.settings["sweep"]
    plain = sweep["kappa_method"] == "c" and sweep["earth_kappa"] == "three_phase"
    return bool(study.settings["contingencies"]["exhaustive"] or not plain)


class Screen:
    """A scenario, examined, and what is needed to tell which of its loads a contingency can matter to."""

    def __init__(self, duties: Duties, name: str, contingencies: Contingencies) -> None:
        self.duties, self.base, self.contingencies = duties, Tally.empty(duties), contingencies
        self._in_full = needs_full_solutions(duties.study)
        self.examination = Examination(duties, duties.study)
        self.examination.greatest.baseline.lasting = not self._in_full
        self._watches: list[Watch | EveryPair] = []
        loads = len(duties.greatest) + len(duties.buses) + len(duties.least or ())
        few = loads * len(contingencies) <= FEW_PAIRS
        for examined in self.examination.steps(self.base, name):
            if not self._in_full:
                self._watches.append(EveryPair(examined) if few else Watch(examined, self._allowances(examined)))
            del examined  # Its arrays are freed before those of the next are made.

    def run(self, contingencies: Contingencies) -> Tally:
        """Keeps only the devices' rows that are worse than the scenario's own."""
        tally, study = self.base.continued(), self.duties.study
        terms = np.bincount(
            contingencies.state, np.where(contingencies.table == TABLES.index("buses"), _TERMS_OF_BUS, 1)
        )
        size = self.examination.greatest.baseline.wiring.topology.size
        widest = max((len(watch.loads) for watch in self._watches), default=1)
        batch = np.cumsum(np.maximum(terms * size / _MOST_ENTRIES, widest / _MOST_PAIRS)).astype(int)
        for start, count in zip(*np.unique(batch, return_index=True, return_counts=True)[1:], strict=True):
            own = contingencies.between(start, start + count)
            left = np.ones(count, bool) if self._in_full else self._update(tally, own)
            for state in np.flatnonzero(left).tolist():
                with naming(own.names[state]):
                    Examination(self.duties, own.applied(study, state)).run(tally, own.names[state])
        return tally

    def _allowances(self, examined: Examined) -> Floats:
        if examined.loads is not self.duties.buses:
            return allowances.allowances(self.duties, self.base.governing, examined.found, len(examined.live.pair))
        side, currents = self.examination.greatest, pa.concat_tables(self.base.bus_currents)
        return allowances.of_conductors(self.duties.study, side, examined.live, currents)

    def _update(self, tally: Tally, contingencies: Contingencies) -> Bools:
        """Adds the states that are updates of the scenario, and gives the others."""
        sides = dict.fromkeys(watch.side for watch in self._watches)
        batches = {side: StateTerms(States(side.baseline, contingencies)) for side in sides}
        left = np.any([batch.states.beyond | self._unusual(batch.states) for batch in batches.values()], axis=0)
        # A state and device as one number, and the failures before and after.
        solved: list[tuple[Ints, Ints, Ints]] = []
        count = len(self.duties.block.rows)
        for watch in self._watches:
            batch = batches[watch.side]
            state, load = watch.pairs(batch, ~left)
            if watch.loads is self.duties.buses:
                self._add_conductors(tally, batch, state, load, contingencies.names, int((~left).sum()))
                continue
            for start in range(0, len(state), _MOST_TRIALS):
                own, rows = state[start : start + _MOST_TRIALS], load[start : start + _MOST_TRIALS]
                loads, failed = watch.loads.take(rows), np.zeros(len(rows), np.int64)
                live = watch.side.live(batch, own, loads)  # type: ignore[arg-type]
                for found in watch.side.found(live, loads) if len(live.pair) else ():  # type: ignore[arg-type]
                    pair = live.pair[found.trial]
                    failed[pair] |= tally.add(found, own[pair], contingencies.names)
                differs = failed != watch.failed[rows]
                solved.append(((own * count + loads.device)[differs], watch.failed[rows][differs], failed[differs]))
        self._count_failures(tally, solved, int((~left).sum()))
        return np.asarray(left)

    def _count_failures(self, tally: Tally, solved: list[tuple[Ints, Ints, Ints]], states: int) -> None:
        """A state fails a check if any load does: one that was solved, or an unsolved one that fails anyway."""
        in_base, count = self.examination.failing_loads, len(self.duties.block.rows)
        tally.failing += states * (in_base > 0)
        if solved:
            keys, before, after = map(np.concatenate, zip(*solved, strict=True))
            keys, group = np.unique(keys, return_inverse=True)
            device = keys % count
            now = in_base[:, device] - by_check(before, group, len(keys)) + by_check(after, group, len(keys))
            for check, change in enumerate((now > 0).astype(int) - (in_base[:, device] > 0)):
                np.add.at(tally.failing[check], device, change)

    def _add_conductors(
        self, tally: Tally, batch: StateTerms, state: Ints, load: Ints, names: Texts, states: int
    ) -> None:
        side, loads = self.examination.greatest, self.duties.buses.take(load)
        tally.bus_currents.append(
            conductors.bus_currents(side, side.live(batch, state, loads), loads.bus, state, names)
        )
        tally.unsolved[self.duties.buses.bus] += states - np.bincount(load, minlength=len(self.duties.buses))

    def _unusual(self, states: States) -> Bools:
        """The states in which converters may supply an island, or a closure joins phases that are shifted."""
        wiring, study, link = states.baseline.wiring, self.duties.study, states.changed[1]
        converters, protective = study["converters"], len(self.duties.protective) > 0
        may_form = converters["grid_forming"] | ~converters.given("grid_forming") & protective
        terminals = wiring.topology.terminals("converters")[may_form]
        islanded = states.closed[:, terminals] & ~states.fed[:, terminals]
        found = (islanded & wiring.fed[terminals]).any(axis=1)
        if (wiring.closed[terminals] & ~wiring.fed[terminals]).any():
            found |= states.having(~wiring.fed[wiring.first[link]] | ~wiring.fed[wiring.second[link]])
        if (protective or len(study["mutual_couplings"])) and len(study["transformers"]) + len(study["transformers3"]):
            clocks = Clocks(wiring.topology)
            ends = wiring.node[wiring.end_points(link)]
            apart = (clocks.clock[ends[0]] - clocks.clock[ends[1]]) % 12 != 0
            apart |= (clocks.zone[ends[0]] != clocks.zone[ends[1]]) & wiring.topology.fed[ends].all(axis=0)
            found |= states.having(states.closing & apart | clocks.contradictory[ends[0]])
        return np.asarray(found)
