"""The time-current curves of a device and of those behind it, with the fault currents that were checked."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints
from faultworks.duty.findings import worst_first
from faultworks.model import BASE, Study
from faultworks.protection import damage_curves
from faultworks.protection.checks.damage import cable_limit_a2s
from faultworks.protection.stages import FAST, SLOW, Stages
from faultworks.report.names import Names
from faultworks.report.plots.canvas import COLOURS, GREY, Plot, render
from faultworks.report.selecting import where
from faultworks.report.text import figures, printable
from faultworks.report.value_words import voltage, word
from faultworks.study import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = Mapping[str, Any]

_MOST_DEVICES, _MOST_LIMITS = 4, 2
_TIMES_S = 0.01, 1000.0


def devices_to_plot(checks: pa.Table) -> list[str]:
    """The protective devices whose stages were tried, worst first by the checks that could be assessed.

    A cable or a transformer stands for the device that protects it.
    """
    rows = worst_first(checks).select(["device", "check", "upstream", "verdict", "stage"]).to_pylist()
    rows.sort(key=lambda row: row["verdict"] == "not_assessed")
    named = (row["upstream"] if row["check"] == "damage" else row["stage"] and row["device"] for row in rows)
    return list(dict.fromkeys(filter(None, named)))


def time_current(study: Study, results: Results, device: str) -> Plot | None:
    """With the settings that hold in the state of its worst check. Currents are referred to the device's voltage."""
    if (checks := results.tables.get("protection_checks")) is None:
        return None
    rows = worst_first(where(checks, device=device)).to_pylist()
    scenario = next((_settings_of(study, row["state"]) for row in rows if row["verdict"] != "not_assessed"), BASE)
    setting = "the base network" if scenario == BASE else printable(Names(study).state(scenario), 60)
    rows = [row for row in rows if row["check"] != "grading" or _settings_of(study, row["state"]) == scenario]
    study = study.in_scenario(scenario)
    stages, devices = Stages(study), study["devices"]
    if (own := int(devices.find([device])[0])) < 0 or not stages.counts[own]:
        return None
    un_kv = study.through(devices, "bus", "buses", "un_kv")
    ratio, chain = un_kv / un_kv[own], devices.find(_chain(checks, device))
    marks, stage = _fault_currents(results, device, rows), stages.of(chain)[1]
    # An earth current does not pass to another voltage by the ratio, and mostly not at all.
    answering = np.isin(stages.ids[stage], [row["upstream_stage"] for row in rows if row["upstream_stage"]])
    stage = stage[~stages.earth[stage] | (ratio[stages.device[stage]] == 1) | answering]
    pickups_a = stages.pickup_a[stage] * ratio[stages.device[stage]]
    known_a = [*pickups_a, *marks.values(), *(1000 * row["current_ka"] for row in rows if row["current_ka"])]
    known_a = [own for own in known_a if own > pickups_a.min() / 100]
    current_a = np.geomspace(min(known_a) / 2, max(2 * max(known_a), 30 * pickups_a.min()), 1500)
    graded = [row for row in rows if row["check"] == "grading" and row["duty"] is not None][:1]

    def paint(axes: "Axes") -> None:
        for each, colour in zip(chain.tolist(), COLOURS, strict=False):
            _draw_device(
                axes,
                stages,
                stage[stages.device[stage] == each],
                printable(devices.ids[each], 30),
                current_a,
                ratio[each],
                colour,
            )
        for name, time_s in _limits(study, checks, device, current_a, un_kv[own]):
            axes.plot(current_a, time_s, "-.", color=GREY, linewidth=1, label=name)
        for (name, amperes), colour in zip(marks.items(), COLOURS[::-1], strict=False):
            axes.axvline(amperes, color=colour, linestyle=":", label=f"{name}, {figures(amperes / 1000)} kA")
        for row in graded:
            upstream_a = 1000 * row["upstream_current_ka"] * ratio[devices.find([row["upstream"]])[0]]
            points = (
                [1000 * row["current_ka"], upstream_a],
                np.maximum([row["time_s"], row["upstream_time_s"]], _TIMES_S[0]),
            )
            label = f"margin {figures(row['margin_s'])} s, {word(row['fault'])}"
            axes.plot(*points, "o-", color="black", linewidth=0.8, markersize=3.5, label=label, clip_on=False)
        axes.set(xscale="log", yscale="log", xlim=current_a[[0, -1]], ylim=_TIMES_S, ylabel="Time (s)")
        axes.set_xlabel(f"Current at {voltage(un_kv[own])} (A)")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
            axis.set_minor_formatter(lambda value, _: "")
        axes.grid(which="both")

    caption = (
        f"The protection of {printable(device, 60)} and of the devices behind it, as set in {setting}. A line "
        "is a relay's time without its breaker's, and a band includes the breaking. Two devices may carry different "
        "currents in one fault, so a margin need not be vertical."
    )
    return render(caption, 3.8, paint)


def _settings_of(study: Study, state: str | None) -> str:
    """The scenario of a state if it changes a device or a stage, and otherwise the base."""
    changing = (name for name, changes in study.scenarios.items() if changes.keys() & {"devices", "protection"})
    return next((name for name in changing if state and (state == name or state.startswith(f"{name}+"))), BASE)


def _chain(checks: pa.Table, device: str) -> list[str]:
    """The device, and then each time the one behind with which it grades worst."""
    chain = [device]
    while len(chain) < _MOST_DEVICES:
        behind = worst_first(where(checks, device=chain[-1], check="grading"))["upstream"].to_pylist()
        if not (new := [name for name in behind if name not in chain]):
            break
        chain.append(new[0])
    return chain


def _fault_currents(results: Results, device: str, rows: Sequence[Row]) -> dict[str, float]:
    least = [row for row in rows if row["check"] == "sensitivity" and row["current_ka"]]
    found = {f"weakest fault, {word(row['fault'])}": 1000 * row["current_ka"] for row in least}
    breaking = where(results.tables.get("device_checks"), device=device, check="breaking").to_pylist()
    return found | ({"breaking duty": 1000 * breaking[0]["duty"]} if breaking and breaking[0]["duty"] else {})


def _draw_device(
    axes: "Axes", stages: Stages, own: Ints, name: str, current_a: Floats, ratio: float, colour: str
) -> None:
    for earth in (False, True):
        if len(stage := own[stages.earth[own] == earth]):
            pairs = np.repeat(stage, len(current_a)), np.tile(current_a / ratio, len(stage))
            times = (stages.time_s(edge, *pairs).reshape(len(stage), -1).min(axis=0) for edge in (SLOW, FAST))
            slow_s, fast_s = (np.clip(time_s, _TIMES_S[0] / 2, 2 * _TIMES_S[1]) for time_s in times)
            axes.plot(
                current_a, slow_s, "--" if earth else "-", color=colour, label=f"{name}, earth" if earth else f" {name}"
            )
            if not stages.relay[stage].all():
                axes.fill_between(current_a, fast_s, slow_s, color=colour, alpha=0.2, linewidth=0)


def _limits(study: Study, checks: pa.Table, device: str, current_a: Floats, un_kv: float) -> list[tuple[str, Floats]]:
    """The damage curves of the cables and two-winding transformers whose worst fault this device clears."""
    found, transformers, devices = [], study["transformers"], study["devices"]
    for row in worst_first(where(checks, upstream=device, check="damage")).slice(0, _MOST_LIMITS).to_pylist():
        name = f" {printable(row['device'], 30)}, damage limit"
        if row["kind"] == "cable":
            own_a = current_a * un_kv / study["buses"]["un_kv"][study["buses"].find([row["bus"]])[0]]
            found.append((name, cable_limit_a2s(devices)[devices.find([row["device"]])[0]] / own_a**2))
        elif (own := transformers.find([row["device"]])[0]) >= 0:
            found.append(_transformer_limit(study, own, name, row["fault"], current_a, un_kv))
    return found


def _transformer_limit(
    study: Study, row: int, name: str, fault: str, current_a: Floats, un_kv: float
) -> tuple[str, Floats]:
    """The thermal and the mechanical limit on a stiff supply, up to the greatest through-fault."""
    table, frequent = study["transformers"], study.settings["protection_rules"]["frequent_faults"]
    sr_mva, greatest = np.full(len(current_a), table["sr_mva"][row]), 100 / table["uk_percent"][row]
    multiple = current_a / (1000 * sr_mva / (np.sqrt(3) * un_kv))
    on_primary = un_kv > np.sqrt(table["ur_hv_kv"][row] * table["ur_lv_kv"][row])
    if fault == "1ph" and on_primary and (table["vector_group"][row] or "").startswith("Dyn"):
        # The lines of the delta carry 0.58 of what the faulted winding does.
        name, multiple = f"{name} in an earth fault", np.sqrt(3) * multiple
    limit_s = damage_curves.limit_s(multiple, sr_mva, np.full(len(current_a), greatest), frequent=frequent)
    return name, np.where(multiple <= greatest, limit_s, np.nan)
