"""One finding of a project: how it stands, its utilisation over time, and its review."""

from collections.abc import Mapping, Sequence
from typing import Any

from flask import request
from marshmallow import ValidationError

from faultworks_api import project_findings
from faultworks_api.access import Role
from faultworks_api.finding_schemas import ReviewRequest
from faultworks_api.findings import findings_of, refresh_reviews
from faultworks_api.service import service
from faultworks_api.web.history_plot import history_plot
from faultworks_api.web.shell import link, page, render, see_other
from faultworks_jobs.errors import BadReviewError
from faultworks_jobs.findings.deciding import Decision, subject
from faultworks_jobs.findings.sign_off import sign_off
from faultworks_jobs.stored.records import StudyRecord

_FIELDS = {"decision": "The decision", "comment": "The comment", "up_to_utilisation": "The bound", "until": "The date"}


@page("/findings/<network>/<finding_id>", Role.VIEWER)
def finding(network: str, finding_id: str, problem: str | None = None) -> Any:
    _, rows = project_findings.own_finding(finding_id, network)
    points = project_findings.points("finding_id", finding_id, network)
    row = subject(rows)
    plot = history_plot(points, row["review_up_to_utilisation"])
    longest = project_findings.LONGEST_COMMENT
    return render("finding", row=row, rows=rows, points=points, plot=plot, problem=problem, longest=longest)


@page("/findings/<network>/<finding_id>/review", Role.ENGINEER, "POST")
def review(network: str, finding_id: str) -> Any:
    """A form that is refused comes back as it was filled in."""
    project_findings.own_finding(finding_id, network)
    try:
        if "withdraw" in request.form:
            project_findings.withdraw_review(finding_id, network)
        else:
            project_findings.review(finding_id, network, _decision())
    except ValidationError as error:
        said = (f"{_FIELDS[name]}: {words[0].rstrip('.')}." for name, words in error.messages_dict.items())
        return finding(network, finding_id, " ".join(said)), 422
    except BadReviewError as error:
        return finding(
            network, finding_id, " ".join(f"{_FIELDS[p.field or '']} {p.message}." for p in error.problems)
        ), 422
    return see_other(link("finding", network=network, finding_id=finding_id))


def _decision() -> Decision:
    typed = {
        name: request.form.get(name, "").replace("\r\n", "\n").strip() for name in ("decision", "comment", "until")
    }
    fields: dict[str, Any] = typed | {"until": typed["until"] or None}
    if percent := request.form.get("up_to_percent", "").strip():
        try:
            fields["up_to_utilisation"] = float(percent) / 100
        except ValueError:
            raise ValidationError({"up_to_utilisation": ["Must be a number"]}) from None
    return Decision(**ReviewRequest().load(fields))


@page("/findings/<network>/<finding_id>/dismiss", Role.ADMIN, "POST")
def dismiss(network: str, finding_id: str) -> Any:
    project_findings.dismiss(finding_id, network)
    return see_other(link("findings", network=network))


def reviews_of(record: StudyRecord) -> Sequence[Mapping[str, Any]]:
    """The findings of a study that have a review."""
    return sign_off(service().redis, record, findings_of(record)).reviews if refresh_reviews(record) else ()
