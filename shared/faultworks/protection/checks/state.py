"""The checks of one state: as the study has it, and at the bad end of what it left unsaid."""

import numpy as np

from faultworks.arrays import Texts
from faultworks.duty.verdicts import FAIL, PASS, REFER
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.checks.along import outcomes_with_search
from faultworks.protection.checks.between import damage_between, grading_between, grading_samples
from faultworks.protection.checks.examination import GuardExamination
from faultworks.protection.checks.grading import grading_rows
from faultworks.protection.checks.rows import DAMAGE, GRADING, Rows, joined, keys, taken, worst
from faultworks.protection.checks.sensitivity import backup_rows, sensitivity_rows
from faultworks.protection.checks.spans import Spans
from faultworks.protection.ends import BREAK_TIME, CASES, Ends, duty_faults
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.stages import Stages

_MISSING = "at the bad end of what is missing"
_DECAYED = "with the generators down to their current at 0.1 s from the start"


def check_state(study: Study, stages: Stages, part: tuple[int, int]) -> Rows:
    """A row fails only if it does so at the good end too. One that does not hold at the bad end is referred."""
    ends = Ends(study, stages)
    rows = _rows(ends.certain, part, certain=True)
    rows["duty_bound"] = rows["duty"].copy()
    if (rows["verdict"] == FAIL).any() and (mild := ends.mild()):
        also = _rows(mild, part, certain=True)
        spared = (rows["verdict"] == FAIL) & ~np.isin(keys(rows), keys(also)[also["verdict"] == FAIL])
        rows["verdict"][spared], rows["depends_on"][spared] = REFER, ", ".join(with_estimates_at(study, "max")[1])
    if not (at_bad_ends := [_rows(plants, part, certain=False) for plants in ends.bad()]):
        return rows
    bad = worst(joined(at_bad_ends))
    return _with_bad_end(rows, bad, _causes(bad, ends))


def _rows(plants: list[ProtectedNetwork], part: tuple[int, int], *, certain: bool) -> Rows:
    """With names in place of places and stages."""
    stages, found, of_grading, of_damage = plants[0].stages, list[Rows](), list[Rows](), list[Rows]()
    examinations = GuardExamination.of_cases(plants, certain=certain, part=part)
    for case, examination in enumerate(examinations):
        faults = duty_faults(examination.plant.study)
        parts = {examination.places: [examination.unexamined()]}  # by the places that their rows refer to
        for fault in faults:
            for rows, sampled in examination.damage(fault):
                parts[examination.places].append(_of_fault(rows, fault, case))
                of_damage.append(sampled)
        for places, outcome in outcomes_with_search(examination, faults):
            rows = joined([grading_rows(outcome), sensitivity_rows(outcome), backup_rows(outcome)])
            parts.setdefault(places, []).append(_of_fault(rows, outcome.runs.fault, case))
            of_grading.append(grading_samples(outcome))
        found += [_located(worst(joined(own)), places) for places, own in parts.items()]
    between = [grading_between(plants[0].study, Spans.of(stages, of_grading))] if of_grading else []
    between += [damage_between(examinations[0].limits, Spans.of(stages, of_damage))] if of_damage else []
    found += [rows | {"location": np.full(len(rows["place"]), "between", object)} for rows in between]
    rows = worst(joined(found))
    ids = np.append(stages.ids, np.array([None]))
    rows["break_assumed"] = np.append(stages.break_assumed, False)[rows["upstream_stage"]]
    return rows | {"stage": ids[rows["stage"]], "upstream_stage": ids[rows["upstream_stage"]]}


def _of_fault(rows: Rows, fault: str, case: int) -> Rows:
    return rows | {"fault": np.full(len(rows["item"]), FAULTS.index(fault)), "case": np.full(len(rows["item"]), case)}


def _located(rows: Rows, places: Places) -> Rows:
    placed, location = np.flatnonzero(rows["place"] >= 0), np.full(len(rows["place"]), None, object)
    location[placed] = places.names(rows["place"][placed])
    return rows | {"location": location}


def _causes(bad: Rows, ends: Ends) -> Texts:
    """By row: the inputs that are missing and bear on its fault type and case.

    A break time is named where the row rests on it, or where nothing else is missing: in a mesh, the time of any other
    breaker can change the order of the openings.
    """
    stages = ends.stages
    timing = np.select([bad["check"] == GRADING, bad["check"] == DAMAGE], [bad["item"], bad["upstream"]], -1)
    rests_on_it = np.isin(timing, stages.device[stages.may_be_slower])
    table = np.empty((len(FAULTS) + 1, len(CASES) + 1, 2), object)
    for number, fault in enumerate((*FAULTS, None)):
        for place, case in enumerate((*CASES, None)):
            fields, break_time = ends.unsaid(fault, case), [BREAK_TIME] * bool(stages.may_be_slower.any())
            table[number, place] = [", ".join(own) or None for own in (fields or break_time, fields + break_time)]
    return np.asarray(table[bad["fault"], bad["case"], rests_on_it.astype(int)])


def _with_bad_end(rows: Rows, bad: Rows, causes: Texts) -> Rows:
    """Both are sorted by their keys. A row that only the bad end has is added."""
    place = np.searchsorted(keys(rows), keys(bad))
    shared = np.append(keys(rows), -1)[place] == keys(bad)
    bad = bad | {"duty_bound": bad["duty"], "verdict": np.maximum(bad["verdict"], REFER)}
    bad["depends_on"] = np.where(np.equal(causes, np.array(None)), bad["depends_on"], causes)
    rows["duty_bound"][place[shared]] = bad["duty"][shared]
    worse = shared & (bad["verdict"] < np.append(rows["verdict"], PASS)[place])
    for name in ("verdict", "depends_on"):
        rows[name][place[worse]] = bad[name][worse]
    rows["note"][place[worse]] = [
        f"{_MISSING if cause else _DECAYED}, it does not hold in a {FAULTS[fault]} fault at {location}"
        for cause, fault, location in zip(causes[worse], bad["fault"][worse], bad["location"][worse], strict=True)
    ]
    return joined([rows, taken(bad, ~shared)])
