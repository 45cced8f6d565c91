"""Columns of an inverse, with an index that finds the few large entries in sums of their rows."""

import numpy as np

from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.compiled import kernel, lean_kernel
from faultworks.sparse.rows import Rows

# So many neighbouring columns are looked at, or skipped, together.
_GROUP = 8
# About so many entries are collected at a time.
_ROOM = 50_000


class Columns:
    def __init__(self, values: Complexes) -> None:
        """`values` is by node and column."""
        self.values = values
        self._indexed_for: Floats | None = None
        self._peaks = np.zeros((0, 0), np.float32)

    def beyond(self, functionals: Rows, added: Rows, scale: Floats, bounds: Floats) -> tuple[Ints, Ints, Complexes]:
        """The rows, columns and values of `functionals @ values + added` with `|value| * scale[row] > bounds[column]`.

        The index is kept for as long as the bounds stay the same.
        """
        if self._indexed_for is None or not np.array_equal(self._indexed_for, bounds):
            self._indexed_for, self._peaks = bounds.copy(), _peaks(self.values, 1 / bounds**2)
        width, row, found = self.values.shape[1], 0, list[tuple[Ints, Complexes]]()
        room = width + min(_ROOM, len(scale) * width)
        indexed = self.values, self._peaks
        work = np.empty(self._peaks.shape[1], np.float32), np.zeros(width, complex)
        while not found or row < len(scale):
            places, values = np.empty(room, np.int64), np.empty(room, complex)
            row, count = _beyond(functionals, added, indexed, scale, bounds**2, row, work, places, values)
            found.append((places[:count], values[:count]))
        places, values = map(np.concatenate, zip(*found, strict=True))
        return places // width, places % width, values


@kernel
def _peaks(columns: Complexes, weights: Floats) -> Floats:
    """By node and group of columns: the greatest magnitude, after each square is multiplied by its column's weight."""
    width = columns.shape[1]
    found = np.empty((len(columns), (width + _GROUP - 1) // _GROUP), np.float32)
    for node in range(len(columns)):
        for group in range(found.shape[1]):
            most = 0.0
            for j in range(group * _GROUP, min(width, (group + 1) * _GROUP)):
                most = max(most, (np.square(columns[node, j].real) + np.square(columns[node, j].imag)) * weights[j])
            found[node, group] = np.sqrt(most)
    return found


@lean_kernel
def _beyond(
    functionals: Rows,
    added: Rows,
    indexed: tuple[Complexes, Floats],
    scale: Floats,
    bound_squares: Floats,
    first: int,
    work: tuple[Floats, Complexes],
    places: Ints,
    values: Complexes,
) -> tuple[int, int]:
    """Fills `places` and `values` from the row `first` on. Gives the row at which they were full, and their count."""
    (columns, peaks), (most, extra) = indexed, work  # `most` is by group, and `extra` by column.
    width, count = columns.shape[1], 0
    starts, nodes, weights = functionals.starts, functionals.columns, functionals.values
    for k in range(first, len(scale)):
        if count + width > len(places):
            return k, count
        # The triangle inequality shows that most groups lie below their bounds.
        most[:] = 0
        for p in range(starts[k], starts[k + 1]):
            node, weight = nodes[p], np.float32((abs(weights[p].real) + abs(weights[p].imag)) * scale[k])
            for group in range(len(most)):
                most[group] += weight * peaks[node, group]
        for p in range(added.starts[k], added.starts[k + 1]):
            extra[added.columns[p]] += added.values[p]
            most[added.columns[p] // _GROUP] = 1
        for group in range(len(most)):
            if most[group] < 0.99:  # The margin is for rounding in single precision.
                continue
            for j in range(group * _GROUP, min(width, (group + 1) * _GROUP)):
                value = 0j
                for p in range(starts[k], starts[k + 1]):
                    value += weights[p] * columns[nodes[p], j]
                value += extra[j]
                if (np.square(value.real) + np.square(value.imag)) * np.square(scale[k]) > bound_squares[j]:
                    places[count], values[count] = k * width + j, value
                    count += 1
        for p in range(added.starts[k], added.starts[k + 1]):
            extra[added.columns[p]] = 0
    return len(scale), count
