"""The longest span at which a rigid busbar would not fail.

Shorter is not always better: a shorter span can move into resonance, or stop yielding and load its supports more. So
spans are tried in steps from the longest down, and only the last step is bisected.
"""

from dataclasses import replace

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.beams import read_beam
from faultworks.effects.formulas.roots import bisect
from faultworks.effects.loadings import Loadings
from faultworks.effects.rigid.bending import bend, read_excitation
from faultworks.model.table import Table

_STEP = 0.98
_SHARES = _STEP ** np.arange(195)  # down to a fiftieth of the span


def longest_span_m(table: Table, loadings: Loadings, frequency_hz: float) -> tuple[Floats, Bools]:
    """For each conductor in `loadings`: the span in whole millimetres or NaN, and whether a shorter one fails again.

    Connecting pieces keep their number and their relative places.
    """
    rows, position = np.unique(loadings.row, return_inverse=True)
    bars = table.take(loadings.row)
    beam = read_beam(bars, "phase_spacing_m")
    load = read_excitation(bars, beam, loadings, frequency_hz)

    def passes(span_m: Floats) -> Bools:
        bending = bend(replace(beam, span_m=span_m[position]), load)
        holds = (bending.total_stress_pa <= beam.permitted_stress_pa) & (bending.sub_stress_pa <= beam.fy_min_pa)
        return ~loadings.anywhere(~holds | (bending.insulator_n > 1000 * bars["insulator_rating_kn"]))

    given_m = table["span_m"][rows]
    passing = np.array([passes(share * given_m) for share in _SHARES])
    first = passing.argmax(axis=0)
    step_m = _SHARES[first] * given_m
    span_m = np.floor(1000 * bisect(passes, step_m, step_m / _STEP, steps=20)) / 1000
    found = (span_m > 0) & passes(np.maximum(span_m, 0.001))
    return np.where(found, span_m, np.nan), found & (passing.sum(axis=0) < len(_SHARES) - first)
