"""The checks of one state: as the study has it, and at the bad end of what it left unsaid."""

from typing import NamedTuple

import numpy as np

from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.arrays import Texts
from faultworks.duty.ranges.chain import chain, with_mild_estimates
from faultworks.duty.ranges.steps import FIELDS, Step
from faultworks.duty.ranges.zero_sequence import lacks_zero_sequence, missing_fields
from faultworks.duty.verdicts import FAIL, PASS, REFER
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.checks.between import damage_between, grading_between, grading_samples
from faultworks.protection.checks.examination import GuardExamination
from faultworks.protection.checks.grading import grading_rows
from faultworks.protection.checks.rows import Rows, joined, keys, taken, worst
from faultworks.protection.checks.sensitivity import backup_rows, sensitivity_rows
from faultworks.protection.checks.spans import Spans
from faultworks.protection.plant import ProtectedNetwork, with_synchronous_reactance
from faultworks.protection.stages import Stages

CASES = ("max", "min")
_LEAST_XD_PU = 1.0


class _Range(NamedTuple):
    """Of one case."""

    certain: Study
    bad: Study
    unsaid: list[str]


def check_state(study: Study, stages: Stages, part: tuple[int, int]) -> Rows:
    """A row fails only if it does so at the good end too. One that does not hold at the bad end is referred."""
    ranges = [_range(study, case) for case in CASES]
    plants = [ProtectedNetwork(own.certain, case, stages) for own, case in zip(ranges, CASES, strict=True)]
    rows = _rows(plants, part, certain=True)
    rows["duty_bound"] = rows["duty"].copy()
    milder = [with_mild_estimates(own.certain, case) for own, case in zip(ranges, CASES, strict=True)]
    if any(milder) and (rows["verdict"] == FAIL).any():
        mild = [
            ProtectedNetwork(own or plant.study, plant.case, stages) for own, plant in zip(milder, plants, strict=True)
        ]
        also = _rows(mild, part, certain=True)
        spared = (rows["verdict"] == FAIL) & ~np.isin(keys(rows), keys(also)[also["verdict"] == FAIL])
        rows["verdict"][spared], rows["depends_on"][spared] = REFER, ", ".join(with_estimates_at(study, "max")[1])

    circuit, earth_faults = plants[0].circuit, set(EARTH_FAULTS) & set(duty_faults(study))
    of_earth = (
        list(missing_fields(circuit, [np.zeros(1, np.int64)])) if earth_faults and lacks_zero_sequence(circuit) else []
    )
    ungrouped = [
        f"{name}.vector_group"
        for name in ("transformers", "transformers3")
        if (study[name]["in_service"] & ~study[name].given("vector_group")).any()
    ] or ["transformers.vector_group"] * bool(plants[0].shifts.contradictory.any())
    if stages.may_be_slower.any():
        stages = stages.with_old_breakers()
        ranges = [own._replace(unsaid=[*own.unsaid, "devices.break_time_s"]) for own in ranges]
    if not (of_earth or ungrouped or any(own.unsaid for own in ranges)):
        return rows
    bad = worst(
        joined(
            _rows(
                [
                    ProtectedNetwork(own.bad, case, stages, unknown_hours=hours)
                    for own, case in zip(ranges, CASES, strict=True)
                ],
                part,
                certain=False,
            )
            for hours in range(1 + bool(ungrouped))
        )
    )
    return _with_bad_end(rows, bad, _causes(bad, ranges, of_earth, ungrouped))


def duty_faults(study: Study) -> list[str]:
    return list(study.settings["sweep"]["duty_faults"] or FAULTS)


def _range(study: Study, case: str) -> _Range:
    steps = list(chain(study, case))
    certain, unsaid = steps[0][1], []
    for step, _ in steps[1:]:
        if step in FIELDS:
            unsaid.append(FIELDS[step])
        else:
            unsaid += (with_estimates_at if step == Step.ESTIMATES else with_slips_undone)(study, case)[1]
    if case == "min" and (filled := with_synchronous_reactance(certain, _LEAST_XD_PU)) is not certain:
        certain, unsaid = filled, [*unsaid, "generators.xd_sat_pu"]
    return _Range(certain, steps[-1][1], unsaid)


def _rows(plants: list[ProtectedNetwork], part: tuple[int, int], *, certain: bool) -> Rows:
    """With names in place of places and stages."""
    stages, found, of_grading, of_damage = plants[0].stages, list[Rows](), list[Rows](), list[Rows]()
    examinations = [GuardExamination(plant, certain=certain, part=part) for plant in plants]
    for case, examination in enumerate(examinations):
        parts = [examination.unexamined()]
        for fault in duty_faults(examination.plant.study):
            own = []
            for rows, sampled in examination.damage(fault):
                own.append(rows)
                of_damage.append(sampled)
            for outcome in examination.outcomes(fault):
                own += [grading_rows(outcome), sensitivity_rows(outcome), backup_rows(outcome)]
                of_grading.append(grading_samples(outcome))
            parts.append(joined(own))
            parts[-1]["fault"][:], parts[-1]["case"][:] = FAULTS.index(fault), case
        rows = worst(joined(parts))
        placed, rows["location"] = np.flatnonzero(rows["place"] >= 0), np.full(len(rows["place"]), None, object)
        rows["location"][placed] = examination.places.names(rows["place"][placed])
        found.append(rows)
    between = [grading_between(plants[0].study, Spans.of(stages, of_grading))] if of_grading else []
    between += [damage_between(examinations[0].limits, Spans.of(stages, of_damage))] if of_damage else []
    found += [rows | {"location": np.full(len(rows["place"]), "between", object)} for rows in between]
    rows = worst(joined(found))
    ids = np.append(stages.ids, np.array([None]))
    rows["break_assumed"] = np.append(stages.break_assumed, False)[rows["upstream_stage"]]
    return rows | {"stage": ids[rows["stage"]], "upstream_stage": ids[rows["upstream_stage"]]}


def _causes(bad: Rows, ranges: list[_Range], of_earth: list[str], ungrouped: list[str]) -> Texts:
    """By row: the inputs that are missing and bear on its fault type and case."""
    table = np.empty((len(FAULTS) + 1, len(CASES) + 1), object)
    for number, fault in enumerate((*FAULTS, "any")):
        for case, unsaid in enumerate((*(own.unsaid for own in ranges), ranges[0].unsaid + ranges[1].unsaid)):
            fields = unsaid + of_earth * (fault in EARTH_FAULTS) + ungrouped * (fault != "3ph")
            table[number, case] = ", ".join(dict.fromkeys(", ".join(fields).split(", "))) or None
    return np.asarray(table[bad["fault"], bad["case"]])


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
        f"at the bad end of what is missing, it does not hold in a {FAULTS[fault]} fault at {location}"
        for fault, location in zip(bad["fault"][worse], bad["location"][worse], strict=True)
    ]
    return joined([rows, taken(bad, ~shared)])
