"""What would cure each failure."""

from collections.abc import Mapping
from typing import Any

from faultworks.model import Study
from faultworks.report.content.blocks import Block, Cell, Column, Heading, say
from faultworks.report.content.tables import cell, fitted, remark
from faultworks.report.entries import REMEDIES_CAVEAT, ItemEntry, entries
from faultworks.report.names import Names
from faultworks.report.text import plain
from faultworks.report.value_words import shown, word
from faultworks.report.verdicts import Summary
from faultworks.study import Results

_MOST_ITEMS = 40
_READING = "The remedies of one item are alternatives. An outcome is the item's worst check with that remedy."
_COLUMNS = (Column(plain("No.")), Column(plain("Remedy")), Column(plain("Outcome")))


def remedies_section(study: Study, results: Results, summary: Summary) -> list[Block]:
    remedies, failing = results.tables.get("remedies"), summary.having("fail")
    if remedies is None or not len(failing):
        return []
    blocks: list[Block] = [Heading("Remedies", 1), say(f"{_READING} {REMEDIES_CAVEAT}")]
    if len(failing) > _MOST_ITEMS:
        blocks.append(say(f"These are the worst {_MOST_ITEMS} of {len(failing):,} items; the workbook has all."))
    for entry in entries(failing.slice(0, _MOST_ITEMS), summary.findings, remedies, Names(study)):
        check, utilisation = word(entry.worst["check"]), entry.worst["utilisation"]
        caption = f"{entry.title}, which fails on {check}" + (
            f" at {shown('utilisation', utilisation)}" * bool(utilisation)
        )
        if rows := [row for remedy in entry.remedies for row in _rows(entry, remedy)]:
            blocks.append(fitted(caption, _COLUMNS, rows))
    return blocks


def _rows(entry: ItemEntry, remedy: Mapping[str, Any]) -> list[list[Cell]]:
    words, more = cell("", entry.remedy_words(remedy)), entry.remedy_remarks(remedy)
    if remedy["changes"] is None:
        first = [cell("", None), words, cell("", None)]
    else:
        after = entry.mark_after(remedy)
        first = [cell("", remedy["rank"]), words, Cell(plain(str(after)), after.grade)]
    return [first, [remark(more)]] if more else [first]
