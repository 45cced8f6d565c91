"""pandapower's buses, lines, impedances and switches."""

import re
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Complexes
from faultworks.formats.foreign.frames import Frame, nonzero, positions, where_known
from faultworks.formats.foreign.impedances import level_link, series_impedance
from faultworks.formats.foreign.pandapower.net import Net, in_service

# pandapower's default switch_rx_ratio. It is an option of the calculation, so no file holds it.
_SWITCH_RX = 2.0

_COORDINATES = re.compile(r"coordinates\W{2,8}?\[\s*([-+.\deE]+)\s*,\s*([-+.\deE]+)")

_SWITCHED = {"l": ("line", ("from", "to")), "t": ("trafo", ("hv", "lv")), "t3": ("trafo3w", ("hv", "mv", "lv"))}


def convert(net: Net) -> None:
    net.add("buses", net["bus"], {"un_kv": "vn_kv"}, **_positions(net))
    _lines(net)
    _impedances(net)
    _switches(net)


def _positions(net: Net) -> dict[str, Any]:
    """pandapower 3 has a GeoJSON point in each bus, and pandapower 2 a table. A position never refuses a network."""
    drawn = net["bus_geodata"]
    old = drawn.take(drawn.find(net["bus"].ids)).records
    points = [
        _point(bus.get("geo")) or (row.get("x"), row.get("y")) for bus, row in zip(net["bus"].records, old, strict=True)
    ]
    return positions(points)


def _point(geo: Any) -> tuple[Any, Any] | None:
    found = _COORDINATES.search(geo[:500]) if isinstance(geo, str) else None
    return (found[1], found[2]) if found else None


def ends(net: Net, frame: Frame, kind: str) -> dict[str, Any]:
    """The bus at each end of a branch, and whether the switches there leave it connected."""
    switches = net["switch"]
    opened = switches.where((switches.texts("et") == kind) & ~switches.flags("closed", True))
    places = set(zip(opened.texts("element").tolist(), opened.texts("bus").tolist(), strict=True))
    fields: dict[str, Any] = {}
    for side in _SWITCHED[kind][1]:
        buses = frame.texts(f"{side}_bus")
        fields[f"{side}_bus"] = buses
        fields[f"{side}_closed"] = np.array([end not in places for end in zip(frame.ids, buses, strict=True)], bool)
    return fields


def _between_two_buses(frame: Frame, start: str, end: str) -> Frame:
    loop: Bools = (frame.texts(start) == frame.texts(end)) & frame.given(start)
    frame.ignore(loop, "Left out, having both ends at one bus")
    return frame.where(~loop)


def _lines(net: Net) -> None:
    lines = _between_two_buses(net["line"], "from_bus", "to_bus")
    r0, x0, end_c = (lines.numbers(column) for column in ("r0_ohm_per_km", "x0_ohm_per_km", "endtemp_degree"))
    known = nonzero(np.abs(r0) + np.abs(x0))
    lines.ignore(~known & ~np.isnan(np.fmax(r0, x0)), "A zero-sequence impedance that is zero or half given is unknown")
    lines.ignore(end_c < 20, "An endtemp_degree below 20 °C counts as not given")
    lines.ignore(nonzero(lines.numbers("g_us_per_km")), "The load flow leaves out g_us_per_km")
    same = ("length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "c0_nf_per_km", "parallel")
    net.add(
        "lines",
        lines,
        {column: column for column in same} | {"end_temperature_c": "endtemp_degree"},
        **ends(net, lines, "l"),
        r0_ohm_per_km=where_known(known, r0),
        x0_ohm_per_km=where_known(known, x0),
        end_temperature_c=where_known(end_c >= 20, end_c),
    )


def _directed(frame: Frame, sequence: str) -> Bools:
    """Whether the impedance differs with the direction."""
    differs = np.zeros(len(frame), bool)
    for part in "rx":
        forward = frame.numbers(f"{part}ft{sequence}_pu")
        differs |= ~np.isclose(forward, frame.numbers(f"{part}tf{sequence}_pu", forward), 1e-9, 0, equal_nan=True)
    return differs


def _impedances(net: Net) -> None:
    rows = _between_two_buses(net["impedance"], "from_bus", "to_bus")
    directed = _directed(rows, "")
    advice = "differs with the direction, which no passive branch does; make rtf_pu and xtf_pu equal rft_pu and xft_pu"
    rows.refuse(directed & in_service(rows), "xtf_pu", advice)
    rows.ignore(directed & ~in_service(rows), "Left out, being out of service and different in its two directions")
    rows = rows.where(~directed)

    rows.refuse(~(rows.numbers("sn_mva") > 0), "sn_mva", "is required, and must be above 0")
    for side in ("from", "to"):
        _impedance_shunts(net, rows, side)

    steps = nonzero(net.un_kv(rows, "from_bus") - net.un_kv(rows, "to_bus"))
    links, rows = rows.where(steps), rows.where(~steps)
    start, end = ((links.texts(column), net.un_kv(links, column)) for column in ("from_bus", "to_bus"))
    values = level_link(links, start, end, *_per_mva(links))
    net.add("transformers", links, {"uk_percent": "xft_pu", "urr_percent": "rft_pu"}, prefix="impedance ", **values)

    z_ohm, z0_ohm = (z * net.un_kv(rows, "from_bus") ** 2 for z in _per_mva(rows))
    net.add(
        "reactors",
        rows,
        {"r_ohm": "rft_pu", "x_ohm": "xft_pu"},
        from_bus=rows.texts("from_bus"),
        to_bus=rows.texts("to_bus"),
        **series_impedance(z_ohm, z0_ohm),
    )


def _per_mva(rows: Frame) -> tuple[Complexes, Complexes]:
    """Z1 and Z0 in per unit of 1 MVA."""
    earthed = np.any([nonzero(rows.numbers(f"{part}0_pu")) for part in ("gf", "bf", "gt", "bt")], axis=0)
    unusable = earthed | _directed(rows, "0")
    rows.ignore(unusable, "A zero sequence with shunt parts or two directions is unknown to the study")
    z, z0 = ((rows.numbers(f"rft{n}_pu") + 1j * rows.numbers(f"xft{n}_pu")) / rows.numbers("sn_mva") for n in ("", "0"))
    return z.astype(complex), np.where(unusable, np.nan, z0)


def _impedance_shunts(net: Net, rows: Frame, side: str) -> None:
    g, b = f"g{side[0]}_pu", f"b{side[0]}_pu"
    rows = rows.where(nonzero(rows.numbers(g)) | nonzero(rows.numbers(b)))
    rows.assume(True, "The shunt parts count in the load flow only, as IEC 60909 has it; pandapower keeps them")
    sn_mva = rows.numbers("sn_mva")
    p_mw, q_mvar = rows.numbers(g) * sn_mva, -rows.numbers(b) * sn_mva
    net.add("shunts", rows, {}, prefix=f"{side} impedance ", bus=rows.texts(f"{side}_bus"), p_mw=p_mw, q_mvar=q_mvar)


def _switches(net: Net) -> None:
    switches = net["switch"]
    kinds = switches.texts("et")
    switches.refuse(~switches.among("et", "b", *_SWITCHED), "et", "must be b, l, t or t3")
    for kind, (table, sides) in _SWITCHED.items():
        rows = switches.where(kinds == kind)
        branch = rows.follow("element", net[table])
        placed = np.any([branch.texts(f"{side}_bus") == rows.texts("bus") for side in sides], axis=0)
        opened = ~rows.flags("closed", True)
        rows.refuse(opened & ~placed, "element", f"is no {table} that ends at the bus of this open switch")
        rows.assume(opened & placed, f"An open switch at a {table} opens that end of it, and has no row of its own")
        rows.ignore(nonzero(rows.numbers("z_ohm")), "z_ohm counts only between two buses, as in pandapower")

    couplers = _between_two_buses(switches.where(kinds == "b"), "bus", "element")
    resistive = couplers.numbers("z_ohm") > 0
    columns = {"from_bus": "bus", "to_bus": "element"}
    rows = couplers.where(~resistive)
    buses: dict[str, Any] = {field: rows.texts(column) for field, column in columns.items()}
    net.add("switches", rows, columns, **buses, closed=rows.flags("closed", True))

    rows = couplers.where(resistive)
    rows.assume(True, f"A switch with z_ohm is a reactor with pandapower's default R/X of {_SWITCH_RX:g}")
    x_ohm = rows.numbers("z_ohm") / np.hypot(1, _SWITCH_RX)
    buses = {field: rows.texts(column) for field, column in columns.items()}
    closed = rows.flags("closed", True)
    net.add(
        "reactors", rows, columns, prefix="switch ", **buses, r_ohm=_SWITCH_RX * x_ohm, x_ohm=x_ohm, in_service=closed
    )
