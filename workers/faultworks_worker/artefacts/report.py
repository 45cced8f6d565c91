"""The reports of a study.

The argument is the file's name, then after an @ the version of its details, and after a # that of its approval and
reviews. A version that is empty is left out.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from zipfile import ZIP_DEFLATED, ZipFile

from faultworks import FaultworksError, Results, report
from faultworks.model import Study
from faultworks.model.topics.arc_flash import TABLES as ARC_FLASH_TABLES
from faultworks.report.csv_tables import csv_chunks
from faultworks.report.provenance import calculated_by
from faultworks.report.sign_off import NO_SIGN_OFF
from faultworks_jobs.errors import StudyNotFoundError
from faultworks_jobs.findings.rows import study_findings
from faultworks_jobs.findings.sign_off import sign_off, sign_off_version
from faultworks_jobs.stored.codec import Drain
from faultworks_jobs.stored.records import StudyRecord
from faultworks_jobs.stored.report_details import ReportDetails
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.report_input import for_document, for_workbook

_WHAT_IF = "What-if: this study describes the plant as it might be, not as it is."


def derive(studies: Studies, study_id: str, argument: str) -> Iterable[bytes]:
    if argument == "tables.zip":
        return _csv_archive(studies, study_id)
    argument, _, signed_version = argument.partition("#")
    name, _, version = argument.partition("@")
    record = studies.get(study_id)
    study = _with_details(studies, record, version)
    if name == "labels.pdf":
        tables = {table: studies.table(study_id, table) for table in ARC_FLASH_TABLES if table in record.tables}
        return [report.labels_pdf(study, Results(tables), calculated=(record.ended_at or record.submitted_at).date())]
    signed = sign_off(studies.redis, record, study_findings(studies, record)) if signed_version else NO_SIGN_OFF
    if sign_off_version(studies.redis, record) != signed_version:
        raise FaultworksError("Its approval or its reviews were changed meanwhile")
    with calculated_by(record.engine_version):
        if name == "results.xlsx":
            return [report.workbook_report(study, for_workbook(studies, record), sign_off=signed)]
        render = {"report.pdf": report.pdf_report, "report.html": report.html_report}
        results = for_document(studies, record, study)
        return [render[name](study, results, original=_original(studies, record), sign_off=signed)]


def _with_details(studies: Studies, record: StudyRecord, version: str) -> Study:
    """Only the settings change. The document, and with it the input hash, stays as it was calculated."""
    study, stored = studies.study(record.id), ReportDetails(studies.redis)
    details = {**study.settings["report"], **stored.in_force(record, study.settings["report"])}
    if stored.version(record) != version:
        raise FaultworksError("Its details were changed meanwhile")
    if record.what_if:
        details["status"] = " · ".join(filter(None, [_WHAT_IF, details["status"]]))  # A label cuts it short.
    return replace(study, settings={**study.settings, "report": details})


def _original(studies: Studies, record: StudyRecord) -> Study | None:
    with suppress(StudyNotFoundError):
        return studies.study(record.labels["original"]) if "original" in record.labels else None
    return None


def _csv_archive(studies: Studies, study_id: str) -> Iterator[bytes]:
    sink = Drain()
    with ZipFile(sink, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name in studies.get(study_id).tables:
            with archive.open(f"{name}.csv", "w", force_zip64=True) as file:
                for text in csv_chunks(studies.chunks(study_id, name)):
                    file.write(text)
                    yield sink.drain()
    yield sink.drain()
