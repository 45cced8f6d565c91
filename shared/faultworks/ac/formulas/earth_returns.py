"""Reduction factors of earth wires and cable sheaths, and the impedance of a chain of towers (IEC 60909-3)."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Complexes, Floats
from faultworks.model import Table

_MU_0 = 4e-7 * np.pi


@dataclass(frozen=True)
class EarthReturns:
    depth_m: Floats
    reduction: Complexes  # the part of 3·I0 that returns through the earth
    chain_ohm: Complexes  # NaN without towers


def earth_depth_m(frequency_hz: float, soil_ohm_m: Floats) -> Floats:
    return np.asarray(1.851 / np.sqrt(2 * np.pi * frequency_hz * _MU_0 / soil_ohm_m))


def earth_loop_ohm_per_m(frequency_hz: float, depth_m: Floats, distance_m: Floats) -> Complexes:
    """The mutual impedance of two conductors with earth return; with a radius for the distance, one's own."""
    return np.asarray(frequency_hz * _MU_0 * (np.pi / 4 + 1j * np.log(depth_m / distance_m)))


def chain_impedance(span_ohm: Complexes, tower_ohm: Floats) -> Complexes:
    """Of a long chain of earth-wire spans and tower footings, seen from its start."""
    return np.asarray(span_ohm / 2 + np.sqrt(span_ohm**2 / 4 + tower_ohm * span_ohm))


def earth_returns(table: Table, frequency_hz: float) -> EarthReturns:
    depth_m, wires = earth_depth_m(frequency_hz, table["soil_ohm_m"]), table["wires"]
    r_ohm, radius_m, distance_m = table["r_ohm_per_km"] / 1000, table["radius_mm"] / 1000, table["distance_m"]

    def loop(distance: Floats) -> Complexes:
        return earth_loop_ohm_per_m(frequency_hz, depth_m, distance)

    inner = 1j * frequency_hz * _MU_0 * table["relative_permeability"] / 4
    wire = (r_ohm + inner) / wires + loop(np.where(wires == 2, np.sqrt(radius_m * table["wire_spacing_m"]), radius_m))
    with np.errstate(invalid="ignore"):  # Each kind lacks the others' fields.
        by_kind = {
            "earth_wire": 1 - loop(distance_m) / wire,
            "three_core": r_ohm / (r_ohm + loop(radius_m)),
            "single_core": r_ohm / (r_ohm + 3 * loop(np.cbrt(radius_m * distance_m**2))),
        }
        chain_ohm = chain_impedance(wire * table["span_m"], table["tower_ohm"])
    calculated = np.select([table["kind"] == kind for kind in by_kind], list(by_kind.values()))
    return EarthReturns(
        depth_m, np.where(table.given("reduction_factor"), table["reduction_factor"], calculated), chain_ohm
    )
