"""Checks of what a device has to interrupt."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.candidates import SIGNIFICANT_DC_KA
from faultworks.duty.ratings import miniature_service_ka, rated_dc_fraction
from faultworks.duty.verdicts import Check
from faultworks.model.topics.devices import parting_time_s, shortest_parting_s
from faultworks.model.topics.devices_rules import BREAKERS

# The symmetrical test duties of IEC 62271-100 cover this much d.c.
SYMMETRICAL_DC_FRACTION = 0.2

_ROUNDING = 1 + 1e-9

_SWEEPS_TIME = "parting time taken from the sweep"


def breaking(block: Block) -> Check:
    """Ib for a high-voltage breaker. The others part within about a cycle, so they meet I''k."""
    currents = block.maximum
    high, low, service = block.of_kind("hv_breaker"), block.of_kind("lv_breaker"), block["service_required"]
    assumed = service & block.of_kind("miniature_breaker") & ~block.devices.given("service_breaking_ka")
    service_ka = np.where(assumed, miniature_service_ka(block["breaking_ka"]), block["service_breaking_ka"])
    rating_ka = np.where(service, service_ka, block["breaking_ka"])
    ikss_ka = currents["ikss_ka"]
    duty_ka = np.select([block.each(high), block.each(low)], [currents["ib_ka"], block.lv_duty_ka(rating_ka)], ikss_ka)
    raised = low & currents.highest(duty_ka).has(duty_ka > ikss_ka)
    return block.current_check(
        "breaking",
        duty_ka,
        rating_ka,
        applies=block.of_kind(*BREAKERS, "fuse"),
        defaulted=assumed,
        may_cascade=~service,
        time_s=np.where(high, parting_time_s(block.study)[block.rows], np.nan),
        missing="no breaking rating is given",
        notes=[
            (service, "against the service breaking capacity Ics"),
            (raised, "the duty is ip/n: the network's X/R is above that of the test"),
            (high & _untimed(block), _SWEEPS_TIME),
        ],
    )


def asymmetrical(block: Block) -> Check:
    """√(Ib² + idc²) against Isc·√(1 + 2p²). Equal r.m.s. with more d.c. does not prove equal arc energy."""
    currents = block.maximum
    ib_ka, idc_ka, isc_ka = currents["ib_ka"], currents["idc_ka"], block.each(block["breaking_ka"])
    parting_s = parting_time_s(block.study)[block.rows]
    rated_at_s = np.where(block.devices.given("opening_time_s"), shortest_parting_s(block.study)[block.rows], parting_s)
    stated = block.devices.given("dc_percent")
    rated = np.where(stated, block["dc_percent"] / 100, rated_dc_fraction(rated_at_s, block["dc_time_constant_ms"]))
    covered = _covered_dc_fraction(ib_ka, idc_ka, isc_ka, block.each(rated))
    duty_ka, rating_ka = np.hypot(ib_ka, idc_ka), isc_ka * np.sqrt(1 + 2 * covered**2)
    too_much_dc = idc_ka > np.sqrt(2) * isc_ka * covered * _ROUNDING
    delayed_zeros = (idc_ka > np.sqrt(2) * ib_ka * _ROUNDING) & (idc_ka > SIGNIFICANT_DC_KA)
    use = duty_ka / rating_ka
    # A failure governs before a referral, and a referral before a pass.
    severity = np.where(np.isnan(isc_ka), duty_ka, use + np.where(use > 1, 2, too_much_dc | delayed_zeros))
    governing = currents.highest(severity)
    nominal_ka = block["breaking_ka"] * np.sqrt(1 + 2 * rated**2)
    return block.check(
        "asymmetrical",
        "kA",
        duty_ka,
        np.where(governing.candidate < 0, nominal_ka, governing.of(rating_ka)),
        governing,
        applies=block.of_kind("hv_breaker"),
        defaulted=~stated & ~block.devices.given("dc_time_constant_ms"),
        refer=currents.any(too_much_dc | delayed_zeros),
        time_s=parting_s,
        missing="no breaking rating is given",
        notes=[
            (governing.has(ib_ka > isc_ka), "the a.c. part alone is above the rating"),
            (currents.any(too_much_dc & (ib_ka <= isc_ka)), "the d.c. part is above the rated one"),
            (currents.any(delayed_zeros), "current zeros are delayed, which needs a special study"),
            (slow_decay(block), "the network's d.c. time constant is above the rated one"),
            (_untimed(block), _SWEEPS_TIME),
        ],
    )


def slow_decay(block: Block) -> Bools:
    """The high-voltage breakers in which the d.c. part of some fault decays more slowly than in their test."""
    currents = block.maximum
    # A d.c. part that meets no resistance has no time constant.
    faster = currents["tau_ms"] <= block.each(block["dc_time_constant_ms"]) * _ROUNDING
    slower = ~faster & (currents["idc_ka"] > SIGNIFICANT_DC_KA)
    return block.of_kind("hv_breaker") & currents.any(slower)


def _covered_dc_fraction(ib_ka: Floats, idc_ka: Floats, isc_ka: Floats, rated: Floats) -> Floats:
    """The rated fraction p, with two exceptions that make the utilisation pass 1 exactly where the check fails.

    A current within the symmetrical tests is covered with its own d.c. part. An a.c. part above Isc gets no credit for
    d.c. that it does not have.
    """
    actual = np.divide(idc_ka, np.sqrt(2) * ib_ka, out=np.full(len(ib_ka), np.inf), where=ib_ka > 0)
    covered = np.where(actual <= SYMMETRICAL_DC_FRACTION, np.maximum(rated, actual), rated)
    return np.where(ib_ka > isc_ka, np.minimum(covered, actual), covered)


def _untimed(block: Block) -> Bools:
    return ~block.devices.given("tmin_s") & ~block.devices.given("opening_time_s")
