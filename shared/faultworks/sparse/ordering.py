"""The minimum-degree ordering, on the explicit elimination graph, and the fill that it leaves.

On networks, which fill in little, it is faster than SuperLU's ordering, which comes only with a factorisation.
Nodes are held as unsigned numbers, which spares the compiled code a test for negative indices at every access.
"""

import numpy as np

from faultworks.arrays import Indices, Ints
from faultworks.sparse.compiled import kernel, lean_kernel


@kernel
def minimum_degree(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in elimination order, and the pattern of L: its column j is `rows[starts[j]:starts[j + 1]]`.

    The pattern depends on no value, so nothing cancels.
    """
    order, starts, spare = np.empty(size, np.int64), np.zeros(size + 1, np.uint32), 16 * len(first)
    # Starting again is rare, and an array that may be replaced within the loops makes them much slower.
    while True:
        cliques = np.empty(spare + size, np.uint32)
        if _eliminated(first, second, spare, order, starts, cliques):
            return order, starts.astype(np.int64), _ascending_positions(order, starts, cliques)
        spare *= 4


@kernel
def _eliminated(first: Ints, second: Ints, spare: int, order: Ints, starts: Indices, cliques: Indices) -> bool:
    """Fills `order`, and lists in `cliques` the neighbours that each node has left when its turn comes.

    It gives up if these, or the fill, need more than `spare` entries.
    """
    size = len(order)
    pool, start, length, room = _neighbour_lists(size, first, second, spare)
    used, degree = len(pool) - spare, length.copy()
    # Nodes by degree, as doubly linked rings. Entry size + d is the head of the ring for degree d.
    after = np.arange(2 * size).astype(np.uint32)
    before = after.copy()
    for v in range(size - 1, -1, -1):
        _link(after, before, v, size + degree[v])
    seen, waiting = np.zeros(size, np.uint32), np.ones(size, np.uint32)
    least = stamp = 0
    for step in range(size):
        while after[size + least] >= size:
            least += 1
        v = order[step] = after[size + least]
        _unlink(after, before, v)
        waiting[v] = 0
        # Each neighbour is written, and kept by moving the end past it: an `if` would be mispredicted often.
        begin = stop = starts[step]
        if begin + length[v] > spare:
            return False
        for p in range(start[v], start[v] + length[v]):
            cliques[stop] = pool[p]
            stop += waiting[pool[p]]
        starts[step + 1], count = stop, stop - begin
        for i in range(begin, stop):
            u = cliques[i]
            degree[u] -= 1
            if count > 1:  # A leaf makes no fill, and its entry can wait: a hub is then not scanned for each of them.
                source = start[u]
                if degree[u] + count > room[u]:
                    start[u], room[u] = used, 2 * (degree[u] + count)
                    used += int(room[u])
                    if used > len(pool):
                        return False
                stamp += 1
                seen[u], end = stamp, start[u]
                for p in range(source, source + length[u]):
                    w = pool[p]
                    pool[end], seen[w] = w, stamp
                    end += waiting[w]
                for j in range(begin, stop):
                    w = cliques[j]
                    pool[end] = w
                    end += np.uint32(seen[w] != stamp)
                degree[u] = length[u] = end - start[u]
            _unlink(after, before, u)
            _link(after, before, u, size + degree[u])
            least = min(least, int(degree[u]))
    return True


@lean_kernel
def _link(after: Indices, before: Indices, node: int, head: int) -> None:
    after[node], before[node] = after[head], head
    before[after[head]] = node
    after[head] = node


@lean_kernel
def _unlink(after: Indices, before: Indices, node: int) -> None:
    after[before[node]], before[after[node]] = after[node], before[node]


@kernel
def _neighbour_lists(size: int, first: Ints, second: Ints, spare: int) -> tuple[Indices, Indices, Indices, Indices]:
    """One pool of lists without repeats, and each list's start, length and room."""
    room, start = np.zeros(size, np.uint32), np.zeros(size, np.uint32)
    for e in range(len(first)):
        room[first[e]] += 1
        room[second[e]] += 1
    for v in range(1, size):
        start[v] = start[v - 1] + room[v - 1]
    pool, free = np.empty(2 * len(first) + spare, np.uint32), start.copy()
    for e in range(len(first)):
        for v, w in ((first[e], second[e]), (second[e], first[e])):
            pool[free[v]] = w
            free[v] += 1
    seen, length = np.full(size, size, np.uint32), np.empty(size, np.uint32)
    for v in range(size):
        seen[v], end = v, start[v]
        for p in range(start[v], free[v]):
            neighbour = pool[end] = pool[p]
            end += np.uint32(seen[neighbour] != v)
            seen[neighbour] = v
        length[v] = end - start[v]
    return pool, start, length, room


@kernel
def _ascending_positions(order: Ints, starts: Indices, cliques: Indices) -> Ints:
    """Each clique as its nodes' places in the order. Transposing the pattern twice sorts them."""
    size, count = len(order), starts[len(order)]
    column, free = np.zeros(count + 1, np.uint32), np.zeros(size, np.uint32)  # by entry; by node
    for j in range(1, size):
        column[starts[j]] += 1
    for p in range(count):
        column[p + 1] += column[p]
        free[cliques[p]] += 1
    position, taken = np.empty(size, np.uint32), 0
    for i in range(size):
        position[order[i]] = i
        free[order[i]], taken = taken, taken + int(free[order[i]])
    by_row = np.empty(count, np.uint32)
    for p in range(count):
        by_row[free[cliques[p]]] = p
        free[cliques[p]] += 1
    rows, free = np.empty(count, np.int64), starts.copy()
    for p in by_row:
        rows[free[column[p]]] = position[cliques[p]]
        free[column[p]] += 1
    return rows
