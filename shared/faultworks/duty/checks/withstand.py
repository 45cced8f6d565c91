"""Checks of what a device has to bear: voltage, the first peak, and heat."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.duty import ratings
from faultworks.duty.checks.block import Block
from faultworks.duty.verdicts import Check
from faultworks.model.topics.devices import clearing_time_s
from faultworks.model.topics.devices_rules import LOW_VOLTAGE_KV, PASSIVE

LIMITED = "limited by the let-through of its limited_by"


def voltage(block: Block) -> Check:
    """The nominal voltage against the rated one. Ratings for another frequency are a question for the maker."""
    other = block.devices.given("fr_hz") & (block["fr_hz"] != block.study.settings["network"]["frequency_hz"])
    notes = [(~block.devices.given("ur_kv"), "no rated voltage is given"), (other, "rated for another frequency")]
    return Check("voltage", "kV", block.rows, block.un_kv, block["ur_kv"], refer=other, notes=notes)


def making(block: Block) -> Check:
    isc_ka = block["breaking_ka"]
    ratio = np.where(block.of_kind("hv_breaker"), _hv_peak_ratio(block), ratings.lv_peak_ratio(isc_ka))
    closes = block.devices.given("making_ka") | (block["making_class"] == "E1") | (block["making_class"] == "E2")
    applies = block.of_kind("hv_breaker", "lv_breaker", "load_switch") | closes
    return _peak_check(block, "making", "making_ka", ratio * isc_ka, applies)


def peak(block: Block) -> Check:
    ik_ka, breaker = _short_time_ka(block), block.of_kind("hv_breaker")
    ratio = np.select(
        [block.of_kind("current_transformer"), breaker | (block.un_kv > LOW_VOLTAGE_KV), block.of_kind("switchboard")],
        [ratings.CURRENT_TRANSFORMER_PEAK_RATIO, _hv_peak_ratio(block), ratings.assembly_peak_ratio(ik_ka)],
        ratings.lv_peak_ratio(ik_ka),
    )
    # A breaker's peak withstand current equals its making current.
    default_ka = np.where(breaker & block.devices.given("making_ka"), block["making_ka"], ratio * ik_ka)
    return _peak_check(block, "peak", "peak_ka", default_ka, breaker | block.of_kind(*PASSIVE))


def thermal(block: Block) -> Check:
    """Ith, raised by √(Tk/Tkr) if the fault outlasts the rated duration. A shorter one earns no higher current."""
    tk_s, tkr_s = clearing_time_s(block.study)[block.rows], block["short_time_s"]
    prospective_ka = block.maximum["ith_ka"] * block.each(np.sqrt(np.maximum(1, tk_s / tkr_s)))
    let_through_ka2s, notes = block.let_through("let_through_ka2s")
    limit_ka = block.each(np.sqrt(let_through_ka2s / tkr_s))
    limited = block.maximum.any(prospective_ka > limit_ka)
    stated, timed, rating_ka = (
        block.devices.given("short_time_ka"),
        block.devices.given("short_time_s"),
        _short_time_ka(block),
    )
    rated = ~np.isnan(rating_ka)
    # A low-voltage breaker without a delay has no short-time rating.
    applies = block.of_kind("hv_breaker", *PASSIVE) | stated | block.devices.given("delay_s")
    return block.current_check(
        "thermal",
        np.minimum(prospective_ka, limit_ka),
        rating_ka,
        applies=applies,
        defaulted=~stated | ~timed,
        time_s=np.where(limited, np.nan, tk_s),
        missing="no short-time rating is given",
        notes=[
            (rated & ~stated, "short-time current taken as the breaking current"),
            (rated & ~timed, "rated duration taken as 1 s"),
            (rated & ~limited & (tk_s > tkr_s), "the duty is Ith·√(Tk/Tkr)"),
            (limited, LIMITED),
            *notes,
        ],
    )


def _peak_check(block: Block, name: str, field: str, default_ka: Floats, applies: Bools) -> Check:
    stated = block.devices.given(field)
    cut_off_ka, notes = block.let_through("cut_off_ka")
    ip_ka, limit_ka = block.maximum["ip_ka"], block.each(cut_off_ka)
    return block.current_check(
        name,
        np.minimum(ip_ka, limit_ka),
        np.where(stated, block[field], default_ka),
        applies=applies,
        defaulted=~stated,
        missing=f"no {name} rating is given",
        notes=[(block.maximum.any(ip_ka > limit_ka), LIMITED), *notes],
    )


def _short_time_ka(block: Block) -> Floats:
    assumed = block.of_kind("hv_breaker") & ~block.devices.given("short_time_ka")
    return np.asarray(np.where(assumed, block["breaking_ka"], block["short_time_ka"]))


def _hv_peak_ratio(block: Block) -> Floats:
    return ratings.hv_peak_ratio(block["dc_time_constant_ms"], block.study.settings["network"]["frequency_hz"])
