"""DGS switches, lines and series impedances."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from math import isnan, nan, sqrt, tau

from faultworks.formats.foreign.dgs.grid import Cubicle, Grid, in_service, is_closed
from faultworks.formats.foreign.dgs.tables import KEY
from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.windings import Winding, level_link

_UNKNOWN = complex(nan, nan)
_UNTOUCHED_END_C = 80
# More circuits than this share no tower.
_MOST_CIRCUITS = 24


@dataclass
class _Constants:
    """Per km. NaN where unknown."""

    z1_ohm: complex
    z0_ohm: complex
    c1_nf: float = nan
    c0_nf: float = nan
    end_c: float = nan


def convert(grid: Grid) -> None:
    for kind in ("ElmCoup", "RelFuse"):
        for switch, ends in _between_two_buses(grid, kind):
            _add_switch(grid, switch, ends, is_closed(switch))
    _lines(grid)
    for reactor, ends in _between_two_buses(grid, "ElmSind"):
        z_ohm = reactor.impedance("rrea", "xrea") or _rated_ohm(reactor)
        z0_ohm = complex(z_ohm.real * reactor.positive("R0toR1", 1), z_ohm.imag * reactor.positive("X0toX1", 1))
        _add_reactor(grid, reactor, ends, z_ohm, z0_ohm, "xrea")
    for capacitor, ends in _between_two_buses(grid, "ElmScap"):
        capacitor.assume("The series capacitor stays in the circuit; if its protection bypasses it, currents differ")
        z_ohm = complex(0, -abs(capacitor.number("xcap")))
        _add_reactor(grid, capacitor, ends, z_ohm, z_ohm, "xcap")
    for impedance, ends in _between_two_buses(grid, "ElmZpu"):
        _common_impedance(grid, impedance, ends)


def _between_two_buses(grid: Grid, kind: str) -> Iterator[tuple[Element, list[Cubicle]]]:
    for element, ends in grid.connected(kind, 2):
        if ends[0].bus == ends[1].bus:
            element.ignore("Left out, having both ends at one bus")
        else:
            yield element, ends[:2]


def _add_switch(grid: Grid, element: Element, ends: list[Cubicle], closed: bool) -> None:
    closed = closed and ends[0].closed and ends[1].closed
    grid.add("switches", element, {}, from_bus=ends[0].bus, to_bus=ends[1].bus, closed=closed)


def _add_reactor(
    grid: Grid, element: Element, ends: list[Cubicle], z_ohm: complex, z0_ohm: complex, column: str
) -> None:
    zero = {"r0_ohm": z0_ohm.real, "x0_ohm": z0_ohm.imag} if z0_ohm else {"zero_sequence_known": False}
    live = in_service(element) and ends[0].closed and ends[1].closed
    fields = {"from_bus": ends[0].bus, "to_bus": ends[1].bus, "r_ohm": z_ohm.real, "x_ohm": z_ohm.imag}
    grid.add("reactors", element, {"x_ohm": column}, **fields, **zero, in_service=live)


def _rated_ohm(reactor: Element) -> complex:
    uk, sr_mva = reactor.positive("uk") / 100, reactor.positive("Sn")
    r = reactor.positive("Pcu", 0) / 1000 / sr_mva
    return complex(r, sqrt(uk**2 - r**2) if uk > r else nan) * (reactor.positive("ucn") ** 2 / sr_mva)


def _common_impedance(grid: Grid, element: Element, ends: list[Cubicle]) -> None:
    z_pu, z0_pu = element.impedance("r_pu", "x_pu"), element.impedance("r0_pu", "x0_pu")
    if element.code("iZshc", 1) != 1 and element.impedance("rs_pu", "xs_pu"):
        element.assume("With iZshc off, rs_pu and xs_pu are taken as its impedance in faults")
        z_pu, z0_pu = element.impedance("rs_pu", "xs_pu"), element.impedance("r0s_pu", "x0s_pu")
    elif in_service(element) and abs((element.impedance("r_pu_ji", "x_pu_ji") or z_pu) - z_pu) > 1e-6 * abs(z_pu):
        element.refuse("x_pu_ji", "differs with the direction, which no passive branch does; give it one impedance")
    if isnan(sr_mva := element.positive("Sn")):
        element.refuse("Sn", "is required, and must be above 0")
    elif ends[0].un_kv == ends[1].un_kv:
        base_ohm = ends[0].un_kv ** 2 / sr_mva
        _add_reactor(grid, element, ends, z_pu * base_ohm, z0_pu * base_ohm, "x_pu")
    else:
        windings = [Winding(end.bus, end.un_kv, closed=end.closed) for end in ends]
        grid.add(
            "transformers",
            element,
            {"uk_percent": "x_pu"},
            **level_link(element, windings, z_pu / sr_mva, z0_pu / sr_mva),
        )


def _lines(grid: Grid) -> None:
    sections = defaultdict(list)
    for section in grid.all("ElmLnesec"):
        if line := grid.target(section, "fold_id"):
            sections[line.values[KEY]].append(section)
    lines = {line.values[KEY]: (line, ends) for line, ends in _between_two_buses(grid, "ElmLne")}
    on_towers, couplings = _towers(grid, lines)
    ids = {}
    for key, (line, ends) in lines.items():
        parts = [
            (part.positive("dline", 0), on_towers.get(part.values[KEY]) or _typed(grid, part))
            for part in sections[key] or [line]
        ]
        known = [(km, constants) for km, constants in parts if constants]
        if len(known) == len(parts):
            ids[key] = _add_line(grid, line, ends, known)
    for tower, first, second, z0_ohm in couplings:
        if ids.get(first) and ids.get(second):
            opposed = lines[first][1][0].bus != lines[second][1][0].bus
            fields = {
                "line": ids[first],
                "other_line": ids[second],
                "r0_ohm_per_km": z0_ohm.real,
                "x0_ohm_per_km": z0_ohm.imag,
            }
            grid.add("mutual_couplings", tower, {}, id=f"{ids[first]} with {ids[second]}", **fields, opposed=opposed)


def _add_line(grid: Grid, line: Element, ends: list[Cubicle], parts: list[tuple[float, _Constants]]) -> str | None:
    """The sections of a line add up."""
    if not line.given("dline") and len(parts) == 1:
        line.refuse("dline", "is required")
    km = sum(length for length, _ in parts)
    if not km or all(constants.z1_ohm == 0 for _, constants in parts):
        line.assume("Having no impedance, it is a closed switch")
        _add_switch(grid, line, ends, True)
        return None
    z1 = sum(length / km * constants.z1_ohm for length, constants in parts)
    z0 = sum(length / km * constants.z0_ohm for length, constants in parts)
    return grid.add(
        "lines",
        line,
        {"length_km": "dline", "r_ohm_per_km": "rline", "x_ohm_per_km": "xline", "end_temperature_c": "rtemp"},
        from_bus=ends[0].bus,
        to_bus=ends[1].bus,
        from_closed=ends[0].closed,
        to_closed=ends[1].closed,
        length_km=km,
        parallel=line.positive("nlnum"),
        r_ohm_per_km=z1.real,
        x_ohm_per_km=z1.imag,
        r0_ohm_per_km=z0.real,
        x0_ohm_per_km=z0.imag,
        c_nf_per_km=sum(length / km * constants.c1_nf for length, constants in parts),
        c0_nf_per_km=sum(length / km * constants.c0_nf for length, constants in parts),
        end_temperature_c=max(constants.end_c for _, constants in parts),
    )


def _from_totals(line: Element) -> _Constants | None:
    """PowerFactory's own sums, in ohms. No file at hand shows whether they count parallel lines."""
    r1, x1, r0, x0 = (line.number(f"c:{name}", line.number(name)) for name in ("R1", "X1", "R0", "X0"))
    km = line.positive("dline")
    if not (km > 0 and x1 > 0 and r1 >= 0 and line.positive("nlnum", 1) == 1):
        return None
    line.assume("The file holds no type with its impedances, so they are the line's own R1, X1, R0 and X0")
    return _Constants(complex(r1, x1) / km, complex(r0, x0) / km if x0 > 0 else _UNKNOWN)


def _typed(grid: Grid, line: Element) -> _Constants | None:
    named = grid.target(line, "typ_id")
    if not (named and named.kind in ("TypLne", "TypTow")) and (totals := _from_totals(line)):
        return totals
    if not (kind := grid.type_of(line, "TypLne", "TypTow")):
        return None
    if kind.kind == "TypTow":
        constants = _circuit(kind, 0)
        if kind.code("nlcir", 1) > 1:
            line.assume("Its tower has other circuits, which no ElmTow names, so earth faults that need it stay empty")
            constants.z0_ohm = _UNKNOWN
        return constants
    if in_service(line) and (kind.code("nlnph", 3) != 3 or kind.code("systp", 0) != 0):
        kind.refuse("nlnph", "must be 3, and systp 0: only three-phase a.c. lines are calculated")
    z0_ohm = kind.impedance("rline0", "xline0") or _UNKNOWN
    if kind.code("nneutral", 0):
        kind.assume("Its neutral is a conductor of its own, so earth faults that need it stay empty")
        z0_ohm = _UNKNOWN
    if kind.number("rtemp") == _UNTOUCHED_END_C:
        kind.assume(f"rtemp is {_UNTOUCHED_END_C} °C, which may be an untouched default; it sets the minimum currents")
    c1_nf, c0_nf = (1000 * kind.positive(f"cline{n}", _microfarads(kind, f"bline{n}")) for n in ("", "0"))
    end_c = kind.number("rtemp")
    return _Constants(
        complex(kind.number("rline"), kind.number("xline")), z0_ohm, c1_nf, c0_nf, end_c if end_c >= 20 else nan
    )


def _microfarads(kind: Element, microsiemens: str) -> float:
    value = kind.number(microsiemens)
    return value / (tau * kind.positive("frnom")) if value > 0 else nan


def _circuit(tower: Element, number: int) -> _Constants:
    at = f"{number}:{number}"
    z1, z0 = (complex(tower.number(f"R_c{n}:{at}"), tower.number(f"X_c{n}:{at}")) for n in "10")
    return _Constants(z1, z0 or _UNKNOWN, *(1000 * _microfarads(tower, f"B_c{n}:{at}") for n in "10"))


def _towers(
    grid: Grid, lines: dict[str, tuple[Element, list[Cubicle]]]
) -> tuple[dict[str, _Constants], list[tuple[Element, str, str, complex]]]:
    """The constants of the lines that an ElmTow names, by their keys, and the zero-sequence coupling of each pair."""
    constants, couplings = dict[str, _Constants](), []
    for tower in filter(in_service, grid.all("ElmTow")):
        kind = grid.target(tower, "pGeo:0")
        if kind is None or kind.kind != "TypTow" or tower.code("ngeo", 1) != 1:
            tower.refuse("pGeo", "must be one TypTow of the file")
            continue
        named = (grid.target(tower, f"plines:{n}") for n in range(_MOST_CIRCUITS))
        circuits = {number: line.values[KEY] for number, line in enumerate(named) if line}
        constants |= {key: _circuit(kind, number) for number, key in circuits.items()}
        for (row, first), (column, second) in combinations(circuits.items(), 2):
            tower.ignore("The coupling of its circuits in the positive sequence is left out")
            z0_ohm = kind.impedance(f"R_c0:{row}:{column}", f"X_c0:{row}:{column}")
            buses = [{end.bus for end in lines[key][1]} for key in (first, second) if key in lines]
            if len(buses) == 2 and buses[0] == buses[1]:
                couplings.append((tower, first, second, z0_ohm))
            elif z0_ohm:
                tower.assume(
                    "Its circuits join different buses in an unknown direction, so earth faults there stay empty"
                )
                constants[first].z0_ohm = constants[second].z0_ohm = _UNKNOWN
    return constants, [
        one for one in couplings if not isnan((constants[one[1]].z0_ohm + constants[one[2]].z0_ohm).imag)
    ]
