"""`device_checks` of a.c. devices, from the governing rows of all states."""

from dataclasses import fields, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.breaking import DcPart, dc_fraction, time_constant_ms
from faultworks.duty.checks.causes import Causes, raising_steps
from faultworks.duty.checks.rule import Remarks, Rule
from faultworks.duty.checks.rules import CHECKS, RULES, SLOW_DECAY
from faultworks.duty.checks.voltage import voltage
from faultworks.duty.currents.candidates import NO_CURRENT_KA, Candidates
from faultworks.duty.governing import UNBOUNDED, first_highest, ranked
from faultworks.duty.loads.sites import location_names
from faultworks.duty.ranges.parting import untimed
from faultworks.duty.ranges.steps import BAD_ENDS, Step
from faultworks.duty.verdicts import FAIL, LIMIT, Check, Notes, check_table, verdicts_of
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.problems import Problems
from faultworks.model.topics.devices import parting_time_s
from faultworks.model.topics.sweep import FAULTS

IDLE = "it carries no fault current in any state"
_UNKNOWN = "the current divides between closed switches, voltages or sources in an unknown way: give its element"
_BOUND_NOTES = {
    Step.LAST_TO_CLEAR: "it is overloaded if it is the last to clear a fault on its bus",
    Step.IN_LOOP: "in a loop of closed switches it may carry the whole current",
    Step.ONE_CIRCUIT: "a fault in one circuit also draws current through the others: enter each as a line",
    Step.SERIES_CAPACITOR: "a fault beyond a negative reactance may draw more through it",
    Step.ZONE: "its circuit goes on beyond its element, with no other protective device",
    Step.GRID_FORMING: "in an island, converters would feed it too little",
}


def check_devices(study: Study, rows: Ints, governing: pa.Table, failures: pa.Table) -> pa.Table:
    """For the devices in `rows`. `failures` counts the failing `states` by `device` and `check`."""
    block = Block.of(study, rows)
    own, causes, checks = _Rows(block, governing), Causes(study, block), [voltage(study, block)]
    device, check, states = (failures[name].to_numpy() for name in ("device", "check", "states"))
    for number, numbers in enumerate(CHECKS.values()):
        if not (first := RULES[numbers[0]](block)).applies.any():
            continue
        rules = {numbers[0]: first} | {other: RULES[other](block) for other in numbers[1:]}
        found = _Check(own, rules, causes, own.mask(numbers)).build()
        base = found if own.base.all() else _Check(own, rules, causes, own.mask(numbers) & own.base).build()
        failing = np.bincount(device[check == number], states[check == number], len(study["devices"]))[rows]
        failing = np.where(verdicts_of(found) == FAIL, np.maximum(failing, 1), 0)
        checks.append(replace(found, base_duty=base.duty, base_verdict=verdicts_of(base), failing_states=failing))
    return check_table(study["devices"], checks)


def device_warnings(study: Study, governing: pa.Table) -> list[Notice]:
    found, devices, slow = Problems(), study["devices"], np.zeros(len(study["devices"]), bool)
    slow[governing["device"].filter(pc.equal(governing["rule"], SLOW_DECAY)).to_numpy()] = True
    message = "The network's d.c. time constant is above the rated one; see the asymmetrical check"
    found.warn(devices, slow, "dc_time_constant_ms", "dc_time_constant_exceeded", message)
    message = (
        "No limit was applied: limited_by is out of service, or in some state a source or a transformer reaches "
        "these without passing through it"
    )
    unlimited = devices["in_service"] & devices.given("limited_by") & ~Block.of(study, np.arange(len(devices))).behind
    found.warn(devices, unlimited, "limited_by", "not_behind_limiter", message)
    return found.notices


class _Rows:
    """The governing rows of a block's devices. `device` counts within the block."""

    def __init__(self, block: Block, governing: pa.Table) -> None:
        place = np.full(len(block.study["devices"]), -1)
        place[block.rows] = np.arange(len(block.rows))
        place = place[governing["device"].to_numpy()]
        self.block, self.table, self.device = block, governing.filter(place >= 0), place[place >= 0]
        self.rule, self.step, self.score = (self.table[name].to_numpy() for name in ("rule", "step", "score"))
        self.base = np.asarray(self.table["base"], bool)

    def mask(self, rules: list[int]) -> Bools:
        return np.isin(self.rule, rules)

    def worst(self, among: Bools) -> Ints:
        """By device: its row with the highest score, and of equals that of the base; -1 if it has none."""
        rows, found = np.flatnonzero(among), np.full(len(self.block.rows), -1)
        rows = rows[first_highest(self.device[rows], 2 * ranked(self.score[rows]) + self.base[rows])]
        found[self.device[rows]] = rows
        return found

    def by_step(self, among: Bools) -> Floats:
        """The highest score by step and device; 0 without a row."""
        found = np.zeros((len(Step), len(self.block.rows)))
        np.maximum.at(found, (self.step[among], self.device[among]), self.score[among])
        return found

    def candidates(self, rows: Ints) -> Candidates:
        """One for each device. Where `rows` is -1, its currents are NaN."""
        blank = {"location": -1, "only_motors": False, "unearthed": False}
        columns = {
            field.name: np.append(np.asarray(self.table[field.name]), blank.get(field.name, np.nan))[rows]
            for field in fields(Candidates)
        }
        tmin_s = np.where(rows < 0, parting_time_s(self.block.study)[self.block.rows], columns["tmin_s"])
        return Candidates(**columns | {"device": np.arange(len(rows)), "tmin_s": tmin_s})

    def texts(self, column: str, rows: Ints) -> pa.Array:
        return self.table[column].take(pa.array(rows, mask=rows < 0)).combine_chunks()


class _Check:
    """One check of a block, from some of the rows of its rules."""

    def __init__(self, rows: _Rows, rules: dict[int, Rule], causes: Causes, among: Bools) -> None:
        self._rows, self._block, self._rules, self._causes, self._among = rows, rows.block, rules, causes, among
        self._main = next(iter(rules.values()))
        self._binding = among & rows.mask([number for number, rule in rules.items() if not rule.advisory])
        self._scores = rows.by_step(self._binding)
        # A device that is always in a loop of closed switches has no current that is certain.
        certain, looped = (rows.worst(self._binding & (rows.step == step)) for step in (Step.CERTAIN, Step.IN_LOOP))
        self._only_looped = (looped >= 0) & ~_flows(rows.candidates(certain))
        self._shown = np.where(self._only_looped, looped, certain)
        self._currents = rows.candidates(self._shown)

    def build(self) -> Check:
        block, main, rows = self._block, self._main, self._rows
        duty, rating, remarks = self._as_shown()
        unknown = rows.worst(self._among & (rows.step == Step.UNKNOWN)) >= 0
        idle = ~_flows(self._currents) & ~unknown
        duty = np.where(np.isfinite(duty), duty, np.nan)

        bounding = [rule for rule in self._advice if self._rules[rule].depends_on]
        worst = np.max(
            [self._scores[list(BAD_ENDS)], *(self._advice[rule][list(BAD_ENDS)] for rule in bounding)], axis=(0, 1)
        )
        against, worst = main.scored_against(rating), np.where(worst < UNBOUNDED, worst, np.inf)
        with np.errstate(divide="ignore"):
            bound = np.fmin(duty, against / worst) if main.at_least else np.fmax(duty, against * worst)
        referred = {rule: scores[list(BAD_ENDS)].max(axis=0) > LIMIT for rule, scores in self._advice.items()}
        named, mild = self._named_steps(), self._holds_at_good_end()
        failing = self._scores[Step.CERTAIN] > LIMIT
        left_out = [fault for fault in FAULTS if fault not in block.study.settings["sweep"]["duty_faults"]]
        notes = [
            (np.isnan(rating) & bool(main.missing), main.missing),
            *remarks.notes,
            *self._referrals(referred),
            *((named[step] & ~failing, words) for step, words in _BOUND_NOTES.items()),
            (self._only_looped & ~named[Step.IN_LOOP], _BOUND_NOTES[Step.IN_LOOP]),
            (
                block.given("limited_by") & ~block.behind & (main.case == "max"),
                "not limited: it is not always behind its limited_by",
            ),
            (unknown, _UNKNOWN),
            (idle & (~np.isnan(rating) | (main.case == "max")), IDLE),
            (bool(left_out), f"not checked against {', '.join(left_out)} faults"),
        ]
        for step, holds in mild.items():
            named[step] = holds & failing
        fields_named = {self._rules[rule].depends_on or "": referred[rule] for rule in bounding}
        check = Check(
            main.check,
            main.unit,
            block.rows,
            duty,
            rating,
            defaulted=remarks.defaulted,
            incomplete=remarks.incomplete | unknown | idle,
            refer=np.any([np.zeros(len(duty), bool), *referred.values()], axis=0),
            at_least=main.at_least,
            state=rows.texts("state", self._shown),
            fault=rows.texts("fault", self._shown),
            location=location_names(block.study, self._currents.location),
            time_s=remarks.time_s,
            notes=notes,
            applies=main.applies,
            bound=np.where(worst > 0, bound, duty),
            depends_on=self._causes.fields(named, fields_named, main.case),
            may_fail=~self._only_looped & ~np.any([np.zeros(len(duty), bool), *mild.values()], axis=0),
        )
        return self._with_dc_figures(check, referred) if main.check == "asymmetrical" else check

    @cached_property
    def _advice(self) -> dict[int, Floats]:
        """The scores of each advisory rule, by step and device."""
        rows, rules = self._rows, self._rules
        return {number: rows.by_step(self._among & (rows.rule == number)) for number in rules if rules[number].advisory}

    def _as_shown(self) -> tuple[Floats, Floats, Remarks]:
        """The duty, the rating and the remarks of each device's governing candidate, by the rule that it came from."""
        with np.errstate(all="ignore"):
            (duty, rating), remarks = self._main.shown(self._currents), self._main.remarks(self._currents)
            for number, rule in list(self._rules.items())[1:]:
                if not rule.advisory and (own := np.append(self._rows.rule, -1)[self._shown] == number).any():
                    other = rule.remarks(self._currents)
                    notes = [(where & ~own, words) for where, words in remarks.notes]
                    notes += [(where & own, words) for where, words in other.notes]
                    duty = np.where(own, rule.shown(self._currents)[0], duty)
                    remarks = replace(remarks, notes=notes, time_s=np.where(own, other.time_s, remarks.time_s))
        return duty, np.broadcast_to(rating, duty.shape), remarks

    def _named_steps(self) -> Bools:
        """By step and device: the bad ends that a referral depends on."""
        return np.asarray(np.any([raising_steps(scores) for scores in (self._scores, *self._advice.values())], axis=0))

    def _holds_at_good_end(self) -> dict[int, Bools]:
        """For each good end that some devices have: those that do not fail there."""
        found: dict[int, Bools] = {}
        if self._causes.estimated:
            found[Step.MILD_ESTIMATES] = self._scores[Step.MILD_ESTIMATES] <= LIMIT
        if self._main.check == "asymmetrical":
            early = self._scores[Step.EARLY_PARTING] <= LIMIT
            found[Step.EARLY_PARTING] = untimed(self._block.study)[self._block.rows] & early
        return found

    def _referrals(self, referred: dict[int, Bools]) -> Notes:
        notes = []
        for number, scores in self._advice.items():
            certain, words = scores[Step.CERTAIN] > LIMIT, self._rules[number].referral
            notes += [(certain, words), (referred[number] & ~certain, f"at the bad end, {words}")]
        return notes

    def _with_dc_figures(self, check: Check, referred: dict[int, Bools]) -> Check:
        """The d.c. percentage and the time constant, of the fault that is referred if there is one."""
        rows, advised = self._rows, np.any(list(referred.values()), axis=0)
        among = self._among & ~self._binding & (rows.score > LIMIT)
        certain, possible = (
            rows.worst(among & (rows.step == Step.CERTAIN)),
            rows.worst(among & np.isin(rows.step, BAD_ENDS)),
        )
        currents = rows.candidates(np.select([certain >= 0, advised], [certain, possible], self._shown))
        currents = DcPart(self._block).for_the_maker(currents)
        percent, tau_ms = 100 * dc_fraction(currents), time_constant_ms(currents)
        figures: Texts = np.full(len(percent), None, object)
        for row in np.flatnonzero(advised).tolist():
            decay = f"a time constant of {tau_ms[row]:.0f} ms" if np.isfinite(tau_ms[row]) else "no decay"
            figures[row] = (
                f"ask the maker about {currents.ib_ka[row]:.3g} kA with {min(percent[row], 9999):.0f} % d.c. "
                f"at {1000 * currents.tmin_s[row]:.0f} ms, and {decay}"
            )
        return replace(check, dc_percent=np.where(_flows(currents), percent, np.nan), tau_ms=tau_ms, figures=figures)


def _flows(currents: Candidates) -> Bools:
    return np.asarray(np.isfinite(currents.ikss_ka) & (currents.ikss_ka >= NO_CURRENT_KA))
