"""A radial plant with a protective device on every branch, and an arc-flash row at every bus."""

from typing import Any

import faultworks
from benchmarks.harness import Bench
from faultworks.model import build_study

# Each 11 kV feeder has a transformer, a main board, and this many sub-boards, each with this many circuits.
_BOARDS, _CIRCUITS, _FEEDERS_PER_STATION = 4, 4, 12
_HV = {"kind": "hv_breaker", "breaking_ka": 40, "opening_time_s": 0.04, "break_time_s": 0.06}
_LV = {"kind": "lv_breaker", "ur_kv": 0.69, "breaking_ka": 65, "short_time_ka": 50}


def radial_plant(buses: int) -> dict[str, Any]:
    """Stations of 110/11 kV on one grid, with motors on a quarter of the final circuits. No device states its tk_s."""
    network: dict[str, list[dict[str, Any]]] = {"buses": [], "lines": [], "transformers": [], "motors": []}
    devices, stages = list[dict[str, Any]](), list[dict[str, Any]]()

    def branch(table: str, parent: str, un_kv: float, row: dict[str, Any], device: dict[str, Any], *own: Any) -> str:
        name = f"N{len(network['buses'])}"
        if len(network["buses"]) < buses:
            ends = ("from_bus", "to_bus") if table == "lines" else ("hv_bus", "lv_bus")
            network["buses"].append({"id": name, "un_kv": un_kv})
            network[table].append({"id": f"B{name}", ends[0]: parent, ends[1]: name} | row)
            devices.append({"id": f"Q{name}", "bus": parent, "element_table": table, "element": f"B{name}"} | device)
            stages.extend({"id": f"Q{name} {n}", "device": f"Q{name}"} | stage for n, stage in enumerate(own))
        return name

    network["buses"].append({"id": "grid", "un_kv": 110})
    while len(network["buses"]) < buses:
        relay = _relay(260, 0.45, 3000)
        station = branch("transformers", "grid", 11, _transformer(40, 110, 11, 14), _HV | {"ur_kv": 123}, *relay)
        for _ in range(_FEEDERS_PER_STATION):
            earth = {"curve": "definite", "pickup_a": 100, "delay_s": 0.5, "measures": "earth"}
            hv = branch("lines", station, 11, _cable(1.2, 0.16), _HV | {"ur_kv": 12}, *_relay(200, 0.3, 30_000), earth)
            main = branch(
                "transformers", hv, 0.4, _transformer(1.6, 11, 0.4, 6), _HV | {"ur_kv": 12}, *_relay(110, 0.2, 2200)
            )
            for _ in range(_BOARDS):
                long_time = {"curve": "long_time", "pickup_a": 630, "delay_s": 4}
                short_time = {"curve": "short_time", "pickup_a": 5000, "delay_s": 0.2}
                board = branch("lines", main, 0.4, _cable(0.04, 0.06), _LV, long_time, short_time)
                for circuit in range(_CIRCUITS):
                    fuse = {"kind": "fuse", "ur_kv": 0.5, "breaking_ka": 100}
                    load = branch("lines", board, 0.4, _cable(0.05, 0.52), fuse, {"curve": "gG", "pickup_a": 100})
                    if circuit == 0 and network["buses"][-1]["id"] == load:
                        motor = {"pr_mw": 0.03, "ur_kv": 0.4, "cos_phi": 0.85, "efficiency_percent": 93, "ilr_ir": 6}
                        network["motors"].append({"id": f"M{load}", "bus": load, "pole_pairs": 2} | motor)
    feeder = {"id": "Q", "bus": "grid", "ikss_max_ka": 25, "ikss_min_ka": 15, "rx_max": 0.1, "x0_x1": 2, "r0_x0": 0.15}
    return {
        "format": "faultworks-study/1",
        "network": network | {"feeders": [feeder]},
        "sweep": {"quantities": ["ikss"]},
        "devices": devices,
        "protection": stages,
        "arc_flash": [
            {"id": bus["id"], "bus": bus["id"], "equipment": "15kv_switchgear" if bus["un_kv"] > 1 else "lv_switchgear"}
            for bus in network["buses"]
        ],
    }


def _relay(pickup_a: float, tms: float, high_set_a: float) -> list[dict[str, Any]]:
    inverse = {"curve": "iec_si", "pickup_a": pickup_a, "tms": tms}
    return [inverse, {"curve": "definite", "pickup_a": high_set_a, "delay_s": 0.05}]


def _cable(length_km: float, r_ohm_per_km: float) -> dict[str, Any]:
    positive = {"length_km": length_km, "r_ohm_per_km": r_ohm_per_km, "x_ohm_per_km": 0.08, "end_temperature_c": 160}
    return positive | {"r0_ohm_per_km": 4 * r_ohm_per_km, "x0_ohm_per_km": 0.3}


def _transformer(sr_mva: float, hv_kv: float, lv_kv: float, uk_percent: float) -> dict[str, Any]:
    rated = {"sr_mva": sr_mva, "ur_hv_kv": hv_kv, "ur_lv_kv": lv_kv, "uk_percent": uk_percent, "urr_percent": 0.7}
    return rated | {"vector_group": "Dyn11", "r0_r1": 1, "x0_x1": 1, "rn_lv_ohm": 6 if lv_kv > 1 else 0}


def measure(bench: Bench) -> None:
    few = 200 if bench.quick else 2000
    few_s, many_s = _seconds(bench, few, 3), _seconds(bench, 10 * few, 1)
    bench.report(f"Protection, arc flash and duties of a radial plant of {few:,} buses", few_s, "s")
    bench.report("The same, over pandapower's single sweep", few_s / bench.pandapower.seconds, target="<= 0.25")
    bench.report("Ten times the buses, over that plant", many_s / few_s, "x", "<= 15")


def _seconds(bench: Bench, buses: int, repeats: int) -> float:
    document = radial_plant(buses)
    return bench.best_of(faultworks.run_study, repeats, setup=lambda: build_study(document))
