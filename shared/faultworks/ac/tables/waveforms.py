"""The `waveforms` table: the current of the most loaded phase over time.

The amplitudes of the a.c. and d.c. parts pass through the standard's Ib and idc at its tabulated times.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.currents import Currents
from faultworks.ac.currents.initial import STATUSES
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas import decay
from faultworks.ac.formulas.fault_types import phases
from faultworks.arrays import Floats, result_table

_STEPS_PER_CYCLE = 48
_KNOTS_S = np.array([0, 0.01, *decay.TIMES_S])


def waveform_table(circuit: Circuit, row: int, scenario: str) -> pa.Table:
    request = circuit.study["waveforms"]
    fault, bus = request["fault"][row], request.link("bus")[row]
    probes = replace(bus_probes(circuit, np.full(len(_KNOTS_S), bus)), tmin_s=_KNOTS_S)
    currents = Currents(circuit, probes)
    initial, knots = currents.initial.of(fault), currents.columns(fault, ("ib", "idc"))
    phasors = phases(initial.components[:, 0])
    phase = int(np.argmax(np.abs(phasors) >= initial.ikss_ka[0] * (1 - 1e-9)))
    lead = float(np.angle(phasors[phase], deg=True))
    angle_deg = request["angle_deg"][row] if request.given("angle_deg")[row] else -90 - lead

    steps = max(round(request["duration_s"][row] * circuit.frequency_hz * _STEPS_PER_CYCLE), 1)
    t_s = np.linspace(0, request["duration_s"][row], steps + 1)
    symmetrical = np.minimum(knots["ib_ka"], initial.ikss_ka)
    symmetrical[0] = initial.ikss_ka[0]
    amplitude = np.sqrt(2) * np.interp(t_s, np.delete(_KNOTS_S, 1), np.minimum.accumulate(np.delete(symmetrical, 1)))
    start = np.radians(angle_deg + lead)
    ac_ka = amplitude * np.sin(2 * np.pi * circuit.frequency_hz * t_s + start)
    dc_ka = -np.sin(start) * _exponential(t_s, np.minimum(knots["idc_ka"], np.sqrt(2) * initial.sources_ka))
    return result_table(
        {
            "id": request.ids[row],
            "scenario": scenario,
            "bus": request["bus"][row],
            "fault": fault,
            "case": circuit.case,
            "status": STATUSES[initial.status[0]],
            "phase": f"L{phase + 1}",
            "angle_deg": angle_deg,
            "t_ms": 1e3 * t_s,
            "ac_ka": ac_ka,
            "dc_ka": dc_ka,
            "i_ka": ac_ka + dc_ka,
            "upper_ka": dc_ka + amplitude,
            "lower_ka": dc_ka - amplitude,
            "asset_id": circuit.study["buses"]["asset_id"][bus],
        }
    )


def _exponential(t_s: Floats, values: Floats) -> Floats:
    """Exponential between the knots, and on past the last."""
    logarithms = np.log(np.maximum(np.minimum.accumulate(values), 1e-300))
    slope = (logarithms[-1] - logarithms[-2]) / (_KNOTS_S[-1] - _KNOTS_S[-2])
    curve = np.exp(np.interp(t_s, _KNOTS_S, logarithms) + slope * np.maximum(t_s - _KNOTS_S[-1], 0))
    return np.where(curve < 1e-200, 0, curve)
