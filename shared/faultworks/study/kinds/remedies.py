"""Remedies: one unit for the changes of the items themselves, and one for each item's search in the network.

The plan cannot know what will fail. So each unit finds the failures anew, and takes the item that has its number.
"""

from dataclasses import replace
from weakref import WeakKeyDictionary

import pyarrow as pa

from faultworks.advice.remedies.interlocks import find_interlock
from faultworks.advice.remedies.openings import find_opening
from faultworks.advice.remedies.own_changes import find_own_changes
from faultworks.advice.remedies.reactors import Reactors
from faultworks.advice.remedies.search import Search
from faultworks.advice.remedies.table import ranked, remedy_rows, rows_without_remedy
from faultworks.advice.remedies.verifier import CHECKED_TABLES, Verifier
from faultworks.model import Study
from faultworks.model.topics.remedies import wants_remedies
from faultworks.study.checking import (
    check_inputs,
    checks_from,
    checks_of,
    plan_checks,
    plan_protection,
    protection_from,
    protection_inputs,
    protection_of,
)
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_REMEDIES = "remedies"
# A search takes a few calculations of the checks, but most studies have fewer failures than units.
_CALCULATIONS_PER_UNIT = 0.5
# A process keeps the search of the last study, with its screens and verified changes.
_searches: WeakKeyDictionary[Study, tuple[Search, Reactors]] = WeakKeyDictionary()


def _plan(study: Study) -> list[Unit]:
    if not wants_remedies(study):
        return []
    items = sum(int(study[name]["in_service"].sum()) for name in CHECKED_TABLES)
    checks = plan_checks(study)
    cost = _CALCULATIONS_PER_UNIT * sum(unit.cost for unit in (*checks, *plan_protection(study)))
    needs = check_inputs(checks) + protection_inputs(study)
    places = [None, *range(min(items, study.settings["remedies"]["most_items"]))]
    return [Unit("remedies", {"item": place}, CHECKS, needs, cost) for place in places]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    search, reactors = _search(study, inputs)
    if (place := unit.parameters["item"]) is None:
        rows = [rows_without_remedy(search), remedy_rows(search, find_own_changes(search.verifier))]
        return Results({_REMEDIES: pa.concat_tables(rows)})
    if place >= len(search.items):
        return Results()
    item = search.items[place]
    found = [find_interlock(search.verifier, item)]
    if item in search.on_network:
        found += [find_opening(search, item), reactors.find(item)]
    return Results({_REMEDIES: remedy_rows(search, filter(None, found))})


def _search(study: Study, inputs: Tables) -> tuple[Search, Reactors]:
    if study not in _searches:
        _searches.clear()
        own = replace(study)  # A copy, so that the search does not keep its own key alive.
        before = {**checks_from(own, inputs), **protection_from(own, inputs)}
        search = Search(Verifier(own, before, checks_of, protection_of))
        _searches[study] = search, Reactors(search)
    return _searches[study]


def _finish(study: Study, tables: Tables) -> Tables:
    _searches.pop(study, None)
    return {**tables, _REMEDIES: ranked(tables[_REMEDIES])} if _REMEDIES in tables else tables


KIND = Kind(_plan, _run, finish=_finish)
