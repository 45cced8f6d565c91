"""Plots with one line for each bus or item."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from faultworks.duty.findings import findings
from faultworks.model import BASE, Study
from faultworks.report.column_labels import FAULT_CURRENTS
from faultworks.report.names import Names, title_of
from faultworks.report.plots.canvas import COLOURS, GREY, Plot, render
from faultworks.report.selecting import among, highest, where
from faultworks.report.text import printable
from faultworks.report.value_words import voltage, word
from faultworks.report.verdicts import Mark, worst_by_item
from faultworks.study import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AXIS = "Initial symmetrical short-circuit current (kA)"


def fault_levels(study: Study, results: Results, *, scenario: str = BASE, most: int = 30) -> Plot | None:
    """Each fault type and case at each bus, or at the `most` buses with the highest currents."""
    table = where(results.tables.get("faults"), scenario=scenario, status="ok")
    buses, scope = _chosen_buses(study, table, "ikss_ka", most)
    if not buses:
        return None
    rows = among(table, "bus", buses).to_pylist()

    def paint(axes: "Axes") -> None:
        for fault, colour, marker in zip(FAULT_CURRENTS, COLOURS, "osD^", strict=False):
            for case, face in (("max", colour), ("min", "white")):
                if own := [row for row in rows if (row["fault"], row["case"]) == (fault, case)]:
                    x, y = [row["ikss_ka"] for row in own], [buses.index(row["bus"]) for row in own]
                    axes.plot(x, y, marker, color=colour, mfc=face, label=f"{word(fault)}, {word(case)}")
        _list_axes(axes, _bus_names(study, buses), _AXIS)
        axes.grid(axis="y")

    state = "the base network" if scenario == BASE else Names(study).state(scenario)
    return render(f"Fault levels in {state}{scope}.", _height(len(buses)) + 0.3, paint)


def envelopes(study: Study, results: Results, *, fault: str | None = None, most: int = 30) -> Plot | None:
    """The range of one fault's current over all network states; by default the first fault of the sweep."""
    fault = fault or study.settings["sweep"]["faults"][0]
    table = where(results.tables.get("envelope"), fault=fault)
    buses, scope = _chosen_buses(study, table, "ikss_high_ka", most)
    if not buses:
        return None
    ranges = among(table, "bus", buses).to_pylist()
    base = among(where(results.tables.get("faults"), scenario=BASE, fault=fault, status="ok"), "bus", buses).to_pylist()
    cases = sorted({row["case"] for row in ranges})

    def place(row: dict[str, Any]) -> float:
        return buses.index(row["bus"]) + 0.36 * (cases.index(row["case"]) - (len(cases) - 1) / 2)

    def paint(axes: "Axes") -> None:
        for case, colour, dashes in zip(cases, COLOURS, ("-", ":"), strict=False):
            own = [row for row in ranges if row["case"] == case and row["ikss_high_ka"] is not None]
            x = np.array([(row["ikss_low_ka"], row["ikss_high_ka"], np.nan) for row in own]).ravel()
            y = np.repeat([place(row) for row in own], 3)
            axes.plot(x, y, dashes, marker="|", lw=2, mew=1.3, color=colour, label=f"range of the {word(case)} current")
        if own := [row for row in base if row["case"] in cases]:
            x, y = np.array([(row["ikss_ka"], place(row)) for row in own]).T
            axes.plot(x, y, "o", color=GREY, mfc="white", ms=3.5, label="base network")
        lost = {row["bus"] for row in ranges if row.get("unfed_states")}
        names = _bus_names(study, buses)
        _list_axes(axes, [name + " *" * (bus in lost) for bus, name in zip(buses, names, strict=True)], _AXIS)

    caption = f"Range of the {word(fault)} current over all network states in which the bus is fed{scope}."
    caption += " A bus marked * is unfed in some state." if any(row.get("unfed_states") for row in ranges) else ""
    return render(caption, _height(len(buses) * 1.25) + 0.2, paint)


def utilisations(results: Results, *, most: int = 30) -> Plot | None:
    """The governing check of each item, for the `most` that fare worst."""
    items = worst_by_item(findings(results.tables))
    if not len(items):
        return None
    rows = items.slice(0, most).to_pylist()
    marks = [Mark.of(row) for row in rows]
    shares = [100 * (mark.utilisation or 0) for mark in marks]
    longest = min(max(*shares, 100), 250)

    def paint(axes: "Axes") -> None:
        for place, (mark, share) in enumerate(zip(marks, shares, strict=True)):
            fill = mark.look.ink if mark.verdict == "fail" else mark.look.tint
            axes.barh(place, min(share, longest), 0.62, color=fill, edgecolor=mark.look.ink, linewidth=0.7)
            axes.text(longest * 1.03, place, str(mark), color=mark.look.ink, va="center")
        axes.axvline(100, color=GREY, linestyle="--", linewidth=1)
        names = [
            printable(title_of(row["id"], row["name"]).main, 28) + (f" · {word(row['check'])}" if row["check"] else "")
            for row in rows
        ]
        _list_axes(axes, names, "Utilisation (% of the rating)")
        axes.set_xlim(0, longest * 1.01)

    scope = f"the {len(rows)} worst of {len(items):,} items" if len(items) > most else "each item"
    return render(f"The governing check of {scope}.", _height(len(rows)), paint)


def _chosen_buses(study: Study, table: pa.Table, column: str, most: int) -> tuple[list[str], str]:
    """The buses with the highest values, by falling voltage, and words for what that leaves out."""
    if not len(table):
        return [], ""
    peaks = table.group_by("bus", use_threads=False).aggregate([(column, "max")]).drop_null()
    buses = highest(peaks, f"{column}_max", most)["bus"].to_pylist()
    un_kv = study["buses"]["un_kv"][study["buses"].find(buses)]
    scope = f", at the {most} of {len(peaks):,} buses with the highest currents" if len(peaks) > most else ""
    return [buses[index] for index in np.argsort(-un_kv, kind="stable")], scope


def _bus_names(study: Study, buses: Sequence[str]) -> list[str]:
    un_kv = study["buses"]["un_kv"][study["buses"].find(buses)]
    titles = map(Names(study).bus, buses)
    return [f"{printable(str(title), 36)} · {voltage(level)}" for title, level in zip(titles, un_kv, strict=True)]


def _height(lines: float) -> float:
    return 0.65 + 0.17 * max(lines, 2)


def _list_axes(axes: "Axes", names: Sequence[str], quantity: str) -> None:
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_xlim(left=0)
    axes.set_xlabel(quantity)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
