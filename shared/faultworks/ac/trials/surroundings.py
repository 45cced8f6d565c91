"""What the graph says about a fault in a state: which terminals meet at it, and what lies behind each.

A *situation* is a node in a state: some buses that closed switches join. Faults in the same one share its search.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.trials.wiring import SWITCHES_ONLY, TOWARDS_SOURCES, Graph, Trail, Wiring, search
from faultworks.arrays import Bools, Floats, Ints
from faultworks.sparse.compiled import kernel
from faultworks.sparse.rows import Rows, from_entries

# What lies behind a terminal once its node is cut out, where that is not the terminal of a single source.
NO_SOURCE, SEVERAL_SOURCES = -1, -2
# Which side of a switch `switch_sides` lists.
FAULT_SIDE, FEEDING_SIDE, IN_LOOP = range(3)


@dataclass(frozen=True)
class Parts:
    """The parts that have a single source, sorted by situation and source."""

    keys: Ints
    starts: Ints  # by situation: its first part
    source: Ints
    terminals: Rows  # by part and point


@dataclass(frozen=True)
class Situations:
    """The first three arrays have an entry for each closed terminal of each situation, sorted by both."""

    situation: Ints
    terminal: Ints
    source: Ints
    bus: Ints  # by situation: one of its buses
    tie: Ints  # by situation: the link that was closed for it, or -1
    points: int
    proof: tuple[Ints, Ints]  # pairs of a situation and a link without which it might no longer be meshed

    @property
    def count(self) -> int:
        return len(self.bus)

    def behind(self, situations: Ints, terminals: Ints) -> Ints:
        """`source` for these pairs; NO_SOURCE for a terminal that is open."""
        keys = situations * self.points + terminals
        place = np.searchsorted(self._keys, keys)
        return np.where(np.append(self._keys, -1)[place] == keys, np.append(self.source, 0)[place], NO_SOURCE)

    @cached_property
    def meshed_terminals(self) -> Ints:
        """By situation: how many have several sources behind them."""
        return np.bincount(self.situation[self.source == SEVERAL_SOURCES], minlength=self.count)

    @cached_property
    def parts(self) -> Parts:
        single = self.source >= 0
        keys, part = np.unique(self.situation[single] * self.points + self.source[single], return_inverse=True)
        starts = np.searchsorted(keys, np.arange(self.count + 1) * self.points)
        return Parts(keys, starts, keys % self.points, from_entries(1.0, part, self.terminal[single], len(keys)))

    @cached_property
    def _keys(self) -> Ints:
        return self.situation * self.points + self.terminal


def find_situations(wiring: Wiring, closed: Bools, state: Ints, bus: Ints, tie: Ints) -> tuple[Ints, Situations]:
    """The situation of each fault. `closed` is by state and link; `tie` is one more link that is closed, or -1."""
    enough = np.minimum(wiring.sources_within_reach, 2)
    proven = len(closed) == 1
    own, listed, proof = _situations(
        wiring.graph,
        closed,
        (wiring.trail(), wiring.ways),
        wiring.sources,
        enough,
        state,
        wiring.terminals + bus,
        tie,
        proven,
    )
    situation, terminal, source = listed.reshape(-1, 3).T
    order = np.argsort(situation * wiring.points + terminal)
    pairs, first = (proof[::2], proof[1::2]), np.unique(own, return_index=True)[1]
    return own, Situations(
        situation[order], terminal[order], source[order], bus[first], tie[first], wiring.points, pairs
    )


def switch_sides(wiring: Wiring, closed: Bools, state: Ints, link: Ints, faulted: Ints) -> tuple[Ints, Rows]:
    """For switches that are taken as closed: one side of each, and its points, which are its buses and their terminals.

    `faulted` is the end of each switch that is nearer to the fault. The side that is listed is not much the larger.
    """
    side, row, point = _sides(wiring.graph, closed, wiring.trail(), state, link, faulted)
    return side, from_entries(1.0, row, point, len(link))


@kernel
def _situations(
    graph: Graph,
    closed_in: Bools,
    memory: tuple[Trail, Ints],
    sources: Floats,
    enough: Floats,
    state: Ints,
    vertex: Ints,
    tie: Ints,
    proven: bool,
) -> tuple[Ints, Ints, Ints]:
    (trail, ways), own, count = memory, np.empty(len(state), np.int64), 0
    listed, proof = [0][:0], [0][:0]
    known, known_in = np.zeros(len(sources), np.int64), np.full(len(sources), -1)  # by bus: a situation, and its state
    for k in range(len(state)):
        closed = closed_in[state[k]]
        if tie[k] < 0 and known_in[vertex[k]] == state[k]:
            own[k] = known[vertex[k]]
            continue
        if tie[k] >= 0:
            closed[tie[k]] = True
        size, _ = search(graph, closed, trail, vertex[k], SWITCHES_ONLY, sources, np.inf)
        buses = trail.found[:size].copy()
        for bus in buses:
            trail.barred[bus] = True
        for bus in buses:
            if tie[k] < 0:
                known[bus], known_in[bus] = count, state[k]
            for step in range(graph.starts[bus], graph.starts[bus + 1]):
                terminal, source = graph.link[step], NO_SOURCE
                if terminal >= graph.terminals or not closed[terminal]:
                    continue
                # Ways to two sources, found in any state, hold in this one if they are closed and pass by the node.
                holds = not proven and ways[terminal, 0] > 0
                for place in range(1, ways[terminal, 0] + 1 if holds else 0):
                    link = int(ways[terminal, place])
                    holds &= closed[link]
                    if size > 1:
                        holds &= not (trail.barred[graph.first[link]] or trail.barred[graph.second[link]])
                if holds:
                    source = SEVERAL_SOURCES
                elif not graph.dead_end[step]:
                    found, _ = search(graph, closed, trail, graph.target[step], TOWARDS_SOURCES, sources, enough[bus])
                    for place in range(found):
                        if sources[trail.found[place]]:
                            source = trail.found[place] if source == NO_SOURCE else SEVERAL_SOURCES
                    length = 0
                    for place in range(found if source == SEVERAL_SOURCES else 0):
                        at = trail.found[place]
                        while sources[trail.found[place]] and trail.via[at] >= 0:
                            link, length = trail.via[at], length + 1
                            if proven:
                                proof.append(count)
                                proof.append(link)
                            if length < ways.shape[1]:
                                ways[terminal, length] = link
                            at = graph.first[link] + graph.second[link] - at
                    if length:
                        ways[terminal, 0] = length if length < ways.shape[1] else 0
                if proven and source == SEVERAL_SOURCES:
                    proof.append(count)
                    proof.append(terminal)
                listed.append(count)
                listed.append(terminal)
                listed.append(source)
        for bus in buses:
            trail.barred[bus] = False
        if tie[k] >= 0:
            closed[tie[k]] = False
        own[k], count = count, count + 1
    return own, np.array(listed, np.int64), np.array(proof, np.int64)


@kernel
def _sides(
    graph: Graph, closed_in: Bools, trail: Trail, state: Ints, link: Ints, faulted: Ints
) -> tuple[Ints, Ints, Ints]:
    side, ones = np.empty(len(state), np.int64), np.ones(len(trail.found))
    rows, points = [0][:0], [0][:0]
    for k in range(len(state)):
        closed = closed_in[state[k]]
        was_closed, closed[link[k]] = closed[link[k]], False
        ends = faulted[k], graph.first[link[k]] + graph.second[link[k]] - faulted[k]
        # The two sides take turns with a growing limit, so that a bay does not have to search its whole station.
        turn, limit = FAULT_SIDE, 16.0
        while True:
            size, _ = search(graph, closed, trail, ends[turn], SWITCHES_ONLY, ones, limit)
            if trail.seen_in[ends[1 - turn]] == trail.searches[0]:
                turn, size = IN_LOOP, 0
            if size < limit:
                break
            turn, limit = 1 - turn, 2 * limit
        side[k], closed[link[k]] = turn, was_closed
        for bus in trail.found[:size]:
            rows.append(k)
            points.append(bus)
            for step in range(graph.starts[bus], graph.starts[bus + 1]):
                if graph.link[step] < graph.terminals and closed[graph.link[step]]:
                    rows.append(k)
                    points.append(graph.link[step])
    return side, np.array(rows, np.int64), np.array(points, np.int64)
