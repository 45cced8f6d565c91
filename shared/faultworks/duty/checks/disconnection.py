"""Whether the least fault current opens a protective device in time."""

import numpy as np

from faultworks.duty.characteristics import operating_current_a, tn_disconnection_s
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.candidates import NO_CURRENT_KA, Candidates
from faultworks.duty.verdicts import Check
from faultworks.model.topics.devices import needs_minimum
from faultworks.model.topics.devices_rules import LIMITERS, LOW_VOLTAGE_KV

# A short-circuit release may need this multiple of its setting (IEC 60947-2).
_RELEASE_TOLERANCE = 1.2


def disconnection(block: Block) -> Check:
    """The duty is the least current, and has to reach the rating Ia."""
    given = block.devices.given
    usual_s = np.where(block.un_kv <= LOW_VOLTAGE_KV, tn_disconnection_s(block.un_kv, block["rated_current_a"]), np.nan)
    time_s = np.where(given("disconnection_s"), block["disconnection_s"], usual_s)
    stated = given("operating_a")
    too_late = ~stated & (block["delay_s"] >= time_s)
    release_a = np.where(too_late, np.nan, _RELEASE_TOLERANCE * block["release_a"])
    implied_a = np.fmax(release_a, operating_current_a(block["curve"], block["rated_current_a"], time_s))
    operating_a = np.where(stated, block["operating_a"], implied_a)
    rating_ka = np.fmax(operating_a, block["min_breaking_a"]) / 1000
    no_gate = given("curve") & np.isnan(operating_a)
    by_i3 = given("min_breaking_a") & ~(operating_a >= block["min_breaking_a"])
    timed = ~stated & ~by_i3 & ~np.isnan(implied_a)

    told = needs_minimum(block.study)[block.rows]
    minimum = Candidates.through(block.rows, "min", block.currents)
    least = minimum.lowest_flowing()
    unbounded = told & ~given("element") & ~given("protected_bus")
    instant = block.of_kind("miniature_breaker") | (given("release_a") & ~given("delay_s") & ~stated)
    weak = (minimum["ikss_ka"] >= NO_CURRENT_KA) & (minimum["ib_ka"] < rating_ka[minimum.device])
    fades = ~instant & minimum.any(weak)
    notes = [
        (fades, "it needs current from generators, which decays: check their sustained current"),
        (unbounded, "the end of its circuit is not known: give element or protected_bus"),
        (~told, "no curve, release_a or operating_a is given"),
        (no_gate, "no standard gate for this size and time: give operating_a"),
        (too_late, "the release's delay uses up the time allowed: give operating_a of a faster release"),
        (timed & ~given("disconnection_s"), "time allowed taken as that of a TN system"),
        (by_i3, "against the minimum breaking current I3"),
        (minimum.any(minimum.having("no_earth_path")), "an earth fault without a return path is left out"),
        (told & ~minimum.any(np.ones(len(minimum.device), bool)), "no current was calculated"),
        *minimum.gaps,
    ]
    return Check(
        "disconnection",
        "kA",
        block.rows,
        least.of(minimum["ikss_ka"]),
        rating_ka,
        applies=block.of_kind(*LIMITERS) | told,
        at_least=True,
        defaulted=timed,
        refer=fades,
        incomplete=least.incomplete | no_gate | unbounded,
        time_s=np.where(timed | given("disconnection_s"), time_s, np.nan),
        notes=notes,
        **minimum.circumstances(least),
    )
