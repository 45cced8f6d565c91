"""The minimum-degree ordering, on the explicit elimination graph.

On networks, which fill in little, it is faster than SuperLU's ordering, which comes only with a factorisation.
"""

import numpy as np

from faultworks.arrays import Ints
from faultworks.sparse.compiled import kernel, lean_kernel
from faultworks.sparse.ldl import running_sums


@kernel
def minimum_degree(size: int, first: Ints, second: Ints) -> Ints:
    """The nodes in elimination order."""
    order, spare = np.empty(size, np.int64), 16 * len(first)
    # Starting again is rare, and an array that may be replaced within the loops makes them much slower.
    while not _eliminated(size, first, second, spare, order):
        spare *= 4
    return order


@kernel
def _eliminated(size: int, first: Ints, second: Ints, spare: int, order: Ints) -> bool:
    """Fills `order`, unless the fill needs more than `spare` further entries in the pool."""
    pool, start, length, room = _neighbour_lists(size, first, second, spare)
    used, degree = len(pool) - spare, length.copy()
    # Nodes by degree, as doubly linked lists. Entry size + d is the head of the list for degree d.
    after, before = np.full(2 * size, -1), np.full(2 * size, -1)
    for v in range(size - 1, -1, -1):
        _link(after, before, v, size + degree[v])
    clique, seen = np.empty(size, np.int64), np.full(size, -1)
    done = np.zeros(size, np.bool_)
    least = stamp = 0
    for step in range(size):
        while after[size + least] < 0:
            least += 1
        v = order[step] = after[size + least]
        _unlink(after, before, v)
        done[v] = True
        count = 0
        for p in range(start[v], start[v] + length[v]):
            if not done[pool[p]]:
                clique[count] = pool[p]
                count += 1
        for i in range(count):
            u = clique[i]
            degree[u] -= 1
            if count > 1:  # A leaf makes no fill, and its entry can wait: a hub is then not scanned for each of them.
                source = start[u]
                if degree[u] + count > room[u]:
                    start[u], room[u] = used, 2 * (degree[u] + count)
                    used += room[u]
                    if used > len(pool):
                        return False
                stamp += 1
                seen[u], end = stamp, start[u]
                # Each neighbour is written, and kept by moving `end` past it: an `if` would be mispredicted often.
                for p in range(source, source + length[u]):
                    w = pool[p]
                    pool[end], seen[w] = w, stamp
                    end += not done[w]
                for j in range(count):
                    w = clique[j]
                    pool[end] = w
                    end += seen[w] != stamp
                degree[u] = length[u] = end - start[u]
            _unlink(after, before, u)
            _link(after, before, u, size + degree[u])
            least = min(least, degree[u])
    return True


@lean_kernel
def _link(after: Ints, before: Ints, node: int, head: int) -> None:
    after[node], before[node] = after[head], head
    if after[head] >= 0:
        before[after[head]] = node
    after[head] = node


@lean_kernel
def _unlink(after: Ints, before: Ints, node: int) -> None:
    after[before[node]] = after[node]
    if after[node] >= 0:
        before[after[node]] = before[node]


@kernel
def _neighbour_lists(size: int, first: Ints, second: Ints, spare: int) -> tuple[Ints, Ints, Ints, Ints]:
    """One pool of lists without repeats, and each list's start, length and room."""
    room = np.zeros(size, np.int64)
    for e in range(len(first)):
        room[first[e]] += 1
        room[second[e]] += 1
    start, filled = running_sums(room) - room, np.zeros(size, np.int64)
    pool = np.empty(2 * len(first) + spare, np.int64)
    for e in range(len(first)):
        for v, w in ((first[e], second[e]), (second[e], first[e])):
            pool[start[v] + filled[v]] = w
            filled[v] += 1
    seen, length = np.full(size, -1), np.zeros(size, np.int64)
    for v in range(size):
        seen[v] = v
        for p in range(start[v], start[v] + room[v]):
            if seen[pool[p]] != v:
                seen[pool[p]] = v
                pool[start[v] + length[v]] = pool[p]
                length[v] += 1
    return pool, start, length, room
