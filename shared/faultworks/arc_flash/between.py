"""The a.c. arcs at fault levels between the minimum and the maximum case. One of them is often worse than either."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.arc_flash.ac_runs import Arcs, Run, follow, in_network, steps_of
from faultworks.arc_flash.arcs import SCHEMA, Ending, arc_table, greatest
from faultworks.arc_flash.cautious import LastingMotors, has_large_motors
from faultworks.arc_flash.steps import ArcSpells, exposure
from faultworks.arrays import Bools, Floats, Ints
from faultworks.protection.clearing import NOT_CLEARED, Clearing
from faultworks.protection.plant import EPOCHS_S, ProtectedNetwork

# The search ends where no fault level can give more than this many times what it has found.
TOLERANCE = 1.02

_PARTS, _ROUNDS = 4, 6
_LEAST_STRENGTH = 0.02
_MOST_MIXED_FEEDERS = 4
_LEFT_OUT_OF_MINIMA = ("motors", "asynchronous_generators", "drives", "doubly_fed", "converters")


def between_cases(arcs: Arcs, strong: Run, weak: Run, state: str) -> pa.Table:
    runs = [weak, *(follow(plant, arcs) for plant in _mixed_plants(weak.plant))]
    if has_large_motors(strong.plant.study):
        runs.append(follow(LastingMotors(strong.plant.study, "max", strong.plant.stages), arcs))
    timed, found = np.isnan(arcs.stated_s), [SCHEMA.empty_table()]
    mark = {"outcome": int(Ending.BETWEEN), "state": state}
    found += [arc_table(in_network(arcs, run) | mark).filter(timed & _is_fed(run)) for run in runs[1:]]
    for tried, run, kept in _search(arcs, strong, runs):
        found.append(arc_table(in_network(tried, run) | mark).filter(kept))
    return pa.concat_tables(found)


def _mixed_plants(least: ProtectedNetwork) -> Iterator[ProtectedNetwork]:
    """A weak supply beside strong ones is slow to be cut off: they strengthen the arc, and so lower its own current.

    So the minimum case is tried with its motors and converters running, and with each feeder in turn at its greatest.
    """
    study = least.study
    study = replace(study, settings={**study.settings, "sweep": {**study.settings["sweep"], "converters_in_min": True}})
    if any(study[name]["in_service"].any() for name in _LEFT_OUT_OF_MINIMA):
        yield ProtectedNetwork(study, "min", least.stages, with_motors=True)
    rows = np.flatnonzero(study["feeders"]["in_service"])
    for row in rows[:, None] if 1 < len(rows) <= _MOST_MIXED_FEEDERS else ():
        feeders = study["feeders"]
        for field in ("sk_{}_mva", "ikss_{}_ka"):
            feeders = feeders.with_values(row, field.format("min"), feeders[field.format("max")][row[0]])
        yield ProtectedNetwork(study.with_tables({"feeders": feeders}), "min", least.stages, with_motors=True)


def _search(arcs: Arcs, strong: Run, others: list[Run]) -> Iterator[tuple[Arcs, Run, Bools]]:
    """Weakens the maximum case by degrees, and strengthens each mixed one. `others` begins with the minimum case.

    Each part of such a range takes the times of its weak end and the currents of its strong end, which bounds its
    energy. A part is cut up again while that bound is well above every true arc. Gives the arcs that were tried, what
    became of them, and which are the worst so far.
    """
    sides, side = np.unique(2 * arcs.row + (arcs.incomer >= 0), return_inverse=True)

    def best(arc: Ints, felt: Floats) -> Floats:
        return np.array([greatest(side[arc], own, len(sides)) for own in felt])

    every, slowest, (weak, *mixed) = np.arange(len(side)), strong.clearing, others
    for run in others:
        slowest = _either(_is_fed(run) & (run.clearing.time_s > slowest.time_s), run.clearing, slowest, every)
    timed = np.isnan(arcs.stated_s) & _is_fed(strong) & _is_fed(weak)
    known = np.fmax.reduce([best(every, _felt(arcs, steps_of(run.clearing)) * timed) for run in (strong, *others)])
    ceiling = _felt(arcs, ArcSpells.constant(strong.bolted_ka, slowest.time_s))

    for base, least_ka in ((strong, _sustained_ka(weak)), *((run, run.bolted_ka) for run in mixed)):
        least, first, most = np.array([least_ka, weak.bolted_ka, strong.bolted_ka]) / np.maximum(base.bolted_ka, 1e-9)
        promising = (ceiling > TOLERANCE * known[:, side]).any(axis=0)
        arc = np.flatnonzero(timed & _is_fed(base) & (least < most) & promising)
        low, high = np.maximum(least[arc], _LEAST_STRENGTH), most[arc]
        for _ in range(_ROUNDS):
            if not len(arc):
                break
            ends = np.geomspace(low, high, _PARTS + 1, axis=1)
            arc, low, high = np.repeat(arc, _PARTS), ends[:, :-1].ravel(), ends[:, 1:].ravel()
            tried = arcs.take(arc)
            run = follow(base.plant, tried, low)
            # No arc burns longer than the slowest of those that the network itself gave.
            run = run._replace(clearing=_either(run.clearing.time_s > slowest.time_s[arc], slowest, run.clearing, arc))
            true, bound = (_scaled(run, end, np.maximum(end, first[arc])) for end in (low, high))
            felt, at_most = (_felt(tried, steps_of(each.clearing)) for each in (true, bound))
            known = np.fmax(known, best(arc, felt))
            if (leading := (felt >= known[:, side[arc]]).any(axis=0)).any():
                yield tried, true, np.asarray(leading)
            unsettled = (at_most > TOLERANCE * known[:, side[arc]]).any(axis=0)
            arc, low, high = arc[unsettled], low[unsettled], high[unsettled]


def _is_fed(run: Run) -> Bools:
    return np.asarray((run.clearing.status <= NOT_CLEARED) & (run.bolted_ka > 0))


def _felt(arcs: Arcs, steps: ArcSpells) -> Floats:
    """The energies, and below them the boundaries."""
    felt = exposure(arcs.gear, arcs.current_factor, arcs.limit_s, steps)
    return np.array([felt.energy_j_cm2, felt.boundary_mm])


def _sustained_ka(run: Run) -> Floats:
    """The least bolted current before the first opening. Generators decay to far less in the minimum case."""
    steps, least_ka, opens_s = run.clearing.steps, run.bolted_ka.copy(), np.full(len(run.bolted_ka), np.inf)
    np.minimum.at(opens_s, steps.fault, np.where(steps.device >= 0, steps.end_s, np.inf))
    before = steps.start_s < opens_s[steps.fault]
    np.minimum.at(least_ka, steps.fault[before], steps.bolted_ka[before])
    return least_ka


def _either(where: Bools, this: Clearing, other: Clearing, of_this: Ints) -> Clearing:
    """The steps of `other`, ending as the arcs `of_this` of `this` do wherever `where` is true."""
    ends = ("time_s", "device", "stage", "source")
    return replace(other, **{end: np.where(where, getattr(this, end)[of_this], getattr(other, end)) for end in ends})


def _scaled(run: Run, strength: Floats, at_first: Floats) -> Run:
    """With weaker currents, and with no step beyond the arc's end."""
    steps = run.clearing.steps
    undecayed = (steps.start_s == 0) & (steps.end_s <= EPOCHS_S[1])
    factor = np.where(undecayed, at_first[steps.fault], strength[steps.fault])
    end_s = np.minimum(steps.end_s, run.clearing.time_s[steps.fault])
    steps = replace(steps, bolted_ka=steps.bolted_ka * factor, end_s=end_s)
    return Run(run.plant, replace(run.clearing, steps=steps), run.bolted_ka * at_first)
