"""The latest findings of one asset, from any study of the project that checked it."""

from typing import Any

from faultworks.duty.verdicts import VERDICTS
from faultworks_api.access import caller
from faultworks_api.findings import findings_of, refresh_lists, reviewed
from faultworks_api.service import service
from faultworks_api.table_query import TableQuery
from faultworks_jobs.findings.browsing import Choice
from faultworks_jobs.findings.lists import LATEST
from faultworks_jobs.findings.rows import Row, calculated_at, is_open
from faultworks_jobs.stored.asset_index import studies_of
from faultworks_jobs.stored.records import StudyRecord


def of_asset(asset_id: str, network: str | None) -> dict[str, Any]:
    """`study_id` is that of the worst row."""
    for record in studies_of(service().studies, caller().project, asset_id):
        if network in (None, record.network):
            own = TableQuery({"asset_id": [asset_id]}).apply(findings_of(record))
            if len(own):
                still_open = _open_despite(record, asset_id, network)
                rows = reviewed(record, own).to_pylist()
                rows = [row if is_open(row) else still_open.get(row["finding_id"], row) for row in rows]
                rows.sort(key=lambda row: VERDICTS.index(row["verdict"]))
                return {"study_id": rows[0]["study_id"], "rows": rows}
    return {"study_id": None, "rows": []}


def _open_despite(record: StudyRecord, asset_id: str, network: str | None) -> dict[str, Row]:
    """The asset's findings in the latest list that a pass in this study does not close.

    The study may be of an old version, leave out a scenario, or be the last only because a later one is gone.
    """
    refresh_lists()
    listing = service().listings.get(record.project, LATEST)
    rows = listing.rows(listing.choose(Choice.of(asset_id=asset_id, network=network))).to_pylist()
    return {
        row["finding_id"]: row
        for row in reversed(rows)
        if is_open(row)
        and row["study_id"] != record.id
        and (row["network"] == record.network or row["calculated_at"] > calculated_at(record))
    }
