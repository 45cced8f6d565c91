"""Small protected networks whose currents can be worked out by hand."""

import numpy as np

from faultworks.model import build_study
from faultworks.protection.clearing import clear_faults
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.stages import SLOW, Stages
from tests.support import cases


def si_s(current_a, pickup_a, tms):
    return tms * 0.14 / ((current_a / pickup_a) ** 0.02 - 1)


def line(name, first, second, x_ohm):
    x_ohm = float(x_ohm)
    ohms = {"r_ohm_per_km": 0, "x_ohm_per_km": x_ohm, "r0_ohm_per_km": 0, "x0_ohm_per_km": x_ohm}
    return {"id": name, "from_bus": first, "to_bus": second, "length_km": 1, "end_temperature_c": 20} | ohms


def breaker(name, bus, element, table="lines", **more):
    placed = {"id": name, "kind": "hv_breaker", "bus": bus, "element_table": table, "element": element}
    return placed | {"break_time_s": 0.05, "tk_s": 1} | more


def stage(device, curve, pickup_a, **more):
    return {"id": f"{device} {curve} {pickup_a}", "device": device, "curve": curve, "pickup_a": pickup_a} | more


def definite(device, pickup_a, delay_s, **more):
    return stage(device, "definite", pickup_a, delay_s=delay_s, **more)


def chain(currents_ka, stages, un_kv=11, faults=("3ph",), **device):
    """Buses A, B, ... in a row, with these three-phase currents in both cases. Breaker QA feeds B, and so on."""
    names, x_ohm = "ABCDEFGH"[: len(currents_ka)], un_kv / np.sqrt(3) / np.array(currents_ka)
    pairs = list(zip(names, names[1:], np.diff(x_ohm).tolist(), strict=False))
    feeder = {"id": "Q", "bus": "A", "ikss_max_ka": currents_ka[0], "ikss_min_ka": currents_ka[0]}
    return {
        "format": "faultworks-study/1",
        "network": {
            "buses": [{"id": name, "un_kv": un_kv, "c_max": 1, "c_min": 1} for name in names],
            "feeders": [feeder | {"rx_max": 0, "rx_min": 0, "x0_x1": 1, "r0_x0": 0}],
            "lines": [line(first + second, first, second, x) for first, second, x in pairs],
        },
        "sweep": {"quantities": ["ikss"], "duty_faults": list(faults)},
        "devices": [breaker(f"Q{first}", first, first + second, **device) for first, second, _ in pairs],
        "protection": stages,
    }


def with_rx(document, rx):
    """Turns every impedance of a chain to this R/X, which leaves its currents as they are."""
    document["network"]["feeders"][0] |= {"rx_max": rx, "rx_min": rx}
    for own in document["network"]["lines"]:
        x_ohm = own["x_ohm_per_km"] / (1 + rx**2) ** 0.5
        own |= {"r_ohm_per_km": rx * x_ohm, "x_ohm_per_km": x_ohm}


def check(document, device, name, **where):
    return cases.row(cases.run(document), "protection_checks", device=device, check=name, **where)


def cleared(document, bus, case="max", **more):
    study = build_study(document)
    return clear_faults(ProtectedNetwork(study, case), study["buses"].find([bus]), **more)


def openings(document, bus, **more):
    steps = cleared(document, bus, **more).steps
    return [
        (document["devices"][own]["id"], end_s)
        for own, end_s in zip(steps.device, steps.end_s, strict=True)
        if own >= 0
    ]


def stages_of(row, kind="lv_breaker", **parts):
    return Stages(build_study(chain([20, 10], [row], 0.4, kind=kind) | parts))


def times_s(row, currents_a, edge=SLOW, **more):
    return stages_of(row, **more).time_s(edge, np.zeros(len(currents_a), int), np.array(currents_a, float)).tolist()
