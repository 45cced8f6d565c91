"""Low-voltage cables by their designation: the material, and the cross-sections of the phases and of the PE or PEN."""

import re

from faultworks.catalog.entry import Entry
from faultworks.catalog.geometry import CONDUCTIVITY

_MATERIALS = {"cu": "copper", "al": "aluminium"}
_SECTION = r"\d{1,4}(?:[.,]\d{1,2})?"
_DESIGNATION = re.compile(
    rf"(?P<material>cu|al)(?P<cores>[2-5])(?P<sign>[xg])(?P<section>{_SECTION})"
    rf"(?:[/+](?P<pe_material>cu|al)?(?:1x)?(?P<pe_section>{_SECTION}))?(?:mm[2²])?"
)
_FIELDS = ("r_ohm_per_km", "x_ohm_per_km", "r0_ohm_per_km", "x0_ohm_per_km")
# Of a core of a multi-core cable, which changes little with the cross-section.
_REACTANCE_OHM_PER_KM_AT_50_HZ = 0.08
_REMARK = (
    "The cable's impedances follow from its cross-sections and the typical reactance of a low-voltage multi-core "
    "cable; earth faults return by its PE or PEN alone"
)
UP_TO_KV = 1.0
ONLY_LOW_VOLTAGE = "a designation holds up to 1 kV only: give this cable's impedances, or a type of the catalogue"
HOW_TO_WRITE = "write a cable with its PE or PEN, as 'Cu 3x95/50', 'Al 4x150', 'Al 3x150/Cu 70' or 'Cu 3G2.5'"


def is_meant_as_cable(name: str) -> bool:
    return bool(re.match(r"(cu|al)\d", _plain(name)))


def cable(name: str, frequency_hz: int) -> Entry | None:
    """None if the name is no designation, or one that does not say what the PE or PEN is."""
    if not (match := _DESIGNATION.fullmatch(_plain(name))):
        return None
    # Four or five cores include the PE or PEN, and so does a G. Three may be the phases alone.
    if not (match["pe_section"] or match["sign"] == "g" or int(match["cores"]) > 3):
        return None
    sections = [float(text.replace(",", ".")) for text in (match["section"], match["pe_section"] or match["section"])]
    if not all(sections):
        return None
    materials = match["material"], match["pe_material"] or match["material"]
    r, r_pe = (1000 / (CONDUCTIVITY[_MATERIALS[key]] * mm2) for key, mm2 in zip(materials, sections, strict=True))
    x = _REACTANCE_OHM_PER_KM_AT_50_HZ * frequency_hz / 50
    # The return conductor carries three times the zero-sequence current.
    values = {field: float(f"{ohm:.6g}") for field, ohm in zip(_FIELDS, (r, x, r + 3 * r_pe, 4 * x), strict=True)}
    return Entry("lines", name, values, as_a_whole=(_FIELDS,), remark=_REMARK)


def _plain(name: str) -> str:
    return "".join(name.lower().replace("\N{MULTIPLICATION SIGN}", "x").split())
