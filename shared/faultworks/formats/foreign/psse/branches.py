"""PSS/E's branches, switching devices and mutual couplings, and the links that have no model here."""

from dataclasses import dataclass
from math import nan, tau
from typing import Any

from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.psse.case import Case, Key, bus_number, key_of
from faultworks.formats.foreign.windings import Winding, level_link

# PSS/E's usual THRSHZ, in per unit: a branch without resistance and with no more reactance is a jumper.
_JUMPER_PU = 1e-4
# LEN has no unit, so a line gets the length that this reactance gives it. Lengths then keep their proportions, which
# couplings need; and the figure is none that the estimates would take for an overhead line's.
_NOTIONAL_OHM_PER_KM = 0.6


@dataclass
class _Line:
    element: Element
    base_kv: float
    fields: dict[str, Any]


def convert(case: Case) -> None:
    lines: dict[Key, _Line] = {}
    for branch in case.elements("branch"):
        if (line := _branch(case, branch)) and lines.setdefault(key_of(branch.values), line) is not line:
            branch.refuse("CKT", "is that of another branch between these buses")
    couplings = [(mutual, _coupling(case, mutual, lines)) for mutual in case.sequence_elements("mutual")]
    for line in lines.values():
        case.add("lines", line.element, {"r_ohm_per_km": "R", "x_ohm_per_km": "X"}, **line.fields)
    for mutual, fields in couplings:
        if fields:
            case.add("mutual_couplings", mutual, {"r0_ohm_per_km": "RM", "x0_ohm_per_km": "XM"}, **fields)
    for device in case.elements("switching device"):
        case.sequence_of(device, "branch")
        if abs(device.number("X", 0)) > _JUMPER_PU:
            device.ignore("Its reactance is left out")
        _switch(case, device)
    _without_model(case)


def _switch(case: Case, element: Element) -> None:
    ends = {"from_bus": case.bus(element, "I")[0], "to_bus": case.bus(element, "J")[0]}
    closed = element.code("STAT", 1) != 0
    case.add("switches", element, {"from_bus": "I", "to_bus": "J"}, **ends, closed=closed, in_service=True)


def _branch(case: Case, branch: Element) -> _Line | None:
    """Adds it, unless it is a line: those wait for their couplings."""
    (start, base_kv), (end, end_kv) = case.bus(branch, "I"), case.bus(branch, "J")
    sequence = case.sequence_of(branch)
    z_pu, z0_pu = branch.impedance("R", "X"), sequence.impedance("RLINZ", "XLINZ") if sequence else 0j
    if not branch.given("X"):
        branch.refuse("X", "is required")
    if sequence and (sequence.impedance("GI0", "BI0") or sequence.impedance("GJ0", "BJ0")):
        sequence.ignore("The shunts at its ends are left out, so they are no path for earth faults")
    if sequence and z_pu.imag < 0 and sequence.code("SCTYP", 0):
        sequence.assume("The series capacitor stays in the circuit; if its protection bypasses it, currents differ")
    if base_kv != end_kv:
        ends = [Winding(start, base_kv), Winding(end, end_kv)]
        fields = level_link(branch, ends, z_pu / case.base_mva, z0_pu / case.base_mva)
        case.add("transformers", branch, {"uk_percent": "X"}, id=f"branch {branch.id}", **fields)
        return None
    if z_pu.real == 0 and 0 <= z_pu.imag <= _JUMPER_PU:
        branch.assume(f"With R at 0 and X up to {_JUMPER_PU:g} it is a jumper, and so a switch")
        _switch(case, branch)
        return None
    branch.ignore(
        f"LEN has no unit, so its length is the one at {_NOTIONAL_OHM_PER_KM} Ω/km; its impedance is the case's"
    )
    base_ohm = base_kv**2 / case.base_mva
    km = float(f"{abs(z_pu) * base_ohm / _NOTIONAL_OHM_PER_KM:.4g}")
    z, z0, nf = z_pu * base_ohm / km, z0_pu * base_ohm / km, 1e9 / (tau * case.frequency_hz * base_ohm * km)
    fields = {"from_bus": start, "to_bus": end, "length_km": km, "r_ohm_per_km": z.real, "x_ohm_per_km": z.imag}
    fields |= {"length_known": False, "c_nf_per_km": branch.number("B") * nf}
    if sequence and z0:
        b0_pu = sequence.number("BCHZ")
        fields |= {"r0_ohm_per_km": z0.real, "x0_ohm_per_km": z0.imag, "c0_nf_per_km": b0_pu * nf if b0_pu > 0 else nan}
    return _Line(branch, base_kv, fields)


def _coupling(case: Case, mutual: Element, lines: dict[Key, _Line]) -> dict[str, Any] | None:
    pair = lines.get(key_of(mutual.values, "IJ")), lines.get(key_of(mutual.values, "KL", "CKT2"))
    z_pu = mutual.impedance("RM", "XM")
    if not z_pu:
        return None
    if pair[0] is None or pair[1] is None:
        mutual.refuse(None, "must couple two lines of the case, each within one voltage level and with an impedance")
        return None
    fields: dict[str, Any] = {}
    opposed, stretches_km = z_pu.imag < 0, []
    for line, prefix, first_bus, name in ((pair[0], "", "I", "BIJ"), (pair[1], "other_", "K", "BKL")):
        if "x0_ohm_per_km" not in line.fields:
            mutual.refuse(None, f"couples the branch {line.element.id}, which has no zero-sequence impedance")
        start, end = mutual.number(f"{name}1", 0), mutual.number(f"{name}2", 1)
        if not 0 <= start < end <= 1:
            mutual.refuse(f"{name}2", f"must be above {name}1, and both within 0 to 1")
            return None
        if bus_number(mutual.values, first_bus) != line.fields["from_bus"]:
            opposed, start, end = not opposed, 1 - end, 1 - start
        fields |= {f"{prefix}line": line.element.id, f"{prefix}from_fraction": start, f"{prefix}to_fraction": end}
        stretches_km.append(line.fields["length_km"] * (end - start))
    if z_pu.real * z_pu.imag < 0:
        mutual.assume("RM is taken as 0, since its sign is not that of XM")
    ohm_per_km = pair[0].base_kv * pair[1].base_kv / case.base_mva / max(min(stretches_km), 1e-30)
    r_pu = abs(z_pu.real) if z_pu.real * z_pu.imag >= 0 else 0
    return fields | {
        "opposed": opposed,
        "r0_ohm_per_km": r_pu * ohm_per_km,
        "x0_ohm_per_km": abs(z_pu.imag) * ohm_per_km,
    }


def _without_model(case: Case) -> None:
    for section in ("two-terminal dc", "multi-terminal dc"):
        for link in case.elements(section):
            link.ignore("Left out: a line-commutated converter feeds no fault current")
    for link in case.elements("vsc dc"):
        if link.code("MDC", 1):
            link.lose_source("Its converters are left out; if they feed faults, add them as converters beside the case")
    for device in case.elements("facts"):
        if device.code("MODE", 1):
            device.lose_source("Left out, with any current that it feeds and any series path that it gives")
    for model in case.elements("gne"):
        model.lose_source("A user's own model is left out")
    for substation in case.elements("substation"):
        substation.assume("Nodes and switches inside buses are not read, so a bus that open switches split stays whole")
    for shunt in case.elements("switched shunt"):
        shunt.ignore("Left out: it matters only to the load flow")
