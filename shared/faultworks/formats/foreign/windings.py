"""A transformer whose windings come in any order, as the fields of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import copysign, isfinite, nan
from typing import Any

from faultworks.formats.foreign.elements import Element
from faultworks.model.topics.branches import SIDES2, SIDES3

# Without KT, the rating of a link between two voltage levels is only the base of its impedance.
_LINK_MVA = 100.0


@dataclass
class Winding:
    """`connection` is Y, D, Z, or None if unknown. `clock` counts from any one winding. None elsewhere is unknown."""

    bus: str
    ur_kv: float
    connection: str | None = None
    earthed: bool | None = None
    neutral_ohm: complex | None = 0j
    clock: int | None = None
    closed: bool = True


@dataclass
class Pair:
    """The impedances between two windings, per unit of `sr_mva`. A `z0` of 0 is unknown."""

    sr_mva: float
    z1: complex
    z0: complex = 0j


def transformer_fields(
    source: Element, windings: Sequence[Winding], pairs: Mapping[tuple[int, int], Pair], *, auto: bool = False
) -> tuple[str, dict[str, Any]]:
    """The table and the row. `pairs` go by the windings' places, the lower first. `auto` joins the two highest."""
    order = sorted(range(len(windings)), key=lambda place: -windings[place].ur_kv)
    sides = dict(zip(SIDES2 if len(order) == 2 else SIDES3, order, strict=True))
    group = _vector_group([windings[place] for place in order], auto)
    fields: dict[str, Any] = {"vector_group": group}
    for number, (side, place) in enumerate(sides.items()):
        winding = windings[place]
        fields |= {f"{side}_bus": winding.bus, f"ur_{side}_kv": winding.ur_kv, f"{side}_closed": winding.closed}
        if group is None and winding.earthed is False:
            fields[f"{side}_earthed"] = False
        # An autotransformer has one neutral, which the study holds on the HV side.
        holder = "hv" if auto and number == 1 else side
        if group and winding.earthed and winding.neutral_ohm is None:
            fields[f"{holder}_neutral_known"] = False
        elif group and winding.earthed and winding.neutral_ohm:
            fields |= {f"rn_{holder}_ohm": winding.neutral_ohm.real, f"xn_{holder}_ohm": winding.neutral_ohm.imag}
    for first, second in combinations(sides, 2):
        places = sides[first], sides[second]
        fields |= _pair_fields(source, pairs[min(places), max(places)], f"_{first}_{second}" * (len(order) == 3))
    return "transformers" if len(order) == 2 else "transformers3", fields


def level_link(source: Element, ends: Sequence[Winding], z_pu: complex, z0_pu: complex) -> dict[str, Any]:
    """The transformer that stands for a series impedance, per unit of 1 MVA, between two voltage levels."""
    source.assume("Between two voltage levels it is a transformer of their ratio, without KT or phase shift")
    for end in ends:
        end.connection, end.earthed, end.clock = "Y", True, 0
    pair = Pair(_LINK_MVA, z_pu * _LINK_MVA, z0_pu * _LINK_MVA)
    return transformer_fields(source, ends, {(0, 1): pair})[1] | {"corrected": False}


def _pair_fields(source: Element, pair: Pair, tag: str) -> dict[str, float]:
    z1, z0 = pair.z1, pair.z0
    fields = {
        f"sr{tag}_mva": pair.sr_mva,
        f"uk{tag}_percent": copysign(100 * abs(z1), z1.imag),
        f"urr{tag}_percent": 100 * z1.real,
    }
    x0_x1 = z0.imag / z1.imag if z1.imag else nan
    if not (isfinite(x0_x1) and x0_x1 > 0):
        return fields
    r0_r1 = z0.real / z1.real if z1.real else nan
    if not r0_r1 >= 0 and z0.real:
        source.assume("R0 is 0, since it is no positive multiple of R1")
    return fields | {f"x0_x1{tag}": x0_x1, f"r0_r1{tag}": r0_r1 if r0_r1 >= 0 else 0.0}


def _vector_group(windings: Sequence[Winding], auto: bool) -> str | None:
    """A clock number that the windings cannot give is left out."""
    if any(winding.connection is None or winding.earthed is None for winding in windings):
        return None
    first, second = windings[:2]
    if auto and not first.connection == second.connection == "Y":
        return None
    group = f"{first.connection}{'N' * bool(first.earthed or (auto and second.earthed))}"
    for winding in windings[1:]:
        clock = None if winding.clock is None or first.clock is None else (winding.clock - first.clock) % 12
        fits = clock is not None and clock % 2 == ((first.connection == "Y") != (winding.connection == "Y"))
        letters = f"{winding.connection}{'n' * bool(winding.earthed)}".lower()
        group += "a0" if auto and winding is second else f"{letters}{clock if fits else ''}"
    return group
