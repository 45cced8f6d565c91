"""Islands that only grid-forming converters supply, as circuits in which those converters are voltage sources."""

from dataclasses import replace

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Table, declaration
from faultworks.model.columns import read_table
from faultworks.model.problems import Problems
from faultworks.sparse.graph import spread


def able_to_form(topology: Topology) -> Ints:
    """The rows of the grid-forming converters that are connected."""
    connected = topology.connected[topology.terminals("converters")]
    return np.flatnonzero(topology.study["converters"]["grid_forming"] & connected)


def forming(topology: Topology) -> Ints:
    """Those of them that no feeder or generator is joined to. The others follow the grid, as any converter."""
    rows = able_to_form(topology)
    return np.asarray(rows[~topology.fed[topology.nodes("converters")[rows]]])


def formed(topology: Topology) -> Bools:
    """By node: whether it lies in the island of such a converter."""
    return spread(topology.island, topology.nodes("converters")[forming(topology)])


def rated_current(topology: Topology) -> Floats:
    """Of each converter, per unit."""
    table = topology.study["converters"]
    return np.asarray(table["sr_mva"] * given_or(topology.un_kv[topology.nodes("converters")] / table["ur_kv"], 1))


def behind_reactance(circuit: Circuit, x_pu: Floats) -> Circuit:
    """The circuit with each `forming` converter as an equivalent of this reactance, in the last rows of that table.

    Its nodes are those of `circuit`.
    """
    study, rows = circuit.study, forming(circuit.topology)
    converters, known = study["converters"].take(rows), study["equivalents"]
    x_ohm = x_pu * study["buses"]["un_kv"][converters.link("bus")] ** 2
    columns = {name: converters[name] for name in ("id", "bus", "asset_id", "earthed")}
    columns |= {"x_ohm": x_ohm, "x0_ohm": x_ohm}
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    declared = declaration.tables()["equivalents"].fields
    added = read_table("equivalents", declared, [dict(zip(columns, row, strict=True)) for row in cells], Problems())
    tables = {
        "equivalents": _appended(known, replace(added, links={"bus": converters.link("bus")})),
        "converters": study["converters"].with_values(rows, "in_service", False),
    }
    return Circuit(study.with_tables(tables), circuit.case)


def _appended(table: Table, more: Table) -> Table:
    columns, stated, links = (
        {name: np.append(values, new[name]) for name, values in old.items()}
        for old, new in ((table.columns, more.columns), (table.stated, more.stated), (table.links, more.links))
    )
    return Table(table.name, columns, stated, links)
