"""Warnings for values far from typical.

The bands are this project's. They hold all the catalogue's equipment with room to spare, and are narrow enough to
catch the usual slips: a factor of 1000 in a unit, or per unit for per cent.
"""

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.branches import PAIRS

_CODE = "implausible_value"
_TAGS = (("transformers", "", "lv"), *(("transformers3", f"_{pair}", pair[-2:]) for pair in PAIRS))

# Table, field, lowest, highest, and the likely slip.
_BANDS = (
    ("buses", "un_kv", 0.1, 1200, "volts typed as kV?"),
    ("lines", "r_ohm_per_km", 0.002, 25, "per metre, or for the whole length?"),
    ("lines", "x_ohm_per_km", 0.004, 0.8, "per metre, or for the whole length?"),
    ("lines", "x0_ohm_per_km", 0.01, 4, "per metre, or for the whole length?"),
    ("generators", "xdss_pu", 0.05, 0.5, "another reactance than the subtransient?"),
    ("generators", "xd_sat_pu", 0.4, 4, "per cent typed as per unit?"),
    ("generators", "x2_pu", 0.05, 0.6, "per cent typed as per unit?"),
    ("generators", "x0_pu", 0.005, 0.4, "per cent typed as per unit?"),
    ("motors", "ilr_ir", 2.5, 12, "amperes or per cent typed as a ratio?"),
    ("motors", "cos_phi", 0.5, 0.97, "not the figure at rated load?"),
    ("motors", "efficiency_percent", 50, 100, "not the figure at rated load?"),
    ("asynchronous_generators", "ilr_ir", 2.5, 12, "amperes or per cent typed as a ratio?"),
    ("converters", "isk_ir", 0, 3, "per cent typed as a ratio?"),
    ("feeders", "rx_max", 0, 1.5, "X/R typed as R/X?"),
    ("feeders", "ikss_max_ka", 0.1, 200, "amperes typed as kA?"),
    *((name, f"uk{tag}_percent", 2, 40, "per unit typed as per cent?") for name, tag, _ in _TAGS),
    *((name, f"urr{tag}_percent", 0.03, 4, "per unit typed as per cent?") for name, tag, _ in _TAGS),
)


def warn_of_implausible_values(study: Study, found: Problems) -> None:
    for name, field, low, high, slip in _BANDS:
        _band(study[name], field, study[name][field], low, high, f"is outside {low:g} to {high:g}: {slip}", found)
    for name, tag, side in _TAGS:
        table = study[name]
        _rating(table, f"sr{tag}_mva", table[f"ur_{side}_kv"], found)
        urr_percent = table[f"pk{tag}_kw"] / (10 * table[f"sr{tag}_mva"])
        _band(table, f"pk{tag}_kw", urr_percent, 0.03, 4, "is outside 0.03 to 4 % of the rating: W or MW as kW?", found)
    for name in ("generators", "asynchronous_generators", "drives", "converters"):
        _rating(study[name], "sr_mva", study.through(study[name], "bus", "buses", "un_kv"), found)

    motors, lines, feeders = study["motors"], study["lines"], study["feeders"]
    words = "is above 2 MW at low voltage, or 60 MW at any: kW typed as MW?"
    _band(motors, "pr_mw", motors["pr_mw"], 0, np.where(motors["ur_kv"] <= 1, 2, 60), words, found)
    un_kv = study.through(lines, "from_bus", "buses", "un_kv")
    longest_km = np.select([un_kv <= 1, un_kv <= 52], [3.0, 100.0], 800.0)
    words = "is above 3 km at low voltage, 100 km up to 52 kV, or 800 km at any: metres typed as km?"
    _band(lines, "length_km", lines["length_km"], 0, longest_km, words, found)
    ikss_ka = feeders["sk_max_mva"] / (np.sqrt(3) * study.through(feeders, "bus", "buses", "un_kv"))
    _band(feeders, "sk_max_mva", ikss_ka, 0.1, 200, "means a current outside 0.1 to 200 kA: kVA or GVA as MVA?", found)


def _rating(table: Table, field: str, ur_kv: Floats, found: Problems) -> None:
    words = "means a rated current above 10 kA at low voltage, or 50 kA at any: kVA typed as MVA?"
    _band(table, field, table[field] / (np.sqrt(3) * ur_kv), 0, np.where(ur_kv <= 1, 10, 50), words, found)


def _band(
    table: Table, field: str, values: Floats, low: float, high: Floats | float, why: str, found: Problems
) -> None:
    found.warn(table, table["in_service"] & ((values < low) | (values > high)), field, _CODE, f"{field} {why}")
