"""What stands at one bus of a DGS export: grids, machines, converters and loads."""

from collections import defaultdict
from math import hypot, isnan, nan, sqrt
from typing import Any

from faultworks.formats.foreign.dgs.grid import Cubicle, Grid, in_service
from faultworks.formats.foreign.elements import UNKNOWN_EARTHING, Element

_UNTOUCHED_GRID_MVA = 10_000
_UNTOUCHED_XD_PU = 1.2
_EARTHABLE = 2
# The choices of iShcModel.
_LIKE_A_MACHINE, _VOLTAGE_SUPPORT, _DOUBLY_FED, _FULL_CONVERTER = range(4)


def convert(grid: Grid, unit_transformers: dict[str, list[str]]) -> None:
    """`unit_transformers` go by the bus of their low-voltage side."""
    for feeder, ends in grid.connected("ElmXnet"):
        _feeder(grid, feeder, ends[0])
    units = _units_by_bus(grid, unit_transformers)
    for machine, ends in grid.connected("ElmSym"):
        _synchronous(grid, machine, ends[0], units.get(ends[0].bus))
    for machine, ends in grid.connected("ElmAsm"):
        _asynchronous(grid, machine, ends[0])
    for kind in ("ElmGenstat", "ElmPvsys"):
        for unit, ends in grid.connected(kind):
            _static_generator(grid, unit, ends[0])
    for kind in ("ElmVsc", "ElmVscmono"):
        for converter, ends in grid.connected(kind):
            converter.assume("It is a converter rated at Snom, taken to be in MVA")
            grid.add_at("converters", converter, ends[0], {"sr_mva": "Snom"}, sr_mva=converter.positive("Snom"))
    for source, ends in grid.connected("ElmVac"):
        _voltage_source(grid, source, ends[0])
    _loads(grid)


def _feeder(grid: Grid, feeder: Element, end: Cubicle) -> None:
    most_mva, least_mva = (
        feeder.positive(f"snss{case}", feeder.positive(f"ikss{case}") * sqrt(3) * end.un_kv) for case in ("", "min")
    )
    if most_mva == _UNTOUCHED_GRID_MVA:
        feeder.doubt(
            f"snss is {_UNTOUCHED_GRID_MVA:,} MVA, which may be an untouched default and not the grid's fault level"
        )
    if least_mva > most_mva:
        feeder.ignore("snssmin is above snss, so it counts as not given")
        least_mva = nan
    if feeder.positive("z2tz1", 1) != 1:
        feeder.ignore("Z2 is taken to be Z1")
    columns = {"sk_max_mva": "snss", "ikss_max_ka": "snss", "sk_min_mva": "snssmin", "ikss_min_ka": "snssmin"}
    fields: dict[str, Any] = {"sk_max_mva": most_mva, "sk_min_mva": least_mva, "u_pu": feeder.positive("usetp")}
    fields |= {"rx_max": feeder.number("rntxn"), "rx_min": feeder.number("rntxnmin")}
    if feeder.code("cgnd", 0):
        fields["earthed"] = False
    elif feeder.impedance("Re", "Xe"):
        feeder.assume("A study's feeder has no neutral impedance, so earth faults that need it stay empty")
    else:
        fields |= {"x0_x1": feeder.positive("x0tx1"), "x0_x1_min": feeder.positive("x0tx1min")}
        fields |= {"r0_x0": feeder.number("r0tx0"), "r0_x0_min": feeder.number("r0tx0min")}
    grid.add_at("feeders", feeder, end, columns, **fields)


def _units_by_bus(grid: Grid, unit_transformers: dict[str, list[str]]) -> dict[str, str]:
    """The unit transformer of each bus that closed switches join to the low-voltage side of exactly one."""
    neighbours = defaultdict(list)
    for switch in grid.conversion.rows("switches"):
        if switch.get("closed", True) and switch.get("in_service", True):
            neighbours[switch["from_bus"]].append(switch["to_bus"])
            neighbours[switch["to_bus"]].append(switch["from_bus"])
    units, seen = dict[str, str](), set[str]()
    for start in unit_transformers:
        group = [] if start in seen else [start]
        seen.add(start)
        for bus in group:
            new = set(neighbours[bus]) - seen
            seen |= new
            group += new
        if len(found := [id_ for bus in group for id_ in unit_transformers.get(bus, ())]) == 1:
            units |= dict.fromkeys(group, found[0])
    return units


def _powers(element: Element, sign: float) -> dict[str, float]:
    return {"p_mw": sign * element.number("pgini"), "q_mvar": sign * element.number("qgini")}


def _synchronous(grid: Grid, machine: Element, end: Cubicle, unit: str | None) -> None:
    if not (kind := grid.type_of(machine, "TypSym")):
        return
    count = machine.positive("ngnum", 1)
    sr_mva, ur_kv = kind.positive("sgn") * count, kind.positive("ugn")
    base_ohm = ur_kv**2 / sr_mva
    if isnan(kind.positive("xdsss")) and kind.positive("xdss") > 0:
        kind.assume("Without xdsss, the unsaturated xdss stands for x''d, which gives too little current")
    if kind.number("cosn") == 1:
        kind.doubt("cosn is 1, as converted models have it; a real 0.85 gives up to 10 % more current")
    xd_pu = kind.positive("xdsat")
    fields: dict[str, Any] = {
        "sr_mva": sr_mva,
        "ur_kv": ur_kv,
        "xdss_pu": kind.positive("xdsss", kind.positive("xdss")),
        "cos_phi": kind.number("cosn"),
        "r_ohm": kind.positive("rstr") * base_ohm,
        "x2_pu": kind.positive("x2sy"),
        "r2_ohm": kind.positive("r2sy") * base_ohm,
        "xd_sat_pu": xd_pu if xd_pu > 0.2 and xd_pu != _UNTOUCHED_XD_PU else nan,
        "pg_percent": machine.number("pG"),
        "unit_transformer": unit,
    }
    if kind.code("nslty", _EARTHABLE) == _EARTHABLE and machine.code("cgnd", 0) == 0:
        fields |= {"earthed": True, "x0_pu": kind.positive("x0sy"), "r0_ohm": kind.number("r0sy") * base_ohm}
        if kind.given("nslty") and machine.given("cgnd") and (machine.given("resy") or machine.given("xesy")):
            neutral_ohm = machine.impedance("resy", "xesy") / count
            fields |= {"rn_ohm": neutral_ohm.real, "xn_ohm": neutral_ohm.imag}
            machine.assume("Its neutral is earthed through resy and xesy, taken to be in ohms")
        else:
            fields["neutral_known"] = False
            machine.assume(UNKNOWN_EARTHING)
    sign = -count if machine.code("i_mot", 0) == 1 else count
    columns = {"sr_mva": "sgn", "ur_kv": "ugn", "xdss_pu": "xdsss", "cos_phi": "cosn"}
    grid.add_at("generators", machine, end, columns, **fields, **_powers(machine, sign))


def _feeds_nothing(element: Element) -> bool:
    if (excluded := element.code("iNoShcContr", 0) == 1) and in_service(element):
        element.lose_source("iNoShcContr is set, so it feeds no fault current")
    return excluded


def _doubly_fed(grid: Grid, unit: Element, end: Cubicle) -> None:
    unit.assume("It is a doubly fed unit at its bus's voltage, with iWDmax taken to be in kA")
    fields = {"ip_max_ka": unit.positive("iWDmax") * unit.positive("ngnum", 1), "kappa": unit.positive("kWD")}
    grid.add_at("doubly_fed", unit, end, {"ip_max_ka": "iWDmax"}, **fields, rx=unit.number("rxWD"), ur_kv=end.un_kv)


def _asynchronous(grid: Grid, machine: Element, end: Cubicle) -> None:
    if _feeds_nothing(machine):
        return
    if machine.code("idfig", 0):
        _doubly_fed(grid, machine, end)
        return
    if not (kind := grid.type_of(machine, "TypAsmo")):
        return
    count, pr_mw = machine.positive("ngnum", 1), kind.positive("pgn") / 1000
    cos_phi, efficiency = kind.positive("cosn"), kind.positive("effic")
    sr_mva = pr_mw / (cos_phi * efficiency / 100)
    fields = {"ur_kv": kind.positive("ugn"), "count": count, "pole_pairs": kind.positive("nppol"), "pr_mw": pr_mw}
    fields |= {
        "ilr_ir": kind.positive("aiaznshc", kind.positive("aiazn")),
        "rx": kind.positive("rtoxshc", kind.positive("rtox")),
    }
    columns = {"pr_mw": "pgn", "ur_kv": "ugn", "ilr_ir": "aiazn", "cos_phi": "cosn", "efficiency_percent": "effic"}
    if machine.code("iconfed", 0):
        machine.assume("It is fed by a converter, which is taken to be reversible")
        grid.add_at(
            "drives", machine, end, {"sr_mva": "pgn", "ur_kv": "ugn"}, sr_mva=sr_mva * count, ur_kv=fields["ur_kv"]
        )
    elif machine.code("i_mot", 1) == 1:
        fields |= {"cos_phi": cos_phi, "efficiency_percent": efficiency}
        grid.add_at("motors", machine, end, columns, **fields, **_powers(machine, count))
    else:
        grid.add_at(
            "asynchronous_generators", machine, end, columns, **fields, sr_mva=sr_mva, **_powers(machine, count)
        )


def _static_generator(grid: Grid, unit: Element, end: Cubicle) -> None:
    if _feeds_nothing(unit):
        return
    model = unit.code("iShcModel", _FULL_CONVERTER, range(4))
    if model == _DOUBLY_FED:
        _doubly_fed(grid, unit, end)
        return
    count, scale = unit.positive("ngnum", 1), 1e-3 if unit.kind == "ElmPvsys" else 1.0
    if unit.kind == "ElmPvsys":
        unit.assume("sgn is taken to be in kVA, and its powers in kW and kvar")
    sr_mva = unit.positive("sgn") * scale
    rated_ka = sr_mva / (sqrt(3) * end.un_kv)
    currents = {"isk_ir": unit.positive("imax")}
    if model == _LIKE_A_MACHINE:
        currents = {"isk_ir": unit.positive("Skss", unit.positive("Ikss") * sqrt(3) * end.un_kv) / sr_mva}
    elif model == _FULL_CONVERTER:
        columns = {"isk_ir": "Ikss3PF", "isk2_ir": "Ikss2PF", "isk1_ir": "Ikss1PF", "ik_ir": "IkPFmax"}
        currents = {field: unit.positive(column) / rated_ka for field, column in columns.items()}
    if not isnan(currents["isk_ir"]):
        unit.assume(
            "It is a converter with a fixed current: imax per unit, Skss in MVA, or Ikss3PF or Ikss in kA a unit"
        )
    columns = {"sr_mva": "sgn", "isk_ir": "Ikss3PF"}
    grid.add_at("converters", unit, end, columns, sr_mva=sr_mva * count, **currents, **_powers(unit, count * scale))


def _voltage_source(grid: Grid, source: Element, end: Cubicle) -> None:
    source.assume("It is an outside grid with R1 + jX1 and R0 + jX0, taken to be in ohms")
    z_ohm, z0_ohm = source.impedance("R1", "X1"), source.impedance("R0", "X0")
    zero = {"r0_ohm": z0_ohm.real, "x0_ohm": z0_ohm.imag} if z0_ohm else {}
    grid.add_at(
        "equivalents", source, end, {"x_ohm": "X1"}, r_ohm=z_ohm.real, x_ohm=z_ohm.imag if z_ohm else nan, **zero
    )


def _loads(grid: Grid) -> None:
    for kind in ("ElmLod", "ElmLodmv"):
        for load, ends in grid.connected(kind):
            if in_service(load) and hypot(load.number("pgini", 0), load.number("qgini", 0)):
                load.lose_source("The generation inside it feeds no fault current")
            grid.add_at("loads", load, ends[0], {}, p_mw=load.number("plini"), q_mvar=load.number("qlini"))
    for kind in ("ElmLodlv", "ElmShnt", "ElmSvs", "ElmRec", "ElmRecmono"):
        for element, _ in grid.connected(kind):
            element.ignore("Left out: it feeds no fault, is no path for earth faults here, and is not in the load flow")
