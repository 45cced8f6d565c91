"""Picks the part of a network that a diagram has room for."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from faultworks.arrays import Bools, Ints
from faultworks.model import Study, Table, declaration
from faultworks.report.diagram.conventions import Conventions


def terminals(network: Conventions) -> dict[str, list[str]]:
    """For each table of the network's elements, its fields that name a bus."""
    found = {
        name: [key for key, field in table.fields.items() if field.metadata.get("refers_to") == network.buses]
        for name, table in declaration.tables().items()
        if table.section == network.section
    }
    return {name: fields for name, fields in found.items() if fields}


def joined_buses(study: Study, ends: Mapping[str, list[str]]) -> Ints:
    """Two rows: the buses at the ends of each branch, open or closed. Three windings make three pairs."""
    pairs = [
        np.stack([study[name].link(first), study[name].link(second)])
        for name, fields in ends.items()
        for first, second in combinations(fields, 2)
    ]
    return np.concatenate(pairs, axis=1)


def conducting(study: Study, ends: Mapping[str, list[str]]) -> Bools:
    """For each pair of `joined_buses`, whether its branch is in service and closed at both ends."""

    def closed(table: Table, *fields: str) -> Bools:
        flags = ["in_service", "closed", *(field.replace("_bus", "_closed") for field in fields)]
        return np.asarray(np.all([table[flag] for flag in flags if flag in table.columns], axis=0))

    return np.concatenate(
        [closed(study[name], *pair) for name, fields in ends.items() for pair in combinations(fields, 2)]
    )


def neighbourhood(study: Study, ends: Mapping[str, list[str]], count: int, centre: int, most: int) -> Ints:
    """Up to `most` of the `count` buses: those fewest elements away from `centre`, open or closed, in input order."""
    rows, columns = joined_buses(study, ends)
    links = coo_array((np.ones(len(rows)), (rows, columns)), shape=(count, count)).tocsr()
    return np.sort(breadth_first_order(links, centre, directed=False, return_predecessors=False)[:most])
