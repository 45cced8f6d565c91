"""A project's findings across its networks: the list, reviews, history and the feed of changes."""

from itertools import islice
from typing import Any

from flask import jsonify, request

from faultworks_api import finding_schemas as schemas
from faultworks_api import project_findings
from faultworks_api.access import Role, caller, needs
from faultworks_api.asset_findings import of_asset
from faultworks_api.blueprint import Blueprint
from faultworks_api.errors import invalid
from faultworks_api.schemas import Error, InProject
from faultworks_api.service import service
from faultworks_api.table_answers import FILE_CONTENT
from faultworks_jobs.findings import feed
from faultworks_jobs.findings.browsing import Choice
from faultworks_jobs.findings.deciding import Decision
from faultworks_jobs.findings.following import catch_up
from faultworks_jobs.findings.lists import LATEST, RECORD

blueprint = Blueprint(
    "project_findings", __name__, url_prefix="/v1", description="Findings across networks, their reviews and changes"
)

_AMBIGUOUS = {"schema": Error, "description": "Several networks have the finding"}


@blueprint.get("/findings")
@needs(Role.VIEWER)
@blueprint.doc(responses={200: {"content": FILE_CONTENT}})
@blueprint.arguments(schemas.ListQuery, location="query")
@blueprint.response(200, schemas.FindingsPage)
def listed(query: dict[str, Any]) -> Any:
    """The project's findings, worst first

    They come from the latest study of each stored network, or from its study of record. A what-if never counts.
    With one asset_id and at most a network, they come from the last submitted of all succeeded studies that checked
    the asset, whether or not its network is stored; but no pass takes the place of a finding that is still open.
    """
    if _asks_for_one_asset(query):
        return of_asset(query["asset_id"][0], query.get("network", [None])[0])
    if query["format"] != "json" and query["cursor"] is not None:
        raise invalid("cursor", "is for pages of JSON; a file holds every row")
    catch_up(service().studies)
    feed_cursor = feed.end(service().redis, caller().project)  # Before the list is read, so that no change is missed.
    listing = service().listings.get(caller().project, RECORD if query["record"] else LATEST)
    among = tuple((name, tuple(query[name])) for name in ("network", "verdict", "asset_id", "check") if query.get(name))
    choice = Choice(among, query.get("min_utilisation"), query.get("unchecked"), query.get("search", ""))
    numbers = listing.choose(choice, query.get("review", ()))
    if query["format"] != "json":
        return project_findings.exported(listing, numbers, query["format"], query["verbatim"])
    rows, after = listing.page(numbers, query["cursor"], query["limit"])
    studies = rows["study_id"].unique().to_pylist()
    page = {"study_id": studies[0] if len(studies) == 1 else None, "rows": rows.to_pylist()}
    return jsonify(page | {"total": len(numbers), "next": after, "feed_cursor": feed_cursor})


def _asks_for_one_asset(query: dict[str, Any]) -> bool:
    single = len(query.get("asset_id", ())) == 1 and len(query.get("network", ())) <= 1
    return single and set(request.args) <= {"asset_id", "network", "project"}


@blueprint.get("/findings/networks")
@needs(Role.VIEWER)
@blueprint.arguments(InProject, location="query")
@blueprint.response(200, schemas.ListOrigins)
def networks(query: dict[str, Any]) -> Any:
    """Each network's latest study and its study of record, with their findings counted"""
    return {"networks": project_findings.network_sources()}


@blueprint.get("/findings/history")
@needs(Role.VIEWER)
@blueprint.arguments(schemas.HistoryQuery, location="query")
@blueprint.response(200, schemas.History)
def history(query: dict[str, Any]) -> Any:
    """The utilisation of an asset, or of one finding, over time

    There is a point for each study of record, for each other study in which something moved, and for the latest.
    """
    given = [name for name in ("asset_id", "finding_id") if name in query]
    if len(given) != 1:
        raise invalid("asset_id", "or finding_id is needed, but not both")
    return {"points": project_findings.points(given[0], query[given[0]], query["network"])}


@blueprint.get("/findings/feed")
@needs(Role.VIEWER)
@blueprint.arguments(schemas.FeedQuery, location="query")
@blueprint.response(200, schemas.FeedPage)
@blueprint.alt_response(410, schema=Error, description="The feed no longer has the cursor: read the list again")
def changes(query: dict[str, Any]) -> Any:
    """What has changed in the latest findings since a cursor

    These are the events that webhooks get, in order. Only finding.resolved says that something was put right.
    """
    catch_up(service().studies)
    found = list(islice(feed.after(service().redis, caller().project, query["cursor"]), query["limit"] + 1))
    events = found[: query["limit"]]
    cursor = events[-1]["cursor"] if events else query["cursor"] or feed.START
    return jsonify({"events": events, "cursor": cursor, "more": len(found) > len(events)})


@blueprint.put("/findings/<finding_id>/review")
@needs(Role.ENGINEER)
@blueprint.arguments(schemas.InNetwork, location="query")
@blueprint.arguments(schemas.ReviewRequest)
@blueprint.response(200, {"type": "object"}, description="The finding's row, with its review")
@blueprint.alt_response(409, **_AMBIGUOUS)
def review(query: dict[str, Any], body: dict[str, Any], finding_id: str) -> Any:
    """Accept a finding, or mark it to be fixed

    The review holds for later studies of the network too, and lapses past either bound. It never changes the verdict.
    """
    return jsonify(project_findings.review(finding_id, query["network"], Decision(**body)))


@blueprint.delete("/findings/<finding_id>/review")
@needs(Role.ENGINEER)
@blueprint.arguments(schemas.InNetwork, location="query")
@blueprint.response(204)
@blueprint.alt_response(409, **_AMBIGUOUS)
def withdraw_review(query: dict[str, Any], finding_id: str) -> Any:
    """Withdraw the review of a finding"""
    project_findings.withdraw_review(finding_id, query["network"])


@blueprint.delete("/findings/<finding_id>")
@needs(Role.ADMIN)
@blueprint.arguments(schemas.InNetwork, location="query")
@blueprint.response(204)
@blueprint.alt_response(409, schema=Error, description="The finding is still checked, or several networks have it")
def dismiss(query: dict[str, Any], finding_id: str) -> Any:
    """Dismiss a finding that is no longer checked, such as that of a dismantled breaker"""
    project_findings.dismiss(finding_id, query["network"])


@blueprint.delete("/networks/<name>/findings")
@needs(Role.ADMIN)
@blueprint.arguments(InProject, location="query")
@blueprint.response(204)
def dismiss_network(query: dict[str, Any], name: str) -> Any:
    """Dismiss all findings and reviews of a network that has been retired or renamed

    Its studies and its history stay, but it no longer has a study of record.
    """
    project_findings.dismiss_network(name)
