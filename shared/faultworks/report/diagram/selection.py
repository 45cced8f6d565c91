"""Picks the part of a network that a diagram has room for."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from faultworks.arrays import Ints
from faultworks.model import Study, declaration
from faultworks.report.diagram.conventions import Conventions


def terminals(network: Conventions) -> dict[str, list[str]]:
    """For each table of the network's elements, its fields that name a bus."""
    found = {
        name: [key for key, field in table.fields.items() if field.metadata.get("refers_to") == network.buses]
        for name, table in declaration.tables().items()
        if table.section == network.section
    }
    return {name: fields for name, fields in found.items() if fields}


def neighbourhood(study: Study, ends: Mapping[str, list[str]], count: int, centre: int, most: int) -> Ints:
    """Up to `most` of the `count` buses: those fewest elements away from `centre`, open or closed, in input order."""
    pairs = [
        np.stack([study[name].link(first), study[name].link(second)])
        for name, fields in ends.items()
        for first, second in combinations(fields, 2)
    ]
    rows, columns = np.concatenate(pairs, axis=1)
    links = coo_array((np.ones(len(rows)), (rows, columns)), shape=(count, count)).tocsr()
    return np.sort(breadth_first_order(links, centre, directed=False, return_predecessors=False)[:most])
