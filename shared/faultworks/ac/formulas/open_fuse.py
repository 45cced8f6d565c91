"""A fault behind a Dyn transformer that has lost one high-voltage phase (IEC 60909-0:2016, clause 12)."""

import numpy as np

from faultworks.arrays import Complexes, Floats

# Table 3, for a Dyn5 with L1 open: β, and α of the currents in L1, L2, L3 and the neutral. 2ph_earth joins L1 and L3
# to the neutral. 1ph joins L2 to it, and stands for L2 with either of the others too. Other faults draw very little.
FACTORS = {
    "3ph": (0.0, (0.5, 1.0, 0.5, 0.0)),
    "2ph_earth": (2.0, (1.5, 0.0, 1.5, 3.0)),
    "1ph": (0.5, (0.0, 1.5, 0.0, 1.5)),
}
HIGH_VOLTAGE_ALPHA = np.sqrt(3) / 2  # of the two phases that remain, before it is divided by the rated ratio


def open_fuse_current(source_kv: Floats, z1_ohm: Complexes, z0_ohm: Complexes, beta: float) -> Floats:
    """Formula 96 for α = 1, in kA. `source_kv` is c·Un/√3, and the impedances are those seen from the fault."""
    return np.asarray(source_kv / np.abs(z1_ohm + beta * z0_ohm))
