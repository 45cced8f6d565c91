"""Earth wires, cable sheaths and chains of towers. Clause and formula numbers are those of IEC 60909-3:2009."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Complexes, Floats
from faultworks.model import Table

_MU_0 = 4e-7 * np.pi
CABLE_FAULT_OHM = 5.0  # REF: from a sheath to the soil where the fault has burnt through the jacket (8.2.2.2)
FAR_ATTENUATION = 3.0  # of a chain of towers over the far-from-station distance DF (formula 19)


@dataclass(frozen=True)
class EarthReturns:
    """By row of `earth_returns`. An impedance is NaN where the row lacks the geometry for it."""

    depth_m: Floats
    reduction: Complexes  # the part of 3·I0 that returns through the earth
    chain_ohm: Complexes  # ZP
    own_ohm_per_km: Complexes  # Z'Q of the earth wires, or Z'S of one sheath (formulas 34 and 38)
    whole_ohm_per_km: Complexes  # the same, but with the three sheaths of single-core cables in parallel


def earth_depth_m(frequency_hz: float, soil_ohm_m: Floats) -> Floats:
    """δ (clause 7, formula 36)."""
    return np.asarray(1.851 / np.sqrt(2 * np.pi * frequency_hz * _MU_0 / soil_ohm_m))


def earth_loop_ohm_per_m(frequency_hz: float, depth_m: Floats, distance_m: Floats) -> Complexes:
    """The mutual impedance of two conductors with earth return (formula 35); with a radius, one's own."""
    return np.asarray(frequency_hz * _MU_0 * (np.pi / 4 + 1j * np.log(depth_m / distance_m)))


def chain_impedance(span_ohm: Complexes, tower_ohm: Floats) -> Complexes:
    """ZP of an endless chain of earth-wire spans and tower footings, seen from its start (3.11, formula 1)."""
    return np.asarray(span_ohm / 2 + np.sqrt(span_ohm**2 / 4 + tower_ohm * span_ohm))


def span_attenuation(span_ohm: Complexes, tower_ohm: Floats) -> Complexes:
    """ln k, where k is the ratio of the potentials of two neighbours in an endless chain (3.12, formula 3)."""
    return np.asarray(np.log(1 + chain_impedance(span_ohm, tower_ohm) / tower_ohm))


def endless_chain_share(attenuation: Complexes, fraction: Floats) -> Complexes:
    """What part of the earth current of a tower acts on the station: 1/k for each span between them.

    `attenuation` is ln k times the line's spans, and the tower stands at `fraction` of the line from the station.
    This is what formulas 2, 28, 29, 31 and 32 of 6.4.2 come to.
    """
    return np.asarray(np.exp(-attenuation * fraction))


def finite_chain_share(attenuation: Complexes, fraction: Floats) -> Complexes:
    """The same for a chain whose far end is held at zero: sinh(γ·(1 - x))/sinh γ, in a form that cannot overflow."""
    far_end = np.expm1(-2 * attenuation * (1 - fraction)) / np.expm1(-2 * attenuation)
    return np.asarray(endless_chain_share(attenuation, fraction) * far_end)


def sheath_share(sheath_ohm: Complexes, fraction: Floats, fault_ohm: float) -> Complexes:
    """The same for a fault on a cable: ZEStot/(Z'S·lA) (8.2.2, formulas 45 and 47; 8.3.2, formula 54).

    `sheath_ohm` is that of the whole length, and `fault_ohm` is REF.
    """
    return np.asarray((1 - fraction) / (1 + fraction * (1 - fraction) * sheath_ohm / fault_ohm))


def earth_returns(table: Table, frequency_hz: float) -> EarthReturns:
    """r of earth wires (clause 7, formula 33), three-core cables (8.2.1, 37) and single-core cables (8.3.1, 48)."""
    depth_m, wires, kind = earth_depth_m(frequency_hz, table["soil_ohm_m"]), table["wires"], table["kind"]
    r_ohm, radius_m, distance_m = table["r_ohm_per_km"] / 1000, table["radius_mm"] / 1000, table["distance_m"]

    def loop(distance: Floats) -> Complexes:
        return earth_loop_ohm_per_m(frequency_hz, depth_m, distance)

    inner = 1j * frequency_hz * _MU_0 * table["relative_permeability"] / 4
    wire = (r_ohm + inner) / wires + loop(np.where(wires == 2, np.sqrt(radius_m * table["wire_spacing_m"]), radius_m))
    sheath, three_sheaths = r_ohm + loop(radius_m), r_ohm / 3 + loop(np.cbrt(radius_m * distance_m**2))
    with np.errstate(invalid="ignore"):  # Each kind lacks the others' fields.
        by_kind = {
            "earth_wire": 1 - loop(distance_m) / wire,
            "three_core": r_ohm / sheath,
            "single_core": r_ohm / 3 / three_sheaths,
        }
        chain_ohm = chain_impedance(wire * table["span_m"], table["tower_ohm"])
    calculated = np.select([kind == name for name in by_kind], list(by_kind.values()))
    reduction = np.where(table.given("reduction_factor"), table["reduction_factor"], calculated)
    own = np.where(kind == "earth_wire", wire, sheath)
    whole = np.where(kind == "single_core", three_sheaths, own)
    return EarthReturns(depth_m, reduction, chain_ohm, 1000 * own, 1000 * whole)
