"""The search for the weakest fault along each line that two ways may feed.

There a device's current may be least anywhere on the line: it dips where it changes its direction, and jumps where
another breaker begins to open first. A *profile* is one guard's trials of one fault type along one line. Each round
divides the stretches beside every peak of a profile, and those at whose ends the fault takes a different course.
"""

from collections.abc import Iterator

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.checks.examination import GuardExamination
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.protection.checks.rows import Rows, joined, taken
from faultworks.protection.checks.sensitivity import utilisations
from faultworks.protection.checks.trials import FINEST
from faultworks.protection.places import Places
from faultworks.sparse.graph import matches

# Three rounds take the widest stretch, a tenth of the line, below FINEST.
_STEPS = np.arange(1, 6) / 6
_SAME = 1 + 1e-7


def outcomes_with_search(examination: GuardExamination, faults: list[str]) -> Iterator[tuple[Places, TrialOutcome]]:
    """Those of the listed faults, and then those of the search. Each comes with the places that it refers to."""
    found, (place, line, fraction) = list[Rows](), _on_lines(examination.places)
    for fault in faults:
        for outcome in examination.outcomes(fault):
            yield examination.places, outcome
            run, own = matches(outcome.runs.place, place)
            found += [_points(outcome, run, line[own], fraction[own])] if len(run) else []
    while found and len((wanted := _next_points(joined(found)))["line"]):
        spots, place = np.unique(np.column_stack([wanted["line"], wanted["fraction"]]), axis=0, return_inverse=True)
        places, count = Places(examination.places.wiring, spots[:, 0].astype(np.int64), spots[:, 1]), len(found)
        closer = examination.at(places)
        for number in np.unique(wanted["fault"]).tolist():
            own = np.flatnonzero(wanted["fault"] == number)
            for outcome in closer.outcomes_of(FAULTS[number], place[own], wanted["link"][own]):
                yield places, outcome
                at = outcome.runs.place
                found.append(_points(outcome, np.arange(len(at)), places.point[at], places.fraction[at]))
        if not sum(len(own["line"]) for own in found[count:]):
            return


def _on_lines(places: Places) -> tuple[Ints, Ints, Floats]:
    """The places along those lines and at their ends; for each, its line's first terminal and how far along it lies."""
    wiring, along = places.wiring, np.flatnonzero(places.fraction)
    lines, at_points = np.unique(places.point[along]), np.flatnonzero(places.fraction == 0)
    ends = np.append(lines, wiring.far_terminals[lines, 0])
    # An end without a device is one with its bus.
    points = np.where(
        np.isin(ends, places.point[at_points]), ends, wiring.terminals + wiring.topology.terminal_bus[ends]
    )
    end, own = matches(points, places.point[at_points])
    return (
        np.append(along, at_points[own]),
        np.append(places.point[along], np.tile(lines, 2)[end]),
        np.append(places.fraction[along], end >= len(lines)),
    )


def _points(outcome: TrialOutcome, run: Ints, line: Ints, fraction: Floats) -> Rows:
    return {
        "fault": np.full(len(run), FAULTS.index(outcome.runs.fault)),
        "link": outcome.trials.link[outcome.trial[run]],
        "line": line,
        "fraction": fraction,
        "course": outcome.course[run],
        "used": utilisations(outcome)[run],
    }


def _next_points(points: Rows) -> Rows:
    profile = np.array([points[name] for name in ("line", "link", "fault")])
    order = np.lexsort((points["fraction"], *profile))
    points = taken(points, order)
    # These are by stretch, from each point to the next.
    within, width = np.asarray(~np.diff(profile[:, order]).any(axis=0)), np.diff(points["fraction"])
    peak, turns = _peaks(points["used"], within), np.diff(points["course"]) != 0
    start = np.flatnonzero(within & (width > FINEST * _SAME) & (turns | peak[:-1] | peak[1:]))
    fractions = points["fraction"][start, None] + width[start, None] * _STEPS
    return taken(points, np.repeat(start, len(_STEPS))) | {"fraction": fractions.ravel()}


def _peaks(used: Floats, within: Bools) -> Bools:
    """By point: for some check, it lies above one of its neighbours in its profile and below neither."""
    rises, falls = (
        within[:, None] & (one > _SAME * other) for one, other in ((used[1:], used[:-1]), (used[:-1], used[1:]))
    )
    none = np.zeros((1, used.shape[1]), bool)
    above, below = (
        np.vstack([none, rises]) | np.vstack([falls, none]),
        np.vstack([none, falls]) | np.vstack([rises, none]),
    )
    return np.asarray((above & ~below & np.isfinite(used)).any(axis=1))
