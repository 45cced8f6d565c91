"""The reports of a study. The argument is the file's name."""

from collections.abc import Iterable, Iterator
from zipfile import ZIP_DEFLATED, ZipFile

from faultworks import report
from faultworks.report.csv_tables import csv_chunks
from faultworks.report.provenance import calculated_by
from faultworks_jobs.stored.codec import Drain
from faultworks_jobs.stored.studies import Studies


def derive(studies: Studies, study_id: str, argument: str) -> Iterable[bytes]:
    if argument == "tables.zip":
        return _csv_archive(studies, study_id)
    render = {
        "report.pdf": report.pdf_report,
        "report.html": report.html_report,
        "results.xlsx": report.workbook_report,
    }
    with calculated_by(studies.get(study_id).engine_version):
        return [render[argument](studies.study(study_id), studies.results(study_id))]


def _csv_archive(studies: Studies, study_id: str) -> Iterator[bytes]:
    sink = Drain()
    with ZipFile(sink, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name in studies.get(study_id).tables:
            with archive.open(f"{name}.csv", "w", force_zip64=True) as file:
                for text in csv_chunks(studies.chunks(study_id, name)):
                    file.write(text)
                    yield sink.drain()
    yield sink.drain()
