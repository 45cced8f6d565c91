"""Runs a study again with a remedy or with an item changed, and leads on to the comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

from flask import request

from faultworks.advice.combining import first_that_fit
from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks.report.names import Names
from faultworks.report.provenance import input_hash
from faultworks.report.selecting import where
from faultworks_api import submission
from faultworks_api.access import Role
from faultworks_api.errors import as_refusal, invalid, not_found
from faultworks_api.findings import result_tables
from faultworks_api.web.item import chosen_item
from faultworks_api.web.item_form import typed_values
from faultworks_api.web.shell import link, page, render, see_other
from faultworks_api.web.stored import study_of
from faultworks_jobs.stored.records import StudyRecord

Changes = Sequence[Mapping[str, Any]]


@page("/studies/<study_id>/change", Role.ENGINEER, "POST")
def change_item(record: StudyRecord) -> Any:
    study = study_of(record)
    if (item := chosen_item(record, study)) is None:
        raise invalid("table", "and id must name the item to change")
    try:
        changes = [{"table": item.table, "id": item.id, "set": typed_values(item.boxes, request.form)}]
        return _compared(record, study.with_changes(changes), changes)
    except FaultworksError as error:
        refusal = as_refusal(error)
        return render("item_alone", item=item, names=Names(study), refusal=refusal), refusal.status


@page("/studies/<study_id>/remedies", Role.ENGINEER, "POST")
def try_remedies(record: StudyRecord) -> Any:
    """The `action` is `one` remedy, the `first` of each item, or to `search` for them in a study that did not."""
    action, study = request.form.get("action"), study_of(record)
    if action == "search":
        return see_other(link("study", study_id=_submitted(record, _searching(study), []).id))
    if action not in ("one", "first"):
        raise invalid("action", "must be one, first or search")
    changes = _changes_of_remedies(record, action)
    return _compared(record, study.with_changes(changes), changes)


def _changes_of_remedies(record: StudyRecord, action: str) -> Changes:
    remedies, form = where(result_tables(record, ["remedies"]).get("remedies")), request.form
    if action == "first":
        changes = first_that_fit(remedies.to_pylist())
    else:
        # The id is quoted, because a browser alters the line breaks in a form's values.
        own = where(remedies, table=form.get("table", ""), id=unquote(form.get("id", ""))).to_pylist()
        changes = first_that_fit(row for row in own if str(row["rank"]) == form.get("rank"))
    if not changes:
        raise not_found("such remedy")
    return changes


def _searching(study: Study) -> Study:
    section = {**(study.document.get("remedies") or {}), "search": True}
    return replace(study, document={**study.document, "remedies": section}).with_changes([])


def _compared(parent: StudyRecord, study: Study, changes: Changes) -> Any:
    return see_other(link("compared", study_id=_submitted(parent, study, changes).id, before=parent.id))


def _submitted(parent: StudyRecord, study: Study, changes: Changes) -> StudyRecord:
    digest = input_hash(study)
    key = submission.idempotency(f"page:{request.form.get('form_id', '')[:64]}:{parent.id}:{digest}", digest)
    return submission.submit(study, idempotency=key, parent=parent, changes=changes)
