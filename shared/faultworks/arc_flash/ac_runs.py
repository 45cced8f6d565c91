"""What the protection does with many a.c. arcs in one network, and the energy that follows."""

from typing import Any, NamedTuple

import numpy as np

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.arcs import Ending
from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arc_flash.steps import ArcSpells, arcing_share, exposure
from faultworks.arrays import Bools, Floats, Ints, coded
from faultworks.protection.clearing import UNKNOWN, Clearing, clear_faults
from faultworks.protection.plant import ProtectedNetwork


class Arcs(NamedTuple):
    """Each array has a value for each arc."""

    row: Ints  # of the input table
    bus: Ints
    incomer: Ints  # the device on whose line side it burns; -1 on the busbar
    reduced: Bools
    current_factor: Floats
    stated_s: Floats  # NaN if the protection gives its time
    limit_s: Floats
    gear: Gear

    def take(self, arcs: Ints) -> "Arcs":
        return Arcs._make([*(column[arcs] for column in self[:-1]), self.gear.take(arcs)])


class Run(NamedTuple):
    """What the protection does with each arc in one case."""

    plant: ProtectedNetwork
    clearing: Clearing
    bolted_ka: Floats  # at first; 0 if it is not known


def follow(plant: ProtectedNetwork, arcs: Arcs, strength: Floats | float = 1.0) -> Run:
    """`strength` weakens all the currents of an arc alike."""
    weakened = np.broadcast_to(strength, len(arcs.row))

    def scale(faults: Ints, bolted_ka: Floats) -> Floats:
        share = arcing_share(arcs.gear.take(faults), weakened[faults] * bolted_ka)
        return np.asarray(weakened[faults] * arcs.current_factor[faults] * share)

    clearing = clear_faults(plant, arcs.bus, arcs.incomer, scale)
    bolted_ka, at_first = np.zeros(len(arcs.row)), clearing.steps.start_s == 0
    np.maximum.at(bolted_ka, clearing.steps.fault[at_first], clearing.steps.bolted_ka[at_first])
    return Run(plant, clearing, bolted_ka)


def steps_of(clearing: Clearing) -> ArcSpells:
    return ArcSpells(clearing.steps.fault, clearing.steps.start_s, clearing.steps.end_s, clearing.steps.bolted_ka)


def in_network(arcs: Arcs, run: Run) -> dict[str, Any]:
    """An arc with a stated time keeps its first current throughout."""
    clearing, timed = run.clearing, np.isnan(arcs.stated_s)
    found, stated = steps_of(clearing), ArcSpells.constant(run.bolted_ka, arcs.stated_s)
    steps = ArcSpells._make(np.append(a[timed[found.arc]], b[~timed]) for a, b in zip(found, stated, strict=True))
    columns = burnt(arcs, run.bolted_ka, np.where(timed, clearing.time_s, arcs.stated_s), steps)
    cleared, ids = timed & np.isfinite(clearing.time_s), np.append(run.plant.study["devices"].ids, np.array(None))
    return columns | {
        "outcome": np.where(clearing.status == UNKNOWN, Ending.ON_CONVERTERS, columns["outcome"]),
        "cleared_by": coded(ids, np.where(cleared, clearing.device, -1) % len(ids)),
        "stage": np.where(cleared, clearing.stage, np.array(None)),
        "uncleared_source": np.where(timed, clearing.source, np.array(None)),
        "incomer": coded(ids, arcs.incomer % len(ids)),
        "break_assumed": timed & clearing.break_assumed,
    }


def burnt(arcs: Arcs, bolted_ka: Floats, clearing_s: Floats, steps: ArcSpells) -> dict[str, Any]:
    felt = exposure(arcs.gear, arcs.current_factor, arcs.limit_s, steps)
    least_ka, most_ka = ieee1584.bolted_range_ka(arcs.gear.un_kv)
    outcome = np.select(
        [bolted_ka < least_ka, bolted_ka > most_ka, clearing_s > arcs.limit_s],
        [Ending.TOO_WEAK, Ending.TOO_STRONG, Ending.CUT_SHORT],
        Ending.CLEARED,
    )
    return {
        "row": arcs.row,
        "line_side": arcs.incomer >= 0,
        "second": arcs.reduced,
        "configuration": arcs.gear.configuration,
        "outcome": outcome,
        "bolted_ka": bolted_ka,
        "clearing_s": clearing_s,
        **felt._asdict(),
    }
