"""Phase shifts of vector groups. The matrices leave them out, so they are applied to the solved components."""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.clocks import Clocks
from faultworks.arrays import Bools, Complexes, Ints


class Shifts:
    """How the phases at one node lie against those at a fault."""

    def __init__(self, circuit: Circuit) -> None:
        clocks = Clocks(circuit.topology)
        self.contradictory: Bools = clocks.contradictory
        self._clock, self._zone, self._polarity = clocks.clock, clocks.zone, clocks.polarity

    def known(self, nodes: Ints, faults: Ints) -> Bools:
        return np.asarray(self._zone[nodes] == self._zone[faults])

    def rotation(self, nodes: Ints, faults: Ints) -> Complexes:
        """The factors that turn each component at a node into the phases of the fault's own voltage level."""
        factors = rotation(np.where(self.known(nodes, faults), self._clock[nodes] - self._clock[faults], 0))
        # Coupled lines carry the zero sequence past a delta, and into other islands.
        factors[2] = self._polarity[nodes] * self._polarity[faults]
        return factors


def rotation(hours: Ints) -> Complexes:
    clock = np.arange(12)
    turn = np.exp(-1j * np.pi / 6 * clock)
    return np.asarray(np.stack([turn, turn.conj(), np.where(clock % 4 == 2, -1, 1)])[:, hours % 12])
