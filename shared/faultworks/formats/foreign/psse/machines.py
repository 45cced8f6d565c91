"""What stands at one bus of a PSS/E case: generators and the grids that they stand for, motors, loads and shunts."""

from math import isnan, nan
from typing import Any

import numpy as np

from faultworks.catalog.estimates.sources import HIGHEST_MACHINE_KV, USUAL_COS_PHI
from faultworks.formats.foreign.elements import UNKNOWN_EARTHING, Element
from faultworks.formats.foreign.frames import power_limit
from faultworks.formats.foreign.psse.case import Case
from faultworks.formats.foreign.psse.sections import CONVERTERS

_SWING = 3
# Outside these, the record stands for something else than one machine on its own rating.
_MACHINE_XDSS_PU, _LARGEST_MACHINE_MVA = (0.05, 0.6), 2000
_OPEN_PU = 999


def convert(case: Case) -> None:
    for generator in case.elements("generator"):
        _generator(case, generator)
    for machine in case.elements("induction machine"):
        _induction_machine(case, machine)
    for load in case.elements("load"):
        _load(case, load)
    for shunt in case.elements("fixed shunt"):
        _shunt(case, shunt)


def _generator(case: Case, unit: Element) -> None:
    bus, base_kv = case.bus(unit)
    sequence, converter = case.sequence_of(unit), case.sequence_of(unit, CONVERTERS)
    z_pu = unit.impedance("ZR", "ZX")
    if sequence and sequence.number("ZXPPDV", 0):
        z_pu = sequence.impedance("ZRPOS", "ZXPPDV")
    known = z_pu.imag not in (0, 1)
    sr_mva = unit.positive("MBASE", case.base_mva)
    step_up_pu = unit.impedance("RT", "XT")
    fields: dict[str, Any] = {"bus": bus, "p_mw": unit.number("PG"), "q_mvar": unit.number("QG")}
    rating = {"sr_mva": sr_mva} if known or converter or sr_mva != case.base_mva else _limits(unit)
    if converter or unit.code("WMOD", 0):
        unit.assume("With a WMOD above 0, or a record as a non-conventional source, it is a converter rated at MBASE")
        case.add(
            "converters", unit, {"sr_mva": "MBASE", "isk_ir": "IFMAX"}, **fields, **rating, isk_ir=_limit(converter)
        )
    elif abs(z_pu) >= _OPEN_PU:
        unit.lose_source(f"With an impedance of {_OPEN_PU} p.u. or more it feeds no fault current")
    elif not known and bus in case.buses and case.buses[bus].code("IDE", 1) == _SWING:
        unit.assume("A machine without an impedance at the swing bus is taken for an outside grid")
        case.add("feeders", unit, {"sk_max_mva": "ZX", "ikss_max_ka": "ZX"}, bus=bus, u_pu=unit.positive("VS"))
    elif known and (step_up_pu or not _is_machine(base_kv, sr_mva, z_pu)):
        _equivalent(case, unit, None if step_up_pu else sequence, z_pu + step_up_pu, sr_mva)
    else:
        base_ohm = base_kv**2 / sr_mva
        if known:
            fields |= {"xdss_pu": z_pu.imag, "r_ohm": z_pu.real * base_ohm or nan}
        if unit.number("IREG", 0) == 0 or unit.text("IREG") == bus:
            fields["u_pu"] = unit.positive("VS")
        fields |= _other_sequences(unit, sequence if known else None, base_ohm)
        columns = {"sr_mva": "MBASE", "xdss_pu": "ZX"}
        if case.add("generators", unit, columns, **fields, **rating, ur_kv=base_kv, cos_phi=USUAL_COS_PHI.value):
            case.conversion.record_estimate("generators", unit.id, USUAL_COS_PHI)


def _is_machine(base_kv: float, sr_mva: float, z_pu: complex) -> bool:
    least, most = _MACHINE_XDSS_PU
    return base_kv <= HIGHEST_MACHINE_KV and sr_mva <= _LARGEST_MACHINE_MVA and least <= z_pu.imag <= most


def _limits(unit: Element) -> dict[str, float]:
    """Hints at the rating, where MBASE is none."""
    p_mw, q_mvar = (power_limit(*(np.array([unit.number(f"{kind}{end}")]) for end in "TB")) for kind in "PQ")
    return {"p_max_mw": float(p_mw[0]), "q_max_mvar": float(q_mvar[0])}


def _limit(converter: Element | None) -> float:
    """A converter's greatest current, over its rated current."""
    if converter is None:
        return nan
    return converter.positive("IFMAX", max(abs(converter.impedance(f"C{n}P", f"C{n}Q")) for n in range(1, 7)) or nan)


def _neutral_ohm(sequence: Element, base_ohm: float) -> complex:
    z = sequence.impedance("ZRG", "ZXG")
    if sequence.code("CZG", 1, range(1, 3)) == 1:
        return z * base_ohm
    if z:
        sequence.assume("With CZG 2, ZRG and ZXG are taken to be in ohms")
    return z


def _zero_sequence_pu(sequence: Element) -> complex:
    z0_pu = sequence.impedance("ZR0", "ZX0DV")
    if not z0_pu:
        sequence.assume("With ZR0 and ZX0DV at 0 it is taken as unearthed")
    return z0_pu


def _other_sequences(unit: Element, sequence: Element | None, base_ohm: float) -> dict[str, Any]:
    if sequence is None:
        unit.assume(UNKNOWN_EARTHING)
        return {"earthed": True, "neutral_known": False}
    fields: dict[str, Any] = {"x2_pu": sequence.positive("ZXNEGDV"), "r2_ohm": sequence.positive("ZRNEG") * base_ohm}
    if (
        sequence.number("ZXSDV") > sequence.number("ZXPDV") > sequence.number("ZXPPDV")
        and sequence.number("ZXSDV") > 0.2
    ):
        sequence.assume("ZXSDV is taken as the saturated synchronous reactance")
        fields["xd_sat_pu"] = sequence.number("ZXSDV")
    if z0_pu := _zero_sequence_pu(sequence):
        neutral = _neutral_ohm(sequence, base_ohm)
        fields |= {"x0_pu": z0_pu.imag or nan, "r0_ohm": z0_pu.real * base_ohm}
        fields |= {"earthed": True, "rn_ohm": neutral.real, "xn_ohm": neutral.imag}
    return fields


def _equivalent(case: Case, unit: Element, sequence: Element | None, z_pu: complex, sr_mva: float) -> None:
    unit.assume(
        "By its voltage, size, impedance or step-up transformer it is not one bare machine, so it is an outside grid "
        "with that impedance: without KG, and without decay"
    )
    bus, base_kv = case.bus(unit)
    base_ohm = base_kv**2 / sr_mva
    fields: dict[str, Any] = {"r_ohm": z_pu.real * base_ohm, "x_ohm": z_pu.imag * base_ohm, "u_pu": unit.positive("VS")}
    if sequence and (z0_pu := _zero_sequence_pu(sequence)):
        z0_ohm = z0_pu * base_ohm + 3 * _neutral_ohm(sequence, base_ohm)
        fields |= {"r0_ohm": z0_ohm.real, "x0_ohm": z0_ohm.imag}
    elif sequence:
        fields["earthed"] = False
    if sequence and abs(sequence.positive("ZXNEGDV", z_pu.imag) / z_pu.imag - 1) > 0.01:
        sequence.ignore("Z2 is taken to be Z1")
    case.add("equivalents", unit, {"r_ohm": "ZR", "x_ohm": "ZX"}, bus=bus, **fields)


def _induction_machine(case: Case, machine: Element) -> None:
    bus, base_kv = case.bus(machine)
    sequence = case.sequence_of(machine)
    rating = machine.positive("MBASE")
    fields: dict[str, Any] = {"bus": bus, "ur_kv": machine.positive("RATEKV", base_kv)}
    if isnan(machine.positive("RATEKV")):
        machine.assume("With RATEKV at 0 it is rated at BASKV")
    if sequence:
        fields |= {"ilr_ir": sequence.positive("ILR2IR"), "rx": sequence.positive("RTOX")}
        if sequence.code("GRDFLG", 0):
            sequence.lose_source("Its earthed neutral is left out, so it is no path for earth faults")
    if machine.code("BCODE", 1, range(1, 3)) == 1:
        case.add(
            "motors",
            machine,
            {"pr_mw": "MBASE", "ilr_ir": "ILR2IR"},
            **fields,
            pr_mw=rating,
            p_mw=machine.number("PSET"),
        )
    else:
        machine.assume("Rated in MVA, it is entered as an asynchronous generator, which feeds a fault as a motor does")
        columns = {"sr_mva": "MBASE", "ilr_ir": "ILR2IR"}
        case.add("asynchronous_generators", machine, columns, **fields, sr_mva=rating, p_mw=-machine.number("PSET"))


def _load(case: Case, load: Element) -> None:
    sequence, live = case.sequence_of(load), load.code("STAT", 1) != 0
    if live and load.code("DGENF", 0) and load.impedance("DGENP", "DGENQ"):
        load.lose_source("The generation inside it feeds no fault current")
    if live and sequence and sequence.code("GRDFLG", 0) and sequence.impedance("PZERO", "QZERO"):
        sequence.lose_source("Its path to earth is left out; if a transformer gives it, add an earthing transformer")
    mva = load.impedance("PL", "QL") + load.impedance("IP", "IQ") + load.impedance("YP", "YQ").conjugate()
    case.add("loads", load, {}, bus=case.bus(load)[0], p_mw=mva.real, q_mvar=mva.imag)


def _shunt(case: Case, shunt: Element) -> None:
    bus, base_kv = case.bus(shunt)
    if mva := shunt.impedance("GL", "BL"):
        case.add("shunts", shunt, {}, bus=bus, p_mw=mva.real, q_mvar=-mva.imag)
    sequence = case.sequence_of(shunt)
    if not sequence or not (zero_mva := sequence.impedance("GSZERO", "BSZERO")):
        return
    if zero_mva.imag < 0 <= zero_mva.real:
        sequence.assume("Its inductive zero sequence is a path to earth, entered as an earthing transformer")
        z0_ohm = base_kv**2 / zero_mva
        case.add("earthing_transformers", shunt, {}, bus=bus, r0_ohm=z0_ohm.real, x0_ohm=z0_ohm.imag)
    elif zero_mva.imag > 0:
        sequence.ignore("Its capacitive zero sequence is left out")
    else:
        sequence.lose_source("Its resistive path to earth is left out; add it as an earthing transformer")
