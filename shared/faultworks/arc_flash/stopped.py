"""Generators that are in service may stand still. A supply's breaker may be slow without their help."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.topology import Topology
from faultworks.arc_flash.arcs import SCHEMA, Ending, values
from faultworks.arrays import Ints
from faultworks.model import Study

# The generators of one network stop in this many groups, in every combination.
GROUPS = 3


def with_generators_stopped(network: Study) -> Iterator[tuple[str, Study]]:
    """The network with each combination stopped, and the ids of those generators."""
    generators = network["generators"]
    if not generators["in_service"].any():
        return
    rows, group = _groups(network)
    for combination in range(1, 2 ** (group.max(initial=-1) + 1)):
        stopped = np.sort(rows[(combination >> group) % 2 == 1])
        names = ", ".join(generators.ids[stopped[:5]]) + (f" and {len(stopped) - 5} more" if len(stopped) > 5 else "")
        yield names, network.with_tables({"generators": generators.with_values(stopped, "in_service", False)})


def as_bounds(arcs: pa.Table, stopped: str) -> pa.Table:
    """The arcs of such a network count for the bound, and not as the worst of the two cases.

    One below the model's range counts at its least current.
    """
    outcome = values(arcs, "outcome")
    arcs = _with(arcs, "stopped", stopped)
    of_cases = arcs.filter(outcome <= Ending.TOO_WEAK)
    as_found = (_with(of_cases, "outcome", int(each)) for each in (Ending.BETWEEN, Ending.CEILING))
    return pa.concat_tables([*as_found, arcs.filter(outcome > Ending.TOO_WEAK)])


def _groups(network: Study) -> tuple[Ints, Ints]:
    """The connected generators, and the group of each.

    The weakest is a group alone, and the next one or two are another. So any number of up to seven like sets is tried.
    """
    topology, generators = Topology(network), network["generators"]
    rows = np.flatnonzero(topology.connected[topology.terminals("generators")])
    island = topology.island[topology.nodes("generators")[rows]]
    order = np.lexsort(((generators["sr_mva"] / generators["xdss_pu"])[rows], island))
    rows, island = rows[order], island[order]
    rank, count = np.arange(len(rows)) - np.searchsorted(island, island), np.bincount(island)[island]
    return rows, np.minimum(np.where(count > 4, (rank + 1) // 2, rank), GROUPS - 1)


def _with(arcs: pa.Table, name: str, value: str | int) -> pa.Table:
    return arcs.set_column(SCHEMA.get_field_index(name), name, pa.repeat(value, len(arcs)))
