"""Result columns for three phasors."""

import numpy as np

from faultworks.ac.formulas.fault_types import phases
from faultworks.arrays import Bools, Complexes, Floats

# Below this fraction of the fault's own current or voltage, a value is rounding noise.
NEGLIGIBLE = 1e-9


def phase_values(fault: str, components: Complexes, scale: Floats, shift_known: Bools) -> tuple[Floats, Floats]:
    """Magnitudes and angles in degrees of L1, L2 and L3. Values that are noise against `scale` become zero.

    Without the vector-group shift no angle is known, and the magnitudes only while the three are balanced.
    """
    values = phases(components)
    sizes = np.abs(values)
    sizes[sizes <= NEGLIGIBLE * scale] = 0
    angles = np.where((sizes > 0) & shift_known, np.angle(values, deg=True), np.nan)
    if fault != "3ph":
        sizes[:, ~shift_known & (np.abs(components[1]) > NEGLIGIBLE * scale)] = np.nan
    return sizes, angles
