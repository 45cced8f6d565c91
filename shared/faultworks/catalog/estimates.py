"""Rules of thumb for missing data. A rule gives nothing outside the range that its source covers."""

from collections.abc import Iterator, Mapping, Set
from functools import cache, lru_cache
from math import log
from statistics import linear_regression
from typing import Any, NamedTuple

import numpy as np

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.catalog.documents import Row, as_size, as_text, rows_of, with_rows
from faultworks.catalog.entry import is_stated
from faultworks.catalog.transformers import TRANSFORMERS
from faultworks.model.topics.branches import PAIRS
from faultworks.model.vector_groups import read_windings

_RECORDS = "estimated_values"

_X0_X1 = {
    "YD": (0.9, "the middle of 0.8 to 1.0, typical of YNd (IEC 909-2)"),
    "DY": (0.95, "between the catalogue's two Dyn transformers"),
    "YZ": (0.1, "typical of Yzn (IEC 909-2)"),
    "auto": (1.0, "as the catalogue's autotransformers"),
    "three": (1.0, "as the catalogue's transformers with two stars and a delta"),
}


class Estimate(NamedTuple):
    field: str
    value: float
    basis: str


def with_estimates(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """Fills in what the rules cover, and records each value in `estimated_values`."""
    earlier = rows_of(document, _RECORDS)
    if document.get(_RECORDS) and not earlier:
        return document
    units = {as_text(row.get("unit_transformer")) for row in rows_of(document, "generators")} - {None}
    records: dict[str, Row] = {}
    for table in ("transformers", "transformers3", "generators", "motors"):
        rows = list(rows_of(document, table))
        count = len(records)
        for index, row in enumerate(rows):
            element = as_text(row.get("id"))
            for field, value, basis in _estimates(table, row, units) if element else ():
                rows[index] = rows[index] | {field: value}
                place = {"element_table": table, "element": element, "element_field": field}
                records[f"{table}/{element}/{field}"] = place | {"estimate": value, "basis": basis}
        if len(records) > count:
            document = with_rows(document, table, rows)
    if not records:
        return document
    kept = [record for record in earlier if as_text(record.get("id")) not in records]
    return {**document, _RECORDS: kept + [{"id": key} | record for key, record in records.items()]}


def _estimates(table: str, row: Row, units: Set[str | None]) -> Iterator[Estimate]:
    if table == "transformers":
        windings = _windings(row, 2)
        found = [_uk(row, windings, as_text(row.get("id")) in units), _x0_x1(windings, "x0_x1"), _urr(row, "")]
    elif table == "transformers3":
        windings = "three" if _windings(row, 3) in ("YYD", "auto D") else ""
        found = [one for pair in PAIRS for one in (_urr(row, f"_{pair}"), _x0_x1(windings, f"x0_x1_{pair}"))]
    else:
        found = [_generator_x0(row) if table == "generators" else _locked_rotor(row)]
    return (estimate for estimate in found if estimate and not is_stated(row, estimate.field))


def _uk(row: Row, windings: str, in_unit: bool) -> Estimate | None:
    sr_mva, lv_kv = as_size(row.get("sr_mva")), as_size(row.get("ur_lv_kv"))
    if not (sr_mva and lv_kv) or sr_mva > 1000 or windings == "auto":
        return None
    if lv_kv <= LOW_VOLTAGE_KV:
        basis = "usual for low-voltage transformers (IEC 909-2), taking 4 % up to 630 kVA and 6 % above"
        return Estimate("uk_percent", 4 if sr_mva <= 0.63 else 6, basis)
    if sr_mva < 1:
        return None
    if not in_unit:
        basis = "the mean of network transformers of this size (IEC 909-2)"
        return Estimate("uk_percent", 12 if sr_mva <= 100 else 14, basis)
    if sr_mva < 3:
        return Estimate("uk_percent", 9, "the mean of small unit transformers (IEC 909-2)")
    return Estimate("uk_percent", round(8 + 0.92 * log(sr_mva), 1), "8 + 0.92 ln Sr, for unit transformers (IEC 909-2)")


def _urr(row: Row, tag: str) -> Estimate | None:
    sr_mva = as_size(row.get(f"sr{tag}_mva"))
    if not sr_mva or not 0.1 <= sr_mva <= 1000 or is_stated(row, f"pk{tag}_kw"):
        return None
    slope, intercept = _urr_fit()
    value = float(f"{np.exp(intercept) * sr_mva**slope:.2g}")
    return Estimate(f"urr{tag}_percent", value, "a power law of Sr fitted to the catalogue; may be off twofold")


@cache
def _urr_fit() -> tuple[float, float]:
    known = [entry.values for entry in TRANSFORMERS if "urr_percent" in entry.values]
    fit = linear_regression([log(one["sr_mva"]) for one in known], [log(one["urr_percent"]) for one in known])
    return fit.slope, fit.intercept


def _x0_x1(windings: str, field: str) -> Estimate | None:
    return Estimate(field, *_X0_X1[windings]) if windings in _X0_X1 else None


def _windings(row: Row, count: int) -> str:
    group = row.get("vector_group")
    return _connections(group, count) if isinstance(group, str) and len(group) < 30 else ""


@lru_cache(maxsize=256)
def _connections(group: str, count: int) -> str:
    """Such as "YD"; "auto" stands for the two windings of an autotransformer."""
    windings = read_windings(np.array([group], object), count)
    letters = "".join(windings.connection[0])
    return f"auto {letters[2:]}".strip() if windings.auto[0] else letters


def _generator_x0(row: Row) -> Estimate | None:
    xdss_pu = as_size(row.get("xdss_pu"))
    if not xdss_pu or row.get("earthed") is not True:
        return None
    return Estimate("x0_pu", float(f"{xdss_pu / 2:.4g}"), "half of x''d (IEC 909-2)")


def _locked_rotor(row: Row) -> Estimate | None:
    """Without pole pairs, as in the calculation: one above 1 kV, and a group of small motors below."""
    pr_mw, ur_kv, pairs = (as_size(row.get(field)) for field in ("pr_mw", "ur_kv", "pole_pairs"))
    if not (pr_mw and ur_kv):
        return None
    per_pair_mw = pr_mw / (pairs or 1)
    if ur_kv <= LOW_VOLTAGE_KV:
        covered = not pairs or 0.002 <= per_pair_mw <= 0.3
        return Estimate("ilr_ir", 6.7, "the mean of low-voltage motors (IEC 909-2)") if covered else None
    covered = 0.03 <= per_pair_mw <= 6
    return Estimate("ilr_ir", 5.5, "the mean of medium-voltage motors (IEC 909-2)") if covered else None
