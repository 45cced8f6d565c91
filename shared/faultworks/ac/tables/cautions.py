"""Warnings that come out of a solved sweep."""

from collections.abc import Collection

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.clocks import Clocks, has_shifts
from faultworks.ac.circuit.grid_forming import forming
from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.circuit.topology import BRANCH_SIDES, SIDES, Topology
from faultworks.ac.circuit.zero_sequence import earthed_windings
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.tables.assumed_defaults import assumed_defaults
from faultworks.ac.tables.faults import BusSweep
from faultworks.arrays import Bools, Ints
from faultworks.errors import Notice
from faultworks.model import Table
from faultworks.model.problems import Problems
from faultworks.model.topics.branches import SIDES2, SIDES3
from faultworks.sparse.graph import Blocks, components

_NO_DATA = "no_zero_sequence_data"
_TRANSFORMERS = ("transformers", "transformers3")
_LEAST_MAGNETISING_RATIO = 3
_EARTHED_FROM_KV = 100


def cautions(sweep: BusSweep) -> list[Notice]:
    circuit, found, node = sweep.circuit, Problems(), sweep.probes.node
    buses, fed = circuit.study["buses"], circuit.topology.fed[node]

    def at_buses(where: Bools, code: str, message: str) -> None:
        found.warn(buses, _mask(buses, sweep.buses[where]), None, code, message)

    islanded = np.isin(np.arange(len(node)), sweep.islands.rows)
    at_buses(~fed & ~islanded, "unfed", "No feeder or generator supplies these buses, so their currents are zero")
    message = "Only grid-forming converters supply these buses, up to their current limit: that is outside IEC 60909-0"
    at_buses(islanded, "outside_standard", message)
    z = circuit.positive.driving_point[node]
    odd = fed & (np.minimum(z.real, z.imag) < -1e-9 * np.abs(z))
    at_buses(odd, "outside_range", "The short-circuit resistance or reactance is negative; ip and idc take R/X = 0")
    if {"ik", "ith"} & set(circuit.sweep["quantities"]) and "3ph" in circuit.sweep["faults"]:
        _steady_state(sweep, found)
    if set(EARTH_FAULTS) & set(circuit.sweep["faults"]):
        earthing = circuit.earthing
        unearthed = fed & ~earthing.spoiled[node] & (earthing.neutral[node] != "earthed")
        message = "An earth fault with an isolated or compensated neutral is outside IEC 60909-0"
        at_buses(unearthed & ~earthing.floating[node], "outside_standard", message)
        message = "There is no path to earth, and no c0_nf_per_km to give a capacitive earth-fault current"
        at_buses(fed & earthing.floating[node] & ~earthing.spoiled[node], "no_earth_path", message)
        message = "No neutral of this high-voltage grid is earthed, which is rare: its earth faults may be far too low"
        isolated = unearthed & (earthing.neutral[node] == "isolated")
        at_buses(isolated & (buses["un_kv"][sweep.buses] >= _EARTHED_FROM_KV), "unearthed_grid", message)
        found.notices += zero_sequence_gaps(circuit, node)
        if sweep.islands:
            found.notices += zero_sequence_gaps(sweep.islands.stiff, node[islanded])
            converters = circuit.study["converters"]
            unsaid = _mask(converters, forming(circuit.topology)) & ~converters.given("earthed")
            message = "earthed is not given; assumed: an earthed neutral while it feeds an island"
            found.warn(converters, unsaid, "earthed", "assumed_default", message)
    if circuit.sweep["contributions"] == "all" or circuit.sweep["voltages"]:
        message = "The vector groups around a loop contradict each other; phases beyond a transformer are left empty"
        at_buses(Shifts(circuit).contradictory[node], "contradictory_vector_groups", message)
    return [*found.notices, *shifts_in_loops(circuit)]


def shifts_in_loops(circuit: Circuit) -> list[Notice]:
    """The matrices leave phase shifts out, which is exact only where they cancel around every loop."""
    topology, edges, found = circuit.topology, circuit.edges, Problems()
    if has_shifts(circuit.study):
        message = (
            "The vector groups around a loop contradict each other, which is itself a short circuit; the currents are "
            "calculated as if they agreed"
        )
        clashing = Clocks(topology).clashing
        _at_terminals(topology, clashing, found, "vector_group", "contradictory_vector_groups", message)
    if any(circuit.study[name]["phase_shift_deg"].any() for name in _TRANSFORMERS):
        shifting = [
            topology.terminals(name, side)[circuit.study[name]["phase_shift_deg"] != 0]
            for name in _TRANSFORMERS
            for side in BRANCH_SIDES[name]
        ]
        in_loop = edges.first_terminal[_in_loops(circuit, np.isin(edges.first_terminal, np.concatenate(shifting)))]
        message = "The phase shifter is in a loop, where its angle changes the currents a little; the angle is left out"
        _at_terminals(topology, in_loop, found, "phase_shift_deg", "phase_shift_left_out", message)
    return found.notices


def _in_loops(circuit: Circuit, marked: Bools) -> Ints:
    """Those of the marked edges that lie in a loop. Whatever the other edges join counts as one node."""
    edges, own = circuit.edges, np.flatnonzero(marked)
    group = components(circuit.topology.size, edges.first, np.where(marked, edges.first, edges.second))
    blocks = Blocks(group.max() + 1, group[edges.first[own]], group[edges.second[own]])
    return np.asarray(own[~blocks.is_bridge & (edges.first[own] != edges.second[own])])


def _at_terminals(
    topology: Topology, terminals: Ints, found: Problems, field: str | None, code: str, message: str
) -> None:
    """A warning for the equipment of these terminals, table by table."""
    concerned = np.zeros(len(topology.terminal_node), bool)
    concerned[terminals] = True
    for name, sides in SIDES.items() if len(terminals) else ():
        if len(table := topology.study[name]):
            rows = np.any([concerned[topology.terminals(name, side)] for side in sides], axis=0)
            found.warn(table, rows, field, code, message)


def unswept_cautions(circuit: Circuit, faults: Collection[str], nodes: Ints) -> list[Notice]:
    """What faults at these nodes assume of the equipment or lack, for work that goes beyond the sweep's selection."""
    notices = [notice for notice in assumed_defaults(circuit, faults, ["ikss"]) if notice.table]
    covered = circuit.sweep["buses"] is None and set(EARTH_FAULTS) & set(circuit.sweep["faults"])
    if set(EARTH_FAULTS) & set(faults) and not covered:
        notices += zero_sequence_gaps(circuit, nodes)
    return notices


def zero_sequence_gaps(circuit: Circuit, nodes: Ints) -> list[Notice]:
    """What the earth faults at these nodes lack."""
    topology, earthing, study, found = circuit.topology, circuit.earthing, circuit.study, Problems()
    groups = earthing.group[nodes[earthing.spoiled[nodes]]]
    concerned, owner = np.isin(earthing.group[earthing.edges.first], groups), earthing.edges.owner(topology)
    if earthing.edges.mutuals and len(groups):  # The data may be missing in a loop where the fault induces a current.
        coupled = earthing.group[earthing.edges.first[earthing.edges.mutuals.edges]]
        concerned |= np.isin(earthing.group[earthing.edges.first], coupled) & np.isin(groups, coupled).any()
    message = "Zero-sequence data or a vector group is missing, so earth faults that depend on it have no currents"
    _at_terminals(topology, np.unique(owner[concerned & earthing.missing]), found, None, _NO_DATA, message)
    unearthed = earthing.without_core & (earthing.neutral[earthing.edges.first] != "earthed")
    message = (
        "Only the core of these earthed stars leads to earth, so earth faults have no currents without xm0_percent"
    )
    _at_terminals(topology, owner[concerned & unearthed], found, "xm0_percent", _NO_DATA, message)

    lines, start = study["lines"], topology.nodes("lines", "from")
    capacitive = (earthing.neutral[start] != "earthed") & ~earthing.floating[start]
    message = "c0_nf_per_km is not given, so the line adds nothing to the capacitive earth-fault current"
    found.warn(lines, lines["in_service"] & capacitive & ~lines.given("c0_nf_per_km"), None, "assumed_default", message)
    _magnetising(study["transformers"], study["transformers3"], found)
    _beyond_the_pairs(study["transformers"], study["transformers3"], found)
    return found.notices


def _magnetising(two: Table, three: Table, found: Problems) -> None:
    """An earthed star without a delta or a second earthed star sees the zero-sequence magnetising impedance."""
    windings, earthed = earthed_windings(two, SIDES2)
    star = windings.connection == "Y"
    one_star = (earthed.sum(axis=1) == 1) & (earthed & star).any(axis=1) & (windings.connection != "D").all(axis=1)
    alone = two["in_service"] & one_star & ~two.given("xm0_percent")
    message = "One star is earthed and there is no delta: X0/X1 is then 3 to 100, so earth faults come out too high"
    found.warn(two, alone & (two["x0_x1"] < _LEAST_MAGNETISING_RATIO), "x0_x1", "unusual_value", message)
    facing = earthed.all(axis=1) & (star.sum(axis=1) == 1)
    windings, earthed = earthed_windings(three, SIDES3)
    lone = ((earthed & (windings.connection == "Y")).sum(axis=1) == 1) & (windings.connection != "D").all(axis=1)
    message = "The earthed star has no delta to balance it, so its earth faults have no currents without xm0_percent"
    for table, rows in ((two, facing), (three, lone)):
        found.warn(table, table["in_service"] & rows & ~table.given("xm0_percent"), "xm0_percent", _NO_DATA, message)


def _beyond_the_pairs(two: Table, three: Table, found: Problems) -> None:
    """Windings that R0/R1 and X0/X1 do not describe, and what the user can do about each."""
    message = "The autotransformer has no delta and no earthed neutral, so earth faults through it need xm0_percent"
    for table, sides in ((two, SIDES2), (three, SIDES3)):
        windings, earthed = earthed_windings(table, sides)
        rows = windings.auto & ~earthed[:, 0] & (windings.connection != "D").all(axis=1) & ~table.given("xm0_percent")
        rows &= table["in_service"] & (table["ur_hv_kv"] != table[f"ur_{sides[1]}_kv"])
        found.warn(table, rows, "xm0_percent", _NO_DATA, message)
    windings, earthed = earthed_windings(three, SIDES3)
    message = (
        "An earthed zigzag of three windings has a Z0 of its own: leave the N out of the vector group, and enter that "
        "Z0 as a row of earthing_transformers at the winding's bus"
    )
    zigzag = (earthed & (windings.connection == "Z")).any(axis=1)
    found.warn(three, three["in_service"] & zigzag, "vector_group", _NO_DATA, message)


def _steady_state(sweep: BusSweep, found: Problems) -> None:
    generators, three_phase = sweep.circuit.study["generators"], sweep.currents.three_phase
    near = _mask(generators, three_phase.generators_near())
    unknown = near & ~generators.given("xd_sat_pu")
    if sweep.circuit.case == "min":
        near &= generators["excitation"] != "terminal_fed"
        message = "λmin comes from a closed form that no published value checks"
        found.warn(generators, near & ~unknown, "xd_sat_pu", "unchecked_method", message)
    message = "xd_sat_pu is not given; assumed: Ik = I''k, which is too high near the generator"
    found.warn(generators, near & unknown, "xd_sat_pu", "assumed_default", message)


def _mask(table: Table, rows: Ints) -> Bools:
    mask = np.zeros(len(table), bool)
    mask[rows] = True
    return mask
