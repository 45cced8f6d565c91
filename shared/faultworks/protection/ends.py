"""One state as the study has it, and at the bad end of what it left unsaid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.duty.ranges.chain import chain, with_mild_estimates
from faultworks.duty.ranges.steps import FIELDS, Step
from faultworks.duty.ranges.zero_sequence import lacks_zero_sequence, missing_fields
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.plant import ProtectedNetwork, with_synchronous_reactance
from faultworks.protection.stages import Stages

CASES = ("max", "min")
BREAK_TIME = "devices.break_time_s"
_LEAST_XD_PU = 1.0


def duty_faults(study: Study) -> list[str]:
    return list(study.settings["sweep"]["duty_faults"] or FAULTS)


class _Range(NamedTuple):
    """Of one case."""

    certain: Study
    bad: Study
    unsaid: list[str]


class Ends:
    """Each end is a list of plants, one for each of CASES."""

    def __init__(self, study: Study, stages: Stages) -> None:
        self.stages, self._ranges = stages, {case: _range(study, case) for case in CASES}
        self.certain = [ProtectedNetwork(own.certain, case, stages) for case, own in self._ranges.items()]
        circuit, earth_faults = self.certain[0].circuit, set(EARTH_FAULTS) & set(duty_faults(study))
        lacking = earth_faults and lacks_zero_sequence(circuit)
        self._of_earth = list(missing_fields(circuit, [np.zeros(1, np.int64)])) if lacking else []
        self._ungrouped = [
            f"{name}.vector_group"
            for name in ("transformers", "transformers3")
            if (study[name]["in_service"] & ~study[name].given("vector_group")).any()
        ] or ["transformers.vector_group"] * bool(self.certain[0].shifts.contradictory.any())

    def mild(self) -> list[ProtectedNetwork]:
        """With the estimates at their good end. It is empty if the study has none."""
        studies = [with_mild_estimates(own.certain, case) for case, own in self._ranges.items()]
        pairs = zip(studies, self.certain, strict=True) if any(studies) else ()
        return [ProtectedNetwork(own or plant.study, plant.case, self.stages) for own, plant in pairs]

    def bad(self) -> Iterator[list[ProtectedNetwork]]:
        """None if nothing is in doubt, and two if a vector group is missing: with an even and an odd clock number.

        Here the generators of the minimum case have decayed from the start, as they do while a fast stage runs.
        """
        if self.unsaid() or self.stages.may_be_slower.any() or len(self.certain[-1].decaying):
            stages = self.stages.with_old_breakers()
            for hours in range(1 + bool(self._ungrouped)):
                greatest, least = (
                    ProtectedNetwork(own.bad, case, stages, unknown_hours=hours) for case, own in self._ranges.items()
                )
                least.first_decayed_epoch = 0
                yield [greatest, least]

    def unsaid(self, fault: str | None = None, case: str | None = None) -> list[str]:
        """The missing inputs of the network that bear on this fault type and case; by default, on any."""
        fields = [field for name, own in self._ranges.items() if case in (name, None) for field in own.unsaid]
        fields += self._of_earth * (fault in (*EARTH_FAULTS, None)) + self._ungrouped * (fault != "3ph")
        return list(dict.fromkeys(name for field in fields if field for name in field.split(", ")))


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
