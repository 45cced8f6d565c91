"""Rough guesses of how long a.c. work takes on one core, for cutting it into units and for limits."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np

from faultworks.arrays import Floats
from faultworks.model import Study

_T = TypeVar("_T")


def blocks(seconds: Floats, unit_s: float) -> Iterator[tuple[int, int, float]]:
    """Runs of states that take about `unit_s` each: where each starts and stops, and its seconds."""
    total = np.append(0, np.cumsum(seconds))
    count = min(int(total[-1] / unit_s) + 1, 2 * len(seconds))
    for start, stop in pairwise(np.unique(np.searchsorted(total, np.linspace(0, total[-1], count + 1))).tolist()):
        yield start, stop, float(total[stop] - total[start])


def spread_out(items: Sequence[_T]) -> list[_T]:
    """In an order of which every beginning is an even sample of the whole. The first stays first."""
    golden_ratio = (1 + 5**0.5) / 2
    return [items[place] for place in np.argsort(np.arange(len(items)) * golden_ratio % 1).tolist()]


def sweep_seconds(study: Study, quantities: Collection[str], faults: int | None = None) -> float:
    """One case of one state, with faults at `faults` places; by default at every bus."""
    nodes = len(study["buses"]) + (faults or 0)
    columns = len(study["converters"])
    if "ib" in quantities:
        columns += len(study["generators"]) + len(study["motors"]) + len(study["asynchronous_generators"])
    return 0.005 + nodes * (2e-6 * len(quantities) * len(study.settings["sweep"]["faults"]) + 3e-8 * columns)
