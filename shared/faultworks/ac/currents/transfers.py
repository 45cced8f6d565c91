"""How a current injected at a source reaches the probes, for many sources, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.sequence_network import SequenceNetwork, unit_functionals
from faultworks.ac.currents.probes import Probes
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel

_BLOCK = 32
_MOST_ENTRIES = 2_000_000


@dataclass(frozen=True)
class TransferBlock:
    sources: slice
    transfer: Complexes  # Z[k, j], by fault location and source
    _columns: Complexes
    _outflow: csr_array
    _own: csr_array

    def beyond(self, scale: Floats, bounds: Floats) -> tuple[Ints, Ints]:
        """The locations and sources of the block for which `|transfer| * scale[location] > bounds[source]`."""
        return np.divmod(_beyond(self.transfer, scale**2, bounds[self.sources] ** 2), self.transfer.shape[1])

    def direct(self, probes: Ints) -> Complexes:
        """By probe and source: what the probe measures of a unit injection while no current leaves by the fault."""
        return np.asarray(self._own[probes][:, self.sources].toarray() - self._outflow[probes] @ self._columns)


class Transfers:
    """The fault locations are `nodes`; probe p is at `nodes[location[p]]`."""

    def __init__(self, network: SequenceNetwork, probes: Probes, terminals: Ints) -> None:
        """`terminals` are those of the sources."""
        self.nodes, self.location = np.unique(probes.node, return_inverse=True)
        size = network.topology.size
        self._factor, self._sources = network.factor, network.topology.terminal_node[terminals]
        self._voltage = network.seen_from(unit_functionals(self.nodes, size), self.nodes)
        self._outflow = csr_array((len(probes), size), dtype=complex)
        if probes.members.nnz:
            self._outflow = network.seen_from(probes.members @ network.local_outflow, probes.node)
        self._own = probes.members[:, terminals]
        self._everywhere = self._voltage.nnz == len(self.nodes) == size and (self._voltage.diagonal() == 1).all()

    def __iter__(self) -> Iterator[TransferBlock]:
        used, count = np.union1d(self._voltage.indices, self._outflow.indices), len(self._sources)
        if 0 < len(used) < count and (len(used) + len(self.location)) * count < _MOST_ENTRIES:
            # Z is symmetric, so a few faults need only their own columns.
            blocks = (used[start : start + _BLOCK] for start in range(0, len(used), _BLOCK))
            columns = np.concatenate([self._factor.columns(block)[self._sources].T for block in blocks])
            transfer = self._voltage[:, used] @ columns
            yield TransferBlock(slice(0, count), transfer, columns, self._outflow[:, used], self._own)
            return
        for start in range(0, count, _BLOCK):
            sources = slice(start, min(start + _BLOCK, count))
            columns = self._factor.columns(self._sources[sources])
            transfer = columns if self._everywhere else self._voltage @ columns
            yield TransferBlock(sources, transfer, columns, self._outflow, self._own)


@kernel
def _beyond(values: Complexes, row_squares: Floats, column_squares: Floats) -> Ints:
    found, count = np.empty(values.size, np.int64), 0
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if (values[i, j].real ** 2 + values[i, j].imag ** 2) * row_squares[i] > column_squares[j]:
                found[count] = i * values.shape[1] + j
                count += 1
    return found[:count]
