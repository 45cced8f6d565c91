"""Entries of F Z Fᵀ + D, where Z is the inverse of a factorised matrix, at a cost that does not grow with its size.

With A = L P Lᵀ, the response of f to g is (L⁻¹f)·P⁻¹(L⁻¹g). For a sparse f, L⁻¹f has entries only on the way from f's
nodes to the root of the elimination tree. In a radial network that way is about as long as the network is deep.
"""

import numpy as np

from faultworks.arrays import Complexes, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.factor import Factor
from faultworks.sparse.rows import Rows, from_entries


class Responses:
    def __init__(self, factor: Factor, ports: Rows, weights: Rows, direct: Rows) -> None:
        """Each row of `ports` is a sum of the ports that `weights` and `direct` describe, as in `sparse.ports`."""
        pattern, on_nodes = factor.pattern, ports.times(weights)
        if factor.is_pivoted:
            dense = factor.solve(on_nodes.matrix(pattern.size).toarray().T).T
            row, column = np.nonzero(dense)
            left, right = on_nodes, from_entries(dense[row, column], row, column, ports.height)
        else:
            left = Rows(*_forward(pattern.starts, pattern.rows, pattern.position, factor.lower, on_nodes))
            right = left._replace(values=left.values * factor.reciprocal[left.columns])
        self._through_nodes, self._direct = (left, right), (ports, ports.times(direct))

    def read(self, rows: Ints, case: Ints, excited: Ints, amounts: Complexes) -> Complexes:
        """The response of each of `rows` in its `case`. By case, the rows `excited` are excited by `amounts`."""
        rows, case, excited = (np.ascontiguousarray(own, np.int64) for own in (rows, case, excited))
        amounts, found = np.ascontiguousarray(amounts, complex), np.zeros(len(rows), complex)
        for left, right in (self._through_nodes, self._direct):
            found += _products(left, right, rows, case, excited, amounts)
        return found


@kernel
def _forward(starts: Ints, rows: Ints, position: Ints, lower: Complexes, right: Rows) -> tuple[Ints, Ints, Complexes]:
    """L⁻¹ times each row of `right`, in elimination order."""
    height, size = len(right.starts) - 1, len(position)
    seen_in, reached, found_starts = np.full(size, -1), [0][:0], np.zeros(height + 1, np.int64)
    for row in range(height):
        for p in range(right.starts[row], right.starts[row + 1]):
            node = position[right.columns[p]]
            while seen_in[node] != row:
                seen_in[node] = row
                reached.append(node)
                if starts[node + 1] > starts[node]:
                    node = rows[starts[node]]
        found_starts[row + 1] = len(reached)
    columns, values = np.array(reached, np.int64), np.empty(len(reached), np.complex128)
    work = np.zeros(size, np.complex128)
    for row in range(height):
        for p in range(right.starts[row], right.starts[row + 1]):
            work[position[right.columns[p]]] += right.values[p]
        for place in range(found_starts[row], found_starts[row + 1]):
            # The ways from a row's few nodes are each in order already, so an insertion sort has little to do.
            node, slot = columns[place], place
            while slot > found_starts[row] and columns[slot - 1] > node:
                columns[slot] = columns[slot - 1]
                slot -= 1
            columns[slot] = node
        for place in range(found_starts[row], found_starts[row + 1]):
            node = columns[place]
            values[place], work[node] = work[node], 0
            for p in range(starts[node], starts[node + 1]):
                work[rows[p]] -= lower[p] * values[place]
    return found_starts, columns, values


@kernel
def _products(left: Rows, right: Rows, rows: Ints, case: Ints, excited: Ints, amounts: Complexes) -> Complexes:
    found = np.zeros(len(rows), np.complex128)
    for k in range(len(rows)):
        for column in range(excited.shape[1]):
            other, total = excited[case[k], column], 0j
            if amounts[case[k], column] == 0:
                continue
            p, p_end, q, q_end = (
                left.starts[rows[k]],
                left.starts[rows[k] + 1],
                right.starts[other],
                right.starts[other + 1],
            )
            while p < p_end and q < q_end:
                if left.columns[p] == right.columns[q]:
                    total += left.values[p] * right.values[q]
                    p, q = p + 1, q + 1
                elif left.columns[p] < right.columns[q]:
                    p += 1
                else:
                    q += 1
            found[k] += total * amounts[case[k], column]
    return found
