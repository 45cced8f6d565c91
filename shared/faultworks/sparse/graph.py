"""Connectivity of a graph: components, and the blocks that its cut nodes separate."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faultworks.arrays import Bools, Floats, Ints
from faultworks.sparse.compiled import kernel


@kernel
def components(size: int, first: Ints, second: Ints) -> Ints:
    """A label for each node, counted from 0 in the order of each component's lowest node."""
    leader = np.arange(size)
    for e in range(len(first)):
        i, j = first[e], second[e]
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        while leader[j] != j:
            leader[j] = leader[leader[j]]
            j = leader[j]
        leader[max(i, j)] = min(i, j)
    labels = np.empty(size, np.int64)
    count = 0
    for i in range(size):
        if leader[i] == i:
            labels[i] = count
            count += 1
        else:
            labels[i] = labels[leader[i]]
    return labels


def spread(labels: Ints, marked: Ints) -> Bools:
    """The nodes that share a label with one of `marked`."""
    chosen = np.zeros(len(labels), bool)
    chosen[labels[marked]] = True
    return chosen[labels]


def distinct(keys: Ints) -> Ints:
    """As `np.unique`, whose hashing is several times slower for many different numbers."""
    keys = np.sort(keys)
    return np.asarray(keys[np.append(True, keys[1:] != keys[:-1])[: len(keys)]])


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Several ranges laid end to end: which range each item is from, and its value."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(counts) + counts)[owner]


def matches(keys: Ints, among: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with keys[i] == among[j], in the order of i and then j."""
    order = np.argsort(among, kind="stable")
    starts, ends = np.searchsorted(among[order], keys), np.searchsorted(among[order], keys, "right")
    owner, places = ranges(starts, ends - starts)
    return owner, order[places]


class Blocks:
    """A depth-first forest and its blocks (biconnected components). The search starts at the last node.

    A block is named by its first node after its head, the cut node or root that it hangs from. `block[v]` is that of
    the edge from v to its parent, and -1 for a root.
    """

    def __init__(self, size: int, first: Ints, second: Ints) -> None:
        self.first, self.second = first, second
        self.order, self.parent, self.parent_edge, self.block, self.descendants, self.root = _search(
            size, first, second
        )
        self.place = np.empty(size, np.int64)
        self.place[self.order] = np.arange(size)

    @cached_property
    def head(self) -> Ints:
        """The head of each node's block; -1 for a root."""
        return np.where(self.block < 0, -1, self.parent[self.block])

    @cached_property
    def lower_end(self) -> Ints:
        return np.where(self.place[self.first] > self.place[self.second], self.first, self.second)

    @cached_property
    def edge_block(self) -> Ints:
        """-1 for an edge from a node to itself."""
        return np.where(self.first == self.second, -1, self.block[self.lower_end])

    @cached_property
    def has_loop(self) -> Bools:
        """By block name: whether it is more than one edge. The last entry, for -1, is False."""
        return np.bincount(self.edge_block[self.edge_block >= 0], minlength=len(self.order) + 1) > 1

    @cached_property
    def is_bridge(self) -> Bools:
        return (self.edge_block >= 0) & ~self.has_loop[self.edge_block]

    def is_below(self, nodes: Ints, tops: Ints) -> Bools:
        """Whether each node is in the subtree of its top, the top included."""
        steps = self.place[nodes] - self.place[tops]
        return (steps >= 0) & (steps < self.descendants[tops])

    def behind(self, values: Ints, nodes: Ints, blocks: Ints) -> Ints:
        """The sum of `values` over what each block leads to, once its node is cut out."""
        running = np.append(0, np.cumsum(values[self.order]))
        below = running[self.place + self.descendants] - running[self.place]
        names = np.flatnonzero(self.block == np.arange(len(values)))
        hanging = np.zeros_like(values)
        np.add.at(hanging, self.parent[names], below[names])
        upward = below[self.root] - values - hanging
        return np.where(blocks < 0, 0, np.where(self.parent[blocks] == nodes, below[blocks], upward[nodes]))

    def greatest_on_path(self, edge_values: NDArray[Any]) -> Floats:
        """For each node, the greatest value of any edge on any simple path to its root; -inf for a root."""
        by_block = np.full(len(self.order) + 1, -np.inf)
        np.maximum.at(by_block, self.edge_block, np.asarray(edge_values, float))
        by_block[-1] = -np.inf
        return self.greatest_upwards(by_block[self.block], self.head)

    def greatest_upwards(self, values: Floats, ancestor: Ints) -> Floats:
        """The greatest value along each chain of `ancestor` links, which end at -1."""
        return _accumulate(self.order, ancestor, values, False)

    def sum_from_root(self, steps: Floats) -> Floats:
        """Adds up each edge's step, from its first node to its second, along the forest."""
        forward = np.append(self.second, -1)[self.parent_edge] == np.arange(len(self.order))
        signed = np.append(steps, 0.0)[self.parent_edge] * np.where(forward, 1, -1)
        return _accumulate(self.order, self.parent, signed, True)


@kernel
def _accumulate(order: Ints, ancestor: Ints, values: Floats, add: bool) -> Floats:
    totals = values.copy()
    for v in order:
        if ancestor[v] >= 0:
            totals[v] = totals[v] + totals[ancestor[v]] if add else max(totals[v], totals[ancestor[v]])
    return totals


@kernel
def _search(size: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
    # Each node's edges as a linked list of half-edges: 2e leaves first[e], 2e + 1 leaves second[e].
    pending = np.full(size, -1)
    following = np.empty(2 * len(first), np.int64)
    for half in range(2 * len(first)):
        v = second[half // 2] if half % 2 else first[half // 2]
        following[half] = pending[v]
        pending[v] = half
    order, place, low = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    parent, parent_edge, block = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    descendants, root = np.full(size, 1), np.full(size, -1)
    count = 0
    for start in range(size - 1, -1, -1):
        v = start if place[start] < 0 else -1
        while v >= 0:
            if place[v] < 0:
                order[count], place[v], low[v], root[v] = v, count, count, start
                count += 1
            half = pending[v]
            if half < 0:
                if parent[v] >= 0:
                    low[parent[v]] = min(low[parent[v]], low[v])
                    descendants[parent[v]] += descendants[v]
                v = parent[v]
                continue
            pending[v] = following[half]
            other = first[half // 2] if half % 2 else second[half // 2]
            if place[other] < 0:
                parent[other], parent_edge[other] = v, half // 2
                v = other
            elif half // 2 != parent_edge[v]:
                low[v] = min(low[v], place[other])
    for v in order:
        if parent[v] >= 0:
            block[v] = v if low[v] >= place[parent[v]] else block[parent[v]]
    return order, parent, parent_edge, block, descendants, root
