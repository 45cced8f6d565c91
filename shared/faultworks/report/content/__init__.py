"""What a report says, in order."""

from faultworks.model import Study
from faultworks.notice_order import caveat
from faultworks.report.content.blocks import Banner, Block, Document, Figure, Heading, say
from faultworks.report.content.method import method_section, standards, warnings_section
from faultworks.report.content.results import results_section
from faultworks.report.content.sheets import sheets_section
from faultworks.report.content.summary import summary_section
from faultworks.report.content.tables import grids
from faultworks.report.diagram import dc_diagram, single_line_diagram
from faultworks.report.inputs import input_tables
from faultworks.report.labels import table_title
from faultworks.report.provenance import input_hash, provenance, study_title
from faultworks.report.text import printable
from faultworks.report.verdicts import summarise
from faultworks.study import Results

_MOST_INPUT_ROWS = 100
_INPUT_ROWS_OF_A_CUT = 10
_LONGEST_CAVEAT = 800


def compose(study: Study, results: Results) -> Document:
    summary = summarise(results)
    blocks = [
        *summary_section(study, results, summary),
        *_diagrams(study, results),
        *method_section(study),
        *warnings_section(results),
        *results_section(study, results),
        *sheets_section(study, results),
        *_input_section(study),
    ]
    verdict = Banner(summary.verdict, summary.headline)
    words = printable(caveat(results.warnings), _LONGEST_CAVEAT)
    return Document(study_title(study), standards(study), verdict, words, provenance(study), input_hash(study), blocks)


def _diagrams(study: Study, results: Results) -> list[Block]:
    figures: list[Block] = []
    for buses, kind, draw in (("buses", "a.c.", single_line_diagram), ("dc_network.buses", "d.c.", dc_diagram)):
        if len(study[buses]):
            diagram = draw(study, results)
            part = f" around {printable(diagram.centre, 40)}" if diagram.centre is not None else ""
            caption = f"The {kind} network{part}."
            figures.append(Figure(diagram.svg, diagram.width, diagram.height, caption, sheet=True))
    return [Heading("Single-line diagram", 1), *figures] if figures else []


def _input_section(study: Study) -> list[Block]:
    blocks: list[Block] = [
        Heading("Input data", 1),
        say("Each table shows what the study states. A dash is a field left empty, which takes its default."),
    ]
    for name, table in input_tables(study).items():
        cut = len(table) > _MOST_INPUT_ROWS
        note = f"The first {_INPUT_ROWS_OF_A_CUT} of {len(table):,} rows; the workbook has all." if cut else ""
        rows = table.slice(0, _INPUT_ROWS_OF_A_CUT) if cut else table
        blocks += grids(table_title(name), rows, rows.column_names[:1], note=note, exact=True)
    return blocks
