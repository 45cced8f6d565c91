"""What the overview colours its buses by: fault level, utilisation or connection capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints
from faultworks.model import Study
from faultworks.report.diagram.conventions import AC
from faultworks.report.diagram.from_study import own_findings
from faultworks.report.names import Names, title_of
from faultworks.report.selecting import every_state, first_of_each, highest, where
from faultworks.report.text import figures
from faultworks.report.value_words import word
from faultworks.report.verdicts import LOOKS, Mark, worst_by_item
from faultworks.study import Results

# From light to dark, so that the order shows without colour vision too.
_RAMP = ("#f2cf4e", "#f39b3a", "#e2603f", "#b53663", "#762181", "#2c115f")
_NO_VALUE = "#b4bcc5"
_ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_GRADES = {
    "pass": ("#3d9c66", "passes"),
    "near": ("#c9bb1e", "passes, above 90 %"),
    "not_assessed": ("#59636e", "not assessed"),
    "refer": ("#ec8a1c", "needs review"),
    "fail": (LOOKS["fail"].ink, "fails"),
}


@dataclass(frozen=True)
class Colouring:
    """`key` has a colour and its meaning for each class, the most pressing last. Class 0 is for buses without a value.

    `classes` and `values` have an entry for each bus. `ranking` lists the buses with a value, the most pressing first.
    """

    about: str
    key: Sequence[tuple[str, str]]
    classes: Ints
    values: Sequence[str]
    ranking: Ints


def by_fault_level(study: Study, results: Results) -> Colouring:
    """`results` holds `faults`, and `envelope` if the study has one."""
    currents, cases = every_state(results.tables), study.settings["sweep"]["cases"]
    case = "max" if "max" in cases else "min"
    currents = where(currents, case=case)
    peaks = first_of_each(highest(currents, "ikss_ka", len(currents)), "bus")
    rows, levels = study["buses"].find(peaks["bus"].to_pylist()), peaks["ikss_ka"].to_numpy()
    about = f"The highest {'minimum ' * (case == 'min')}I″k of each bus, over all swept faults and states."
    values = _for_each_bus(study, rows, [f"{figures(level, 3)} kA" for level in levels])
    return Colouring(about, *_banded(study, rows, levels, "kA", "no current"), values, rows)


def by_utilisation(study: Study, results: Results) -> Colouring:
    items = worst_by_item(own_findings(study, results, AC))
    worst = first_of_each(items.filter(items["bus"].is_valid()), "bus").to_pylist()
    rows, marks = study["buses"].find([row["bus"] for row in worst]), [Mark.of(row) for row in worst]
    classes = np.zeros(len(study["buses"]), np.int64)
    classes[rows] = [1 + list(_GRADES).index(_grade(row, mark)) for row, mark in zip(worst, marks, strict=True)]
    values = [f"{mark} · {title_of(row['id'], row['name']).main}" for row, mark in zip(worst, marks, strict=True)]
    about = "The worst check of the equipment at each bus, over all states of the network."
    key = [(_NO_VALUE, "nothing checked"), *_GRADES.values()]
    return Colouring(about, key, classes, _for_each_bus(study, rows, values), rows)


def _grade(row: dict[str, str], mark: Mark) -> str:
    if mark.verdict == "pass" and mark.partial:
        return "not_assessed"
    return "pass" if (row["check"], mark.verdict) == ("voltage", "pass") else mark.grade


def by_capacity(study: Study, capacity: pa.Table) -> Colouring:
    """`capacity` has the rows of one kind of plant."""
    limited = capacity.filter(capacity["capacity_mva"].is_valid()).sort_by("capacity_mva")
    rows, sizes = study["buses"].find(limited["bus"].to_pylist()), limited["capacity_mva"].to_numpy()
    names, everywhere = Names(study), capacity.select(["bus", "capacity_mva", "limiting_bus", "status"]).to_pylist()
    values = [
        word(row["status"])
        if row["capacity_mva"] is None
        else f"{figures(row['capacity_mva'], 3)} MVA · {_limit(row['status'], names.bus(row['limiting_bus']).main)}"
        for row in everywhere
    ]
    about = "How much of this plant each bus can take before a fault level anywhere reaches its limit. "
    about += "A bus that is above its limit already may rise by a small allowance. "
    about += "One with neither a design level nor rated equipment has no limit. "
    about += "This is no verdict on the equipment: for that, add the plant to the study."
    key, classes = _banded(study, rows, sizes, "MVA", "no value", falling=True)
    return Colouring(
        about, key, classes, _for_each_bus(study, study["buses"].find(capacity["bus"].to_pylist()), values), rows
    )


def _limit(status: str, bus: str) -> str:
    return f"{bus} is already above its limit" if status == "above_limit" else f"limit at {bus}"


def _for_each_bus(study: Study, rows: Ints, texts: Sequence[str]) -> list[str]:
    values = np.full(len(study["buses"]), "", object)
    values[rows] = texts
    return list(values)


def _banded(
    study: Study, rows: Ints, values: Floats, unit: str, without: str, *, falling: bool = False
) -> tuple[list[tuple[str, str]], Ints]:
    """Classes with round bounds and about as many buses in each. If `falling`, the least value is the most pressing."""
    bounds = _round_bounds(values)
    bands = [f"{low:g} to {high:g} {unit}" for low, high in pairwise([0, *bounds])]
    bands.append(f"{bounds[-1] if len(bounds) else 0:g} {unit} and more")
    band = np.searchsorted(bounds, values, side="right")
    classes = np.zeros(len(study["buses"]), np.int64)
    classes[rows] = len(bands) - band if falling else 1 + band
    colours = [_RAMP[round(place)] for place in np.linspace(0, len(_RAMP) - 1, len(bands))]
    return [(_NO_VALUE, without), *zip(colours, bands[::-1] if falling else bands, strict=True)], classes


def _round_bounds(values: Floats) -> Floats:
    if not len(positive := values[values > 0]):
        return positive
    cuts = np.quantile(positive, np.linspace(0, 1, len(_RAMP) + 1)[1:-1])
    decades = 10 ** np.floor(np.log10(cuts))
    return np.unique(decades * _ROUND_NUMBERS[np.abs((cuts / decades)[:, None] - _ROUND_NUMBERS).argmin(axis=1)])
