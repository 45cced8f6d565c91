"""The heat in a cable: I²t against k²S², without credit for heat that leaves the conductor."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from faultworks.duty.characteristics import SLOWEST_GATE_S, melting_time_s
from faultworks.duty.checks.behind import beside_limiter
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.candidates import Candidates
from faultworks.duty.checks.withstand import LIMITED
from faultworks.duty.ratings import cable_k
from faultworks.duty.verdicts import Check
from faultworks.model.topics.devices import clearing_time_s


def cable_heat(block: Block) -> Check:
    stated = block.devices.given("k")
    k = np.where(stated, block["k"], cable_k(block["material"], block["insulation"], block["area_mm2"]))
    tk_s = clearing_time_s(block.study)[block.rows]
    let_through_ka2s, notes = block.let_through("let_through_ka2s")
    prospective_ka2s = block.maximum["ith_ka"] ** 2 * block.each(tk_s)
    # If the current comes out of the cable, a fault within it passes no fuse at this end, and in a line it is higher.
    inward = block.maximum.highest(prospective_ka2s).has(block.maximum.on_bus_side)
    ahead_of_fuse = inward & beside_limiter(block.study)[block.rows]
    wrong_end = inward & (block["element_table"] == "lines")
    notes = [*notes, (wrong_end, "it is fed mainly from its other end: check it there")]
    notes.append((ahead_of_fuse, "not limited: it lies ahead of its limited_by"))
    limit_ka2s = block.each(np.where(ahead_of_fuse, np.inf, let_through_ka2s))
    duty_ka2s, limited = np.minimum(prospective_ka2s, limit_ka2s), block.maximum.any(prospective_ka2s > limit_ka2s)
    check = block.check(
        "thermal",
        "kA²s",
        duty_ka2s,
        (k * block["area_mm2"] / 1000) ** 2,
        block.maximum.highest(duty_ka2s),
        applies=block.of_kind("cable"),
        defaulted=~stated,
        incomplete=wrong_end,
        time_s=np.where(limited, np.nan, tk_s),
        missing="area_mm2 is needed, with k or with material and insulation",
        notes=[(limited, LIMITED), (~limited & (tk_s > 5), "k holds up to 5 s; beyond, it is cautious"), *notes],
    )
    return _at_least_current(block, check) if block.behind.any() else check


def _at_least_current(block: Block, check: Check) -> Check:
    """A fuse lets more heat through at a low current, which it takes longer to clear."""
    limiters, index = np.unique(np.maximum(block.devices.link("limited_by"), 0), return_inverse=True)
    fuses, minimum = block.study["devices"].take(limiters), Candidates.through(limiters, "min", block.currents)
    least = minimum.lowest_flowing()
    least_ka = least.of(minimum["ikss_ka"])
    time_s = melting_time_s(fuses["curve"], fuses["rated_current_a"], 1000 * least_ka)[index]
    has_gates = ~np.isnan(melting_time_s(fuses["curve"], fuses["rated_current_a"], fuses["rated_current_a"]))
    protected = block.behind & beside_limiter(block.study)[block.rows] & has_gates[index]
    # Beyond the slowest gate the time is not known, so the heat is a lower bound.
    slow = protected & (time_s > SLOWEST_GATE_S)
    time_s = np.minimum(time_s, SLOWEST_GATE_S)
    heat_ka2s = least_ka[index] ** 2 * time_s
    governs = protected & (heat_ka2s > check.duty)
    unknown = protected & (least.incomplete | (least.candidate < 0))[index]
    place = {
        name: pc.if_else(governs, values.take(index), getattr(check, name))
        for name, values in minimum.circumstances(least).items()
    }
    notes = [
        *((where & ~governs if words == LIMITED else where, words) for where, words in check.notes),
        (governs, "at the least current, which the fuse takes longest to clear"),
        (slow, "the fuse may take more than 5 s at the least current"),
        (unknown, "the least current through its fuse is not known"),
        (block.behind & ~protected, "heat at the least current was not examined"),
    ]
    return replace(
        check,
        duty=np.where(governs, heat_ka2s, check.duty),
        time_s=np.where(governs, time_s, check.time_s),
        incomplete=check.incomplete | unknown | slow,
        notes=notes,
        **place,
    )
