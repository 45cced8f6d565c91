"""Writes every report of a study into a folder."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks.model.topics.arc_flash import has_labels
from faultworks.report.content import compose
from faultworks.report.csv_tables import csv_chunks
from faultworks.report.page import render_html
from faultworks.report.pdf import render_pdf
from faultworks.report.workbook import workbook_report
from faultworks.study import Results


def write_reports(study: Study, results: Results, folder: str | PathLike[str]) -> list[Path]:
    """Writes report.pdf, report.html, results.xlsx labels.pdf if there are labels, and a CSV file for each table.

    Returns them in that order.
    """
    home = Path(folder)
    try:
        home.mkdir(parents=True, exist_ok=True)
        tables = [_write(home / f"{name}.csv", csv_chunks(table)) for name, table in results.tables.items()]
        document = compose(study, results)
        return [
            _write(home / "report.pdf", [render_pdf(document)]),
            _write(home / "report.html", [render_html(document)]),
            _write(home / "results.xlsx", [workbook_report(study, results)]),
            *_labels(study, results, home),
            *tables,
        ]
    except OSError as error:
        place = error.filename2 or error.filename or home
        raise FaultworksError(f"Cannot write the reports to {place}: {error.strerror}") from error


def _labels(study: Study, results: Results, home: Path) -> list[Path]:
    if not has_labels(results.tables):
        return []
    from faultworks.report.arc_flash_labels import labels_pdf

    return [_write(home / "labels.pdf", [labels_pdf(study, results)])]


def _write(path: Path, chunks: Iterable[bytes]) -> Path:
    """An earlier file of that name stays whole until the new one is."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        return partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
