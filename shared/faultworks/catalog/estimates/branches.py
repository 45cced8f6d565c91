"""Estimates for transformers and lines. The ranges are this project's: each holds the catalogue's items of its kind."""

from functools import cache, lru_cache, partial
from math import log
from statistics import linear_regression

import numpy as np

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.catalog.documents import Row, as_size, as_text
from faultworks.catalog.entry import is_stated
from faultworks.catalog.estimates.rule import Estimate, Rule, Surroundings, magnitude, rounded
from faultworks.catalog.transformers import TRANSFORMERS
from faultworks.model.topics.branches import PAIRS
from faultworks.model.vector_groups import read_windings

# By the windings' connections: the value, its range and its origin.
_X0_X1 = {
    "YD": (0.9, 0.7, 1.0, "the middle of 0.8 to 1.0, typical of YNd (IEC 909-2)"),
    "DY": (0.95, 0.8, 1.0, "between the catalogue's two Dyn transformers"),
    "YZ": (0.1, 0.07, 0.2, "typical of Yzn (IEC 909-2)"),
    "auto": (1.0, 0.7, 1.1, "as the catalogue's autotransformers"),
    "three": (1.0, 0.7, 1.2, "as the catalogue's transformers with two stars and a delta"),
}

# No cable has so much reactance, in Ω/km.
_OVERHEAD_X = (0.25, 0.55)


def _uk(row: Row, around: Surroundings) -> Estimate | None:
    found = _usual_uk(row, as_text(row.get("id")) in around.unit_transformers)
    sr_mva = as_size(row.get("sr_mva"))
    if not (found and sr_mva):
        return None
    # A stated resistance is a part of uk.
    urr_percent = max(magnitude(row, "urr_percent"), magnitude(row, "pk_kw") / (10 * sr_mva))
    return found._replace(low=min(max(found.low, 1.1 * urr_percent), found.value))


def _usual_uk(row: Row, in_unit: bool) -> Estimate | None:
    sr_mva, lv_kv = as_size(row.get("sr_mva")), as_size(row.get("ur_lv_kv"))
    if not (sr_mva and lv_kv) or sr_mva > 1000 or _windings(row, 2) == "auto":
        return None
    if lv_kv <= LOW_VOLTAGE_KV:
        basis = "usual for low-voltage transformers (IEC 909-2), taking 4 % up to 630 kVA and 6 % above"
        return Estimate("uk_percent", 4, 3.6, 6.6, basis) if sr_mva <= 0.63 else Estimate("uk_percent", 6, 4, 8, basis)
    if sr_mva < 1:
        return None
    if not in_unit:
        basis = "the mean of network transformers of this size (IEC 909-2)"
        low = 5 if sr_mva <= 10 else 8
        return Estimate("uk_percent", *((12, low, 25) if sr_mva <= 100 else (14, 10, 28)), basis)
    if sr_mva < 3:
        return Estimate("uk_percent", 9, 5, 12, "the mean of small unit transformers (IEC 909-2)")
    uk = round(8 + 0.92 * log(sr_mva), 1)
    return rounded("uk_percent", uk, 0.6 * uk, 1.4 * uk, "8 + 0.92 ln Sr, for unit transformers (IEC 909-2)")


def _urr(tag: str, row: Row, around: Surroundings) -> Estimate | None:
    sr_mva = as_size(row.get(f"sr{tag}_mva"))
    if not sr_mva or not 0.1 <= sr_mva <= 1000 or is_stated(row, f"pk{tag}_kw"):
        return None
    slope, intercept = _urr_fit()
    value = float(f"{np.exp(intercept) * sr_mva**slope:.2g}")
    high = max(value, min(2.5 * value, 0.9 * magnitude(row, f"uk{tag}_percent")))
    basis = "a power law of Sr fitted to the catalogue; may be off twofold"
    return rounded(f"urr{tag}_percent", value, value / 2.5, high, basis)


@cache
def _urr_fit() -> tuple[float, float]:
    known = [entry.values for entry in TRANSFORMERS if "urr_percent" in entry.values]
    fit = linear_regression([log(one["sr_mva"]) for one in known], [log(one["urr_percent"]) for one in known])
    return fit.slope, fit.intercept


def _x0_x1(row: Row, around: Surroundings) -> Estimate | None:
    windings = _windings(row, 2)
    return Estimate("x0_x1", *_X0_X1[windings]) if windings in _X0_X1 else None


def _pair_x0_x1(pair: str, row: Row, around: Surroundings) -> Estimate | None:
    return Estimate(f"x0_x1_{pair}", *_X0_X1["three"]) if _windings(row, 3) in ("YYD", "auto D") else None


def _windings(row: Row, count: int) -> str:
    group = row.get("vector_group")
    return _connections(group, count) if isinstance(group, str) and len(group) < 30 else ""


@lru_cache(maxsize=256)
def _connections(group: str, count: int) -> str:
    """Such as "YD"; "auto" stands for the two windings of an autotransformer."""
    windings = read_windings(np.array([group], object), count)
    letters = "".join(windings.connection[0])
    return f"auto {letters[2:]}".strip() if windings.auto[0] else letters


def _line_impedance(row: Row) -> tuple[float, float, bool] | None:
    """R and X of a real line, and whether it is an overhead one. A length of 1 km often stands for an unknown one."""
    r, x = row.get("r_ohm_per_km"), as_size(row.get("x_ohm_per_km"))
    if not x or not (r == 0 or as_size(r)):
        return None
    return as_size(r) or 0.0, x, _OVERHEAD_X[0] <= x <= _OVERHEAD_X[1] and row.get("length_km") != 1


def _line_r0(row: Row, around: Surroundings) -> Estimate | None:
    if not (line := _line_impedance(row)):
        return None
    r = line[0]
    return rounded("r0_ohm_per_km", 3.5 * r, r, 10 * r, "3.5 R1, the middle of the catalogue's lines and cables")


def _line_x0(row: Row, around: Surroundings) -> Estimate | None:
    if not (line := _line_impedance(row)):
        return None
    _, x, overhead = line
    if overhead:
        return rounded("x0_ohm_per_km", 3 * x, 2 * x, 5.5 * x, "3 X1, the middle of the catalogue's overhead lines")
    basis = "3 X1 as for an overhead line; a cable has 0.3 to 5 X1 by its return path, and more through earth alone"
    return rounded("x0_ohm_per_km", 3 * x, 0.25 * x, 10 * x, basis)


TRANSFORMER: tuple[Rule, ...] = (_uk, _x0_x1, partial(_urr, ""))
TRANSFORMER3: tuple[Rule, ...] = tuple(
    rule for pair in PAIRS for rule in (partial(_urr, f"_{pair}"), partial(_pair_x0_x1, pair))
)
LINE: tuple[Rule, ...] = (_line_r0, _line_x0)
