"""How a current injected at a source reaches the probes, for many sources, a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import AnyProbes, Reach
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.columns import Columns
from faultworks.sparse.compiled import kernel
from faultworks.sparse.planar import inverse_columns
from faultworks.sparse.rows import Rows

_BLOCK = 32
_MOST_ENTRIES = 2_000_000


@dataclass(frozen=True)
class TransferBlock:
    """Some of the sources. `_columns` is Z by node and source; the functionals count nodes as its rows do."""

    sources: slice
    _reach: Reach
    _columns: Columns
    _voltage: Rows
    _outflow: Rows

    def transfer(self) -> Complexes:
        """Z[k, j], by location and source. It is 0 where the source cannot feed that fault."""
        reach, found = self._reach, _product(self._voltage, self._own(self._reach.raised), self._columns.values)
        return found if reach.running is None else found * reach.running[:, self.sources][reach.state]

    def direct(self, probes: Ints) -> Complexes:
        """By probe and source: what the probe measures of a unit injection while no current leaves by the fault."""
        own = self._own(self._reach.own).take(probes)
        return _product(self._outflow.take(probes).scaled(-1), own, self._columns.values)

    def beyond(self, scale: Floats, bounds: Floats) -> tuple[Ints, Ints, Complexes]:
        """The locations and sources for which `|transfer| * scale[location] > bounds[source]`, and their transfers."""
        raised = self._own(self._reach.raised)
        location, source, transfer = self._columns.beyond(self._voltage, raised, scale, bounds[self.sources])
        return location, source + self.sources.start, transfer

    def direct_between(self, probes: Ints, sources: Ints) -> Complexes:
        """`direct` for pairs of a probe and one of this block's sources."""
        leaving = _sampled(self._outflow, probes, self._columns.values, sources - self.sources.start)
        return self._reach.own.at(probes, sources) - leaving

    def _own(self, by_source: Rows) -> Rows:
        return by_source.between(self.sources.start, self.sources.stop) if len(by_source.columns) else by_source


class Transfers:
    """Probe p is at `location[p]`, of which there are `locations`. `partial` ones do not measure the whole."""

    def __init__(self, network: SequenceNetwork, probes: AnyProbes, terminals: Ints) -> None:
        """`terminals` are those of the sources."""
        self._factor, self._sources = network.factor, network.topology.terminal_node[terminals]
        self._reach = probes.reach(network, terminals)
        self.location, self.locations = self._reach.location, self._reach.voltage.height
        self.partial = np.flatnonzero(self._reach.outflow.lengths + self._reach.own.lengths)

    def between(self, probes: Ints, sources: Ints) -> Complexes:
        """The transfer impedance for pairs of a probe and a source."""
        location = self.location[probes]
        return self._response(self._reach.voltage, location, sources) + self._reach.raised.at(location, sources)

    def direct_between(self, probes: Ints, sources: Ints) -> Complexes:
        """For such pairs: what the probe measures of a unit injection while no current leaves by the fault."""
        return self._reach.own.at(probes, sources) - self._response(self._reach.outflow, probes, sources)

    def blocks(self, *, narrow: bool) -> Iterator[TransferBlock]:
        """With `narrow`, a block has few enough sources for its dense `transfer`."""
        reach, factor, count = self._reach, self._factor, len(self._sources)
        at_once = not narrow or len(self.location) * count < _MOST_ENTRIES
        if reach.columns is not None and at_once:
            yield TransferBlock(slice(0, count), reach, reach.columns, reach.voltage, reach.outflow)
            return
        used = np.union1d(reach.voltage.columns, reach.outflow.columns)
        if 0 < len(used) < count and len(used) * count < _MOST_ENTRIES and at_once:
            # Z is symmetric, so a few faults need only their own columns.
            blocks = (used[start : start + _BLOCK] for start in range(0, len(used), _BLOCK))
            columns = np.ascontiguousarray(
                np.concatenate([inverse_columns(factor, own)[self._sources].T for own in blocks])
            )
            voltage, outflow = (
                own._replace(columns=np.searchsorted(used, own.columns)) for own in (reach.voltage, reach.outflow)
            )
            yield TransferBlock(slice(0, count), reach, Columns(columns), voltage, outflow)
            return
        for start in range(0, count, _BLOCK):
            sources = slice(start, min(start + _BLOCK, count))
            if reach.columns is None:
                columns = inverse_columns(factor, self._sources[sources])
            else:
                columns = reach.columns.values[:, sources]
            yield TransferBlock(sources, reach, Columns(np.ascontiguousarray(columns)), reach.voltage, reach.outflow)

    def _response(self, functionals: Rows, rows: Ints, sources: Ints) -> Complexes:
        if self._reach.columns is not None:
            return _sampled(functionals, rows, self._reach.columns.values, sources)
        chosen = functionals.take(rows)
        pair = chosen.row_numbers
        terms = chosen.values * self._factor.entries(chosen.columns, self._sources[sources[pair]])
        return np.asarray(np.bincount(pair, terms.real, len(rows)) + 1j * np.bincount(pair, terms.imag, len(rows)))


@kernel
def _product(functionals: Rows, added: Rows, columns: Complexes) -> Complexes:
    found = np.zeros((len(functionals.starts) - 1, columns.shape[1]), np.complex128)
    for k in range(len(found)):
        for p in range(functionals.starts[k], functionals.starts[k + 1]):
            node, weight = functionals.columns[p], functionals.values[p]
            for j in range(columns.shape[1]):
                found[k, j] += weight * columns[node, j]
        for p in range(added.starts[k], added.starts[k + 1]):
            found[k, added.columns[p]] += added.values[p]
    return found


@kernel
def _sampled(functionals: Rows, rows: Ints, columns: Complexes, column: Ints) -> Complexes:
    """Entries of the product of `functionals` and `columns`."""
    found = np.zeros(len(rows), np.complex128)
    for k in range(len(rows)):
        for p in range(functionals.starts[rows[k]], functionals.starts[rows[k] + 1]):
            found[k] += functionals.values[p] * columns[functionals.columns[p], column[k]]
    return found
