"""How a current injected at a source reaches the probes, for many sources, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import AnyProbes, Reach
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.rows import Rows, entries_of, rows_of

_BLOCK = 32
_MOST_ENTRIES = 2_000_000


@dataclass(frozen=True)
class TransferBlock:
    """Some of the sources. `_columns` is Z by node and source; the functionals count nodes as its rows do."""

    sources: slice
    _reach: Reach
    _columns: Complexes
    _voltage: csr_array
    _outflow: csr_array

    def transfer(self) -> Complexes:
        """Z[k, j], by location and source."""
        found, raised = self._voltage @ self._columns, self._reach.raised
        return np.asarray(found if raised is None else found + raised[:, self.sources].toarray())

    def running(self) -> Floats | float:
        """By location and source: 1 where the source can feed that fault, and otherwise 0."""
        reach = self._reach
        return 1.0 if reach.running is None else np.asarray(reach.running[:, self.sources][reach.state], float)

    def direct(self, probes: Ints) -> Complexes:
        """By probe and source: what the probe measures of a unit injection while no current leaves by the fault."""
        return np.asarray(self._reach.own[probes][:, self.sources].toarray() - self._outflow[probes] @ self._columns)

    def beyond(self, scale: Floats, bounds: Floats) -> tuple[Ints, Ints, Complexes]:
        """The locations and sources for which `|transfer| * scale[location] > bounds[source]`, and their transfers."""
        raised = self._reach.raised
        raised = csr_array((len(scale), 1)) if raised is None or not raised.nnz else raised[:, self.sources]
        location, source, transfer = _beyond(
            rows_of(self._voltage), rows_of(raised), self._columns, scale**2, bounds[self.sources] ** 2
        )
        return location, source + self.sources.start, transfer

    def direct_between(self, probes: Ints, sources: Ints) -> Complexes:
        """`direct` for pairs of a probe and one of this block's sources."""
        leaving = _sampled(rows_of(self._outflow), probes, self._columns, sources - self.sources.start)
        return entries_of(self._reach.own, probes, sources) - leaving


class Transfers:
    """Probe p is at `location[p]`, of which there are `locations`."""

    def __init__(self, network: SequenceNetwork, probes: AnyProbes, terminals: Ints) -> None:
        """`terminals` are those of the sources."""
        self._network, self._sources = network, network.topology.terminal_node[terminals]
        self._reach = probes.reach(network, terminals)
        self.location, self.locations = self._reach.location, self._reach.voltage.shape[0]
        self.partial = np.flatnonzero(np.diff(self._reach.outflow.indptr) + np.diff(self._reach.own.indptr))

    def between(self, probes: Ints, sources: Ints) -> Complexes:
        """The transfer impedance for pairs of a probe and a source."""
        reach, location = self._reach, self.location[probes]
        if reach.columns is None:
            found = self._network.response(reach.voltage[location], self._sources[sources])
        else:
            found = _sampled(rows_of(reach.voltage), location, reach.columns, sources)
        return found if reach.raised is None else found + entries_of(reach.raised, location, sources)

    def blocks(self, *, narrow: bool) -> Iterator[TransferBlock]:
        """With `narrow`, a block has few enough sources for its dense `transfer`."""
        reach, factor, count = self._reach, self._network.factor, len(self._sources)
        small = len(self.location) * count < _MOST_ENTRIES
        if reach.columns is not None and (small or not narrow):
            yield TransferBlock(slice(0, count), reach, reach.columns, reach.voltage, reach.outflow)
            return
        used = np.union1d(reach.voltage.indices, reach.outflow.indices)
        if 0 < len(used) < count and len(used) * count < _MOST_ENTRIES and (small or not narrow):
            # Z is symmetric, so a few faults need only their own columns.
            blocks = (used[start : start + _BLOCK] for start in range(0, len(used), _BLOCK))
            columns = np.concatenate([factor.columns(block)[self._sources].T for block in blocks])
            columns = np.ascontiguousarray(columns)
            yield TransferBlock(slice(0, count), reach, columns, reach.voltage[:, used], reach.outflow[:, used])
            return
        for start in range(0, count, _BLOCK):
            sources = slice(start, min(start + _BLOCK, count))
            columns = factor.columns(self._sources[sources]) if reach.columns is None else reach.columns[:, sources]
            yield TransferBlock(sources, reach, np.ascontiguousarray(columns), reach.voltage, reach.outflow)


@kernel
def _beyond(
    voltage: Rows, raised: Rows, columns: Complexes, row_squares: Floats, column_squares: Floats
) -> tuple[Ints, Ints, Complexes]:
    width, count = columns.shape[1], 0
    places, values = np.empty(4 * width, np.int64), np.empty(4 * width, np.complex128)
    transfer = np.empty(width, np.complex128)
    for k in range(len(row_squares)):
        transfer[:] = 0
        for p in range(voltage.starts[k], voltage.starts[k + 1]):
            row, weight = columns[voltage.columns[p]], voltage.values[p]
            for j in range(width):
                transfer[j] += weight * row[j]
        for p in range(raised.starts[k], raised.starts[k + 1]):
            transfer[raised.columns[p]] += raised.values[p]
        if count + width > len(places):
            places, values = np.concatenate((places, places)), np.concatenate((values, values))
        for j in range(width):
            if (np.square(transfer[j].real) + np.square(transfer[j].imag)) * row_squares[k] > column_squares[j]:
                places[count], values[count] = k * width + j, transfer[j]
                count += 1
    return places[:count] // width, places[:count] % width, values[:count]


@kernel
def _sampled(functionals: Rows, rows: Ints, columns: Complexes, column: Ints) -> Complexes:
    """Entries of the product of `functionals` and `columns`."""
    found = np.zeros(len(rows), np.complex128)
    for k in range(len(rows)):
        for p in range(functionals.starts[rows[k]], functionals.starts[rows[k] + 1]):
            found[k] += functionals.values[p] * columns[functionals.columns[p], column[k]]
    return found
