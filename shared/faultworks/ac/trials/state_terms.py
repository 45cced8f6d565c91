"""What a batch of states changes in each sequence network, as terms on its ports."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.trials.network_ports import NetworkPorts
from faultworks.ac.trials.states import States
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.sparse.graph import components, matches
from faultworks.sparse.ports import Terms, Variants
from faultworks.sparse.rows import Rows, from_entries, one_each, stacked


def at_ports(owner: Ints, port: Ints, own: Complexes) -> Terms:
    """Terms of one port each."""
    return Terms(owner, one_each(port), own)


def opening(ports: NetworkPorts, owner: Ints, port: Ints, nodes: Ints, kv: Floats | float = 1.0) -> Terms:
    """`kv` is the voltage at `nodes` for ports in edges, which count in kV and siemens and not per unit."""
    return at_ports(owner, port, ports.when_open(nodes, ports.admittance[port] * kv**2) / kv**2)


def closing(ports: NetworkPorts, wiring: Wiring, owner: Ints, link: Ints) -> Terms:
    signs, rows = np.repeat([1.0, -1.0], len(link)), np.tile(np.arange(len(link)), 2)
    across = from_entries(signs, rows, ports.link_ends(link).ravel(), len(link))
    return Terms(owner, across, ports.when_closed(wiring.node[wiring.first[link]]))


def recorrecting(ports: NetworkPorts, owner: Ints, edge: Ints, k: Floats) -> Terms:
    """Gives edges the correction factor `k`, by the impedance in series that makes the difference."""
    edges = ports.network.edges
    added_ohm = (k - edges.k[edge]) * edges.z_ohm[edge] * edges.on[edge]
    changed = added_ohm != 0
    return at_ports(owner[changed], ports.in_edge(edge[changed]), -1 / added_ohm[changed])


def in_order(groups: Sequence[Terms]) -> Terms:
    """Sorted by owner. An owner's terms keep the order of the groups."""
    filled = [group for group in groups if len(group.owner)] or groups[:1]
    if len(filled) == 1 and (np.diff(filled[0].owner) >= 0).all():
        return filled[0]
    owner = np.concatenate([group.owner for group in filled])
    order, own = np.argsort(owner, kind="stable"), np.concatenate([group.own for group in filled])
    return Terms(owner[order], stacked([group.ports for group in filled]).take(order), own[order])


class StateTerms:
    """States that are `beyond` an update get no terms."""

    def __init__(self, states: States) -> None:
        self.states, self._wiring = states, states.baseline.wiring
        self._variants: dict[SequenceNetwork, Variants] = {}

    def variants(self, circuit: Circuit, network: SequenceNetwork) -> Variants:
        """`network` is one of `circuit`."""
        if network not in self._variants:
            ports, none = self.states.baseline.ports(network), np.zeros(0, np.int64)
            groups = list(self._terms(circuit, ports)) if len(self._changed[0]) else [at_ports(none, none, none + 0j)]
            self._variants[network] = ports.variants(in_order(groups), self.states.count)
        return self._variants[network]

    def _terms(self, circuit: Circuit, ports: NetworkPorts) -> Iterator[Terms]:
        """What joins nodes comes first, then what opens, and last what closes a loop.

        It would cost many digits to cut off a part that a later term supplies again, or to close a link beside one that
        is still to open.
        """
        states, wiring, edges = self.states, self._wiring, ports.network.edges
        (state, link), owner = self._changed, edges.owner(wiring.topology)
        is_closed = states.closed[state, link]
        joining, looping = self._closures
        yield closing(ports, wiring, state[joining], link[joining])

        # A branch that is out loses its edges, which are fewer than its terminals.
        removed_in, element = states.removed
        branch = wiring.is_branch[element] & ~states.beyond[removed_in]
        pair, edge = matches(element[branch], np.where(edges.on, wiring.element[owner], -1))
        yield opening(ports, removed_in[branch][pair], ports.in_edge(edge), edges.first[edge], edges.first_kv[edge])
        gone = np.isin(
            state * wiring.points + wiring.second[link], removed_in[branch] * wiring.points + element[branch]
        )
        parted = ~is_closed & (link < wiring.terminals) & ~gone
        yield opening(ports, state[parted], ports.raising(link[parted]), wiring.node[link[parted]])

        split_in, nodes, points = self._sections
        raised = points.shifted(wiring.points)
        interrupted = np.bincount(raised.row_numbers, ports.admittance[raised.columns], raised.height).astype(float)
        yield Terms(split_in, raised, ports.when_open(nodes, interrupted))

        dissolved_in, unit = np.nonzero(states.stations.dissolved & ~states.beyond[:, None])
        if len(unit):
            pair, edge = matches(unit, ports.network.edge_unit)
            alone, k = circuit.unitless.edges, np.ones(wiring.terminals)
            k[wiring.element[alone.first_terminal]] = alone.k
            yield recorrecting(ports, dissolved_in[pair], edge, k[wiring.element[owner[edge]]])

        yield closing(ports, wiring, state[looping], link[looping])
        state, link = state[is_closed], link[is_closed]
        # A bare bus that is now joined to something must lose its anchor.
        ends = wiring.end_points(link).ravel()
        _, first = np.unique(np.tile(state, 2) * wiring.points + wiring.node[ends], return_index=True)
        first = first[np.isin(wiring.node[ends[first]], ports.network.anchors)]
        yield at_ports(np.tile(state, 2)[first], ports.injection(ends[first]), np.full(len(first), -1 - 1e-9 + 0j))

    @cached_property
    def _changed(self) -> tuple[Ints, Ints]:
        state, link = self.states.changed
        kept = ~self.states.beyond[state] if len(state) else state > 0
        return state[kept], link[kept]

    @cached_property
    def _closures(self) -> tuple[Ints, Ints]:
        """The entries of `_changed` that close: those that form no loop among the nodes, and those that do.

        A switch within one node is in neither. All it can do is to hold that node's sections together.
        """
        wiring, (state, link) = self._wiring, self._changed
        entry = np.flatnonzero(self.states.closed[state, link])
        ends = wiring.node[wiring.end_points(link[entry])]
        apart = ends[0] != ends[1]
        entry, keys = entry[apart], (state[entry] * wiring.points + ends)[:, apart]
        nodes, place = np.unique(keys.ravel(), return_inverse=True)
        first, second = place.reshape(2, -1)
        group = components(len(nodes), first, second)
        is_tree = (np.bincount(group[first]) < np.bincount(group))[group[first]]
        return entry[is_tree], entry[~is_tree]

    @cached_property
    def _sections(self) -> tuple[Ints, Ints, Rows]:
        """The sections that open switches part from their nodes: the state, the node and the points of each.

        The largest section of a node stays the node. All the points of another are raised against it as one.
        """
        wiring, (state, link) = self._wiring, self._changed
        parting = (link >= wiring.terminals) & ~self.states.closed[state, link]
        within = wiring.node[wiring.first[wiring.terminals :]] == wiring.node[wiring.second[wiring.terminals :]]
        switches = np.flatnonzero(within) + wiring.terminals
        # By point: the bus that it goes with.
        home = np.append(wiring.first[: wiring.terminals], np.arange(wiring.terminals, wiring.points))
        owners, nodes, members = [], [], []
        for own in np.unique(state[parting]).tolist():
            for node in np.unique(wiring.node[wiring.first[link[parting & (state == own)]]]).tolist():
                points = np.flatnonzero(wiring.node == node)
                still = switches[(wiring.node[wiring.first[switches]] == node) & self.states.closed[own, switches]]
                ends = (np.searchsorted(points, end[still]) for end in (wiring.first, wiring.second))
                section = components(len(points), *ends)[np.searchsorted(points, home[points])]
                labels, sizes = np.unique(section, return_counts=True)
                for label in np.delete(labels, np.argmax(sizes)):
                    owners.append(own)
                    nodes.append(node)
                    members.append(points[section == label])
        row = np.repeat(np.arange(len(members)), [len(points) for points in members]).astype(np.int64)
        matrix = from_entries(1.0, row, np.concatenate([row[:0], *members]), len(members))
        return np.array(owners, np.int64), np.array(nodes, np.int64), matrix
