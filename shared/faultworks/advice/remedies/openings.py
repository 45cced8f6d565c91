"""The fewest openings that cure an item and leave every bus fed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np

from faultworks.ac.circuit.topology import SIDES
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.advice.remedies.interlocks import interlock
from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.screen import RemedyScreen, Side, watched_buses
from faultworks.advice.remedies.search import Search
from faultworks.advice.remedies.supply import Element, opening_field, with_open
from faultworks.advice.remedies.verifier import Change, Remedy
from faultworks.advice.remedies.wording import called, listed
from faultworks.arrays import Floats
from faultworks.model import Study
from faultworks.model.contingency_states import TABLES, Contingencies
from faultworks.model.topics.contingencies import listed_states
from faultworks.model.topics.remedies import openable

# So many elements are tried alone, and so many sets of each greater size.
MOST_ELEMENTS, _MOST_SETS = 100, 200
# The others are screened only if these, the likeliest, hold no good cure.
_FIRST_TRIED = 24
# The screen lets this much more through than a check would, so that its rounding loses no cure.
_SCREEN_LIMIT = 1.002
# The search ends at a cure with no more than a minor blemish, or else offers the best of this many.
_MINOR, _MOST_CURES = 1, 3

Opening = tuple[Element, ...]


def find_opening(search: Search, item: Item) -> Remedy | None:
    states = search.verifier.failing_states(item, [])
    screens = [screen for screen in map(search.screen, states) if screen]
    elements = _likeliest(search.study, screens, item) if screens else []
    for size in range(1, min(search.study.settings["remedies"]["most_openings"], len(elements)) + 1):
        width = max(n for n in range(size, len(elements) + 1) if comb(n, size) <= _MOST_SETS)
        openings, cures = list(combinations(elements[:width], size)), list[Remedy]()
        for some in (openings[:_FIRST_TRIED], openings[_FIRST_TRIED:]):
            cures += filter(None, [_best(search, item, some, states)])
            if cures and cures[-1].blemish <= _MINOR:
                break
        if cures:
            return min(cures, key=_harm)
    return None


def _likeliest(study: Study, screens: Sequence[RemedyScreen], item: Item) -> list[Element]:
    """An opening takes little more from a current than the element carried, so those that carry most come first."""
    elements = openable(study)
    if not elements:
        return []
    tables, rows = map(np.array, zip(*elements, strict=True))
    carried = np.zeros(len(elements))
    for screen in screens:
        topology, share = screen.greatest.baseline.circuit.topology, screen.shares(watched_buses(study, item))
        # A switch has no current of its own in the model. It carries no more than what meets at its node.
        at_node = np.bincount(topology.terminal_node, share, topology.size)
        for name in np.unique(tables).tolist():
            if name == "switches":
                by_row = at_node[topology.bus_node[study[name].link("from_bus")]]
            else:
                by_row = np.max([share[topology.terminals(name, side)] for side in SIDES[name]], axis=0)
            carried[tables == name] = np.maximum(carried[tables == name], by_row[rows[tables == name]])
    return [elements[index] for index in np.argsort(-carried.round(9), kind="stable")[:MOST_ELEMENTS]]


def _best(search: Search, item: Item, openings: list[Opening], states: list[str]) -> Remedy | None:
    cures = []
    for remedy in _cures(search, item, openings, states):
        cures.append(remedy)
        if remedy.blemish <= _MINOR or len(cures) == _MOST_CURES:
            break
    return min(cures, key=_harm, default=None)


def _harm(remedy: Remedy) -> tuple[int, int]:
    return remedy.blemish, len(remedy.new_failures)


def _cures(search: Search, item: Item, openings: list[Opening], states: list[str]) -> Iterator[Remedy]:
    """The lowest utilisation first, and those that make an island last.

    An opening that fails its verification adds the state in which it did to `states`, and the rest are screened there.
    """
    verifier, screened, islanding = search.verifier, set[str](), set[Opening]()
    waiting = dict.fromkeys(openings, 0.0)
    while waiting:
        for state in [state for state in states if state not in screened]:
            screened.add(state)
            if waiting and (screen := search.screen(state)):
                certain, bound = _screened(search, screen, item, list(waiting))
                kept = zip(waiting, certain, np.nan_to_num(bound, nan=1.0).round(6), strict=True)
                waiting = {own: max(waiting[own], most) for own, used, most in kept if not used > _SCREEN_LIMIT}
        if not waiting:
            return
        opening = min(waiting, key=lambda own: (own in islanding, waiting[own]))
        supply = verifier.supply.after_opening(opening)
        if supply and supply[0] and opening not in islanding:
            islanding.add(opening)
            continue
        del waiting[opening]
        if supply:
            summary, changes = _as_changes(search.study, opening)
            if remedy := verifier.remedy(item, "opening", summary, changes, *supply[1]):
                yield replace(remedy, makes_island=supply[0])
            states += [state for state in verifier.failing_states(item, changes) if state not in states]


def _screened(search: Search, screen: RemedyScreen, item: Item, openings: list[Opening]) -> tuple[Floats, Floats]:
    """As `RemedyScreen.utilisations`; NaN where only a full calculation can tell."""
    sweep, found = search.study.settings["sweep"], np.zeros((2, len(openings)))
    if sweep["kappa_method"] != "c" or sweep["earth_kappa"] != "three_phase" or screen.is_unlimited(item):
        return found[0] + np.nan, found[1] + np.nan
    changes = [
        (state, TABLES.index(name), row)
        for state, opening in enumerate(openings)
        for name, row in opening
        if screen.study[name]["in_service"][row]
    ]
    state, table, row = np.array(changes, np.int64).reshape(-1, 3).T
    contingencies = Contingencies(np.full(len(openings), "", object), state, table, row, np.zeros(len(row), bool))
    sides: list[Side] = [screen.greatest, *([screen.least] if "disconnection" in search.failures[item] else [])]
    for side in sides:
        batch = StateTerms(States(side.baseline, contingencies))
        found = np.maximum(found, np.where(batch.states.beyond, np.nan, screen.utilisations(item, side, batch)))
    return found[0], found[1]


def _as_changes(study: Study, opening: Opening) -> tuple[str, list[Change]]:
    """A study that tries the closure of each open switch would close it again, so that takes an interlock too."""
    named = [(name, study[name].ids[row]) for name, row in opening]
    changes: list[Change] = [{"table": name, "id": id_, "set": {opening_field(name): False}} for name, id_ in named]
    states = listed_states(with_open(study, opening)) if study.settings["contingencies"]["closures"] else set()
    reclosing = [state for name, id_ in named if (state := f"close:{name}/{id_}") in states]
    summary = f"Open {listed([called(study, *element) for element in opening])}"
    summary += ", with an interlock against closing again" * bool(reclosing)
    return summary, changes + [interlock(study, state) for state in reclosing]
