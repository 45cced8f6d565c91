"""The changes of an item itself that are worth trying, mildest first: ratings, clearing times and spans."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import floor
from typing import Any

import numpy as np

from faultworks.advice.remedies.outcome import WHOLE, Checks
from faultworks.duty import ratings
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s

Values = dict[str, Any]

# Recalled from IEC 62271-1, IEC 60898-1, IEC 60273 and IEC 60228, and from what makers offer up to 1 kV.
_HIGH_VOLTAGE_KA = (6.3, 8, 10, 12.5, 16, 20, 25, 31.5, 40, 50, 63, 80, 100)
_LOW_VOLTAGE_KA = (6, 10, 16, 25, 36, 50, 65, 80, 100, 120, 150, 200)
_MINIATURE_KA = (3, 4.5, 6, 10, 15, 20, 25)
_HIGH_VOLTAGES_KV = (3.6, 7.2, 12, 17.5, 24, 36, 40.5, 52, 72.5, 100, 123, 145, 170, 245, 300, 362, 420, 550, 800)
_VOLTAGES_KV = (0.23, 0.4, 0.5, 0.69, 1, *_HIGH_VOLTAGES_KV)
_DC_VOLTAGES_V = (60, 125, 250, 440, 500, 750, 1000, 1500, 3000)
_INSULATORS_KN = (2, 4, 6, 8, 10, 12.5, 16, 20, 25, 30, 40)
_AREAS_MM2 = (1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300, 400, 500, 630, 800, 1000)
_CURRENTS_A = (1250, 1000, 800, 630, 500, 400, 315, 250, 200, 160, 125, 100, 80, 63, 50, 40, 32, 25, 20, 16, 10, 6)
_TIMES_S = (5, 3, 2, 1.5, 1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1)
_R10 = tuple(float(f"{n}e{power}") for power in range(-3, 6) for n in (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8))
# A setting is not lowered, nor a span shortened, below this part of what it is.
_LEAST_PART = 0.2
# A duty may fall a little as its rating rises, so a rating that far below the duty is still tried.
_BELOW_DUTY = 0.85


@dataclass(frozen=True)
class Ladder:
    """Values for some fields, which bear on these checks. None stands for every check."""

    checks: tuple[str, ...] | None
    rungs: Sequence[Values]


def rating_ladders(study: Study, table: str, row: Values, failed: Checks) -> list[Ladder]:
    """`row` has the item's fields, with None for those that are empty."""
    if table == "devices":
        un_kv = float(study["buses"]["un_kv"][study["buses"].find([row["bus"]])[0]])
        voltage = _rising(row, "ur_kv", [kv for kv in _VOLTAGES_KV if kv >= un_kv], "voltage")
        if row["kind"] == "cable":
            return [voltage, _rising(row, "area_mm2", _AREAS_MM2, "thermal")]
        classes = list(_classes(row, failed, un_kv > 1, study.settings["network"]["frequency_hz"]))
        return [voltage, Ladder(("breaking", "making", "peak", "asymmetrical", "thermal"), classes), _settings(row)]
    if table == "dc_devices":
        return [
            _rising(row, "ur_v", _DC_VOLTAGES_V, "voltage", failed),
            _rising(row, "breaking_ka", _LOW_VOLTAGE_KA, "breaking", failed),
            _rising(row, "peak_ka", _R10, "peak", failed),
            _rising(row, "joule_ka2s", _R10, "thermal", failed)
            if row["joule_ka2s"]
            else _rising(row, "short_time_ka", _R10, "thermal"),
            _settings(row),
        ]
    return [
        _rising(row, "insulator_rating_kn", _INSULATORS_KN, "insulator", failed),
        _rising(row, "structure_rating_kn", _R10, "structure", failed),
        _rising(row, "connector_rating_kn", _R10, "connector", failed),
        _rising(row if table == "bare_conductors" else {}, "area_mm2", _AREAS_MM2, "thermal"),
    ]


def time_ladders(study: Study, table: str, row: Values, failed: Checks) -> list[Ladder]:
    """No time is shorter than the device's own delay."""
    now_s = row["tk_s"] or study.settings["dc_sweep" if table.startswith("dc_") else "sweep"]["tk_s"]
    if table == "devices":
        now_s = clearing_time_s(study)[study[table].find([row["id"]])[0]]
    times = (*_TIMES_S, 0.05, 0.02) if table.startswith("dc_") else _TIMES_S
    rungs = [{"tk_s": time_s} for time_s in times if (row.get("delay_s") or 0) <= time_s < now_s]
    if table == "flexible_spans":  # The swing depends on the time too.
        return [Ladder(None, rungs)]
    return [Ladder(("thermal",), rungs)] if all(each["check"] == "thermal" for each in failed.values()) else []


def span_ladders(study: Study, table: str, row: Values, failed: Checks) -> list[Ladder]:
    if "span_m" not in row or failed[WHOLE]["check"] == "thermal":
        return []
    # Stress goes at most with the square of a span, so no span much above this one can hold.
    longest_m = row["span_m"] * min(1, 1.1 / np.sqrt(failed[WHOLE]["utilisation"] or 1))
    step_m = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 500) if step >= row["span_m"] / 20)
    spans = [round(step_m * count, 2) for count in range(floor(longest_m / step_m + 1e-9), 0, -1)]
    inner = [field for field in ("shortest_span_m", "spacer_spacing_m") if row.get(field)]
    strings_m = 2 * (row.get("insulator_string_length_m") or 0)
    rungs = [
        {"span_m": span_m} | {field: span_m - strings_m for field in inner if row[field] > span_m - strings_m}
        for span_m in spans
        if _LEAST_PART / 2 * row["span_m"] <= span_m < row["span_m"]
    ]
    return [Ladder(("stress", "sub_stress", "insulator", "structure", "connector", "clearance"), rungs)]


def _rising(row: Values, field: str, series: Sequence[float], check: str, failed: Checks | None = None) -> Ladder:
    """With `failed`, the field is that check's rating, and values well below its duty are passed over."""
    duty = max((each["duty"] or 0 for each in (failed or {}).values() if each["check"] == check), default=0)
    least = max(row.get(field) or np.inf, _BELOW_DUTY * duty)
    return Ladder((check,), [{field: value} for value in series if value > least])


def _classes(row: Values, failed: Checks, high_voltage: bool, frequency_hz: float) -> Iterator[Values]:
    """Switchgear comes in classes of one current, from which its other ratings follow. No rating is lowered."""
    kind = row["kind"]
    series = _MINIATURE_KA if kind == "miniature_breaker" else _HIGH_VOLTAGE_KA if high_voltage else _LOW_VOLTAGE_KA
    duties = {check: failed[check]["duty"] or 0 for check in failed}
    earlier: Values = {}
    for class_ka in series:
        peak_ka = round(class_ka * _peak_ratio(row, class_ka, high_voltage, frequency_hz), 1)
        # A plate says 63 kA for 62.5.
        peak_ka = next((ka for ka in _HIGH_VOLTAGE_KA if high_voltage and peak_ka <= ka <= 1.02 * peak_ka), peak_ka)
        values = {"breaking_ka": class_ka, "making_ka": peak_ka, "peak_ka": peak_ka}
        if row["service_required"]:
            values["service_breaking_ka"] = class_ka
        if kind != "lv_breaker" or "thermal" in failed:  # Its short-time current is often less than it breaks.
            values["short_time_ka"] = class_ka
        raised = {field: value for field, value in values.items() if row[field] is not None and value > row[field]}
        if "breaking_ka" in raised and (row["cut_off_ka"] or row["let_through_ka2s"]) and not row["let_through_at_ka"]:
            # Let-through values hold up to the breaking capacity by default, and must not seem to hold further.
            raised["let_through_at_ka"] = row["breaking_ka"]
        reach = {"breaking": class_ka, "thermal": class_ka, "making": peak_ka, "peak": peak_ka}
        if (
            raised
            and raised != earlier
            and all(ka >= _BELOW_DUTY * duties.get(check, 0) for check, ka in reach.items())
        ):
            yield (earlier := raised)


def _peak_ratio(row: Values, class_ka: float, high_voltage: bool, frequency_hz: float) -> float:
    if row["kind"] == "current_transformer":
        return ratings.CURRENT_TRANSFORMER_PEAK_RATIO
    if high_voltage:
        return float(ratings.hv_peak_ratio(np.array(row["dc_time_constant_ms"]), frequency_hz))
    ratio = ratings.assembly_peak_ratio if row["kind"] == "switchboard" else ratings.lv_peak_ratio
    return float(ratio(np.array(float(class_ka))))


def _settings(row: Mapping[str, Any]) -> Ladder:
    """What makes a device trip at less current."""
    if field := next((field for field in ("operating_a", "release_a") if row.get(field)), None):
        rungs: list[Values] = [{field: value} for value in _R10[::-1] if _LEAST_PART * row[field] <= value < row[field]]
    elif (curve := row.get("curve")) is not None:
        rungs = [{"curve": lower} for lower in {"D": "CB", "C": "B"}.get(curve, "")]
        lowest, now_a = rungs[-1] if rungs else {}, row["rated_current_a"]
        rungs += [lowest | {"rated_current_a": size} for size in _CURRENTS_A if _LEAST_PART * now_a <= size < now_a]
    else:
        rungs = []
    return Ladder(("disconnection",), rungs)
