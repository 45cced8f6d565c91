"""What the protection does with many a.c. arcs in one network, and the energy that follows."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.arcs import Ending
from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arc_flash.infeed import ArcFlows
from faultworks.arc_flash.overloaded import OPENINGS
from faultworks.arc_flash.steps import ArcSpells, arcing_share, exposure
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.protection.clearing import UNKNOWN, Clearing, clear_at
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.supplies import Supplies
from faultworks.protection.watching import Watchers, flows_at


class Arcs(NamedTuple):
    """Each array has a value for each arc."""

    row: Ints  # of the input table
    point: Ints  # of the wiring, at which it burns
    line_side: Bools
    incomer: Texts  # what it burns on the line side of; None on the busbar
    reduced: Bools
    current_factor: Floats
    stated_s: Floats  # NaN if the protection gives its time
    limit_s: Floats
    gear: Gear

    def take(self, arcs: Ints) -> "Arcs":
        return Arcs._make([*(column[arcs] for column in self[:-1]), self.gear.take(arcs)])


class Run(NamedTuple):
    """What the protection does with some arcs."""

    faults: "Faults"
    clearing: Clearing
    bolted_ka: Floats  # at first; 0 if it is not known


class Faults:
    """The places of `arcs` in one plant, ready to be followed many times."""

    def __init__(self, plant: ProtectedNetwork, arcs: Arcs) -> None:
        self.plant, self.arcs = plant, arcs
        points, self.place = np.unique(arcs.point, return_inverse=True)
        self.flows = ArcFlows(flows_at(plant, Places.at(plant.wiring, points)), self.place, arcs.gear)
        self._watch = Watchers(self.flows, "3ph")

    def follow_all(self) -> Run:
        return self.follow(np.arange(len(self.place)), np.ones(len(self.place)))

    def follow(self, arc: Ints, strength: Floats, supplies: Supplies | None = None, until_s: float = np.inf) -> Run:
        """`strength` multiplies all the currents of an arc alike."""

        def scale(faults: Ints, bolted_ka: Floats) -> Floats:
            share = arcing_share(self.arcs.gear.take(arc[faults]), strength[faults] * bolted_ka)
            return np.asarray(strength[faults] * self.arcs.current_factor[arc[faults]] * share)

        clearing = clear_at(self.flows, self._watch, self.place[arc], scale, until_s, supplies=supplies)
        steps = replace(clearing.steps, bolted_ka=clearing.steps.bolted_ka * strength[clearing.steps.fault])
        bolted_ka, at_first = np.zeros(len(arc)), steps.start_s == 0
        np.maximum.at(bolted_ka, steps.fault[at_first], steps.bolted_ka[at_first])
        return Run(self, replace(clearing, steps=steps), bolted_ka)

    @cached_property
    def most_devices(self) -> int:
        """On the ways from any one place to its supplies."""
        return int(self.plant.gauges.count_on_the_way(self.plant.protective)[self.flows.places.vertex].max(initial=0))

    def stages_at(self, arc: Ints) -> Ints:
        """By arc: the stages that its current may trip, sorted by device and filled up with -1."""
        places, place = np.unique(self.place[arc], return_inverse=True)
        row, device = self._watch.pairs(self.flows.places, places)
        pair, stage = self.plant.stages.of(device)
        row, stage = (each[~self.plant.stages.earth[stage]] for each in (row[pair], stage))
        column = np.arange(len(row)) - np.searchsorted(row, row)
        found = np.full((len(places), column.max(initial=0) + 1), -1)
        found[row, column] = stage
        return np.asarray(found[place])


def steps_of(clearing: Clearing) -> ArcSpells:
    return ArcSpells(clearing.steps.fault, clearing.steps.start_s, clearing.steps.end_s, clearing.steps.bolted_ka)


def in_network(arcs: Arcs, run: Run) -> dict[str, Any]:
    """An arc with a stated time keeps its first current throughout."""
    clearing, timed = run.clearing, np.isnan(arcs.stated_s)
    found, stated = steps_of(clearing), ArcSpells.constant(run.bolted_ka, arcs.stated_s)
    steps = ArcSpells._make(np.append(a[timed[found.arc]], b[~timed]) for a, b in zip(found, stated, strict=True))
    columns = burnt(arcs, run.bolted_ka, np.where(timed, clearing.time_s, arcs.stated_s), steps)
    cleared, ids = (
        timed & np.isfinite(clearing.time_s),
        np.append(run.faults.plant.study["devices"].ids, np.array(None)),
    )
    return columns | {
        "outcome": np.where(clearing.status == UNKNOWN, Ending.ON_CONVERTERS, columns["outcome"]),
        "cleared_by": ids[np.where(cleared, clearing.device, -1)],
        "stage": np.where(cleared, clearing.stage, np.array(None)),
        "uncleared_source": np.where(timed, _uncleared(arcs, run), np.array(None)),
        "incomer": arcs.incomer,
        "break_assumed": timed & clearing.break_assumed,
    }


def _uncleared(arcs: Arcs, run: Run) -> Texts:
    """Nothing lies between a source and an arc at its own terminals."""
    plant, source = run.faults.plant, run.clearing.source.copy()
    own = np.isin(arcs.point, plant.lasting_sources) & source.astype(bool)
    if own.any():
        topology, terminal = plant.circuit.topology, arcs.point[own]
        source[own] = topology.terminal_table[terminal] + "/" + topology.terminal_column("id")[terminal]
    return source


def openings(arcs: Arcs, run: Run) -> pa.Table:
    """The devices that the arcs rest on: those that open within the limit of exposure, where no time is stated."""
    steps, ids = run.clearing.steps, run.faults.plant.study["devices"].ids
    counted = (steps.device >= 0) & (steps.end_s < arcs.limit_s[steps.fault]) & np.isnan(arcs.stated_s)[steps.fault]
    side = (2 * arcs.row + arcs.line_side)[steps.fault[counted]]
    side, device = np.divmod(np.unique(side * len(ids) + steps.device[counted]), max(len(ids), 1))
    return pa.table([side // 2, side % 2 == 1, ids[device]], schema=OPENINGS)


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
        "line_side": arcs.line_side,
        "second": arcs.reduced,
        "configuration": arcs.gear.configuration,
        "outcome": outcome,
        "bolted_ka": bolted_ka,
        "clearing_s": clearing_s,
        **felt._asdict(),
    }
