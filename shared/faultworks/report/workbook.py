"""The results as a workbook: a summary and sheets to read, then every result table in full, and the input."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import pyarrow as pa
import xlsxwriter

from faultworks.model import Study
from faultworks.report.column_labels import label, table_title
from faultworks.report.csv_tables import flat_column
from faultworks.report.inputs import input_tables, settings_table
from faultworks.report.provenance import provenance, reference, study_title
from faultworks.report.readable_sheets import heading, readable_sheets
from faultworks.report.scope import faults_left_out
from faultworks.report.sign_off import NO_SIGN_OFF, SignOff
from faultworks.report.text import flattened, printable
from faultworks.report.verdicts import LOOKS, Summary, summarise
from faultworks.study import Results

# A worksheet has 1,048,576 rows, of which one is the header.
SHEET_ROWS = 1_048_575
_LONGEST_SHEET_NAME = 31
_BATCH_ROWS = 10_000
_A4 = 9
# In characters. A sheet that is wider than this would be illegible on one page, and runs over several.
_WIDEST_PAGE, _WIDEST_PROSE = 200, 60


def workbook_report(study: Study, results: Results, *, sign_off: SignOff = NO_SIGN_OFF) -> bytes:
    """An .xlsx file. A table too long for one worksheet continues on the next."""
    summary, sink = summarise(results), BytesIO()
    book = _Book(sink, study)
    front = book.add_sheet("Summary", one_page_wide=True)
    for sheet in readable_sheets(study, results, summary, sign_off):
        book.add_table(sheet.name, sheet.meaning, sheet.rows, headings=sheet.headings)
    if len(summary.findings):
        book.add_table("Findings", "Every check, worst first", summary.findings)
    if results.warnings:
        warnings = pa.Table.from_pylist([notice.as_dict() for notice in results.warnings])
        book.add_table("Warnings", "Assumptions and warnings", warnings)
    for name, table in results.tables.items():
        book.add_table(name, table_title(name), table)
    book.add_table("Columns", "The symbol, unit and meaning of each result column", _glossary(results))
    book.add_table("Settings", "Input: settings, with their defaults", settings_table(study), exact=True)
    for name, table in input_tables(study).items():
        book.add_table(f"input {name.replace('dc_network.', 'dc ')}", f"Input: {table_title(name)}", table, exact=True)
    _write_front(book, front, study, summary, sign_off)
    book.workbook.close()
    return sink.getvalue()


class _Book:
    def __init__(self, sink: BytesIO, study: Study) -> None:
        self.workbook = xlsxwriter.Workbook(
            sink, {"constant_memory": True, "use_zip64": True, "default_format_properties": {"valign": "top"}}
        )
        self.contents: list[tuple[str, str, int]] = []
        self.style = self.workbook.add_format
        header = {"bold": True, "font_color": "#ffffff", "bg_color": "#17406b", "valign": "top"}
        self.header, self._long_header = self.style(header), self.style(header | {"text_wrap": True})
        self._prose = self.style({"text_wrap": True})
        # In the head of a printed page an ampersand starts a code.
        left, right = (printable(words, 50).replace("&", "&&") for words in (study_title(study), reference(study)))
        self._page_head = f"&L{left}&R{right}"
        self._plain = self.style({})
        self._percent, self._fixed = self.style({"num_format": "0.0%"}), self.style({"num_format": "0.000"})
        self._fine = self.style({"num_format": "0.000000"})
        self._verdicts = {key: self.style({"font_color": v.ink, "bg_color": v.tint}) for key, v in LOOKS.items()}

    def write_text(self, sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
        if text.startswith("<r>"):  # XlsxWriter would copy such a string into the file as markup.
            sheet.write_rich_string(row, column, text[0], self._plain, text[1:], *([style] if style else []))
        else:
            sheet.write_string(row, column, text, style)

    def add_sheet(self, name: str, *, one_page_wide: bool) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4)
        sheet.set_header(self._page_head)
        sheet.set_footer("&L&A&R&P / &N")
        if one_page_wide:
            sheet.fit_to_pages(1, 0)
        else:
            sheet.set_print_scale(70)
            sheet.repeat_columns(0)
        return sheet

    def add_table(
        self, name: str, meaning: str, table: pa.Table, *, exact: bool = False, headings: Sequence[str] = ()
    ) -> None:
        """A sheet with `headings` is for people. One without has its columns' names, for programs."""
        for part, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), 1):
            ending = f" ({part})" if part > 1 else ""
            rows = table.slice(start, SHEET_ROWS)
            rows = pa.table(list(map(flat_column, rows.columns)), names=rows.column_names)
            widths = [_width(rows, column, headings) for column in range(rows.num_columns)]
            fits = bool(headings) or sum(widths) <= _WIDEST_PAGE
            sheet = self.add_sheet(name[: _LONGEST_SHEET_NAME - len(ending)] + ending, one_page_wide=fits)
            self.contents.append((sheet.name, meaning + (", continued" if start else ""), len(rows)))
            for column, field in enumerate(rows.schema):
                style = self._number_style(field.name) if pa.types.is_floating(field.type) and not exact else None
                wraps = headings and pa.types.is_string(field.type)
                sheet.set_column(column, column, widths[column], self._prose if wraps else style)
                if headings:
                    self.write_text(sheet, 0, column, headings[column], self._long_header)
                else:
                    self.write_text(sheet, 0, column, field.name, self.header)
                    sheet.data_validation(
                        0, column, 0, column, {"validate": "any", "input_message": heading(field.name, name)}
                    )
            self._fill(sheet, rows)

    def _fill(self, sheet: Any, table: pa.Table) -> None:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), table.num_columns - 1)
        sheet.repeat_rows(0)
        for start in range(0, len(table), _BATCH_ROWS):
            batch = [column.to_pylist() for column in table.slice(start, _BATCH_ROWS).columns]
            for row, values in enumerate(zip(*batch, strict=True), start + 1):
                self._write_row(sheet, row, table.column_names, values)

    def _write_row(self, sheet: Any, row: int, names: Sequence[str], values: Sequence[Any]) -> None:
        for column, value in enumerate(values):
            if isinstance(value, str):
                style = self._verdicts.get(value) if names[column] == "verdict" else None
                self.write_text(sheet, row, column, value, style)
            elif isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif value is not None:
                sheet.write_number(row, column, value)

    def _number_style(self, column: str) -> Any:
        if column.startswith("utilisation"):
            return self._percent
        if column == "un_kv":
            return None
        return self._fine if label(column).unit == "Ω" else self._fixed


def _width(table: pa.Table, column: int, headings: Sequence[str]) -> int:
    """In characters, with room for the filter's button. A heading for people wraps, and so does its text."""
    field = table.schema.field(column)
    sample = table[column].slice(0, 200).to_pylist() if pa.types.is_string(field.type) else []
    head = max(map(len, headings[column].split())) if headings else len(field.name)
    return min(max(head + 3, 9, *(len(text or "") for text in sample)) + 1, _WIDEST_PROSE if headings else 90)


def _write_front(book: _Book, sheet: Any, study: Study, summary: Summary, sign_off: SignOff) -> None:
    look, bold = LOOKS[summary.verdict], book.style({"bold": True})
    sheet.hide_gridlines(2)
    for column, width in enumerate((32, 70, 12)):
        sheet.set_column(column, column, width)
    book.write_text(sheet, 0, 0, study_title(study), book.style({"bold": True, "font_size": 16}))
    book.write_text(sheet, 1, 0, f"{look.sign} {summary.headline}", book.style({"bold": True, "font_color": look.ink}))
    stated = {name.capitalize(): study.settings["report"][name] for name in ("company", "status", "conclusions")}
    facts = {**sign_off.facts, **provenance(study)} | {name: value for name, value in stated.items() if value}
    if left_out := faults_left_out(study):
        facts["Fault types"] = left_out
    prose = book.style({"text_wrap": True})
    for row, (name, value) in enumerate(facts.items(), 3):
        book.write_text(sheet, row, 0, name, bold)
        book.write_text(sheet, row, 1, value, prose)
    sheet.write_row(len(facts) + 4, 0, ("Sheet", "Holds", "Rows"), book.header)
    for row, (name, meaning, count) in enumerate(book.contents, len(facts) + 5):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        book.write_text(sheet, row, 1, meaning, prose)
        sheet.write_number(row, 2, count)


def _glossary(results: Results) -> pa.Table:
    rows = [(name, column, label(column, name)) for name, t in results.tables.items() for column in t.column_names]
    return pa.table(
        {
            "table": [name for name, _, _ in rows],
            "column": [column for _, column, _ in rows],
            "symbol": [flattened(known.symbol) for _, _, known in rows],
            "unit": [known.unit for _, _, known in rows],
            "meaning": [known.words for _, _, known in rows],
        }
    )
