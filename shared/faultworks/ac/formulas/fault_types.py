"""How each type of fault connects the sequence networks. Arrays of components are ordered positive, negative, zero."""

import numpy as np

from faultworks.arrays import Complexes, Floats

EARTH_FAULTS = ("2ph_earth", "1ph")

_A = np.exp(2j * np.pi / 3)


def currents_per_volt(fault: str, z1: Complexes, z2: Complexes, y0: Complexes) -> Complexes:
    """The components of the fault current for a source of 1. The zero sequence comes as an admittance, which may be 0.

    L1 is the faulted phase of a line-to-earth fault, and the healthy one of the two-phase faults.
    These give IEC 60909-0:2016, formulas 33 (7.2.1), 45 (7.3), 48 to 50 (7.4) and 54 (7.5).
    """
    none = np.zeros_like(z1)
    if fault == "3ph":
        return np.stack([1 / z1, none, none])
    if fault == "2ph":
        return np.stack([1 / (z1 + z2), -1 / (z1 + z2), none])
    if fault == "1ph":
        return np.stack([y0 / (1 + (z1 + z2) * y0)] * 3)
    through_negative = 1 / (1 + z2 * y0)
    positive = 1 / (z1 + z2 * through_negative)
    return np.stack([positive, -positive * through_negative, -positive * through_negative * z2 * y0])


def magnification(fault: str, z1: Complexes, z2: Complexes, z0: Complexes) -> Floats:
    """How much more an earth fault's current moves than its impedances do, where a capacitive Z0 cancels the others."""
    terms = np.array([z1, z2, z0] if fault == "1ph" else [z1 * z2, z1 * z0, z2 * z0])
    return np.asarray(np.abs(terms).sum(axis=0) / np.maximum(np.abs(terms.sum(axis=0)), 1e-300))


def phases(components: Complexes) -> Complexes:
    """L1, L2 and L3 (IEC 60909-0:2016, 5.3.2, formulas 1 to 3)."""
    positive, negative, zero = components
    return np.stack(
        [positive + negative + zero, _A**2 * positive + _A * negative + zero, _A * positive + _A**2 * negative + zero]
    )


def largest_phase(fault: str, components: Complexes) -> Floats:
    return np.asarray(np.abs(components[0]) if fault == "3ph" else np.abs(phases(components)).max(axis=0))
