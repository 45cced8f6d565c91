"""The single-line diagrams in any state of the network, each with the details of one bus or item beside it."""

from typing import Any

from flask import request

from faultworks.errors import first_few
from faultworks.model import BASE, Study, Table
from faultworks.model.topics.contingencies import contingencies_of_both_networks
from faultworks.report.diagram import WHOLE_UP_TO, dc_diagram, single_line_diagram
from faultworks.report.names import Names
from faultworks.report.states import NoSuchStateError, in_state
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.errors import invalid, not_found
from faultworks_api.web import on_demand
from faultworks_api.web.bus import Fault, ac_details, dc_details
from faultworks_api.web.item import Item, chosen_item
from faultworks_api.web.parameters import one_of
from faultworks_api.web.search import Match, SearchMatches, search
from faultworks_api.web.shell import blueprint, here, page, render, see_other, study_link
from faultworks_api.web.stored import check_tables, rows_where, study_of
from faultworks_jobs.stored.records import StudyRecord

_DC_BUSES = "dc_network.buses"
_MOST_STATES_OFFERED = 200


@page("/studies/<study_id>/diagram", Role.VIEWER)
def diagram(record: StudyRecord) -> Any:
    checks, study, bus = check_tables(record), study_of(record), request.args.get("bus")
    buses, found, item = study["buses"], _found(study), chosen_item(record, study)
    if answer := _elsewhere(study, found, item, dc=False):
        return answer
    if len(study[_DC_BUSES]) and (not len(buses) or (bus and _has(study[_DC_BUSES], bus) and not _has(buses, bus))):
        return see_other(study_link("dc", bus=bus))
    if not len(buses):
        return render("diagram", network="ac", drawing=None)
    sweep, state, bus = study.settings["sweep"], _chosen_state(study), _chosen_bus(buses, item)
    stored = state == BASE or state in study.scenarios
    results = Results(checks | (rows_where(record, "faults", scenario=state) if stored else {}))
    drawn = results if stored else Results(checks | {"faults": on_demand.faults_in(study, state)})
    drawing = single_line_diagram(study, drawn, bus=bus, scenario=state, link=_bus_link, item_link=_item_link)
    bus = None if found or item else bus or drawing.centre
    fault = Fault(state, one_of("fault", sweep["faults"]), one_of("case", sweep["cases"]))
    details = None if bus is None else ac_details(record, study, results, bus, fault)
    shown = {"drawing": drawing, "search": found, "item": item, "details": details, "on_demand": not stored}
    return render("diagram", network="ac", names=Names(study), state=state, states=_states(study, state), **shown)


@page("/studies/<study_id>/dc", Role.VIEWER)
def dc(record: StudyRecord) -> Any:
    checks, study = check_tables(record), study_of(record)
    buses, found, item = study[_DC_BUSES], _found(study), chosen_item(record, study)
    if answer := _elsewhere(study, found, item, dc=True):
        return answer
    if not len(buses):
        return render("diagram", network="dc", drawing=None)
    state, bus = _chosen_state(study), _chosen_bus(buses, item)
    if bus is None and len(buses) <= WHOLE_UP_TO:
        bus = buses.ids[0]  # Its curves are what the page is opened for.
    currents = rows_where(record, "dc_faults") if state == BASE else on_demand.dc_tables_in(study, state)
    results = Results({**checks, **currents})
    drawing = dc_diagram(study, results, bus=bus, scenario=state, link=_bus_link, item_link=_item_link)
    bus = None if found or item else bus or drawing.centre
    fault = Fault(state, "", one_of("case", study.settings["dc_sweep"]["cases"]))
    details = None if bus is None else dc_details(record, study, results, bus, fault)
    shown = {"drawing": drawing, "search": found, "item": item, "details": details, "on_demand": state != BASE}
    return render("diagram", network="dc", names=Names(study), state=state, states=_states(study, state), **shown)


def _elsewhere(study: Study, found: SearchMatches | None, item: Item | None, dc: bool) -> Any:
    """The answer, if what was asked for is not in this diagram, or a search has found one thing."""
    if found and found.count == 1:
        return see_other(address_of(found.matches[0]))
    if item and not item.buses:
        return render("item_alone", item=item, names=Names(study))
    if item and item.is_dc != dc:
        return see_other(address_of(Match(item.table, item.id, item.title)))
    return None


@blueprint.app_template_global()
def address_of(match: Match) -> str:
    """It stays in the state that is shown."""
    dc = match.table.startswith("dc_")
    kept = {name: request.args.get(name) for name in (("scenario",) if dc else ("scenario", "fault"))}
    what = {"bus": match.id} if match.table in ("buses", _DC_BUSES) else {"table": match.table, "id": match.id}
    return study_link("dc" if dc else "diagram", **what, **kept) + "#bus"


def _bus_link(bus: str) -> str:
    return here(bus=bus, find=None, table=None, id=None) + "#bus"


def _item_link(table: str, key: str) -> str:
    return here(table=table, id=key, find=None) + "#bus"


def _has(buses: Table, bus: str) -> bool:
    return bool(buses.find([bus])[0] >= 0)


def _found(study: Study) -> SearchMatches | None:
    words = request.args.get("find", "").strip()
    return search(study, words) if words else None


def _chosen_bus(buses: Table, item: Item | None) -> str | None:
    """The one to highlight, and to draw a large network around. That stays the same when an item is clicked."""
    bus = request.args.get("bus") or None
    if bus is not None and not _has(buses, bus):
        raise not_found(f"bus {bus[:64]!r} in this network")
    return item.buses[0] if item and (bus is None or len(buses) <= WHOLE_UP_TO) else bus


def _chosen_state(study: Study) -> str:
    state = request.args.get("scenario") or BASE
    try:
        in_state(study, state)
    except NoSuchStateError as error:
        raise invalid("scenario", f"must be one of {first_few(_states(study, BASE), 8)}") from error
    return state


def _states(study: Study, chosen: str) -> list[str]:
    """Those to offer. Of many contingencies, the links in the results lead to the ones that matter."""
    contingencies = contingencies_of_both_networks(study, BASE).names.tolist()
    few = contingencies if len(contingencies) <= _MOST_STATES_OFFERED else []
    return list(dict.fromkeys([BASE, *study.all_scenarios, *few, chosen]))
