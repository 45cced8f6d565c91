"""Names the inputs that would settle a referral."""

from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.arrays import Bools, Floats, Texts
from faultworks.duty.checks.block import Block
from faultworks.duty.ranges.steps import BAD_ENDS, FIELDS, Step
from faultworks.duty.ranges.zero_sequence import missing_fields
from faultworks.duty.verdicts import LIMIT
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.devices_rules import TERMINALS, element_rows


def raising_steps(scores: Floats) -> Bools:
    """By step and device: the fewest steps without which a score would stay within the limit.

    The steps that raise it least are forgiven first. None is named for a score that is certainly beyond the limit.
    """
    named = np.zeros(scores.shape, bool)
    doubtful = np.flatnonzero((scores[Step.CERTAIN] <= LIMIT) & (scores[: len(BAD_ENDS)].max(axis=0) > LIMIT))
    reached = np.maximum.accumulate(np.clip(scores[: len(BAD_ENDS), doubtful], 1e-9, 1e12))
    raises = reached[1:] / reached[:-1]
    order = np.argsort(raises, axis=0, kind="stable")
    named[1 + order, doubtful] = reached[0] * np.cumprod(np.take_along_axis(raises, order, axis=0), axis=0) > LIMIT
    return named


class Causes:
    def __init__(self, study: Study, block: Block) -> None:
        self._study, self._block = study, block
        self.estimated = with_estimates_at(study, "max")[1]

    def fields(self, steps: Bools, further: dict[str, Bools], case: str) -> Texts:
        """By device: the fields of its marked steps, and those of `further` whose mask holds. None for no field."""
        found = np.full(len(self._block.rows), None, object)
        marked = steps.any(axis=0) | np.any([steps[0], *further.values()], axis=0)
        for row in np.flatnonzero(marked).tolist():
            names = [
                name for step in np.flatnonzero(steps[:, row]).tolist() for name in self._of_step(Step(step), row, case)
            ]
            found[row] = (
                ", ".join(dict.fromkeys([*names, *(name for name, rows in further.items() if rows[row])])) or None
            )
        return found

    def _of_step(self, step: Step, row: int, case: str) -> list[str]:
        if step == Step.ZERO_SEQUENCE:
            return str(self._zero_sequence[row]).split(", ")
        if step in (Step.ESTIMATES, Step.MILD_ESTIMATES):
            return self.estimated
        if step != Step.SLIPS:
            return [FIELDS[step]]
        # Of the devices' own fields, only those of this device and of its limiter.
        (undone, names), device = self._slips[case], self._block.rows[row]
        limiter = self._study["devices"].link("limited_by")[device]
        own = [device, limiter] if limiter >= 0 else [device]
        kept = [
            name
            for name in names
            if not name.startswith("devices.")
            or (abs(undone["devices"][name[8:]][own] - self._study["devices"][name[8:]][own]) > 0).any()
        ]
        return kept or names

    @cached_property
    def _slips(self) -> dict[str, tuple[Study, list[str]]]:
        """A slip may stand in a scenario alone."""
        found = {}
        for case in ("max", "min"):
            undone, names = with_slips_undone(self._study, case)
            for scenario in self._study.scenarios:
                names = names + with_slips_undone(self._study.in_scenario(scenario), case)[1]
            found[case] = undone, list(dict.fromkeys(names))
        return found

    @cached_property
    def _zero_sequence(self) -> Texts:
        """For faults at each device's bus, at the other end of its element, and at the bus that it protects."""
        study, rows = self._study, self._block.rows
        bus, named = study["devices"].link("bus"), study["devices"].link("protected_bus")
        far = bus.copy()
        for name, ends in TERMINALS.items():
            device, element = element_rows(study, name)
            for end in (study[name].link(end)[element] for end in ends):
                far[device] = np.where(end != bus[device], end, far[device])
        protects = np.isin(study["devices"]["kind"], ("hv_breaker",), invert=True) | study["devices"].given(
            "operating_a"
        )
        far = np.where(protects, far, bus)
        return missing_fields(Circuit(study, "max"), [bus[rows], far[rows], np.where(named >= 0, named, bus)[rows]])
