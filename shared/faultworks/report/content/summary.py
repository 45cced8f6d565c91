"""The opening of a report: what was studied, the fault levels, and what fails or could not be judged."""

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import has_contingencies
from faultworks.model.topics.sweep import FAULTS
from faultworks.notice_order import caveat
from faultworks.report.content.blocks import Banner, Block, Cell, Column, Grid, Heading, figure, quote, say
from faultworks.report.content.method import CONDUCTORS
from faultworks.report.content.tables import cell, fitted, grids
from faultworks.report.labels import label, shown, state_name, voltage, word
from faultworks.report.plots import utilisations
from faultworks.report.selecting import among, distinct, highest, where
from faultworks.report.text import NO_VALUE, figures, plain
from faultworks.report.verdicts import Summary, counted, remarks
from faultworks.study import Results

_MOST_FINDINGS = 40
_MOST_LEVELS = 20
_LISTS = {
    "fail": ("Violations", "Checks that fail, worst first"),
    "refer": ("To be reviewed", "Checks that need more data, or that these methods cannot settle"),
    "not_assessed": ("Not assessed", "Checks that lack a rating or a current; none of them is a pass"),
}
_WITHOUT_CURRENT = {
    "unfed": "no source reaches the bus",
    "no_earth_path": "no current can return through earth",
    "no_zero_sequence_data": "zero-sequence data is missing, so no current was calculated",
}


def summary_section(study: Study, results: Results, summary: Summary) -> list[Block]:
    blocks: list[Block] = [Heading("Summary", 1), Banner(summary.verdict, summary.headline), quote(_scope(study))]
    blocks += [quote(words) for words in (_faults_left_out(study), caveat(results.warnings)) if words]
    if results.warnings:
        notes = counted(len(results.warnings), "note")
        blocks.append(say(f"Read the results together with the {notes} under “Assumptions and warnings”."))
    for verdict, (heading, caption) in _LISTS.items():
        if len(found := summary.having(verdict)):
            blocks += [Heading(heading), _findings(caption, found)]
    if count := len(summary.partial):
        note = f"The first {_MOST_FINDINGS} of {count:,}." if count > _MOST_FINDINGS else ""
        listed = summary.partial.slice(0, _MOST_FINDINGS)
        blocks += [Heading("Checked in part"), *grids("Verdicts that leave out some checks", listed, (), note=note)]
    if plot := utilisations(results):
        blocks += [Heading("Utilisation"), *figure(plot)]
    if levels := _ac_levels(study, results) + _dc_levels(results):
        blocks += [Heading("Fault levels"), *levels]
    return blocks


def _scope(study: Study) -> str:
    sweep, sentences = study.settings["sweep"], []
    if count := len(study["buses"]):
        chosen = f"{len(set(sweep['buses'])):,} of them" if sweep["buses"] is not None else "each"
        states = f" and in {counted(len(study.scenarios), 'scenario')}" if study.scenarios else ""
        sentences.append(
            f"The a.c. network has {counted(count, 'bus', 'buses')}. {_listed(sweep['cases']).capitalize()} currents "
            f"of {_listed(sweep['faults'])} faults were calculated at {chosen}, in the base network{states}."
        )
    if has_contingencies(study):
        everywhere = study.scenarios and study.settings["contingencies"]["in_scenarios"]
        also = ", in the base network and in each scenario" if everywhere else ""
        sentences.append(f"The listed outages and closures were applied in turn{also}.")
    if count := len(study["dc_network.buses"]):
        un_v = study.settings["dc_network"]["un_v"]
        sentences.append(f"The {un_v:g} V d.c. network has {counted(count, 'bus', 'buses')}.")
    return " ".join(sentences) or "The study has no network: the currents are those stated for each conductor."


def _faults_left_out(study: Study) -> str | None:
    left_out = [fault for fault in FAULTS if fault not in study.settings["sweep"]["duty_faults"]]
    if not (left_out and any(len(study[table]) for table in ("devices", *CONDUCTORS))):
        return None
    return (
        f"The setting sweep.duty_faults leaves {_listed(left_out)} faults out of the checks of equipment. "
        "What passes here may fail in such a fault."
    )


def _listed(codes: list[str]) -> str:
    *first, last = map(word, codes)
    return f"{', '.join(first)} and {last}" if first else last


def _findings(caption: str, found: pa.Table) -> Grid:
    heads = ("Item", "Bus", "Check", "Duty", "Rating", "Utilisation", "Governing case and remarks")
    columns = [Column(plain(head), numeric=head in heads[3:6]) for head in heads]
    rows = []
    for row in found.slice(0, _MOST_FINDINGS).to_pylist():
        amounts = [
            NO_VALUE if row[key] is None else f"{figures(row[key])}\u00a0{row['unit'] or ''}"
            for key in ("duty", "rating")
        ]
        rows.append(
            [
                cell("id", row["id"] + (f" ({row['name']})" if row["name"] else "")),
                cell("bus", row["bus"]),
                cell("check", row["check"]),
                *(cell("", amount) for amount in amounts),
                Cell(plain(shown("utilisation", row["utilisation"])), row["verdict"]),
                cell("note", remarks(row) or None),
            ]
        )
    note = f"The first {_MOST_FINDINGS} of {len(found):,}; the workbook's sheet Findings lists all."
    return fitted(caption, columns, rows, note if len(found) > _MOST_FINDINGS else "")


def _ac_levels(study: Study, results: Results) -> list[Block]:
    faults = where(results.tables.get("faults"))
    if not len(faults):
        return []
    extremes = _with_voltage(study, _every_state(results))
    levels = sorted(pc.unique(extremes["un_kv"]).to_pylist(), reverse=True)
    rows = []
    for level in levels[:_MOST_LEVELS]:
        own = extremes.filter(pc.equal(extremes["un_kv"], level))
        row = [cell("", voltage(level))]
        for case in (case for case in ("max", "min") if case in study.settings["sweep"]["cases"]):
            (found,) = highest(where(own, case=case), "ikss_ka", 1, lowest=case == "min").to_pylist() or [{}]
            place = found and f"{word(found['fault'])} at {found['bus']}"
            place = place if found.get("state", BASE) == BASE else f"{place}, {state_name(found['state'])}"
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


def _every_state(results: Results) -> pa.Table:
    """The currents that may be an extreme: those of each scenario, and the ends of each range over outages."""
    keys, names = ["bus", "fault", "case"], ["bus", "fault", "case", "ikss_ka", "state"]
    parts = [where(results.tables["faults"], status="ok").select([*keys, "ikss_ka", "scenario"])]
    if (ranges := results.tables.get("envelope")) is not None:
        parts += [ranges.select([*keys, f"ikss_{end}_ka", f"{end}_state"]) for end in ("low", "high")]
    return pa.concat_tables([part.rename_columns(names) for part in parts]).drop_null()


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


def _dc_levels(results: Results) -> list[Block]:
    faults, sentences = where(results.tables.get("dc_faults"), status="ok"), []
    for case, column, words in (("max", "ip_ka", "highest peak"), ("min", "ik_ka", "lowest quasi steady-state")):
        if len(own := where(faults, case=case)):
            (row,) = highest(own, column, 1, lowest=case == "min").to_pylist()
            place = row["bus"] + ("" if row.get("scenario", BASE) == BASE else f" in the scenario {row['scenario']}")
            sentences.append(f"The {words} current of the d.c. network is {figures(row[column])} kA, at {place}.")
    return [quote(" ".join(sentences))] if sentences else []
