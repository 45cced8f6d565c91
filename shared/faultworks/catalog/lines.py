"""Overhead lines, cables and busbar trunking, with figures from IEC 909-2:1992. Impedances are in Ω/km at 50 Hz.

README.md in this folder says why the other rows of that report, and some zero-sequence values, are left out.
"""

from faultworks.catalog.entry import Entry


def _line(name: str, description: str, place: tuple[int, int], z1: complex, z0: complex | None = None) -> Entry:
    values = {"r_ohm_per_km": z1.real, "x_ohm_per_km": z1.imag}
    if z0:
        values |= {"r0_ohm_per_km": z0.real, "x0_ohm_per_km": z0.imag}
    source = "table {}, no. {}".format(*place)
    return Entry("lines", name, values, description, source, 50, double_circuit=name.endswith("-double"))


def _overhead(name: str, description: str, number: int, z1: complex, z0: complex | None = None) -> Entry:
    return _line(f"overhead-{name}", f"Overhead line, {description}", (4, number), z1, z0)


def _cable(name: str, description: str, number: int, z1: complex, z0: complex | None = None) -> Entry:
    return _line(f"cable-{name}", f"Copper cable, {description}", (5, number), z1, z0)


def _trunking(name: str, description: str, number: int, z1: complex, z0: complex) -> Entry:
    words = f"Aluminium busbar trunking up to 660 V, {description}; return by enclosure and earth"
    return _line(f"trunking-{name}", words, (7, number), z1, z0)


LINES = (
    _overhead("0.38kV-Al95", "aluminium", 1, 0.31 + 0.302j, 0.63 + 0.941j),
    _overhead("20kV-Cu25", "copper", 2, 0.746 + 0.396j),
    _overhead("66kV-Condor", "ACSR, two earth wires", 3, 0.072 + 0.365j, 0.410 + 0.882j),
    _overhead("110kV-240/40", "ACSR, one steel earth wire", 4, 0.119 + 0.387j, 0.309 + 1.382j),
    _overhead("132kV-525/68", "ACSR", 6, 0.061 + 0.387j),
    _overhead("220kV-291/37", "ACSR, two steel earth wires", 7, 0.108 + 0.411j, 0.352 + 1.242j),
    _overhead("220kV-400/51", "ACSR", 8, 0.075 + 0.420j),
    _overhead(
        "220kV-2x240/40-double", "twin ACSR, one earth wire; one of two circuits", 9, 0.06 + 0.299j, 0.273 + 1.479j
    ),
    _overhead("500kV-4x291/37", "quad ACSR", 12, 0.031 + 0.286j),
    _cable("10kV-1xCu120", "single-core, N2YSY", 2, 0.16 + 0.116j),
    _cable("10kV-3xCu240", "three-core, belted, lead sheath", 3, 0.088 + 0.069j),
    _cable("22kV-3xCu120", "three-core, DKAB", 4, 0.153 + 0.104j),
    _cable("110kV-1xCu240", "single-core, oil-filled; return by sheath and earth", 6, 0.079 + 0.12j, 0.51 + 0.30j),
    _cable("132kV-1xCu220", "single-core, lead sheath; return by sheath", 7, 0.084 + 0.12j, 0.58 + 0.061j),
    _cable("275kV-1xCu1400", "single-core; return by aluminium sheath and earth", 8, 0.0131 + 0.146j, 0.047 + 0.047j),
    _cable("330kV-1xCu1200", "single-core; return by aluminium sheath and earth", 9, 0.0205 + 0.188j, 0.0719 + 0.0566j),
    _cable("380kV-1xCu1200", "single-core; return by aluminium sheath", 10, 0.018 + 0.188j, 0.047 + 0.070j),
    _trunking("1250A", "1120 mm²", 1, 0.038 + 0.0163j, 0.0882 + 0.0689j),
    _trunking("1600A", "1280 mm²", 2, 0.0297 + 0.0143j, 0.0672 + 0.0555j),
)
