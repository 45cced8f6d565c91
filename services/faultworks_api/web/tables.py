"""The findings, warnings and result tables of a study, and its ranges over outages."""

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Any

import pyarrow as pa

from faultworks.duty.findings import findings
from faultworks.model import BASE
from faultworks.report import plots
from faultworks.report.names import Names
from faultworks.study import Results
from faultworks_api.access import Role, audit
from faultworks_api.chosen_rows import ChosenRows
from faultworks_api.service import service
from faultworks_api.table_answers import download
from faultworks_api.web.parameters import one_of
from faultworks_api.web.shell import page, render
from faultworks_api.web.stored import check_tables, rows_where, study_of
from faultworks_api.web.table_page import Outline, Selection, TablePage, outline_of
from faultworks_jobs.stored.records import StudyRecord

_WARNING_COLUMNS = ("code", "message", "table", "field")


@page("/studies/<study_id>/tables/<table>", Role.VIEWER)
def table(record: StudyRecord, table: str) -> Any:
    if one_of("format", ["html", "csv"]) == "csv":
        query = Selection().query
        if table in record.tables:
            rows = ChosenRows(service().studies.stored_table(record.id, table), query).parts()
        else:
            rows = iter([query.apply(part) for part in _parts(record, table)])
        audit("study.download", record.project, record.id, table=table)
        return download(rows, f"{table}-{record.id}", "csv")
    return render("table", table=table, grid=_grid(record, table), names=Names(study_of(record)))


@page("/studies/<study_id>/outages", Role.VIEWER)
def outages(record: StudyRecord) -> Any:
    if "envelope" not in record.tables and record.state == "succeeded":
        return render("outages", grid=None)
    grid, study = _grid(record, "envelope"), study_of(record)
    faults = list(dict.fromkeys(study.settings["sweep"]["faults"]))
    fault = one_of("fault", faults)
    tables = rows_where(record, "envelope", fault=fault) | rows_where(record, "faults", scenario=BASE, fault=fault)
    plot = plots.envelopes(study, Results(tables), fault=fault, most=20)
    return render("outages", grid=grid, plot=plot, names=Names(study), faults=faults, fault=fault)


def _grid(record: StudyRecord, name: str) -> TablePage:
    selection, outline = Selection(), _outline(record.id, name)
    if name in record.tables and not selection:
        return selection.sliced(outline, record.tables[name], partial(service().studies.rows, record.id, name))
    return selection.grid(outline, _parts(record, name))


@lru_cache(maxsize=256)
def _outline(study_id: str, name: str) -> Outline:
    return outline_of(_parts(service().studies.get(study_id), name), name)


def _parts(record: StudyRecord, name: str) -> Iterable[pa.Table]:
    if name == "findings":
        return [findings(check_tables(record))]
    if name == "warnings":
        notices = [notice.as_dict() for notice in service().studies.warnings(record.id)]
        return [pa.Table.from_pylist(notices, pa.schema((column, pa.string()) for column in _WARNING_COLUMNS))]
    return service().studies.chunks(record.id, name)
