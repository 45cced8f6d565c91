"""Sequence impedances of transposed overhead lines from their geometry (IEC 909-2, equations 1 to 7)."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from faultworks.ac.formulas.earth_returns import earth_depth_m, earth_loop_ohm_per_m
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Complexes, Floats
from faultworks.model import Table
from faultworks.model.topics.line_geometries import FIRST, SECOND, WIRES, bundle_circle_m, position_m

# At 20 °C, in m/(Ω·mm²).
CONDUCTIVITY = {"copper": 54.0, "aluminium": 34.0}


@dataclass(frozen=True)
class _Distances:
    """Geometric means in metres; NaN where the line has no such conductors."""

    phases: Floats
    wires_to_phases: Floats
    wires: Floats
    circuits: Floats
    like_phases: Floats


def line_impedances(table: Table, frequency_hz: float) -> tuple[Complexes, Complexes, Complexes]:
    """Z1 and Z0 of one circuit, and the mutual Z0 of two, in Ω/km.

    Unless the row is `coupled`, Z0 includes the mutual part: the two circuits then carry equal currents.
    """
    apart, depth_m = _distances(table), earth_depth_m(frequency_hz, table["soil_ohm_m"])
    per_neper = 2 * np.pi * frequency_hz * 2e-4  # ω·μ0/2π in Ω/km

    def loop(distance_m: Floats) -> Complexes:
        return np.asarray(1000 * earth_loop_ohm_per_m(frequency_hz, depth_m, distance_m))

    count, wires, circuits = table["bundle"], table["earth_wires"], table["circuits"]
    radius_m = bundle_radius_m(count, table["radius_mm"] / 1000, bundle_circle_m(table))
    inner = (_conductor_ohm_per_km(table) + 1j * per_neper / 4) / count
    # Beyond equation 2: the other circuit's like phases against its unlike ones, where their distances are known.
    coupling = given_or(1.5 * np.log(apart.circuits / apart.like_phases), 0)
    z1 = inner + 1j * per_neper * (np.log(apart.phases / radius_m) + coupling)

    z0 = inner + 3 * loop(np.cbrt(radius_m * apart.phases**2))
    wire_radius_m = table["wire_radius_mm"] / 1000
    wire = (table["wire_r_ohm_per_km"] + 1j * per_neper * table["wire_permeability"] / 4) / wires
    wire += loop(np.where(wires == 2, np.sqrt(wire_radius_m * apart.wires), wire_radius_m))
    shielding = np.where(wires > 0, 3 * loop(apart.wires_to_phases) ** 2 / wire, 0)
    mutual = np.where(circuits == 2, 3 * loop(apart.circuits) - shielding, 0)
    return z1, z0 - shielding + np.where(table["coupled"], 0, mutual), mutual


def bundle_radius_m(count: Floats, radius_m: Floats, circle_m: Floats) -> Floats:
    """rB: the radius of one conductor with the bundle's outer field."""
    return np.asarray((count * radius_m * circle_m ** (count - 1)) ** (1 / count))


def _conductor_ohm_per_km(table: Table) -> Floats:
    conductivity = np.where(table["material"] == "copper", CONDUCTIVITY["copper"], CONDUCTIVITY["aluminium"])
    return given_or(table["r_ohm_per_km"], 1000 / (conductivity * table["section_mm2"]))


def _distances(table: Table) -> _Distances:
    def mean(field: str, pairs: Iterable[tuple[str, str]]) -> Floats:
        logs = np.log([np.abs(position_m(table, one) - position_m(table, other)) for one, other in pairs])
        return given_or(table[field], np.exp(np.nansum(logs, axis=0) / np.isfinite(logs).sum(axis=0)))

    return _Distances(
        mean("phase_distance_m", [*combinations(FIRST, 2), *combinations(SECOND, 2)]),
        mean("wire_distance_m", product(WIRES, (*FIRST, *SECOND))),
        mean("wire_spacing_m", combinations(WIRES, 2)),
        mean("circuit_distance_m", product(FIRST, SECOND)),
        mean("like_phase_distance_m", zip(FIRST, SECOND, strict=True)),
    )
