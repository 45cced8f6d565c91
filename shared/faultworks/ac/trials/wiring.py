"""The network as a graph of what can be switched, and searches in it.

A *point* is a terminal or, numbered after all of them, a bus. The graph's vertices are points: every bus, and for each
element its first terminal. Its *links* are the terminals, which join an element to a bus, and then the switches.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from faultworks.ac.circuit.topology import BRANCH_SIDES, GRIDS, SIDES, SOURCES, Topology
from faultworks.arrays import Bools, Floats, Ints
from faultworks.sparse.compiled import lean_kernel
from faultworks.sparse.graph import Blocks, components, matches

# Which closed links a search follows.
EVERY_LINK, TOWARDS_SOURCES, SWITCHES_ONLY = range(3)
_LONGEST_WAYS = 31


class Graph(NamedTuple):
    """The steps from vertex v are `starts[v]:starts[v + 1]`, with those that lead nearest to a source last."""

    starts: Ints
    link: Ints  # by step
    target: Ints  # by step
    dead_end: Bools  # by step: no source lies that way, whatever is closed
    first: Ints  # by link: its bus
    second: Ints  # by link: its element, or its other bus
    terminals: int


class Trail(NamedTuple):
    """What a search leaves behind. Its arrays are by vertex, and serve one search after another."""

    searches: Ints  # one number: how many there have been
    seen_in: Ints  # the last search that reached the vertex
    via: Ints  # the link by which it did
    barred: Bools  # no search enters here
    found: Ints  # the vertices in the order in which they were reached
    stack: Ints


class Wiring:
    def __init__(self, topology: Topology) -> None:
        study, self.topology = topology.study, topology
        self.terminals = len(topology.terminal_node)
        self.points = self.terminals + len(study["buses"])
        self.node = np.append(topology.terminal_node, topology.bus_node)  # by point
        self.element = np.concatenate([topology.terminals(name, SIDES[name][0]) for name in SIDES for _ in SIDES[name]])
        switches = study["switches"]
        self.first = self.terminals + np.append(topology.terminal_bus, switches.link("from_bus"))
        self.second = np.append(self.element, self.terminals + switches.link("to_bus"))
        self.closed: Bools = np.append(topology.connected, np.zeros(len(switches), bool))
        self.closed[self.terminals + topology.closed_switches] = True
        self.in_service: Bools = np.append(topology.terminal_column("in_service"), study["buses"]["in_service"])
        self.fed: Bools = topology.fed[self.node] & self.in_service  # by point

    def of(self, *tables: str) -> Bools:
        """The points that are terminals in these tables."""
        found = np.zeros(self.points, bool)
        for name in tables:
            for side in SIDES[name]:
                found[self.topology.terminals(name, side)] = True
        return found

    @cached_property
    def is_branch(self) -> Bools:
        return self.of(*BRANCH_SIDES)

    @cached_property
    def sources(self) -> Floats:
        """1 at each vertex that feeds a fault through an impedance."""
        return self.of(*SOURCES).astype(float)

    @cached_property
    def supplies(self) -> Floats:
        """1 at each that keeps an island alive."""
        return self.of(*GRIDS, "generators").astype(float)

    @cached_property
    def sources_within_reach(self) -> Floats:
        """By vertex: how many it would be joined to if everything were closed."""
        group = components(self.points, self.first, self.second)
        return np.asarray(np.bincount(group, self.sources)[group], float)

    def end_points(self, links: Ints) -> Ints:
        """In two rows: each link's bus, and its terminal or its other bus."""
        return np.stack([self.first[links], np.where(links < self.terminals, links, self.second[links])])

    def other_end(self, links: Ints, vertices: Ints) -> Ints:
        return np.asarray(self.first[links] + self.second[links] - vertices)

    @cached_property
    def far_terminals(self) -> Ints:
        """By terminal: the other terminals of its element, in two columns; -1 where it has fewer."""
        own, other = matches(self.element, self.element)
        own, other = own[own != other], other[own != other]
        found = np.full((self.terminals, 2), -1)
        found[own, np.arange(len(own)) - np.searchsorted(own, own)] = other
        return found

    @cached_property
    def graph(self) -> Graph:
        sources, links = np.flatnonzero(self.sources), np.arange(len(self.first))
        start, target = np.append(self.first, self.second), np.append(self.second, self.first)
        distance = np.zeros(self.points)
        if len(sources):
            steps = csr_array(
                (np.ones(len(start)), (start.astype(np.int32), target.astype(np.int32))), (self.points, self.points)
            )
            distance = dijkstra(steps, indices=sources, unweighted=True, min_only=True)
        # With all sources tied to one more vertex, which is the root, none lies below a bridge.
        root = np.full(len(sources), self.points)
        blocks = Blocks(self.points + 1, np.append(self.first, sources), np.append(self.second, root))
        link = np.tile(links, 2)
        dead_end = blocks.is_bridge[link] & (blocks.lower_end[link] == target)
        order = np.lexsort((-distance[target], start))
        starts = np.searchsorted(start[order], np.arange(self.points + 1))
        return Graph(starts, link[order], target[order], dead_end[order], self.first, self.second, self.terminals)

    @cached_property
    def ways(self) -> Ints:
        """By terminal: a count, then so many links by which a search has reached two sources from it. 0 at first."""
        return np.zeros((self.terminals, _LONGEST_WAYS + 1), np.int32)

    def trail(self) -> Trail:
        seen_in, via, found, stack = np.zeros((4, self.points), np.int64)
        return Trail(np.zeros(1, np.int64), seen_in, via, np.zeros(self.points, bool), found, stack)


@lean_kernel
def search(
    graph: Graph, closed: Bools, trail: Trail, start: int, following: int, weights: Floats, enough: float
) -> tuple[int, float]:
    """Goes on until the weights of the vertices found are `enough`. Gives how many it found, and that sum."""
    trail.searches[0] += 1
    number = trail.searches[0]
    trail.seen_in[start], trail.via[start], trail.found[0], trail.stack[0] = number, -1, start, start
    count, waiting, total = 1, 1, weights[start]
    while waiting and total < enough:
        waiting -= 1
        vertex = trail.stack[waiting]
        for step in range(graph.starts[vertex], graph.starts[vertex + 1]):
            link, target = graph.link[step], graph.target[step]
            if not closed[link] or trail.seen_in[target] == number or trail.barred[target]:
                continue
            if (following == TOWARDS_SOURCES and graph.dead_end[step]) or (
                following == SWITCHES_ONLY and link < graph.terminals
            ):
                continue
            trail.seen_in[target], trail.via[target] = number, link
            trail.found[count] = trail.stack[waiting] = target
            count, waiting, total = count + 1, waiting + 1, total + weights[target]
            if total >= enough:
                break
    return count, total
