"""Values of the d.c. tables that are far from typical.

The bands are this project's. They are wide enough for any auxiliary installation, and narrow enough to catch the usual
slip: a factor of 1000 in a unit.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.dc_network_rules import BATTERIES, BUSES, CAPACITORS, LINES, MOTORS, RECTIFIERS

_MILLISECONDS, _AMPERES = "ms typed as s?", "A typed as kA?"

# Table, field, lowest, highest, and the likely slip.
_BANDS = (
    (LINES, "length_m", 0.2, 5000, "km or mm typed as m?"),
    (LINES, "r_mohm", 0, 20_000, "µΩ typed as mΩ?"),
    (LINES, "l_uh", 0, 5000, "nH typed as µH?"),
    (LINES, "section_mm2", 0.5, 2500, "another unit than mm²?"),
    (BATTERIES, "cell_l_uh", 0, 5, "that of the whole battery, or nH typed as µH?"),
    (RECTIFIERS, "sr_mva", 0, 15, "kVA typed as MVA?"),
    (RECTIFIERS, "uk_percent", 1, 25, "per unit typed as per cent?"),
    (RECTIFIERS, "grid_ikss_ka", 0.1, 200, _AMPERES),
    (RECTIFIERS, "grid_rx", 0, 4, "X/R typed as R/X?"),
    (RECTIFIERS, "smoothing_r_mohm", 0, 500, "µΩ typed as mΩ?"),
    (RECTIFIERS, "smoothing_l_uh", 0, 50_000, "nH typed as µH?"),
    (CAPACITORS, "c_ac_mf", 0.05, 2000, "F or µF typed as mF?"),
    (CAPACITORS, "c_dc_mf", 0.05, 2000, "F or µF typed as mF?"),
    (CAPACITORS, "r_mohm", 0.1, 1000, "Ω or µΩ typed as mΩ?"),
    (MOTORS, "armature_l_mh", 0.01, 300, "H or µH typed as mH?"),
    ("dc_devices", "ur_v", 10, 5000, "kV typed as V?"),
    ("dc_devices", "breaking_ka", 0, 300, _AMPERES),
    ("dc_devices", "time_constant_ms", 0.5, 150, "s or µs typed as ms?"),
    ("dc_devices", "peak_ka", 0, 500, _AMPERES),
    ("dc_devices", "joule_ka2s", 0, 25_000, "A²s typed as kA²s?"),
    ("dc_devices", "short_time_ka", 0, 200, _AMPERES),
    ("dc_devices", "short_time_s", 0.01, 5, _MILLISECONDS),
    ("dc_devices", "operating_a", 10, 100_000, "kA typed as A?"),
    ("dc_devices", "disconnection_s", 0, 9, _MILLISECONDS),
    ("dc_devices", "tk_s", 0, 9, _MILLISECONDS),
    ("dc_busbars", "tk_s", 0, 9, _MILLISECONDS),
    ("dc_busbars", "span_m", 0.05, 15, "another unit than m?"),
    ("dc_busbars", "pole_spacing_m", 0, 3, "mm or cm typed as m?"),
    ("dc_busbars", "insulator_rating_kn", 0, 200, "N typed as kN?"),
    ("dc_busbars", "fy_min_mpa", 20, 700, "another unit than MPa?"),
    ("dc_busbars", "max_temperature_c", 0, 350, "K or °F typed as °C?"),
)


class Implausible(NamedTuple):
    table: Table
    field: str
    rows: Bools
    why: str


def implausible_values(study: Study) -> list[Implausible]:
    """None if the study turns plausibility off."""
    if not (len(study[BUSES]) and study.settings["typical_values"]["plausibility"]):
        return []
    return [found for found in _tested(study) if found.rows.any()]


def warn_of_implausible_values(study: Study, found: Problems) -> None:
    for table, field, rows, why in implausible_values(study):
        found.warn(table, rows, field, "implausible_value", f"{field} {why}")


def _tested(study: Study) -> Iterator[Implausible]:
    for name, field, low, high, slip in _BANDS:
        yield _band(study[name], field, study[name][field], low, high, f"is outside {low:g} to {high:g}: {slip}")

    batteries, rectifiers, motors = study[BATTERIES], study[RECTIFIERS], study[MOTORS]
    cells_in_block = batteries["cell_un_v"] / 2
    off_by = cells_in_block / np.maximum(np.round(cells_in_block), 1)
    yield _band(batteries, "cell_un_v", off_by, 0.97, 1.03, "is no multiple of 2 V: only lead-acid cells are modelled")
    why = "is outside 0.01 to 25 mΩ for 2 V: Ω or µΩ typed as mΩ, or that of the whole battery?"
    yield _band(batteries, "cell_r_mohm", batteries["cell_r_mohm"] / cells_in_block, 0.01, 25, why)
    rated_ka = 1e3 * rectifiers["sr_mva"] / (study.settings["dc_network"]["un_v"] or np.nan)
    for field, most in (("ir_ka", 2), ("limit_ka", 30)):
        why = f"is over {most} times what the transformer is rated for: {_AMPERES}"
        yield _band(rectifiers, field, rectifiers[field] / rated_ka, 0, most, why)
    drop = motors["ir_a"] * motors["armature_r_mohm"] / 1e3 / motors["ur_v"]
    yield _band(motors, "armature_r_mohm", drop, 0.003, 0.4, "drops less than 0.3 or over 40 % of ur_v: Ω typed as mΩ?")
    for name in ("dc_devices", "dc_busbars"):
        tk_s = np.where(study[name].given("tk_s"), np.nan, study.settings["dc_sweep"]["tk_s"])
        yield _band(study[name], "tk_s", tk_s, 0, 9, f"is that of dc_sweep, which is above 9: {_MILLISECONDS}")


def _band(table: Table, field: str, values: Floats, low: float, high: float, why: str) -> Implausible:
    return Implausible(table, field, table["in_service"] & ((values < low) | (values > high)), why)
