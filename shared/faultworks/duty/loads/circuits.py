"""What the wiring says of a protective device's circuit, where the study does not."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Ints
from faultworks.duty.loads.sites import device_links
from faultworks.model.topics.devices_rules import BREAKERS, is_kind
from faultworks.sparse.graph import components, matches


def supply_ends(wiring: Wiring, devices: Ints, link: Ints) -> Ints:
    """`link`, but for a cable the end of its line that is nearer to a supply, wherever its row stands."""
    cables = np.flatnonzero(is_kind(wiring.topology.study["devices"], "cable")[devices] & (link >= 0))
    cables = cables[link[cables] < wiring.terminals]
    if not (len(cables) and wiring.supplies.any()):
        return link
    # An open link is a long way round.
    lengths = np.where(wiring.closed, 1.0, wiring.points)
    graph = csr_array((lengths, (wiring.first, wiring.second)), shape=(wiring.points,) * 2)
    distance = dijkstra(graph, directed=False, indices=np.flatnonzero(wiring.supplies), min_only=True)
    own, far, found = link[cables], wiring.far_terminals[link[cables], 0], link.copy()
    found[cables] = np.where((far >= 0) & (distance[wiring.first[far]] < distance[wiring.first[own]]), far, own)
    return found


def further_buses(wiring: Wiring, devices: Ints, link: Ints, closable: Bools) -> tuple[Ints, Ints]:
    """Pairs of a device without `protected_bus` and a bus beyond its element that no other device stands before.

    Such a circuit ends at transformers, and one that has a supply of its own is not followed.
    """
    table, terminals = wiring.topology.study["devices"], wiring.terminals
    links = device_links(wiring)
    passable = wiring.closed | closable
    passable[:terminals] &= ~wiring.of("transformers", "transformers3")[:terminals]
    passable[links[is_kind(table, *BREAKERS, "fuse") & table["in_service"] & (links >= 0)]] = False
    part = components(wiring.points, wiring.first[passable], wiring.second[passable])

    owner = np.where(is_kind(table, "cable")[devices], table.link("limited_by")[devices], devices)
    rows = np.flatnonzero((link >= 0) & (links[owner] >= 0) & ~table.given("protected_bus")[owner])
    owner, here = owner[rows], terminals + table.link("bus")[owner[rows]]
    beyond = part[wiring.other_end(links[owner], here)]
    radial = (beyond != part[here]) & (np.bincount(part, wiring.supplies)[beyond] == 0)
    pair, bus = matches(beyond[radial], part[terminals:])
    # A coupler or an incomer may as well be there for faults on its own bus.
    on_line = np.isin(link[rows], np.flatnonzero(wiring.of("lines", "reactors")[:terminals]))
    inward = (owner == devices[rows]) & ~on_line
    return np.append(devices[rows[radial][pair]], owner[inward]), np.append(bus, here[inward] - terminals)


def fed_otherwise(wiring: Wiring, devices: Ints, points: Ints, closable: Bools) -> Bools:
    """For pairs of a device and a point: whether a supply can reach the point without passing the device's node."""
    node = wiring.topology.bus_node[wiring.topology.study["devices"].link("bus")[devices]]
    found, link_node = np.zeros(len(devices), bool), wiring.node[wiring.first]
    for own in np.unique(node).tolist():
        passable, rows = (wiring.closed | closable) & (link_node != own), node == own
        part = components(wiring.points, wiring.first[passable], wiring.second[passable])
        found[rows] = np.bincount(part, wiring.supplies)[part[points[rows]]] > 0
    return found
