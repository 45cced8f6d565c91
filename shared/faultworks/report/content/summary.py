"""The opening of a report: what was studied, the fault levels, and what fails or could not be judged."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.model import BASE, Study
from faultworks.model.topics.arc_flash import has_labels
from faultworks.notice_order import caveat
from faultworks.report.column_labels import label
from faultworks.report.content.blocks import Banner, Block, Cell, Column, Heading, TableBlock, figure, quote, say
from faultworks.report.content.tables import cell, fitted, grids, remark
from faultworks.report.entries import ItemEntry, entries
from faultworks.report.names import Names
from faultworks.report.plots import utilisations
from faultworks.report.prose import in_words
from faultworks.report.scope import faults_left_out, scope
from faultworks.report.selecting import among, distinct, every_state, highest, where
from faultworks.report.text import StyledText, figures, plain, printable
from faultworks.report.value_words import shown, voltage, word
from faultworks.report.verdicts import Summary, amount, counted
from faultworks.study import Results

_MOST_FINDINGS = 40
_MOST_LEVELS = 20
_LISTS = {
    "fail": ("Violations", "Items that fail, worst first"),
    "refer": ("To be reviewed", "Items that need more data, or that these methods cannot settle"),
    "not_assessed": ("Not assessed", "Items with a check that lacks a rating or a current; none of them is a pass"),
}
_WITHOUT_CURRENT = {
    "unfed": "no source reaches the bus",
    "no_earth_path": "no current can return through earth",
    "no_zero_sequence_data": "zero-sequence data is missing, so no current was calculated",
}


def summary_section(study: Study, results: Results, summary: Summary) -> list[Block]:
    blocks: list[Block] = [Heading("Summary", 1), Banner(summary.verdict, summary.headline), quote(scope(study))]
    blocks += [quote(words) for words in (faults_left_out(study), in_words(caveat(results.warnings))) if words]
    blocks += [quote(words) for words in [arc_flash_line(results)] if words]
    if results.warnings:
        notes = counted(len(results.warnings), "note")
        blocks.append(say(f"Read the results together with the {notes} under “Assumptions and warnings”."))
    names, remedies = Names(study), results.tables.get("remedies")
    for verdict, (heading, caption) in _LISTS.items():
        if len(found := summary.having(verdict)):
            first = entries(found.slice(0, _MOST_FINDINGS), summary.findings, remedies, names)
            blocks += [Heading(heading), _items(caption, first, len(found))]
    if count := len(summary.partial):
        note = f"The first {_MOST_FINDINGS} of {count:,}." if count > _MOST_FINDINGS else ""
        partial = summary.partial.slice(0, _MOST_FINDINGS)
        blocks += [Heading("Checked in part"), *grids("Verdicts that leave out some checks", partial, (), note=note)]
    if plot := utilisations(results):
        blocks += [Heading("Utilisation"), *figure(plot)]
    if levels := fault_levels(study, results):
        blocks += [Heading("Fault levels"), *levels]
    return blocks


def arc_flash_line(results: Results) -> str | None:
    """Energies have no verdict, so the headline does not cover them."""
    if not has_labels(results.tables):
        return None
    from faultworks.report.content.arc_flash import summary_line

    return summary_line(results)


def _items(caption: str, found: Sequence[ItemEntry], total: int) -> TableBlock:
    heads = ("Item", "Bus", "Worst check", "Base duty", "Worst duty", "Rating", "Utilisation")
    columns = [Column(plain(head), numeric=head in heads[3:]) for head in heads]
    rows = []
    for entry in found:
        row = entry.worst
        rows.append(
            [
                Cell((StyledText(printable(str(entry.title), 120), "bold"),)),
                cell("", entry.bus and str(entry.bus)),
                cell("check", row["check"]),
                *(cell("", amount(row, key).replace(" ", "\u00a0")) for key in ("base_duty", "duty", "rating")),
                Cell(plain(shown("utilisation", row["utilisation"])), row["verdict"]),
            ]
        )
        remedy = [f"{'Remedy: ' * bool(first['changes'])}{entry.remedy_words(first)}" for first in entry.remedies[:1]]
        if words := " ".join(filter(None, [entry.states, entry.remarks, *remedy])):
            rows.append([remark(words)])
    note = f"The first {len(found)} of {total:,}; the workbook's sheet Items lists all."
    return fitted(caption, columns, rows, note if total > len(found) else "")


def fault_levels(study: Study, results: Results) -> list[Block]:
    return _ac_levels(study, results, Names(study)) + _dc_levels(results, Names(study))


def _ac_levels(study: Study, results: Results, names: Names) -> list[Block]:
    faults = where(results.tables.get("faults"))
    if not len(faults):
        return []
    extremes = _with_voltage(study, every_state(results.tables))
    levels = sorted(pc.unique(extremes["un_kv"]).to_pylist(), reverse=True)
    rows = []
    for level in levels[:_MOST_LEVELS]:
        own = extremes.filter(pc.equal(extremes["un_kv"], level))
        row = [cell("", voltage(level))]
        for case in (case for case in ("max", "min") if case in study.settings["sweep"]["cases"]):
            (found,) = highest(where(own, case=case), "ikss_ka", 1, lowest=case == "min").to_pylist() or [{}]
            place = found and f"{word(found['fault'])} at {names.bus(found['bus'])}"
            place = place if found.get("state", BASE) == BASE else f"{place}, {names.state(found['state'])}"
            row += [cell("ikss_ka", found.get("ikss_ka")), cell("", place or None)]
        rows.append(row)
    columns = [Column(label("un_kv").symbol)]
    for case, extreme in (("max", "Highest"), ("min", "Lowest")):
        if case in study.settings["sweep"]["cases"]:
            head = (*plain(f"{extreme} "), *label("ikss_ka").symbol)
            columns += [Column(head, "kA", numeric=True), Column(plain("Fault"))]
    note = f"The highest {_MOST_LEVELS} of {len(levels)} voltage levels." if len(levels) > _MOST_LEVELS else ""
    grid = fitted("Extremes of each voltage level, over all faults and network states", columns, rows, note)
    return [*([grid] if rows else []), *_gaps(faults)]


def _with_voltage(study: Study, table: pa.Table) -> pa.Table:
    rows = pc.index_in(table["bus"], pa.array(study["buses"].ids, pa.string()))
    return table.append_column("un_kv", pa.array(study["buses"]["un_kv"]).take(rows))


def _gaps(faults: pa.Table) -> list[Block]:
    sentences = []
    for group in distinct(faults, "status"):
        if (status := group["status"]) != "ok":
            buses = counted(len(pc.unique(among(faults, "status", [status])["bus"])), "bus", "buses")
            sentences.append(f"At {buses}, for some fault or scenario, {_WITHOUT_CURRENT.get(status, word(status))}.")
    return [say(" ".join([*sentences, "Those faults are not among the extremes."]))] if sentences else []


def _dc_levels(results: Results, names: Names) -> list[Block]:
    faults, sentences = where(results.tables.get("dc_faults"), status="ok"), []
    for case, column, words in (("max", "ip_ka", "highest peak"), ("min", "ik_ka", "lowest quasi steady-state")):
        if len(own := where(faults, case=case)):
            (row,) = highest(own, column, 1, lowest=case == "min").to_pylist()
            scenario = row.get("scenario", BASE)
            place = str(names.bus(row["bus"], dc=True)) + ("" if scenario == BASE else f" in {names.state(scenario)}")
            sentences.append(f"The {words} current of the d.c. network is {figures(row[column])} kA, at {place}.")
    return [quote(" ".join(sentences))] if sentences else []
