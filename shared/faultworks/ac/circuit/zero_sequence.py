"""The zero-sequence network.

Equipment whose data is missing gets edges of NaN ohms wherever it might conduct, so that the faults which depend on it
can be told from those which do not.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from faultworks.ac.circuit.corrections import Corrections
from faultworks.ac.circuit.edges import Edges, End, joined, make_edges, terminal_end
from faultworks.ac.circuit.mutuals import Mutuals
from faultworks.ac.circuit.positive_sequence import edges_of, source_impedance, winding_end
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Complexes, Floats
from faultworks.model import Study, Table
from faultworks.model.topics.branches import PAIRS, SIDES2, SIDES3
from faultworks.model.topics.mutual_couplings import stretches_km
from faultworks.model.vector_groups import Windings, read_windings

EARTHING_SOURCES = ("feeders", "equivalents", "generators", "earthing_transformers")


def zero_edges(topology: Topology, corrections: Corrections, case: str, c: Floats) -> tuple[Edges, Bools]:
    """The edges, and which of them are line capacitances."""
    couplings = topology.study["mutual_couplings"]
    if len(couplings):
        # A coupled line induces currents in the loops of a dead network too.
        coupled = np.append(couplings.link("line"), couplings.link("other_line"))
        topology = topology.also_feeding(topology.nodes("lines", "from")[coupled])
    conductors = joined(
        [
            *_series(topology, case),
            *_two_windings(topology, corrections),
            *_three_windings(topology, corrections),
            *_sources(topology, corrections, case, c),
        ]
    )
    edges = joined([conductors, *_capacitances(topology)])
    if len(couplings):
        edges = replace(edges, mutuals=_mutuals(topology, edges, case))
    return edges, np.arange(len(edges)) >= len(conductors)


def reactor_zero_impedance(reactors: Table) -> Complexes:
    z_ohm = given_or(reactors["r0_ohm"], reactors["r_ohm"]) + 1j * given_or(reactors["x0_ohm"], reactors["x_ohm"])
    return np.where(reactors["zero_sequence_known"], z_ohm, np.nan)


def transformer_zero_impedance(transformers: Table, tag: str = "") -> Complexes:
    z1 = impedances.transformer_impedance(transformers, tag)
    return np.asarray(z1.real * given_or(transformers[f"r0_r1{tag}"], 1) + 1j * z1.imag * transformers[f"x0_x1{tag}"])


def source_zero_impedance(study: Study, name: str, case: str, c: Floats) -> Complexes:
    """Uncorrected and without the neutral's, for a table of `EARTHING_SOURCES`."""
    table = study[name]
    if name == "feeders":
        x0_x1, r0_x0 = table["x0_x1"], table["r0_x0"]
        if case == "min":
            x0_x1, r0_x0 = given_or(table["x0_x1_min"], x0_x1), given_or(table["r0_x0_min"], r0_x0)
        x0_ohm = source_impedance(study, name, case, c).imag * x0_x1
        return np.asarray(x0_ohm * (given_or(r0_x0, impedances.feeder_rx(table, case)) + 1j))
    if name == "generators":
        r0_ohm = given_or(table["r0_ohm"], impedances.generator_impedance(table).real)
        return np.asarray(r0_ohm + 1j * table["x0_pu"] * impedances.generator_base_ohm(table))
    return np.asarray(table["r0_ohm"] + 1j * table["x0_ohm"])


def earthed_windings(transformers: Table, sides: tuple[str, ...]) -> tuple[Windings, Bools]:
    """The vector groups, and which windings have an earthed neutral. An autotransformer's is that of its hv side."""
    windings = read_windings(transformers["vector_group"], len(sides))
    stated = np.column_stack([transformers.given(f"{side}_earthed") for side in sides])
    chosen = np.column_stack([transformers[f"{side}_earthed"] for side in sides])
    earthed = np.where(stated, chosen, windings.neutral) & windings.known[:, None]
    earthed[windings.auto, 1] = earthed[windings.auto, 0]
    return windings, earthed


def _neutral(table: Table, side: str = "") -> Complexes:
    """3 ZN; for a winding, referred to the high-voltage side."""
    if not side:
        return np.asarray(3 * (table["rn_ohm"] + 1j * table["xn_ohm"]))
    turns = table["ur_hv_kv"] / table[f"ur_{side}_kv"]
    return np.asarray(3 * (table[f"rn_{side}_ohm"] + 1j * table[f"xn_{side}_ohm"]) * turns**2)


def _series(topology: Topology, case: str) -> Iterator[Edges]:
    lines, reactors = topology.study["lines"], topology.study["reactors"]
    for table, z in (
        (lines, impedances.line_impedance(lines, case, "0")),
        (reactors, reactor_zero_impedance(reactors)),
    ):
        ends = terminal_end(topology, table.name, "from"), terminal_end(topology, table.name, "to")
        yield make_edges(topology, table["in_service"], *ends, z)


def _mutuals(topology: Topology, edges: Edges, case: str) -> Mutuals | None:
    """A line that is out of service is open, and so drops out, unless it is earthed at both ends."""
    study = topology.study
    table, lines = study["mutual_couplings"], study["lines"]
    ends = np.stack([table.link("line"), table.link("other_line")])
    conducts = lines["in_service"] | lines["earthed_both_ends"]
    rows = table["in_service"] & conducts[ends].all(axis=0)
    coupled = np.unique(ends[:, rows])
    live, earthed = coupled[lines["in_service"][coupled]], coupled[~lines["in_service"][coupled]]
    if not len(live):
        return None
    conductor, line_edge = np.full((2, len(lines)), -1)
    conductor[np.append(live, earthed)] = np.arange(len(coupled))
    found, row = edges_of(topology, edges, "lines", "from")
    series = ~edges.to_earth[found]
    line_edge[row[series]] = found[series]
    per_km = (table["r0_ohm_per_km"] + 1j * table["x0_ohm_per_km"]) * np.where(table["opposed"], -1, 1)
    z_ohm = per_km * stretches_km(study).min(axis=0)
    earthed_ohm = impedances.line_impedance(lines, case, "0")[earthed]
    # A line that is out of service need not have the temperature that minimum currents ask of the others.
    earthed_ohm = np.where(np.isnan(earthed_ohm), impedances.line_impedance(lines, "max", "0")[earthed], earthed_ohm)
    return Mutuals(line_edge[live], earthed_ohm, conductor[ends[0, rows]], conductor[ends[1, rows]], z_ohm[rows])


def _capacitances(topology: Topology) -> Iterator[Edges]:
    lines = topology.study["lines"]
    omega = 2 * np.pi * topology.study.settings["network"]["frequency_hz"]
    half_siemens = omega * lines["c0_nf_per_km"] * 1e-9 * lines["length_km"] * lines["parallel"] / 2
    rows = lines["in_service"] & (half_siemens > 0)
    z_ohm = np.asarray(-1j / np.where(rows, half_siemens, 1))
    for side in ("from", "to"):
        yield make_edges(topology, rows, terminal_end(topology, "lines", side), None, z_ohm)


def _sources(topology: Topology, corrections: Corrections, case: str, c: Floats) -> Iterator[Edges]:
    for name in EARTHING_SOURCES:
        table = topology.study[name]
        corrected = name == "generators"
        yield make_edges(
            topology,
            topology.connected[topology.terminals(name)] & table.columns.get("earthed", True),
            terminal_end(topology, name),
            None,
            source_zero_impedance(topology.study, name, case, c),
            neutral_ohm=_neutral(table) if "rn_ohm" in table.columns else 0j,
            k=corrections.generators if corrected else 1.0,
            inner_k=corrections.inner_generators if corrected else None,
        )


def _unknown_windings(topology: Topology, table: Table, sides: tuple[str, ...], unknown: Bools) -> Iterator[Edges]:
    """Any winding of such a transformer might offer a path to earth, unless it is said to be unearthed."""
    for side in sides:
        rows = table["in_service"] & unknown & (table[f"{side}_earthed"] | ~table.given(f"{side}_earthed"))
        yield make_edges(topology, rows, winding_end(topology, table, side), None, np.full(len(table), np.nan + 0j))


def _two_windings(topology: Topology, corrections: Corrections) -> Iterator[Edges]:
    table = topology.study["transformers"]
    windings, earthed = earthed_windings(table, SIDES2)
    z_ohm, on = transformer_zero_impedance(table), table["in_service"]
    k, inner_k = corrections.transformers, corrections.inner_transformers
    hv, lv = (winding_end(topology, table, side) for side in SIDES2)

    magnetised = (windings.connection == "Y").all(axis=1) & table.given("xm0_percent") & ~windings.auto
    yield from _magnetised(topology, table, earthed & (on & magnetised)[:, None], k * z_ohm)
    on = on & ~magnetised

    through = (earthed & (windings.connection == "Y")).all(axis=1)
    shared_neutral = _neutral(table, "hv") * (lv.turns - 1) ** 2
    neutrals = np.where(windings.auto, shared_neutral, _neutral(table, "hv") + _neutral(table, "lv"))
    yield make_edges(topology, on & through, hv, lv, z_ohm, neutral_ohm=neutrals, k=k, inner_k=inner_k)

    zigzag = earthed & (windings.connection == "Z")
    for index, (side, end) in enumerate(zip(SIDES2, (hv, lv), strict=True)):
        # Where a zigzag is earthed, Z0 is its own; a star that faces it sees only the magnetising impedance.
        rows = on & earthed[:, index] & ~through & (zigzag[:, index] | ~zigzag[:, 1 - index])
        yield make_edges(topology, rows, end, None, z_ohm, neutral_ohm=_neutral(table, side), k=k, inner_k=inner_k)
    yield from _unknown_windings(topology, table, SIDES2, ~windings.known)


def _magnetised(topology: Topology, table: Table, earthed: Bools, corrected_ohm: Complexes) -> Iterator[Edges]:
    """Star-star transformers with a magnetising branch: a T, entered as the Π that equals it."""
    if not earthed.any():
        return
    middle = (table["rm0_percent"] + 1j * table["xm0_percent"]) / 100 * table["ur_hv_kv"] ** 2 / table["sr_mva"]
    share = np.clip(table["z0_hv_share"], 1e-9, 1 - 1e-9)
    legs = [part * corrected_ohm + _neutral(table, side) for part, side in zip((share, 1 - share), SIDES2, strict=True)]
    hv, lv = (winding_end(topology, table, side) for side in SIDES2)
    both = earthed[:, 0] & earthed[:, 1]
    with np.errstate(invalid="ignore"):
        products = legs[0] * legs[1] + middle * (legs[0] + legs[1])
        series, shunts = products / middle, (products / legs[1], products / legs[0])
    yield make_edges(topology, both, hv, lv, series)
    for index, end in enumerate((hv, lv)):
        yield make_edges(topology, earthed[:, index], end, None, np.where(both, shunts[index], legs[index] + middle))


def _three_windings(topology: Topology, corrections: Corrections) -> Iterator[Edges]:
    table = topology.study["transformers3"]
    windings, earthed = earthed_windings(table, SIDES3)
    on, star = table["in_service"], End(topology.star_node)
    pairs = np.array([transformer_zero_impedance(table, f"_{pair}") for pair in PAIRS]) * corrections.pairs
    delta, earthed_star = (windings.connection == "D").T, (earthed & (windings.connection == "Y")).T
    floating_auto = windings.auto & ~earthed[:, 0]

    # With one winding idle, only the other two windings' pair matters, and the other pairs may be missing.
    conducts = delta | earthed_star | (floating_auto & (np.arange(3) < 2)[:, None])
    for idle, pair in enumerate(reversed(range(3))):
        pairs = np.where(~conducts[idle] & np.isnan(pairs), pairs[pair], pairs)
    legs = impedances.star_legs(*pairs)

    turns = table["ur_hv_kv"] / table["ur_mv_kv"]
    shared = _neutral(table, "hv") * np.array([1 - turns, turns * (turns - 1), turns])
    own = np.array([_neutral(table, side) for side in SIDES3])
    own[:2, windings.auto] = 0
    neutrals = own + np.where(windings.auto, shared, 0)

    corrected = partial(make_edges, topology, k=corrections.transformers3, inner_k=corrections.inner_transformers3)
    for index, side in enumerate(SIDES3):
        end, z_ohm, neutral = winding_end(topology, table, side), legs[index], neutrals[index]
        yield corrected(on & earthed_star[index] & ~floating_auto, end, star, z_ohm, neutral_ohm=neutral)
        yield corrected(on & delta[index] & ~floating_auto, star, None, z_ohm, neutral_ohm=neutral)
        # The three pair values do not describe an earthed zigzag, nor an earthed tertiary behind a floating neutral.
        beyond = earthed[:, index] & ((windings.connection[:, index] == "Z") | floating_auto)
        yield make_edges(topology, on & beyond, end, None, np.full(len(table), np.nan + 0j))

    # With its neutral isolated, the same amperes enter and leave an autotransformer, and the delta balances them.
    coupling = legs[0] + legs[1] / turns**2 + legs[2] * (1 - 1 / turns) ** 2
    hv, mv = terminal_end(topology, table.name, "hv"), terminal_end(topology, table.name, "mv")
    yield corrected(on & floating_auto & delta[2], hv, mv, coupling)
    yield from _unknown_windings(topology, table, SIDES3, ~windings.known)
