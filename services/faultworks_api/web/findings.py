"""The project's findings across its networks, and approving the studies that those of record come from."""

import re
from typing import Any

from flask import request

from faultworks.duty.verdicts import VERDICTS
from faultworks_api import project_findings
from faultworks_api.access import Role, caller
from faultworks_api.errors import invalid
from faultworks_api.schemas import NAME_RULE, is_name
from faultworks_api.service import service
from faultworks_api.web.parameters import amount, one_of
from faultworks_api.web.shell import here, page, render, see_other, study_link
from faultworks_jobs.findings import browsing, reviews
from faultworks_jobs.findings.lists import LATEST, RECORD
from faultworks_jobs.stored.records import StudyRecord

_PAGE = 100
_SHOWN = {"open": VERDICTS[:-1], "all": VERDICTS} | {verdict: (verdict,) for verdict in VERDICTS}
_REVIEWS = (*reviews.STATES, browsing.UNREVIEWED)


@page("/findings", Role.VIEWER)
def findings() -> Any:
    if "in" in request.args:  # The form's choice of project. Its other choices belong to the project before.
        return see_other(here(**dict.fromkeys(request.args) | {"project": request.args["in"]}))
    view, shown = one_of("from", [LATEST, RECORD]), one_of("show", list(_SHOWN))
    listing, review = project_findings.listing(view), one_of("review", ["", *_REVIEWS])
    numbers = listing.choose(_choice(shown), [review] if review else ())
    if form := one_of("format", ["", "csv"]):
        return project_findings.exported(listing, numbers, form)
    if (cursor := request.args.get("cursor")) and not re.fullmatch(browsing.CURSOR, cursor):
        raise invalid("cursor", "must come from a link of this page")
    rows, after = listing.page(numbers, cursor, _PAGE)
    return render(
        "findings",
        rows=rows.to_pylist(),
        total=len(numbers),
        after=after,
        view=view,
        show=shown,
        networks=project_findings.network_sources(),
        projects=service().projects.names() if caller().role is Role.INSTALLATION_ADMIN else [],
    )


def _choice(shown: str) -> browsing.Choice:
    among: list[tuple[str, tuple[str, ...]]] = [("verdict", _SHOWN[shown])]
    if network := request.args.get("network"):
        among.append(("network", (network,)))
    least = amount("min_percent")
    return browsing.Choice(tuple(among), None if least is None else least / 100, words=request.args.get("find", ""))


@page("/studies/<study_id>/approve", Role.ADMIN, "POST")
def approve(record: StudyRecord) -> Any:
    if (network := request.form.get("network", "").strip()) and not is_name(network):
        raise invalid("network", f"must be {NAME_RULE}")
    project_findings.approve(record, network or None)
    return see_other(study_link("study"))
