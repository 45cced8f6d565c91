"""The arcs of `arc_flash`: on both sides, at the full and the reduced current, in the maximum and the minimum case."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import ieee1584
from faultworks.arc_flash.arcs import SCHEMA, Outcome, arc_table, keep_worst
from faultworks.arc_flash.equipment import Places, read_places
from faultworks.arc_flash.ieee1584 import Gear
from faultworks.arc_flash.steps import Steps, arcing_share, exposure
from faultworks.arrays import Bools, Floats, Ints, coded
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.arc_flash import AC
from faultworks.protection.clearing import UNFED, UNKNOWN, Clearing, clear_faults
from faultworks.protection.plant import Plant

# The fault levels between the two cases are cut into so many parts.
_PARTS = 16
# No inverse curve is steeper than the square of the current, well above its pick-up. A steeper rise is a jump.
_STEEPEST = 3


class _Arcs(NamedTuple):
    """Each array has a value for each arc."""

    row: Ints  # of the input table
    bus: Ints
    incomer: Ints  # the device on whose line side it burns; -1 on the busbar
    reduced: Bools
    current_factor: Floats
    stated_s: Floats  # NaN if the protection gives its time
    limit_s: Floats
    gear: Gear

    def take(self, arcs: Ints) -> "_Arcs":
        return _Arcs._make([*(column[arcs] for column in self[:-1]), self.gear.take(arcs)])


class _Run(NamedTuple):
    """What the protection does with each arc in one case."""

    plant: Plant
    clearing: Clearing
    bolted_ka: Floats  # at first; 0 if it is not known


def stated_arcs(study: Study, rows: Ints) -> pa.Table:
    """For rows that give their own voltage and current. Where they give no time, nothing cuts the arc off."""
    places = read_places(study, rows)
    arcs = _arcs(places, rows, np.arange(len(rows)), np.full(len(rows), -1))
    bolted_ka, time_s = study[AC]["ikss_ka"][arcs.row], np.fmin(arcs.stated_s, np.inf)
    return keep_worst(arc_table(_burnt(arcs, bolted_ka, time_s, Steps.constant(bolted_ka, time_s))))


def network_arcs(network: Study, rows: Ints, state: str) -> pa.Table:
    """For rows with a bus, in one state."""
    places, plant = read_places(network, rows), Plant(network, "max")
    place, incomer = plant.incomers(places.table.link("bus"))
    arcs = _arcs(places, rows, np.append(np.arange(len(rows)), place), np.append(np.full(len(rows), -1), incomer))
    timed, found, runs = np.isnan(arcs.stated_s), [SCHEMA.empty_table()], {}
    for case, variant, moved in _variants(network, with_minimum=bool(timed.any())):
        own = plant if (case, variant) == ("max", network) else Plant(variant, case, None if moved else plant.stages)
        runs[case] = run = _run(own, arcs)
        table = arc_table(_in_network(network, arcs, run) | {"state": state, "case": case, "at_bad_end": moved})
        # At a stated time, less current gives less energy.
        found.append(table.filter((run.clearing.status != UNFED) & (timed | (case == "max"))))
    if "min" in runs:
        found.append(_between(arcs, runs["max"], runs["min"], state))
    return keep_worst(pa.concat_tables(found))


def _variants(network: Study, *, with_minimum: bool) -> Iterator[tuple[str, Study, str | None]]:
    """Each case as it stands, and then with its estimates and likely slips at their bad ends, if it has any."""
    for case in ("max", "min") if with_minimum else ("max",):
        yield case, network, None
        estimated, estimates = with_estimates_at(network, case)
        meant, slips = with_slips_undone(estimated, case)
        if moved := ", ".join(dict.fromkeys([*estimates, *slips])):
            yield case, meant, moved


def _arcs(places: Places, rows: Ints, place: Ints, incomer: Ints) -> _Arcs:
    """For each side, given by `place` and `incomer`: an arc for each configuration and each of the two currents."""
    side, configuration = places.configurations_of(place)
    side, configuration, reduced = np.repeat(side, 2), np.repeat(configuration, 2), np.tile([False, True], len(side))
    place, incomer, table = place[side], incomer[side], places.table
    gear = places.gear(place, configuration)
    stated_s = np.where(reduced, table["reduced_time_s"][place], table["time_s"][place])
    factor = np.where(reduced, ieee1584.reduction(gear), 1)
    return _Arcs(
        rows[place], table.link("bus")[place], incomer, reduced, factor, stated_s, table["max_time_s"][place], gear
    )


def _run(plant: Plant, arcs: _Arcs, strength: Floats | float = 1.0) -> _Run:
    """`strength` weakens all the currents of an arc alike."""
    weakened = np.broadcast_to(strength, len(arcs.row))

    def scale(faults: Ints, bolted_ka: Floats) -> Floats:
        share = arcing_share(arcs.gear.take(faults), weakened[faults] * bolted_ka)
        return np.asarray(weakened[faults] * arcs.current_factor[faults] * share)

    clearing = clear_faults(plant, arcs.bus, arcs.incomer, scale)
    bolted_ka, at_first = np.zeros(len(arcs.row)), clearing.steps.start_s == 0
    np.maximum.at(bolted_ka, clearing.steps.fault[at_first], clearing.steps.bolted_ka[at_first])
    return _Run(plant, clearing, bolted_ka)


def _steps(clearing: Clearing) -> Steps:
    return Steps(clearing.steps.fault, clearing.steps.start_s, clearing.steps.end_s, clearing.steps.bolted_ka)


def _in_network(network: Study, arcs: _Arcs, run: _Run) -> dict[str, Any]:
    """An arc with a stated time keeps its first current throughout."""
    clearing, timed = run.clearing, np.isnan(arcs.stated_s)
    found, stated = _steps(clearing), Steps.constant(run.bolted_ka, arcs.stated_s)
    steps = Steps._make(np.append(a[timed[found.arc]], b[~timed]) for a, b in zip(found, stated, strict=True))
    columns = _burnt(arcs, run.bolted_ka, np.where(timed, clearing.time_s, arcs.stated_s), steps)
    cleared, ids = timed & np.isfinite(clearing.time_s), np.append(network["devices"].ids, np.array(None))
    return columns | {
        "outcome": np.where(clearing.status == UNKNOWN, Outcome.ON_CONVERTERS, columns["outcome"]),
        "cleared_by": coded(ids, np.where(cleared, clearing.device, -1) % len(ids)),
        "stage": np.where(cleared, clearing.stage, np.array(None)),
        "uncleared_source": np.where(timed, clearing.source, np.array(None)),
        "incomer": coded(ids, arcs.incomer % len(ids)),
        "break_assumed": timed & clearing.break_assumed,
    }


def _burnt(arcs: _Arcs, bolted_ka: Floats, clearing_s: Floats, steps: Steps) -> dict[str, Any]:
    felt = exposure(arcs.gear, arcs.current_factor, arcs.limit_s, steps)
    least_ka, most_ka = ieee1584.bolted_range_ka(arcs.gear.un_kv)
    outcome = np.select(
        [bolted_ka < least_ka, bolted_ka > most_ka, clearing_s > arcs.limit_s],
        [Outcome.TOO_WEAK, Outcome.TOO_STRONG, Outcome.CUT_SHORT],
        Outcome.CLEARED,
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


def _between(arcs: _Arcs, strong: _Run, weak: _Run, state: str) -> pa.Table:
    """Where a pick-up lies between the two cases, the worst arc is the strongest that stays below it.

    Each part of the range takes the times of its weak end and the currents of its strong end.
    """
    fast_s, slow_s = (np.minimum(run.clearing.time_s, arcs.limit_s) for run in (strong, weak))
    ratio = np.divide(weak.bolted_ka, strong.bolted_ka, out=np.ones(len(fast_s)), where=strong.bolted_ka > 0)
    other_stage = (strong.clearing.device != weak.clearing.device) | (strong.clearing.stage != weak.clearing.stage)
    jumps = (slow_s > fast_s) & (other_stage | (slow_s * ratio**_STEEPEST > fast_s))
    straddling = np.flatnonzero(jumps & np.isnan(arcs.stated_s) & (ratio > 0) & (ratio < 1))
    if not len(straddling):
        return SCHEMA.empty_table()
    arc, part = np.repeat(straddling, _PARTS), np.tile(np.arange(_PARTS), len(straddling))
    weak_end, strong_end = (ratio[arc] ** (1 - end / _PARTS) for end in (part, part + 1))
    tried = arcs.take(arc)._replace(limit_s=slow_s[arc])  # None burns longer than that of the minimum case.
    run = _run(strong.plant, tried, weak_end)
    steps = _steps(run.clearing)
    steps = steps._replace(bolted_ka=steps.bolted_ka * strong_end[steps.arc])
    columns = _burnt(tried, run.bolted_ka * strong_end, run.clearing.time_s, steps)
    return arc_table(columns | {"outcome": int(Outcome.BETWEEN), "state": state})
