"""The largest line current of each fault type in closed form, which spares the phasors of `fault_types`."""

import numpy as np

from faultworks.arrays import Complexes, Floats
from faultworks.model.topics.sweep import FAULTS
from faultworks.sparse.compiled import kernel

_THREE_PHASE, _TWO_PHASE, _ONE_PHASE = map(FAULTS.index, ("3ph", "2ph", "1ph"))
_A = np.exp(2j * np.pi / 3)


def largest_current(fault: str, impedances: list[Floats], fault_z: Complexes, voltage: Floats) -> Floats:
    """By location and state. `impedances` are planar, one for each sequence that the fault needs."""
    z1, z2, z0 = (impedances * 3)[:3]
    return _largest_current(FAULTS.index(fault), z1, z2, z0, fault_z, voltage)


@kernel
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _largest_current(fault: int, z1: Floats, z2: Floats, z0: Floats, fault_z: Complexes, voltage: Floats) -> Floats:
    rows, _, count = z1.shape
    current = np.empty((rows, count))
    for k in range(rows):
        zf, source = fault_z[k], voltage[k]
        if fault == _THREE_PHASE:
            for s in range(count):
                current[k, s] = source / np.sqrt(_square(complex(z1[k, 0, s], z1[k, 1, s]) + zf))
            continue
        for s in range(count):
            positive = complex(z1[k, 0, s], z1[k, 1, s]) + zf
            negative = complex(z2[k, 0, s], z2[k, 1, s]) + zf
            zero = complex(z0[k, 0, s], z0[k, 1, s]) + zf
            if fault == _TWO_PHASE:
                above, below = 3.0, positive + negative
            elif fault == _ONE_PHASE:
                above, below = 9.0, positive + negative + zero
            else:
                above = 3 * max(_square(zero - _A * negative), _square(zero - _A * _A * negative))
                below = positive * negative + zero * (positive + negative)
            current[k, s] = source * np.sqrt(above / _square(below))
    return current
