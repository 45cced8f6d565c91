"""CIM outside grids, converters, loads and shunts."""

from collections import Counter
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.formats.foreign.cgmes.branches import impedance
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.rdf import CLASS, ID
from faultworks.formats.foreign.cgmes.topology import CONDUCTORS, SWITCHES
from faultworks.formats.foreign.frames import Frame, either, nonzero, positive, power_limit, where_known

_LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply", "StaticVarCompensator")


def convert(grid: Draft) -> None:
    _external_networks(grid, grid.equipment("ExternalNetworkInjection", 1))
    injections = grid.equipment("EquivalentInjection", 1)
    superseded = _between_models(grid, injections)
    injections.ignore(superseded, "Left out, since the files hold the networks on both sides of its boundary node")
    _equivalents(grid, injections.where(~superseded), ("p", "q"))
    _equivalents(grid, grid.equipment("EnergySource", 1), ("activePower", "reactivePower"))

    rows = grid.equipment("PowerElectronicsConnection", 1)
    columns = {"sr_mva": "ratedS", "ur_kv": "ratedU", "isk_ir": "maxIFault"}
    grid.add_at_bus("converters", rows, columns, **powers(rows, -1))
    rows = grid.equipment("VsConverter", 1)
    grid.add_at_bus("converters", rows, {"sr_mva": "baseS"}, sr_mva=positive(rows.numbers("baseS")), **powers(rows, -1))

    for name in _LOADS:
        add_loads(grid, grid.equipment(name, 1))
    rows = grid.equipment("CsConverter", 1)
    rows.assume(True, "A line-commutated converter feeds no fault current, and is a load")
    add_loads(grid, rows)
    _shunts(grid)


def powers(rows: Frame, sign: float = 1, names: tuple[str, str] = ("p", "q")) -> dict[str, Any]:
    """CIM counts every power as drawn from the bus."""
    return {"p_mw": sign * rows.numbers(names[0]), "q_mvar": sign * rows.numbers(names[1])}


def add_loads(grid: Draft, rows: Frame) -> None:
    grid.add_at_bus("loads", rows, {}, **powers(rows))


def held_voltage_pu(grid: Draft, rows: Frame) -> Floats:
    """The target of a working voltage control, if it regulates the bus that the equipment stands at."""
    controls = grid.model.follow(rows, "RegulatingControl")
    working = rows.flags("controlEnabled", False) & controls.flags("enabled", True) & controls.among("mode", "voltage")
    own = grid.ends(rows)
    regulated = grid.ends_at([grid.model.target(control, "Terminal") for control in controls.records])
    groups = grid.topology.groups(SWITCHES, closed_only=True)
    pairs = zip(own.nodes.texts(ID), regulated.nodes.texts(ID), strict=True)
    local = np.array([groups.get(one) == groups.get(other) for one, other in pairs], dtype=bool)
    rows.assume(working & ~local, "It regulates another bus, so the load flow takes its q instead")
    return where_known(working & local, positive(controls.numbers("targetValue")) / own.un_kv)


def _slack(grid: Draft, rows: Frame) -> dict[str, Any]:
    """An outside grid holds its voltage in the load flow: the solved one, if the files have it."""
    solved = grid.model.grouped("SvVoltage", "TopologicalNode")
    ends = grid.ends(rows)
    states = grid.model.frame("SvVoltage", [solved.get(id_, [{}])[0] for id_ in ends.nodes.texts("TopologicalNode")])
    u_pu = positive(states.numbers("v")) / ends.un_kv
    return {"u_pu": either(u_pu, held_voltage_pu(grid, rows)), "angle_deg": states.numbers("angle")}


def _external_networks(grid: Draft, rows: Frame) -> None:
    columns: dict[str, str] = {}
    values = _slack(grid, rows)
    for case, tag in (("max", ""), ("min", "_min")):
        current = f"{case}InitialSymShCCurrent"
        ikss_ka = positive(rows.numbers(current)) / 1000
        rx, r0_x0 = (where_known(ikss_ka > 0, rows.numbers(f"{case}{ratio}Ratio")) for ratio in ("R1ToX1", "R0ToX0"))
        z0_z1 = where_known(ikss_ka > 0, positive(rows.numbers(f"{case}Z0ToZ1Ratio")))
        rx_used = either(rx, rows.numbers("maxR1ToX1Ratio", 0.1))
        columns |= {f"ikss_{case}_ka": current, f"sk_{case}_mva": current, f"rx_{case}": f"{case}R1ToX1Ratio"}
        values |= {f"ikss_{case}_ka": ikss_ka, f"sk_{case}_mva": None, f"rx_{case}": rx}
        values[f"x0_x1{tag}"] = z0_z1 * np.hypot(1, rx_used) / np.hypot(1, either(r0_x0, rx_used))
        values[f"r0_x0{tag}"] = where_known(z0_z1 > 0, either(r0_x0, rx_used))
    tiny = positive(rows.numbers("maxInitialSymShCCurrent")) < 100
    rows.assume(tiny, "maxInitialSymShCCurrent is in amperes, as CGMES asks, though it is small enough to be in kA")
    rows.assume(~rows.flags("ikSecond", True), "Its currents are taken as I''k to IEC 60909, though ikSecond is false")
    unusual = np.abs(positive(rows.numbers("voltageFactor")) - 1.1) > 1e-6
    rows.ignore(unusual, "voltageFactor is left out: it gives its stated current with the c of its bus")
    grid.add_at_bus("feeders", rows, columns, **values)


def _between_models(grid: Draft, rows: Frame) -> Bools:
    """Each operator's model stands in for its neighbour by an injection at the boundary node."""
    topology = grid.topology
    branches = (
        record for record in topology.equipment if record[CLASS] in (*CONDUCTORS, *SWITCHES, "PowerTransformer")
    )
    degree = Counter(topology.node(terminal)[ID] for record in branches for terminal in topology.terminals[record[ID]])
    nodes = grid.ends(rows).nodes.records
    injections = Counter(node[ID] for node in nodes)
    return np.array([bool(n["boundary"]) and degree[n[ID]] > 1 and injections[n[ID]] > 1 for n in nodes], dtype=bool)


def _exchange_mva(rows: Frame, power_names: tuple[str, str]) -> Floats:
    present = np.hypot(*(rows.numbers(name, 0) for name in power_names))
    return positive(np.fmax(present, power_limit(rows.numbers("maxP"), rows.numbers("minP"))))


def _equivalents(grid: Draft, injections: Frame, power_names: tuple[str, str]) -> None:
    passive: Bools = impedance(injections, "r", "x") == 0
    rows = injections.where(passive)
    rows.lose_source(
        grid.live(rows),
        "With r and x at 0 it feeds no fault current, so currents are too low if a grid is behind it. "
        "Give it a strength by --assume feeders.ID.sk_max_mva=VALUE, or by --estimates",
    )
    grid.add_at_bus("loads", rows, {}, **powers(rows, 1, power_names))
    rows = rows.where(grid.live(rows))
    for id_, bus, mva in zip(rows.ids, grid.ends(rows).bus, _exchange_mva(rows, power_names).tolist(), strict=True):
        grid.idle_boundaries.append({"id": id_, "bus": bus} | ({"exchange_mva": mva} if mva > 0 else {}))

    # People know a grid by its fault level, so one without an impedance is a feeder that lacks that.
    rows = injections.where(~injections.given("x"))
    unknown = dict.fromkeys(("sk_max_mva", "ikss_max_ka"))
    hint = _exchange_mva(rows, power_names)
    grid.add_at_bus("feeders", rows, dict.fromkeys(unknown, "x"), **unknown, **_slack(grid, rows), exchange_mva=hint)

    rows = injections.where(~passive & injections.given("x"))
    z0_ohm, z2_ohm = impedance(rows, "r0", "x0"), impedance(rows, "r2", "x2")
    rows.ignore(nonzero(z2_ohm) & ~np.isclose(z2_ohm, impedance(rows, "r", "x"), rtol=1e-3), "Z2 is taken to be Z1")
    zero = {"r0_ohm": where_known(nonzero(z0_ohm), z0_ohm.real), "x0_ohm": where_known(nonzero(z0_ohm), z0_ohm.imag)}
    grid.add_at_bus("equivalents", rows, {"r_ohm": "r", "x_ohm": "x"}, **zero, **_slack(grid, rows))


def _shunts(grid: Draft) -> None:
    def add(rows: Frame, g_siemens: Floats, b_siemens: Floats) -> None:
        un_kv = grid.ends(rows).un_kv
        rows.ignore(rows.flags("grounded", False), "It counts in the load flow only, and is no path for earth faults")
        grid.add_at_bus("shunts", rows, {}, p_mw=g_siemens * un_kv**2, q_mvar=-b_siemens * un_kv**2)

    rows = grid.equipment("EquivalentShunt", 1)
    add(rows, rows.numbers("g"), rows.numbers("b"))

    rows = grid.equipment("LinearShuntCompensator", 1)
    sections = rows.numbers("sections", rows.numbers("normalSections"))
    add(rows, sections * rows.numbers("gPerSection"), sections * rows.numbers("bPerSection"))

    rows = grid.equipment("NonlinearShuntCompensator", 1)
    points = grid.model.frame("NonlinearShuntCompensatorPoint")
    row_of = {record[ID]: row for row, record in enumerate(rows.records)}
    owner = np.array([row_of.get(id_, len(rows)) for id_ in points.texts("NonlinearShuntCompensator")], dtype=np.int64)
    sections = np.append(rows.numbers("sections", rows.numbers("normalSections")), 0)
    switched_in = points.numbers("sectionNumber") <= sections[owner]
    g, b = (np.bincount(owner, points.numbers(part, 0) * switched_in, len(rows) + 1)[:-1] for part in "gb")
    add(rows, g.astype(float), b.astype(float))
