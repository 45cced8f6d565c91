"""What the routes and the pages do with a project's findings, as the caller and with the audit log."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa
from flask import Response

from faultworks.arrays import Ints
from faultworks_api.access import audit, caller
from faultworks_api.errors import Refusal
from faultworks_api.service import service
from faultworks_api.table_answers import download
from faultworks_jobs.errors import FindingNotFoundError
from faultworks_jobs.findings import approval, deciding, history
from faultworks_jobs.findings.browsing import Choice, Listing
from faultworks_jobs.findings.following import catch_up
from faultworks_jobs.findings.lists import LATEST, RECORD, sources
from faultworks_jobs.findings.rows import Row
from faultworks_jobs.stored.records import StudyRecord

LONGEST_COMMENT = 1400

_EXPORTED_AT_ONCE = 50_000


def listing(view: str) -> Listing:
    """It includes a study that has only just ended."""
    catch_up(service().studies)
    return service().listings.get(caller().project, view)


def exported(found: Listing, numbers: Ints, form: str, verbatim: bool = False) -> Response:
    def parts() -> Iterator[pa.Table]:
        for start in range(0, max(len(numbers), 1), _EXPORTED_AT_ONCE):
            yield found.rows(numbers[start : start + _EXPORTED_AT_ONCE])

    audit("finding.download", found.project, found.project, rows=len(numbers))
    return download(parts(), "findings", form, verbatim)


def rows_of(view: str, **wanted: str | None) -> list[Row]:
    found = listing(view)
    return list(found.rows(found.choose(Choice.of(**wanted))).to_pylist())


def own_finding(finding_id: str, network: str | None) -> tuple[str, dict[str, Row]]:
    """The finding's network, and its rows by view. Two networks can have a finding with the same id."""
    views = {view: rows_of(view, finding_id=finding_id, network=network) for view in (LATEST, RECORD)}
    networks = sorted({row["network"] for rows in views.values() for row in rows})
    if not networks:
        raise FindingNotFoundError
    if len(networks) > 1:
        raise Refusal(409, "conflict", f"The networks {', '.join(networks)} each have this finding: name one")
    return networks[0], {view: rows[0] for view, rows in views.items() if rows}


def points(column: str, value: str, network: str | None) -> Sequence[Row]:
    """The history of an asset or of a finding."""
    present = [row for view in (LATEST, RECORD) for row in rows_of(view, **{column: value})]
    found = history.points(service().redis, caller().project, column, value, present)
    return [point for point in found if network in (None, point["network"])]


def network_sources() -> list[dict[str, Any]]:
    """For each network, the studies that its two lists are from. One that is stored and not studied is there too."""
    catch_up(service().studies)
    views = {view: sources(service().redis, caller().project, view) for view in (LATEST, RECORD)}
    newest = {version.name: version.version for version in service().networks.versions(caller().project)}
    return [
        {"network": name, "stored_version": newest.get(name)} | {view: found.get(name) for view, found in views.items()}
        for name in sorted({*newest, *views[LATEST], *views[RECORD]})
    ]


def approve(record: StudyRecord, network: str | None) -> StudyRecord:
    changed = approval.approve(service().studies, record, caller().name, network)
    approved = service().studies.get(record.id)
    if changed:
        audit("study.approve", record.project, record.id, network=approved.network)
    return approved


def review(finding_id: str, network: str | None, decision: deciding.Decision) -> Row:
    """Returns the row that was reviewed."""
    name, rows = own_finding(finding_id, network)
    made = deciding.review(service().redis, caller().project, name, finding_id, decision, caller().name)
    terms = {key: getattr(made, key) for key in ("decision", "comment", "verdict", "up_to_utilisation", "until")}
    _note("finding.review", rows, **terms)
    return deciding.subject(own_finding(finding_id, name)[1])


def withdraw_review(finding_id: str, network: str | None) -> None:
    name, rows = own_finding(finding_id, network)
    if deciding.withdraw_review(service().redis, caller().project, name, finding_id):
        _note("finding.unreview", rows)


def dismiss(finding_id: str, network: str | None) -> None:
    name, rows = own_finding(finding_id, network)
    deciding.dismiss(service().redis, caller().project, name, finding_id)
    _note("finding.dismiss", rows)


def dismiss_network(network: str) -> None:
    catch_up(service().studies)
    count = deciding.dismiss(service().redis, caller().project, network)
    audit("network.dismiss", caller().project, network, findings=count)


def _note(action: str, rows: dict[str, Row], **details: Any) -> None:
    row = deciding.subject(rows)
    what = {name: row[name] for name in ("network", "asset_id", "id", "check", "utilisation")}
    audit(action, caller().project, row["finding_id"], **what, **details)
