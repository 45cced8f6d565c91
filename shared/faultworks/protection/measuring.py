"""What each stage makes of the currents and voltages at its device."""

import numpy as np

from faultworks.ac.formulas.fault_types import phases
from faultworks.arrays import Complexes, Floats, Ints, Texts
from faultworks.protection.flows import Flow, Flows
from faultworks.protection.plant import ProtectedNetwork

# Below this voltage, per unit, a phase element turns to the voltage that it remembers.
_LEAST_POLARISING = 0.02
_PHASE_ANGLE_DEG = 45.0
# A current at right angles is not forward, whichever way it is rounded.
_LEAST_COSINE = 1e-6
# By how much I0 lags -U0 in a forward fault, by the network's neutral.
_EARTH_ANGLES_DEG = {"earthed": 45.0, "resistor": 0.0, "compensated": 0.0, "isolated": -90.0}


def measure(
    flows: Flows, flow: Flow, fault: Ints, gauge: Ints, pair: Ints, stage: Ints
) -> tuple[Complexes, Floats, Floats, Floats]:
    """By pair of a fault and a gauge: the components, the greatest phase current and the earth current, in A.

    Then the current that counts for each `stage`, which belongs to a `pair`.
    """
    stages, components = flows.plant.stages, flows.currents_a(flow, fault, gauge)
    phase_a = np.abs(components[0]) if len(flow.switched) == 1 else np.abs(phases(components)).max(axis=0)
    earth_a = 3 * np.abs(components[2])
    seen_a = np.where(stages.earth[stage], earth_a[pair], phase_a[pair])
    if len(rows := np.flatnonzero(stages.direction[stage])):
        own, stage = pair[rows], stage[rows]
        during, before = flows.voltages(flow, fault[own], gauge[own])
        currents, angle = components[:, own] * stages.direction[stage], _angle_deg(flows.plant, stage)
        cosine = earth_cosine(currents[2], during[2], angle)
        # A coil leaves reactive current in sound and faulty lines alike, so only the active part tells them apart.
        counted = np.where(_neutral(flows.plant, stage) == "compensated", cosine, 1)
        by_earth_a = earth_a[own] * counted * (cosine > _LEAST_COSINE)
        seen_a[rows] = np.where(stages.earth[stage], by_earth_a, forward_phase_a(currents, during, before, angle))
    return components, phase_a, earth_a, seen_a


def forward_phase_a(currents: Complexes, during: Complexes, before: Complexes, angle_deg: Floats) -> Floats:
    """The greatest of the phase currents that flow forward, each judged by the voltage between the other two phases."""
    present, remembered = (np.roll(own, -1, 0) - np.roll(own, -2, 0) for own in (phases(during), phases(before)))
    polarising = np.where(np.abs(present) < _LEAST_POLARISING, remembered, present)
    lines = phases(currents)
    forward = (lines * np.conj(polarising * np.exp(1j * np.radians(angle_deg)))).real > 0
    return np.asarray((np.abs(lines) * forward).max(axis=0))


def earth_cosine(i0: Complexes, u0: Complexes, angle_deg: Floats) -> Floats:
    """1 for a current that lags -U0 by that angle, and positive for any that flows forward."""
    power = -u0 * np.conj(i0 * np.exp(1j * np.radians(angle_deg)))
    return np.asarray(power.real / np.maximum(np.abs(power), 1e-300))


def _neutral(plant: ProtectedNetwork, stage: Ints) -> Texts:
    """Of the network at each earth stage."""
    found, rows = np.full(len(stage), "", object), np.flatnonzero(plant.stages.earth[stage])
    if len(rows):
        found[rows] = plant.neutral[plant.gauges.node[plant.stages.device[stage[rows]]]]
    return found


def _angle_deg(plant: ProtectedNetwork, stage: Ints) -> Floats:
    stages, usual = plant.stages, np.full(len(stage), _PHASE_ANGLE_DEG)
    if len(rows := np.flatnonzero(stages.earth[stage])):
        neutral = _neutral(plant, stage[rows])
        usual[rows] = np.select([neutral == name for name in _EARTH_ANGLES_DEG], list(_EARTH_ANGLES_DEG.values()))
    return np.where(stages.table.given("angle_deg")[stage], stages.table["angle_deg"][stage], usual)
