"""Sources that are stronger or weaker in each fault than in the plant's own case."""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Complexes, Floats, Ints
from faultworks.protection.plant import ProtectedNetwork


class Supplies(NamedTuple):
    """Arrays are by fault."""

    source: Ints  # and by column: a place in the plant's `lasting_sources`
    added_z: Complexes  # in series with each of those, per unit; it may be negative, and 0 fills up a row
    recovery: Floats  # from 0 for machines that decay as in the plant's case, to 1 for those of `strongest`
    strongest: ProtectedNetwork  # the same network in the maximum case

    def take(self, faults: Ints) -> "Supplies":
        return Supplies(self.source[faults], self.added_z[faults], self.recovery[faults], self.strongest)

    def remaining(self, own: Floats, loading: Floats, epoch: int) -> Floats:
        """By fault and decaying machine, in place of the plant's `own`. Generators come first in every case."""
        machine = np.tile(self.strongest.decaying[: own.shape[1]], len(own))
        most = self.strongest.remaining(machine, loading, epoch).reshape(own.shape)
        return np.asarray(own + self.recovery[:, None] * (most - own))
