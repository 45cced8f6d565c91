"""The `line_faults` table: faults at fractions of a line's length.

The lines are cut at those points, all at once, and the new nodes are swept like any others. Of several circuits in one
row, one is faulted.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import InitialCurrents
from faultworks.ac.currents.probes import Probes, bus_probes, terminal_members
from faultworks.ac.tables.faults import BusSweep, swept
from faultworks.arrays import Floats, Ints, result_table, texts
from faultworks.model import Study, Table
from faultworks.model.topics.mutual_couplings import PREFIXES
from faultworks.sparse.graph import matches

# Pieces of two lines that share less than this part of a coupled stretch only meet at their ends.
_TOUCHING = 1e-12


def swept_lines(study: Study) -> Ints:
    chosen = study.settings["sweep"]["lines"]
    return np.arange(len(study["lines"])) if chosen is None else study["lines"].find(list(dict.fromkeys(chosen)))


def line_fault_table(study: Study, lines: Ints, case: str, scenario: str) -> pa.Table:
    """Ends and inner points are solved apart, so that cutting a line's capacitance leaves the ends as they are."""
    fractions = np.unique(study.settings["sweep"]["line_fractions"])
    inner = (fractions > 0) & (fractions < 1)
    groups = [group for group in (fractions[inner], fractions[~inner]) if len(group)]
    table = pa.concat_tables(_faults(study, lines, group, case, scenario) for group in groups)
    return table.sort_by([("_place", "ascending"), ("fraction", "ascending")]).drop_columns("_place")


def _faults(study: Study, lines: Ints, fractions: Floats, case: str, scenario: str) -> pa.Table:
    cuts = fractions[(fractions > 0) & (fractions < 1)]
    circuit = Circuit(_cut(study, lines, cuts), case)
    topology, table = circuit.topology, study["lines"]
    line, fraction = np.repeat(np.arange(len(lines)), len(fractions)), np.tile(fractions, len(lines))
    section = len(table) + line * (len(cuts) + 1) + np.searchsorted(cuts, fraction, "right")
    at_end = fraction == 1
    terminal = np.where(
        at_end, topology.terminals("lines", "to")[section], topology.terminals("lines", "from")[section]
    )
    probes = bus_probes(circuit, topology.terminal_bus[terminal], topology.terminal_node[terminal])
    dead = ~table["in_service"][lines[line]]
    probes = replace(probes, node=np.where(dead, topology.bus_node[line - len(lines)], probes.node))

    faults, sweep = swept(study, "faults"), BusSweep(circuit, topology.terminal_bus[terminal], probes)
    both = _sides(circuit, probes, np.where(dead, -1, terminal), faults)
    if islands := sweep.islands:
        stiff = _sides(islands.stiff, islands.probes_in(islands.stiff), terminal[islands.rows], faults)
        both[:, :, islands.rows] = stiff * [islands.scale(fault) for fault in faults]
    ahead, behind = both.reshape(2, -1)
    flipped = np.tile(at_end, len(faults))
    sides = result_table(
        {
            "ikss_from_ka": np.where(flipped, ahead, behind),
            "ikss_to_ka": np.where(flipped, behind, ahead),
            "_place": (np.arange(len(faults))[:, None] * len(lines) + line).ravel(),
        }
    )
    keys = {"scenario": scenario, "line": texts(table.ids[lines[line]]), "fraction": fraction}
    labels = {name: texts(table[name][lines[line]]) for name in ("name", "asset_id")}
    rows = sweep.rows(keys, labels)
    for name in sides.column_names:
        rows = rows.add_column(rows.column_names.index("name"), name, sides[name])
    return rows


def _sides(circuit: Circuit, probes: Probes, terminals: Ints, faults: list[str]) -> Floats:
    """By side, fault type and place: I''k that arrives through each terminal, and that from elsewhere."""
    members = terminal_members(circuit, terminals)
    sides = (InitialCurrents(circuit, probes.measuring(*how)) for how in ((False, members), (True, -members)))
    return np.array([[side.of(fault).ikss_ka for fault in faults] for side in sides])


def _cut(study: Study, lines: Ints, cuts: Floats) -> Study:
    """The study with one circuit of each line as sections, after the other lines.

    The last buses, one for each line, are connected to nothing: faults on a line that is out of service go there.
    """
    table, buses, count = study["lines"], study["buses"], len(cuts)
    start, end = table.link("from_bus")[lines], table.link("to_bus")[lines]
    new_buses = buses.take(np.concatenate([np.arange(len(buses)), np.repeat(start, count), start]))
    joints = len(buses) + np.arange(len(lines) * count).reshape(len(lines), count)
    new_buses = new_buses.with_values(joints.ravel(), "in_service", True)

    sections = len(table) + np.arange(len(lines) * (count + 1)).reshape(len(lines), count + 1)
    cut = table.take(np.append(np.arange(len(table)), np.repeat(lines, count + 1)))
    for rows, field, value in (
        (lines, "in_service", table["in_service"][lines] & (table["parallel"][lines] > 1)),
        (lines, "parallel", np.maximum(table["parallel"][lines] - table["in_service"][lines], 1)),
        (sections, "earthed_both_ends", False),
        (sections, "parallel", 1),
        (sections, "length_km", np.outer(table["length_km"][lines], np.diff([0, *cuts, 1]))),
        (sections[:, 1:], "from_closed", True),
        (sections[:, :-1], "to_closed", True),
    ):
        cut = cut.with_values(rows, field, value)
    links = {
        "from_bus": np.append(table.link("from_bus"), np.column_stack([start, joints])),
        "to_bus": np.append(table.link("to_bus"), np.column_stack([joints, end])),
    }
    tables = {"buses": new_buses, "lines": replace(cut, links=links)}
    if len(study["mutual_couplings"]):
        # An earthed line stays whole in its own row, and so do the circuits of a row that are not faulted.
        whole, bounds = np.arange(len(table)), np.array([0, *cuts, 1])
        origin = np.append(whole, np.repeat(lines, count + 1))
        begins = np.append(np.zeros(len(table)), np.tile(bounds[:-1], len(lines)))
        ends = np.append(np.ones(len(table)), np.tile(bounds[1:], len(lines)))
        tables["mutual_couplings"] = _cut_couplings(study["mutual_couplings"], origin, begins, ends)
    return study.with_tables(tables)


def _cut_couplings(table: Table, origin: Ints, start: Floats, end: Floats) -> Table:
    """A coupling for each two pieces that run side by side. A piece is line `origin` from `start` to `end`."""
    row, piece = matches(table.link("line"), origin)
    pair, other_piece = matches(table.link("other_line")[row], origin)
    cut, pieces = table.take(row[pair]), (piece[pair], other_piece)

    # Each line's stretch, as its fractions at the two ends of the shared route.
    other = np.stack([cut["other_from_fraction"], cut["other_to_fraction"]])
    stretches = np.stack([cut["from_fraction"], cut["to_fraction"]]), np.where(cut["opposed"], other[::-1], other)
    # Each piece's ends along that route, which runs from 0 to 1.
    spans = [
        np.sort((np.stack([start[own], end[own]]) - near) / (far - near), axis=0)
        for own, (near, far) in zip(pieces, stretches, strict=True)
    ]
    shared = np.clip([np.maximum(spans[0][0], spans[1][0]), np.minimum(spans[0][1], spans[1][1])], 0, 1)

    columns, links = dict(cut.columns), {}
    for prefix, own, (near, far) in zip(PREFIXES, pieces, stretches, strict=True):
        fractions = np.sort((near + shared * (far - near) - start[own]) / (end - start)[own], axis=0)
        columns[f"{prefix}from_fraction"], columns[f"{prefix}to_fraction"] = fractions
        links[f"{prefix}line"] = own
    return replace(cut, columns=columns, links=links).take(np.flatnonzero(shared[1] - shared[0] > _TOUCHING))
