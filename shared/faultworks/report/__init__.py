"""Diagrams, plots and reports of a study and its results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from faultworks.report.arc_flash_labels import labels_pdf
    from faultworks.report.folder import write_reports
    from faultworks.report.page import html_report
    from faultworks.report.pdf import pdf_report
    from faultworks.report.workbook import workbook_report

__all__ = ["html_report", "labels_pdf", "pdf_report", "workbook_report", "write_reports"]

# Loaded on first use, so that whoever wants only CSV or the input hash does not wait for the rest.
_HOMES = {
    "html_report": "page",
    "pdf_report": "pdf",
    "workbook_report": "workbook",
    "write_reports": "folder",
    "labels_pdf": "arc_flash_labels",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
