"""Plots of a fault's current against time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from faultworks.arrays import Floats
from faultworks.dc.approximation import approximation
from faultworks.model import BASE, Study
from faultworks.report.names import Names
from faultworks.report.plots.canvas import COLOURS, GREY, Plot, render
from faultworks.report.selecting import in_base, where
from faultworks.report.text import figures, printable
from faultworks.report.value_words import word
from faultworks.study import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = Mapping[str, Any]

_LONGEST_WAVE_S = 0.4
_MOST_SOURCES = 4
# Stands in for a part that has died away, whose logarithm is needed.
_VANISHED_KA = 1e-9


def current_over_time(
    study: Study, results: Results, bus: str, *, fault: str | None = None, case: str | None = None, scenario: str = BASE
) -> Plot | None:
    """A fully offset wave through the calculated values; by default for the sweep's first fault and case."""
    sweep = study.settings["sweep"]
    fault, case = fault or sweep["faults"][0], case or sweep["cases"][0]
    rows = where(results.tables.get("faults"), scenario=scenario, bus=bus, fault=fault, case=case).to_pylist()
    if not rows or not rows[0]["ikss_ka"] or not rows[0].get("ip_ka"):
        return None
    (row,), f_hz, tmin_s = rows, study.settings["network"]["frequency_hz"], sweep["tmin_s"]
    t_s = np.linspace(0, min(1.15 * max(tmin_s, 3 / f_hz), _LONGEST_WAVE_S), 1200)
    crest, offset = wave_parts(row, t_s, f_hz, tmin_s)

    def paint(axes: "Axes") -> None:
        axes.plot(1000 * t_s, offset - crest * np.cos(2 * np.pi * f_hz * t_s), color=COLOURS[0], label="current")
        axes.plot(1000 * t_s, offset, "--", color=COLOURS[1], label="d.c. component")
        axes.plot(1000 * t_s, np.transpose([offset + crest, offset - crest]), ":", color=GREY, linewidth=0.9)
        axes.plot(500 / f_hz, row["ip_ka"], "o", color=COLOURS[1], label=f"peak, {figures(row['ip_ka'])} kA")
        if row.get("ib_ka") is not None and tmin_s < t_s[-1]:
            breaking = f"contact parting: breaking current {figures(row['ib_ka'])} kA r.m.s."
            axes.axvline(1000 * tmin_s, color=COLOURS[2], linestyle="-.", linewidth=1, label=breaking)
        _time_axes(axes, 1000 * t_s[-1])

    place = printable(str(Names(study).bus(bus)), 80)
    caption = (
        f"The {word(case)} {word(fault)} current at {place}, fully offset. IEC 60909 gives single values, "
        "not a wave: this one is drawn through them as an illustration."
    )
    return render(caption, 2.9, paint)


def wave_parts(row: Row, t_s: Floats, f_hz: float, tmin_s: float) -> tuple[Floats, Floats]:
    """The crest of the a.c. part, and the d.c. part. Each decays exponentially from one known value to the next."""
    initial, half_cycle_s = np.sqrt(2) * row["ikss_ka"], 0.5 / f_hz
    crests = {0.0: initial, tmin_s: np.sqrt(2) * (row.get("ib_ka") or row["ikss_ka"])}
    offsets = {0.0: initial, half_cycle_s: row["ip_ka"] - _through(crests, np.array([half_cycle_s]))[0]}
    if row.get("idc_ka") is not None and tmin_s > half_cycle_s:
        offsets[tmin_s] = row["idc_ka"]
    return _through(crests, t_s), _through(offsets, t_s)


def _through(points: Mapping[float, float], t_s: Floats) -> Floats:
    times, logs = np.array(list(points)), np.log(np.maximum(list(points.values()), _VANISHED_KA))
    last_rate = min((logs[-1] - logs[-2]) / (times[-1] - times[-2]), 0)
    return np.asarray(np.exp(np.interp(t_s, times, logs) + last_rate * np.maximum(t_s - times[-1], 0)))


def dc_curves(results: Results, bus: str, *, case: str | None = None) -> Plot | None:
    """The partial currents of a d.c. fault, their sum and its approximation function; by default for the first case."""
    faults = where(in_base(results.tables.get("dc_faults")), bus=bus, status="ok", **({"case": case} if case else {}))
    if not len(faults):
        return None
    total = faults.to_pylist()[0]
    sources = where(in_base(results.tables.get("dc_sources")), bus=bus, case=total["case"]).to_pylist()
    if len(sources) > _MOST_SOURCES:
        sources.sort(key=lambda source: -source["ip_cor_ka"])
    tk_ms = 1000 * total["tk_s"]
    peaks = [row["tp_ms"] for row in (total, *sources) if row["tp_ms"] is not None and row["tp_ms"] <= tk_ms]
    t_ms = np.unique(np.concatenate([tk_ms * np.linspace(0, 1, 400) ** 3, peaks]))
    partials = [source_curve(source, t_ms) for source in sources]

    def paint(axes: "Axes") -> None:
        axes.plot(t_ms, np.sum(partials, axis=0), color="#1c2733", linewidth=1.8, label="sum of the sources")
        fitted = _curve(total, t_ms, total["ip_ka"], total["ik_ka"], total["tp_ms"])
        axes.plot(t_ms, fitted, "--", color=COLOURS[1], linewidth=1.5, label="standard approximation function")
        for source, partial, colour, marker in zip(
            sources[:_MOST_SOURCES], partials, COLOURS[2:], "osD^", strict=False
        ):
            name = f"source {printable(source['source'], 20)}"
            axes.plot(t_ms, partial, marker=marker, markevery=0.12, ms=3.5, color=colour, linewidth=1, label=name)
        _time_axes(axes, tk_ms)
        axes.set_ylim(bottom=0)

    caption = f"The {word(total['case'])} d.c. short-circuit current at {printable(bus, 40)}"
    caption += f", with the {_MOST_SOURCES} largest of {len(sources)} sources." if len(sources) > _MOST_SOURCES else "."
    return render(caption, 2.9, paint)


def source_curve(source: Row, t_ms: Floats) -> Floats:
    """A row of `dc_sources` as its share of the fault current."""
    tp_ms = np.inf if source["tau2_ms"] is None else source["tp_ms"]
    return _curve(source, t_ms, source["ip_cor_ka"], source["ik_cor_ka"], tp_ms)


def _curve(row: Row, t_ms: Floats, ip_ka: float, ik_ka: float, tp_ms: float) -> Floats:
    return approximation(t_ms, ip_ka, ik_ka, tp_ms, row["tau1_ms"], row["tau2_ms"])


def _time_axes(axes: "Axes", end_ms: float) -> None:
    axes.set_xlim(0, end_ms)
    axes.set_xlabel("Time (ms)")
    axes.set_ylabel("Current (kA)")
    axes.grid()
