"""The single-line diagrams, each with the details of one bus beside it."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from flask import request

from faultworks.model import BASE, Table
from faultworks.report.diagram import WHOLE_UP_TO, dc_diagram, single_line_diagram
from faultworks.study import Results
from faultworks_api.access import Role
from faultworks_api.errors import not_found
from faultworks_api.web.bus import Fault, ac_details, dc_details
from faultworks_api.web.parameters import one_of
from faultworks_api.web.shell import here, page, render, see_other, study_link
from faultworks_api.web.stored import check_tables, rows_where, study_of
from faultworks_jobs.stored.records import StudyRecord

_DC_BUSES = "dc_network.buses"
_MOST_MATCHES = 20


@page("/studies/<study_id>/diagram", Role.VIEWER)
def diagram(record: StudyRecord) -> Any:
    checks, study, bus = check_tables(record), study_of(record), request.args.get("bus")
    buses = study["buses"]
    if len(study[_DC_BUSES]) and (not len(buses) or (bus and _has(study[_DC_BUSES], bus) and not _has(buses, bus))):
        return see_other(study_link("dc", bus=bus))
    if not len(buses):
        return render("diagram", network="ac", drawing=None)
    sweep, scenarios = study.settings["sweep"], [BASE, *study.scenarios]
    scenario, (bus, search) = one_of("scenario", scenarios), _chosen_bus(buses)
    results = Results(checks | rows_where(record, "faults", scenario=scenario))
    drawing = single_line_diagram(study, results, bus=bus, scenario=scenario, link=_bus_link)
    bus = None if search else bus or drawing.centre
    fault = Fault(scenario, one_of("fault", sweep["faults"]), one_of("case", sweep["cases"]))
    details = None if bus is None else ac_details(record, study, results, bus, fault)
    return render("diagram", network="ac", drawing=drawing, search=search, scenarios=scenarios, details=details)


@page("/studies/<study_id>/dc", Role.VIEWER)
def dc(record: StudyRecord) -> Any:
    checks, study = check_tables(record), study_of(record)
    if not len(study[_DC_BUSES]):
        return render("diagram", network="dc", drawing=None)
    bus, search = _chosen_bus(study[_DC_BUSES])
    if bus is None and len(study[_DC_BUSES]) <= WHOLE_UP_TO:
        bus = study[_DC_BUSES].ids[0]  # Its curves are what the page is opened for.
    results = Results(checks | rows_where(record, "dc_faults"))
    drawing = dc_diagram(study, results, bus=bus, link=_bus_link)
    bus, case = None if search else bus or drawing.centre, one_of("case", study.settings["dc_sweep"]["cases"])
    details = None if bus is None else dc_details(record, study, results, bus, case)
    return render("diagram", network="dc", drawing=drawing, search=search, scenarios=[], details=details)


def _bus_link(bus: str) -> str:
    return here(bus=bus, find=None) + "#bus"


def _has(buses: Table, bus: str) -> bool:
    return bool(buses.find([bus])[0] >= 0)


def _chosen_bus(buses: Table) -> tuple[str | None, dict[str, Any] | None]:
    """The bus that was clicked or found, or else what a search found in its place."""
    if words := request.args.get("find", "").strip():
        if _has(buses, words):
            return words, None
        labels = pa.table({name: pa.array(buses[name], pa.string()) for name in ("id", "name", "asset_id")})
        ids, names, assets = (pc.match_substring(column, words, ignore_case=True) for column in labels.columns)
        found = labels.filter(pc.or_kleene(ids, pc.or_kleene(names, assets)))
        if len(found) == 1:
            return found["id"][0].as_py(), None
        return None, {"words": words, "count": len(found), "rows": found.slice(0, _MOST_MATCHES).to_pylist()}
    bus = request.args.get("bus") or None
    if bus is not None and not _has(buses, bus):
        raise not_found(f"bus {bus[:64]!r} in this network")
    return bus, None
