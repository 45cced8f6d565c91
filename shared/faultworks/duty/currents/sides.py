"""The two sides of a study's duties, the greatest currents and the least: each takes its loads through the steps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.ac.trials.probes import TrialProbes, probes_of
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import Baseline
from faultworks.arrays import Floats, Ints
from faultworks.duty.currents.candidates import Candidates, Found, least_candidates
from faultworks.duty.currents.greatest import Greatest, Solution, Variant, with_grid_sides
from faultworks.duty.currents.least import SECOND_FAULT, SECOND_FAULT_ON_NEUTRAL, Least, LeastVariant
from faultworks.duty.loads.greatest import GreatestLoads, Live, greatest_trials
from faultworks.duty.loads.least import LeastLoads, least_trials
from faultworks.duty.ranges import zero_sequence
from faultworks.duty.ranges.chain import chain, with_mild_estimates
from faultworks.duty.ranges.parting import BETWEEN_SAMPLES, sampled_times_s, untimed
from faultworks.duty.ranges.steps import NO_STEP, Step
from faultworks.model import Study
from faultworks.model.topics.sweep import FAULTS


def duty_faults(study: Study) -> list[str]:
    return [fault for fault in FAULTS if fault in study.settings["sweep"]["duty_faults"]]


class GreatestSide:
    def __init__(self, study: Study) -> None:
        self.faults = duty_faults(study)
        self.variants = {step: Variant(own) for step, own in chain(study, "max")}
        self._first, self._last = self.variants[Step.CERTAIN], self.variants[max(self.variants)]
        self._mild = Variant(mild) if (mild := with_mild_estimates(study, "max")) else None
        self.baseline = Baseline(self._first.circuit)
        generators = study["generators"]
        self._excitation_unsaid = bool((generators["in_service"] & ~generators.given("excitation")).any())
        self._untimed, self._sampled_s = untimed(self._last.study), sampled_times_s(self._last.study)

    def live(self, batch: StateTerms, state: Ints, loads: GreatestLoads) -> Live:
        live = greatest_trials(batch, state, loads)
        return replace(live, trials=with_grid_sides(live.trials, self._first.circuit))

    def solutions(self, live: Live, device: Ints, faults: list[str]) -> Iterator[tuple[Ints, Solution, Greatest]]:
        """The step of each trial, and its currents at that step. What is not certain comes with the last variant."""
        certain = live.step == Step.CERTAIN
        for step, variant in self.variants.items():
            solution = variant.solve(live.trials, faults, variant.tmin_s[device], variant.tk_s[device])
            others = live.step if variant is self._last else NO_STEP
            if step == Step.CERTAIN and solution.bound is not solution.certain:
                yield np.where(certain, step, NO_STEP), solution, solution.certain
                step = Step.ZERO_SEQUENCE
            yield np.where(certain, step, others), solution, solution.bound

    def found(self, live: Live, loads: GreatestLoads) -> Iterator[Found]:
        device, certain, every = loads.device[live.pair], live.step == Step.CERTAIN, np.arange(len(live.pair))

        def found(rows: Ints, steps: Ints, solution: Solution, currents: Greatest) -> Found:
            def disturbed(by: Floats) -> Candidates:
                return _candidates(device[rows], live.location[rows], solution, solution.disturbed(currents, by))

            candidates = _candidates(device[rows], live.location[rows], solution, currents)
            return Found(steps, solution.variant.study, "max", rows, candidates, disturbed, solution.narrowed)

        for steps, solution, currents in self.solutions(live, device, self.faults):
            yield found(every, steps, solution, currents)
        if self._excitation_unsaid:
            yield found(every, np.where(certain, Step.EXCITATION, live.step), solution, self._undecayed(currents))
        if variant := self._mild:
            solution = variant.solve(live.trials, self.faults, variant.tmin_s[device], variant.tk_s[device])
            yield found(every, np.where(certain, Step.MILD_ESTIMATES, NO_STEP), solution, solution.certain)
        if len(rows := np.flatnonzero(self._untimed[device])):
            trials, own = live.trials.take(rows), device[rows]
            for sample, times_s in enumerate(self._sampled_s):
                solution = self._last.solve(trials, self.faults, times_s[own], self._last.tk_s[own])
                currents = replace(self._undecayed(solution.bound), idc_ka=BETWEEN_SAMPLES * solution.bound.idc_ka)
                yield found(rows, np.where(certain[rows], Step.PARTING_TIME, live.step[rows]), solution, currents)
                if not sample:
                    if self._first is not self._last:
                        solution = self._first.solve(trials, self.faults, times_s[own], self._first.tk_s[own])
                    yield found(rows, np.where(certain[rows], Step.EARLY_PARTING, NO_STEP), solution, solution.certain)

    def _undecayed(self, currents: Greatest) -> Greatest:
        """A fast static exciter holds a generator's current up, so without `excitation` Ib may be as great as I''k."""
        if not self._excitation_unsaid:
            return currents
        return replace(currents, ib_ka=np.maximum(currents.ib_ka, currents.ikss_ka))

    def probes(self, live: Live, loads: GreatestLoads, circuit: Circuit) -> TrialProbes:
        device = loads.device[live.pair]
        return probes_of(live.trials, circuit, self._first.tmin_s[device], self._first.tk_s[device])


def _candidates(device: Ints, location: Ints, solution: Solution, currents: Greatest) -> Candidates:
    values = currents.ikss_ka, currents.ip_ka, currents.ib_ka, currents.idc_ka, currents.ith_ka
    return Candidates(
        device, location, solution.probes.tmin_s, *values, solution.only_motors, np.zeros(len(device), bool)
    )


class LeastSide:
    def __init__(self, study: Study, smallest_mva: float) -> None:
        """`smallest_mva` is the rating of the smallest generator that may run."""
        self.faults, steps = duty_faults(study), dict(chain(study, "min"))
        variant = partial(LeastVariant, faults=self.faults, smallest_mva=smallest_mva)
        first = variant(steps.pop(Step.CERTAIN), end=zero_sequence.LEAST)
        self.variants, self.baseline = {Step.CERTAIN: first}, Baseline(first.plain)
        if first.circuit is not first.plain and zero_sequence.lacks_zero_sequence(first.plain):
            self.variants[Step.ZERO_SEQUENCE] = variant(first.study, end=zero_sequence.GREATEST, circuit=first.plain)
        self.variants |= {step: variant(own, end=zero_sequence.GREATEST) for step, own in steps.items()}
        self._last = self.variants[max(self.variants)]
        if mild := with_mild_estimates(first.study, "min"):
            self.variants[Step.MILD_ESTIMATES] = variant(mild, end=zero_sequence.LEAST)
        devices = study["devices"]
        self._bus, low = devices.link("bus"), study.through(devices, "bus", "buses", "un_kv") <= LOW_VOLTAGE_KV
        self._neutral, self._neutral_unsaid = devices["neutral"], low & ~devices.given("neutral")

    def live(self, batch: StateTerms, state: Ints, loads: LeastLoads) -> Live:
        return least_trials(batch, state, loads)

    def found(self, live: Live, loads: LeastLoads, limit_ka: Floats | None = None) -> Iterator[Found]:
        """`limit_ka` is by fault type and trial: the most that the fault's sources can give."""
        device, rows = loads.device[live.pair], np.arange(len(live.pair))
        wiring, link, point = self.baseline.wiring, loads.link[live.pair], loads.point[live.pair]
        beyond_windings = np.isin(link, np.flatnonzero(wiring.of("transformers", "transformers3"))) & (
            point < wiring.terminals
        )
        known, to_earth = live.step == Step.CERTAIN, (np.array(self.faults) == "1ph")[:, None]

        def found(steps: Ints, variant: LeastVariant, least: Least, on_neutral: np.ndarray) -> Found:
            least = least.scaled(
                np.where(to_earth & least.unearthed & on_neutral, SECOND_FAULT_ON_NEUTRAL / SECOND_FAULT, 1)
            )

            def disturbed(by: Floats) -> Candidates:
                return least_candidates(device, live.location, *least.currents(self.faults, by), least.unearthed)

            narrowed = partial(variant.narrowed, live.trials)
            return Found(steps, variant.study, "min", rows, disturbed(np.zeros(len(rows))), disturbed, narrowed)

        for step, variant in self.variants.items():
            least = variant.solve(live.trials, self._bus[device], beyond_windings)
            if limit_ka is not None:
                least = least.scaled(np.minimum(1, limit_ka / np.maximum(least.whole_ka, 1e-12)))
            # What is unknown is so from the first, and what is only presumed comes with the last variant.
            counts = np.where(live.step == Step.UNKNOWN, step == Step.CERTAIN, variant is self._last)
            steps = np.select([known, counts], [step, live.step], NO_STEP)
            yield found(steps, variant, least, self._neutral[device])
            unsaid = (live.step != Step.UNKNOWN) & least.unearthed & self._neutral_unsaid[device]
            if variant is self._last and unsaid.any():
                yield found(np.where(unsaid, Step.NEUTRAL, NO_STEP), variant, least, unsaid)

    def probes(self, live: Live, loads: LeastLoads, circuit: Circuit) -> TrialProbes:
        unused = np.zeros(len(live.pair))
        return probes_of(live.trials, circuit, unused, unused)
