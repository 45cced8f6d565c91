"""Power station units: which are complete in this switching state, and which nodes lie inside each."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.topology import BRANCH_SIDES, GRIDS, Topology
from faultworks.arrays import Bools, Floats, Ints
from faultworks.sparse.graph import components, spread

# The columns of `windings`.
HV, MV, LV = range(3)


@dataclass(frozen=True)
class PowerStations:
    """A unit is a transformer with the generators that name it, its *members*.

    A generator is a member while both are connected and nothing but conductors lies between it and a lower winding.
    Otherwise each takes the correction factor of an ordinary generator or transformer.
    """

    transformer: Ints  # per unit; three-winding transformers are numbered after those with two
    windings: Ints  # per unit: the terminals of its transformer. Of two windings, the lower stands for MV and LV
    feeding: Bools  # shaped as `windings`: a member feeds that winding
    nodes: Ints  # per unit: those at which its factors act. Repeats fill the rows to one length
    tied: Bools  # per unit: its auxiliary network has another supply, so only the generators' levels count as inside
    generator: Ints  # per member: its row
    unit: Ints  # per member
    winding: Ints  # per member: MV or LV
    inside: Ints  # per node: the unit that a fault there is inside of, or -1
    at_terminals: Bools  # per node: inside, at a member's voltage
    ur_kv: Floats  # per node that is `at_terminals`: the highest rated voltage of the members at its level
    broken: Bools  # per generator: connected and names a transformer, but forms no unit with it

    def __len__(self) -> int:
        return len(self.transformer)

    def total(self, by_member: Floats) -> Floats:
        """The sum over the members of each unit."""
        return np.bincount(self.unit, by_member, len(self)).astype(float)


def winding_terminals(topology: Topology) -> Ints:
    """By transformer, numbered as `unit_transformer` links them: the terminals of HV, MV and LV."""
    sides = {"transformers": ("hv", "lv", "lv"), "transformers3": ("hv", "mv", "lv")}
    return np.vstack([np.column_stack([topology.terminals(name, side) for side in sides[name]]) for name in sides])


def find_power_stations(topology: Topology) -> PowerStations:
    generators = topology.study["generators"]
    named = (generators.link("unit_transformer") >= 0) & topology.connected[topology.terminals("generators")]
    generator, inside, ur_kv = np.flatnonzero(named), np.full(topology.size, -1), np.zeros(topology.size)
    if not len(generator):
        none, rows = generator, np.zeros((0, 3), np.int64)
        return PowerStations(none, rows, rows > 0, rows, none > 0, none, none, none, inside, inside >= 0, ur_kv, named)

    terminals, joined = winding_terminals(topology), _joined_windings(topology, generator)
    generator, joined = generator[joined.any(axis=1)], joined[joined.any(axis=1)]
    transformer, unit = np.unique(generators.link("unit_transformer")[generator], return_inverse=True)
    windings, own = terminals[transformer], topology.nodes("generators")[generator]
    feeding = np.zeros(windings.shape, bool)
    np.logical_or.at(feeding, unit, joined)
    # Where both lower windings are joined to it, a member counts as on the one at its own node.
    at_mv = joined[:, MV] & (~joined[:, LV] | (topology.terminal_node[windings[unit, MV]] == own))
    broken = named.copy()
    broken[generator] = False

    yard = _yards(topology, transformer)
    home = np.zeros(len(transformer), np.int64)  # per unit: the yard behind its transformer
    home[unit] = yard[own]
    supplied = spread(yard, np.append(topology.sources_at(*GRIDS), topology.terminal_node[windings[:, HV]]))
    tied = np.isin(home, yard[supplied]) | (np.bincount(home, minlength=1)[home] > 1)
    by_level, by_yard = inside.copy(), inside.copy()
    by_level[topology.level[own]] = unit
    by_yard[home[~tied]] = np.flatnonzero(~tied)
    at_terminals = by_level[topology.level] >= 0
    np.maximum.at(ur_kv, topology.level[own], generators["ur_kv"][generator])
    return PowerStations(
        transformer,
        windings,
        feeding,
        _unit_nodes(topology, transformer, windings, unit, own),
        tied,
        generator,
        unit,
        np.where(at_mv, MV, LV),
        np.where(at_terminals, by_level[topology.level], by_yard[yard]),
        at_terminals,
        ur_kv[topology.level],
        broken,
    )


def _joined_windings(topology: Topology, generator: Ints) -> Bools:
    """By generator and winding of its transformer: whether conductors join the two, so that they make a unit."""
    transformer = topology.study["generators"].link("unit_transformer")[generator]
    windings = winding_terminals(topology)[transformer]
    own = topology.level[topology.nodes("generators")[generator]]
    joined = topology.connected[windings] & (topology.level[topology.terminal_node[windings]] == own[:, None])
    joined &= (topology.connected[windings[:, HV]] & ~joined[:, HV])[:, None]
    # Generators that are joined to each other but name different transformers make no unit with either.
    levels, _ = np.unique(np.stack([own, transformer])[:, joined.any(axis=1)], axis=1)
    return np.asarray(joined & (np.bincount(levels, minlength=topology.size)[own] == 1)[:, None])


def _yards(topology: Topology, transformer: Ints) -> Ints:
    """A label for each group of nodes that stays joined when the units' high-voltage windings are cut off."""
    count = len(topology.study["transformers"])
    others = np.ones(count + len(topology.star_node), bool)
    others[transformer] = False
    rows = {"transformers": others[:count], "transformers3": others[count:]}
    first, second = topology.joins(*BRANCH_SIDES, rows=rows)
    three = transformer[transformer >= count] - count
    first = np.concatenate([first, *(topology.nodes("transformers3", side)[three] for side in ("mv", "lv"))])
    return components(topology.size, first, np.append(second, np.tile(topology.star_node[three], 2)))


def _unit_nodes(topology: Topology, transformer: Ints, windings: Ints, unit: Ints, member_node: Ints) -> Ints:
    ends = topology.terminal_node[windings]
    star = np.append(topology.nodes("transformers", "hv"), topology.star_node)[transformer]
    owners = np.append(np.repeat(np.arange(len(ends)), 4), unit)
    nodes = np.append(np.column_stack([ends, star]), member_node)
    owners, nodes = np.divmod(np.unique(owners * topology.size + nodes), topology.size)
    place = np.arange(len(owners)) - np.searchsorted(owners, owners)
    filled = np.repeat(ends[:, :1], place.max(initial=2) + 1, axis=1)
    filled[owners, place] = nodes
    return filled
