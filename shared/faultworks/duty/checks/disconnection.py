"""Whether the least fault current opens a protective device in time."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.duty.characteristics import Tripping
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.rule import Remarks, Rule
from faultworks.duty.currents.candidates import Candidates
from faultworks.model.topics.devices import needs_minimum
from faultworks.model.topics.devices_rules import LIMITERS


class Disconnection(Rule):
    """The duty is the least current, and has to reach the rating Ia."""

    check, case, at_least = "disconnection", "min", True

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._told, self._tripping = needs_minimum(block.study)[block.rows], Tripping(block.devices, block.un_kv)
        self.applies = block.of_kind(*LIMITERS) | self._told
        self._rating_ka = np.fmax(self._tripping.operating_a, block["min_breaking_a"]) / 1000

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return currents.ikss_ka, currents.each(self._rating_ka)

    def remarks(self, currents: Candidates) -> Remarks:
        block, tripping, given = self.block, self._tripping, self.block.given
        no_gate = given("curve") & np.isnan(tripping.operating_a)
        by_i3 = given("min_breaking_a") & ~(tripping.operating_a >= block["min_breaking_a"])
        timed = ~given("operating_a") & ~by_i3 & ~np.isnan(tripping.operating_a)
        unbounded = self._told & ~given("element") & ~given("protected_bus")
        notes = [
            (unbounded, "the end of its circuit is not known: give element or protected_bus"),
            (~self._told, "no curve, release_a or operating_a is given"),
            (no_gate, "no standard gate for this size and time: give operating_a"),
            (tripping.too_late, "the release's delay uses up the time allowed: give operating_a of a faster release"),
            (timed & ~given("disconnection_s"), "time allowed taken as that of a TN system"),
            (by_i3, "against the minimum breaking current I3"),
            (currents.unearthed, "the system is unearthed, so an earth fault is the second one, on an equal circuit"),
        ]
        time_s = np.where(timed | given("disconnection_s"), tripping.time_s, np.nan)
        return Remarks(notes, timed, no_gate | unbounded | tripping.too_late, time_s)


class LastingCurrent(Disconnection):
    """The current falls to what generators or converters sustain, which only an instantaneous device escapes."""

    advisory, referral = (
        True,
        "it needs more current than the generators or converters sustain",
    )

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.applies = self.applies & ~self._tripping.instantaneous
        generators = block.study["generators"]
        unsaid = ~generators.given("xd_sat_pu") & (generators["excitation"] != "terminal_fed")
        self.depends_on = "generators.xd_sat_pu" if unsaid.any() else "devices.operating_a"

    def measure(self, currents: Candidates) -> tuple[Floats, Floats]:
        return currents.ib_ka, currents.each(self._rating_ka)
