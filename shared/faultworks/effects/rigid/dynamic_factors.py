"""The ratios of dynamic to static response of a rigid conductor (IEC 60865-1).

`ratio` is a natural frequency over the system frequency.
"""

import numpy as np

from faultworks.arrays import Bools, Floats

# The curves start here. They rise with the ratio, so their first value is safe for anything slower.
LEAST_RATIO = 0.02
RECLOSING_LIMIT = 1.8


def _lg(ratio: Floats) -> Floats:
    return np.log10(np.maximum(ratio, LEAST_RATIO))


def support_factor(ratio: Floats, kappa: Floats, line_to_line: Bools) -> Floats:
    """VF."""
    lg, offset = _lg(ratio), 3.52 * np.exp(-1.45 * np.minimum(kappa, 1.6))
    pieces: list[tuple[Bools, Floats | float]] = [
        (ratio < 0.04, 0.232 + offset + 0.166 * lg),
        (ratio < 0.8, np.maximum(0.839 + offset + 0.6 * lg, 2.38 + 6.00 * lg)),
        (ratio <= np.where(line_to_line, 2.74, 1.2), 1.8),
        (ratio < 1.6, 1.23 + 7.2 * lg),
        (ratio <= 2.4, 2.7),
        (ratio <= 3.0, 8.59 - 15.5 * lg),
        (ratio <= 6.0, 1.50 - 0.646 * lg),
    ]
    return np.select([where for where, _ in pieces], [value for _, value in pieces], 1.0)


def stress_factor(ratio: Floats, kappa: Floats) -> Floats:
    """Vσm or Vσs."""
    lg, offset = _lg(ratio), 4.49 * np.exp(-1.68 * np.minimum(kappa, 1.6))
    slow = np.where(ratio < 0.04, 0.0929 + offset + 0.0664 * lg, 0.756 + offset + 0.54 * lg)
    return np.where(ratio < 0.8, np.minimum(slow, 1), 1)


def reclosing_factor(ratio: Floats) -> Floats:
    """Vrm or Vrs, for the flow after three-phase reclosing."""
    return np.clip(1 - 0.615 * _lg(ratio), 1, RECLOSING_LIMIT)


def support_factor_limit(stress_pa: Floats, fy_max_pa: Floats, line_to_line: Bools) -> Floats:
    """VF·Vrm of the simplified method. A conductor whose greatest yield stress is unknown is taken never to yield."""
    yielding = 0.8 * fy_max_pa / np.maximum(stress_pa, 1)
    return np.asarray(np.maximum(np.fmin(yielding, np.where(line_to_line, 2.0, 2.7)), 1))


def resonates(ratio: Floats) -> Bools:
    return _within(ratio, (0.8, 1.2), (1.6, 2.4))


def on_steep_flank(ratio: Floats) -> Bools:
    """Where a small change of the frequency changes VF much."""
    return _within(ratio, (0.6, 0.8), (1.2, 1.6), (2.4, 3.0))


def _within(ratio: Floats, *bands: tuple[float, float]) -> Bools:
    return np.asarray(np.any([(low <= ratio) & (ratio <= high) for low, high in bands], axis=0))
