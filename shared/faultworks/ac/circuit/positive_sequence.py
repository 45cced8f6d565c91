"""The positive-sequence network, and the variants of it that the standard asks for. All have the same edges."""

from dataclasses import replace

import numpy as np

from faultworks.ac.circuit.corrections import Corrections
from faultworks.ac.circuit.edges import Edges, End, joined, make_edges, terminal_end
from faultworks.ac.circuit.topology import GRIDS, SOURCES, Topology
from faultworks.ac.formulas import impedances
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.model import Study, Table
from faultworks.model.topics.branches import PAIRS, SIDES3


def source_impedance(study: Study, name: str, case: str, c: Floats) -> Complexes:
    """The uncorrected ohms of each row of a table of `SOURCES`. `c` is by bus."""
    table = study[name]
    match name:
        case "feeders":
            bus = table.link("bus")
            return impedances.feeder_impedance(table, case, study["buses"]["un_kv"][bus], c[bus])
        case "generators":
            return impedances.generator_impedance(table)
        case "motors":
            return impedances.locked_rotor_impedance(table, rating_mva(table), impedances.motor_rx(table))
        case "asynchronous_generators" | "drives":
            return impedances.locked_rotor_impedance(table, rating_mva(table), table["rx"])
        case "doubly_fed":
            return impedances.doubly_fed_impedance(table)
    return np.asarray(table["r_ohm"] + 1j * table["x_ohm"])


def rating_mva(machines: Table) -> Floats:
    """Of all the machines in each row."""
    if machines.name == "motors":
        return impedances.motor_rating_mva(machines)
    return np.asarray(machines["sr_mva"] * machines.columns.get("count", 1))


def sources_in(case: str) -> tuple[str, ...]:
    return SOURCES if case == "max" else (*GRIDS, "generators")


def converters_in(study: Study, case: str) -> bool:
    """IEC 60909-0 leaves converters out of minimum currents, unless the study asks for them."""
    return case == "max" or bool(study.settings["sweep"]["converters_in_min"])


def winding_end(topology: Topology, table: Table, side: str) -> End:
    return terminal_end(topology, table.name, side, table["ur_hv_kv"] / table[f"ur_{side}_kv"])


def positive_edges(
    topology: Topology, corrections: Corrections, case: str, c: Floats, with_motors: bool = False
) -> Edges:
    """Converters with a negative-sequence impedance have an edge too, which is off here."""
    study = topology.study
    lines, reactors, two, three = study["lines"], study["reactors"], study["transformers"], study["transformers3"]
    groups = [
        make_edges(
            topology, t["in_service"], terminal_end(topology, t.name, "from"), terminal_end(topology, t.name, "to"), z
        )
        for t, z in ((lines, impedances.line_impedance(lines, case)), (reactors, _ohms(reactors, "r_ohm", "x_ohm")))
    ]
    hv, lv = winding_end(topology, two, "hv"), winding_end(topology, two, "lv")
    z_ohm, k, inner_k = impedances.transformer_impedance(two), corrections.transformers, corrections.inner_transformers
    groups.append(make_edges(topology, two["in_service"], hv, lv, z_ohm, k=k, inner_k=inner_k))
    if len(three):
        pairs = np.array([impedances.transformer_impedance(three, f"_{pair}") for pair in PAIRS]) * corrections.pairs
        star, k, inner_k = End(topology.star_node), corrections.transformers3, corrections.inner_transformers3
        for side, leg in zip(SIDES3, impedances.star_legs(*pairs), strict=True):
            winding = winding_end(topology, three, side)
            groups.append(make_edges(topology, three["in_service"], winding, star, leg, k=k, inner_k=inner_k))
    for name in (name for name in sources_in("max" if with_motors else case) if len(study[name])):
        rows, end = topology.connected[topology.terminals(name)], terminal_end(topology, name)
        z_ohm = source_impedance(study, name, case, c)
        if name == "generators":
            k, inner_k = corrections.generators, corrections.inner_generators
            groups.append(make_edges(topology, rows, end, None, z_ohm, k=k, inner_k=inner_k))
        else:
            groups.append(make_edges(topology, rows, end, None, z_ohm))
    converters = study["converters"]
    if converters_in(study, case) and converters.given("x2_ohm").any():
        rows = topology.connected[topology.terminals("converters")] & converters.given("x2_ohm")
        edges = make_edges(
            topology, rows, terminal_end(topology, "converters"), None, _ohms(converters, "r2_ohm", "x2_ohm")
        )
        groups.append(edges.without(edges.on))
    return joined(groups)


def edges_of(topology: Topology, edges: Edges, table: str, side: str = "") -> tuple[Ints, Ints]:
    """The edges that start at a table's terminals on one side, and the row of each."""
    terminals = topology.terminals(table, side)
    row = edges.first_terminal - (terminals[0] if len(terminals) else 0)
    found = np.flatnonzero((row >= 0) & (row < len(terminals)))
    return found, row[found]


def is_of(topology: Topology, edges: Edges, *tables: str) -> Bools:
    mask = np.zeros(len(edges), bool)
    for table in tables:
        mask[edges_of(topology, edges, table)[0]] = True
    return mask


def with_fictitious_resistance(topology: Topology, edges: Edges) -> Edges:
    found, row = edges_of(topology, edges, "generators")
    z_ohm = edges.z_ohm.copy()
    z_ohm.real[found] = impedances.fictitious_resistance(topology.study["generators"])[row]
    return replace(edges, z_ohm=z_ohm)


def negative_edges(topology: Topology, edges: Edges) -> Edges:
    generators = topology.study["generators"]
    found, row = edges_of(topology, edges, "generators")
    z_ohm = edges.z_ohm.copy()
    x2_ohm = generators["x2_pu"] * impedances.generator_base_ohm(generators)
    z_ohm.imag[found] = impedances.given_or(x2_ohm[row], z_ohm.imag[found])
    z_ohm.real[found] = impedances.given_or(generators["r2_ohm"][row], z_ohm.real[found])
    return replace(edges, z_ohm=z_ohm, on=edges.on | is_of(topology, edges, "converters"))


def _ohms(table: Table, resistance: str, reactance: str) -> Complexes:
    return np.asarray(table[resistance] + 1j * table[reactance])
