"""Which items of equipment depend on an implausible value."""

from collections.abc import Sequence

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.dc.installation import read_installation
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import LINES, SOURCES
from faultworks.model.topics.dc_plausibility import implausible_values


def implausible_in_rows(study: Study, table: str, rows: Ints) -> dict[str, Bools]:
    """By field: which of `rows` hold an implausible value."""
    doubts: dict[str, Bools] = {}
    for found in implausible_values(study):
        if found.table.name == table:
            doubts[found.field] = found.rows[rows] | doubts.get(found.field, False)
    return doubts


def implausible_in_network(study: Study, line_rows: Ints, places: Sequence[Ints]) -> dict[str, Bools]:
    """By `table.field`: the items whose currents depend on an implausible value of the network.

    Each item has a row of the lines or -1, and a bus in each of `places`. It depends on its own line, on the sources of
    its islands, and on the lines between those and its buses.
    """
    found = [each for each in implausible_values(study) if each.table.name in (LINES, *SOURCES)]
    if not found:
        return {}
    installation, doubts = read_installation(study, "max"), {}
    blocks, buses = installation.blocks, np.array(places)
    for table, field, rows, _ in found:
        if table.name == LINES:
            doubtful_blocks = installation.line_block[rows[installation.line_rows]]
            # For each bus: whether such a block lies between it and the root of its island.
            behind = blocks.along_chains(np.isin(blocks.block, doubtful_blocks).astype(float)) > 0
            source_buses = installation.source_bus[behind[installation.source_bus]]
            depends = np.append(rows, False)[line_rows] | behind[buses].any(axis=0)
        else:
            source_buses, depends = table.link("bus")[rows], np.zeros(len(line_rows), bool)
        islands = installation.island[source_buses]
        doubts[f"{table.name}.{field}"] = depends | np.isin(installation.island[buses], islands[islands >= 0]).any(
            axis=0
        )
    return doubts
