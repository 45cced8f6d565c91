"""The zero-sequence network.

Equipment whose data is missing gets edges of NaN ohms wherever it might conduct, so that the faults which depend on it
can be told from those which do not.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from faultworks.ac.circuit.corrections import Corrections
from faultworks.ac.circuit.coupled_lines import line_mutuals
from faultworks.ac.circuit.edges import Edges, End, joined, make_edges, terminal_end
from faultworks.ac.circuit.positive_sequence import edges_of, source_impedance, winding_end
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Complexes, Floats
from faultworks.model import Study, Table
from faultworks.model.topics.branches import PAIRS, SIDES2, SIDES3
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
        edges = replace(edges, mutuals=line_mutuals(topology, edges, case))
    return edges, np.arange(len(edges)) >= len(conductors)


def without_core(topology: Topology, edges: Edges) -> Bools:
    """The edges that join earthed stars with no delta and no magnetising branch.

    Their cores count as open, which is fair only while something else earths the network.
    """
    found, two = np.zeros(len(edges), bool), topology.study["transformers"]
    edge, row = edges_of(topology, edges, "transformers", "hv")
    found[edge] = (~two.given("xm0_percent") & earthed_windings(two, SIDES2)[1][:, 0])[row]
    found[np.isin(edges.second, np.setdiff1d(topology.star_node, edges.first[edges.to_earth]))] = True
    return found & ~edges.to_earth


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
    """3 ZN; for a winding, referred to the high-voltage side. NaN where it is said to be unknown, and not given."""
    r, x = (f"{part}n_{side}_ohm" if side else f"{part}n_ohm" for part in "rx")
    known = table[f"{side}_neutral_known" if side else "neutral_known"] | table.given(r) | table.given(x)
    turns = table["ur_hv_kv"] / table[f"ur_{side}_kv"] if side else 1.0
    return np.where(known, 3 * (table[r] + 1j * table[x]) * turns**2, np.nan)


def _shared_neutral(table: Table, lower: str) -> Complexes:
    """What an autotransformer's neutral adds to its two legs, and to what leads from their middle to earth."""
    turns = table["ur_hv_kv"] / table[f"ur_{lower}_kv"]
    return np.asarray(_neutral(table, "hv") * np.array([1 - turns, turns * (turns - 1), turns]))


def _series(topology: Topology, case: str) -> Iterator[Edges]:
    lines, reactors = topology.study["lines"], topology.study["reactors"]
    for table, z in (
        (lines, impedances.line_impedance(lines, case, "0")),
        (reactors, reactor_zero_impedance(reactors)),
    ):
        ends = terminal_end(topology, table.name, "from"), terminal_end(topology, table.name, "to")
        yield make_edges(topology, table["in_service"], *ends, z)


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

    star, zigzag = windings.connection == "Y", earthed & (windings.connection == "Z")
    shared = _shared_neutral(table, "lv")
    own = np.array([_neutral(table, "hv"), _neutral(table, "lv"), np.zeros(len(table))])
    neutrals, shares = np.where(windings.auto, shared, own), np.array([table["z0_hv_share"], 1 - table["z0_hv_share"]])
    core = _core_impedance(table, table["sr_mva"]) + neutrals[2]

    magnetised = star.all(axis=1) & table.given("xm0_percent")
    if magnetised.any():
        legs = np.clip(shares, 1e-9, 1 - 1e-9) * k * z_ohm + neutrals[:2]
        yield from _magnetised(topology, (hv, lv), earthed & (on & magnetised)[:, None], legs, core)
    on = on & ~magnetised

    through = (earthed & star).all(axis=1)
    yield make_edges(topology, on & through, hv, lv, z_ohm, neutral_ohm=neutrals[0] + neutrals[1], k=k, inner_k=inner_k)

    for index, end in enumerate((hv, lv)):
        # A zigzag balances no current of the star that faces it, which so meets the core. Where the zigzag is earthed,
        # Z0 is its own and says nothing of the star.
        unbalanced = zigzag[:, 1 - index] | (windings.connection[:, 1 - index] == "Z") & table.given("xm0_percent")
        by_core = star[:, index] & unbalanced
        own_ohm, fixed_ohm = z_ohm, own[index]
        if by_core.any():
            leakage = shares[index] * impedances.transformer_impedance(table)
            own_ohm = np.where(by_core, np.where(np.isnan(core), np.nan, leakage), z_ohm)
            fixed_ohm = fixed_ohm + np.where(by_core, np.nan_to_num(core), 0)
        rows = on & earthed[:, index] & ~through
        yield make_edges(topology, rows, end, None, own_ohm, neutral_ohm=fixed_ohm, k=k, inner_k=inner_k)

    floating_auto = table["in_service"] & windings.auto & ~earthed[:, 0]
    if floating_auto.any():
        core = _core_impedance(table, table["sr_mva"])
        yield _floating_auto(topology, table, floating_auto, shares * z_ohm, (0j, core), (k, inner_k))
    yield from _unknown_windings(topology, table, SIDES2, ~windings.known)


def _floating_auto(
    topology: Topology,
    table: Table,
    rows: Bools,
    legs: Complexes,
    balancing: tuple[Complexes | complex, Complexes],
    factors: tuple[Floats, Floats],
) -> Edges:
    """With its neutral isolated, the same amperes enter and leave an autotransformer.

    What that leaves unbalanced meets a delta's leg or the core: `balancing`, of which only the first is corrected.
    """
    lower = "mv" if table.name == "transformers3" else "lv"
    turns = table["ur_hv_kv"] / table[f"ur_{lower}_kv"]
    delta_ohm, core_ohm = (np.where(turns == 1, 0, z_ohm * (1 - 1 / turns) ** 2) for z_ohm in balancing)
    z_ohm = np.where(np.isnan(core_ohm), np.nan, legs[0] + legs[1] / turns**2 + delta_ohm)
    ends = terminal_end(topology, table.name, "hv"), terminal_end(topology, table.name, lower)
    k, inner_k = factors
    return make_edges(topology, rows, *ends, z_ohm, neutral_ohm=np.nan_to_num(core_ohm), k=k, inner_k=inner_k)


def _core_impedance(table: Table, sr_mva: Floats) -> Complexes:
    """The zero-sequence magnetising branch, on the high-voltage side; NaN where it is not given."""
    return np.asarray((table["rm0_percent"] + 1j * table["xm0_percent"]) / 100 * table["ur_hv_kv"] ** 2 / sr_mva)


def _magnetised(
    topology: Topology, ends: tuple[End, End], earthed: Bools, legs: Complexes, middle: Complexes
) -> Iterator[Edges]:
    """Two legs with a magnetising branch between them: a T, entered as the Π that equals it."""
    both = earthed[:, 0] & earthed[:, 1]
    with np.errstate(invalid="ignore", divide="ignore"):
        products = legs[0] * legs[1] + middle * (legs[0] + legs[1])
        series, shunts = products / middle, (products / legs[1], products / legs[0])
    yield make_edges(topology, both, *ends, series)
    for index, end in enumerate(ends):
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

    shared = _shared_neutral(table, "mv")
    own = np.array([_neutral(table, side) for side in SIDES3])
    own[:2, windings.auto] = 0
    neutrals = own + np.where(windings.auto, shared, 0)
    core = _core_impedance(table, table["sr_hv_mv_mva"])
    stars = np.where(delta.any(axis=0) | floating_auto, 0, earthed_star.sum(axis=0))

    # An earthed tertiary star and the core both lie behind an autotransformer's neutral, and make a T with it.
    forked = on & windings.auto & (stars == 3) & table.given("xm0_percent") & (shared[2] != 0)
    if forked.any():
        arms = np.array([shared[2], corrections.transformers3 * legs[2] + own[2]])
        ends = star, winding_end(topology, table, "lv")
        yield from _magnetised(topology, ends, np.column_stack([forked, forked]), arms, core)
        earthed_star[2] &= ~forked

    corrected = partial(make_edges, topology, k=corrections.transformers3, inner_k=corrections.inner_transformers3)
    for index, side in enumerate(SIDES3):
        end, z_ohm, neutral = winding_end(topology, table, side), legs[index], neutrals[index]
        yield corrected(on & earthed_star[index] & ~floating_auto, end, star, z_ohm, neutral_ohm=neutral)
        yield corrected(on & delta[index] & ~floating_auto, star, None, z_ohm, neutral_ohm=neutral)
        # The three pair values do not describe an earthed zigzag, nor an earthed tertiary behind a floating neutral.
        beyond = earthed[:, index] & ((windings.connection[:, index] == "Z") | floating_auto)
        yield make_edges(topology, on & beyond, end, None, np.full(len(table), np.nan + 0j))

    # Without a delta, the core takes what the earthed stars do not balance. A lone one has no other path.
    rows = on & ~forked & ((stars == 1) | (stars > 1) & table.given("xm0_percent"))
    yield make_edges(topology, rows, star, None, core, neutral_ohm=np.where(windings.auto, shared[2], 0))

    balancing = np.where(delta[2], legs[2], 0), np.where(delta[2], 0, np.where(earthed_star[2], np.nan, core))
    factors = corrections.transformers3, corrections.inner_transformers3
    yield _floating_auto(topology, table, on & floating_auto, legs, balancing, factors)
    yield from _unknown_windings(topology, table, SIDES3, ~windings.known)
