"""What a report says, in order."""

from dataclasses import astuple
from itertools import islice
from typing import Any

from faultworks.model import BASE, Study
from faultworks.model.logo import logo_png
from faultworks.model.topics.arc_flash import has_labels
from faultworks.model.topics.contingencies import has_contingencies
from faultworks.notice_order import caveat
from faultworks.report.changed_inputs import changed_inputs
from faultworks.report.column_labels import table_title
from faultworks.report.content.blocks import Banner, Block, Column, Document, Figure, Heading, quote, say
from faultworks.report.content.method import method_section, standards, warnings_section
from faultworks.report.content.remedies import remedies_section
from faultworks.report.content.results import results_section
from faultworks.report.content.reviews import reviews_section
from faultworks.report.content.sheets import sheets_section
from faultworks.report.content.summary import summary_section
from faultworks.report.content.tables import cell, fitted, grids
from faultworks.report.diagram import Diagram, dc_diagram, single_line_diagram
from faultworks.report.inputs import input_tables
from faultworks.report.names import Names
from faultworks.report.prose import in_words
from faultworks.report.provenance import detail, input_hash, provenance, reference, study_title
from faultworks.report.selecting import among
from faultworks.report.sign_off import NO_SIGN_OFF, SignOff
from faultworks.report.text import plain, printable
from faultworks.report.verdicts import Summary, summarise
from faultworks.study import Results

_MOST_INPUT_ROWS = 100
_INPUT_ROWS_OF_A_CUT = 10
_LONGEST_CAVEAT = 800


def compose(study: Study, results: Results, original: Study | None = None, sign_off: SignOff = NO_SIGN_OFF) -> Document:
    """With the `original` of a what-if, the report lists what was changed."""
    summary = summarise(results)
    blocks = [
        *_conclusions(study),
        *summary_section(study, results, summary),
        *reviews_section(sign_off),
        *(_changes(original, study) if original else ()),
        *remedies_section(study, results, summary),
        *_arc_flash(study, results),
        *_diagrams(study, results, summary),
        *method_section(study),
        *warnings_section(results, Names(study)),
        *results_section(study, results),
        *sheets_section(study, results),
        *_input_section(study),
    ]
    logo = study.settings["report"]["logo"]
    return Document(
        title=study_title(study),
        standards=standards(study),
        verdict=Banner(summary.verdict, summary.headline),
        caveat=printable(in_words(caveat(results.warnings)), _LONGEST_CAVEAT),
        company=detail(study, "company"),
        logo=logo_png(logo) if logo else b"",
        status=detail(study, "status"),
        reference=reference(study),
        provenance={**sign_off.facts, **provenance(study)},
        input_hash=input_hash(study),
        blocks=blocks,
    )


def _conclusions(study: Study) -> list[Block]:
    lines = [line for line in (study.settings["report"]["conclusions"] or "").splitlines() if line.strip()]
    return [Heading("The engineer's conclusions", 1), *map(quote, lines)] if lines else []


def _arc_flash(study: Study, results: Results) -> list[Block]:
    if not has_labels(results.tables):
        return []
    from faultworks.report.content.arc_flash import arc_flash_section

    return arc_flash_section(study, results)


def _changes(original: Study, study: Study) -> list[Block]:
    changes = list(islice(changed_inputs(original, study), _MOST_INPUT_ROWS + 1))
    columns = [Column(plain(head)) for head in ("Kind", "Item", "What", "Before", "After")]
    rows = [[cell("", words) for words in astuple(change)] for change in changes[:_MOST_INPUT_ROWS]]
    note = f"The first {_MOST_INPUT_ROWS}." if len(changes) > len(rows) else ""
    grid = fitted(f"What differs from the study “{study_title(original)}”", columns, rows, note)
    return [Heading("Changes to the input", 1), grid] if rows else []


def drawn_failures(study: Study, summary: Summary) -> list[dict[str, Any]]:
    """The failures whose scenario gets a diagram of its own: the worst that a scenario governs, if there is one."""
    return list(among(summary.having("fail"), "state", list(study.scenarios)).slice(0, 1).to_pylist())


def _diagrams(study: Study, results: Results, summary: Summary) -> list[Block]:
    """The base networks, and the a.c. one again in the scenario that governs the worst failure, if one does."""
    figures: list[Block] = []
    if len(study["buses"]):
        figures.append(_figure(study, single_line_diagram(study, results), "buses", BASE))
        for row in drawn_failures(study, summary):
            if row["bus"] in study["buses"].ids:
                diagram = single_line_diagram(study, results, bus=row["bus"], scenario=row["state"])
                figures.append(_figure(study, diagram, "buses", row["state"]))
    if len(study["dc_network.buses"]):
        figures.append(_figure(study, dc_diagram(study, results), "dc_network.buses", BASE))
    return [Heading("Single-line diagram", 1), *figures] if figures else []


def _figure(study: Study, diagram: Diagram, buses: str, state: str) -> Figure:
    names = Names(study)
    part = "" if diagram.centre is None else f" around {printable(names.of(buses, diagram.centre).main, 40)}"
    caption = f"The {'a.c.' if buses == 'buses' else 'd.c.'} network{part}"
    caption += "." if state == BASE else f", {printable(names.state(state), 80)}."
    if study.all_scenarios or has_contingencies(study):
        caption += " The currents are those of this state alone; the marks on equipment hold for its worst state."
    return Figure(diagram.svg, diagram.width, diagram.height, caption, sheet=True)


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
