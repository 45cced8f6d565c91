"""Builds the benchmark network and runs the peers on it. A script for a Python that has them; it prints JSON.

The PEGASE cases lack machine data. Assumed: an external grid of 10,000 MVA with R/X 0.1; generators rated at their
bus's voltage with Sr = max(|Pmax|, 10 MW) / 0.85, x''d = 0.2, cos phi = 0.85 and R = 0.005 Ur²/Sr.
Static generators are dropped.
"""

import json
import sys
import time
import warnings
from importlib import import_module
from importlib.metadata import version
from typing import Any

import numpy as np
import pandapower
from pandapower.shortcircuit import calc_sc

_C_MAX = 1.1
_SAMPLED_FAULTS = 300


def network(case: str) -> Any:
    net = getattr(import_module("pandapower.networks"), case)()
    net.ext_grid["s_sc_max_mva"], net.ext_grid["rx_max"] = 10_000.0, 0.1
    net.gen["vn_kv"] = net.bus.vn_kv.loc[net.gen.bus].to_numpy()
    net.gen["sn_mva"] = np.maximum(net.gen.max_p_mw.abs(), 10) / 0.85
    net.gen["xdss_pu"], net.gen["cos_phi"] = 0.2, 0.85
    net.gen["rdss_ohm"] = 0.005 * net.gen.vn_kv**2 / net.gen.sn_mva
    net.sgen = net.sgen.iloc[:0]
    return net


def sweep_pandapower(net: Any) -> tuple[float, dict[str, float]]:
    """In its faster mode, after a small case has compiled its kernels."""
    calc_sc(network("case14"), fault="3ph", case="max", inverse_y=False)
    start = time.perf_counter()
    calc_sc(net, fault="3ph", case="max", inverse_y=False)
    return time.perf_counter() - start, {str(bus): ka for bus, ka in net.res_bus_sc.ikss_ka.items()}


def sweep_power_grid_model(net: Any) -> tuple[float, dict[str, float]]:
    """One fault per batch scenario, on every core, at evenly spread buses; the time is scaled to all buses."""
    from power_grid_model import PowerGridModel, initialize_array

    data = _power_grid_model_input(net)
    model = PowerGridModel(data)
    buses = net.bus.index.to_numpy()[np.linspace(0, len(net.bus) - 1, _SAMPLED_FAULTS).astype(int)]
    faults = initialize_array("update", "fault", (len(buses), 1))
    faults["id"], faults["fault_object"] = data["fault"]["id"], buses[:, None]
    start = time.perf_counter()
    result = model.calculate_short_circuit(update_data={"fault": faults}, output_component_types=["fault"], threading=0)
    seconds = (time.perf_counter() - start) * len(net.bus) / len(buses)
    return seconds, dict(zip(map(str, buses), (result["fault"]["i_f"][:, 0, 0] / 1e3).tolist(), strict=True))


def _power_grid_model_input(net: Any) -> dict[str, Any]:
    """It knows neither generators nor correction factors: machines are sources, and KT and KG are in the impedances."""
    from power_grid_model import FaultType, initialize_array

    next_id = int(net.bus.index.max()) + 1

    def rows(component: str, count: int, **columns: Any) -> Any:
        nonlocal next_id
        array = initialize_array("input", component, count)
        for name, values in ({"id": next_id + np.arange(count)} | columns).items():
            array[name] = values
        next_id += count
        return array

    line, trafo, gen, grid, un_kv = net.line, net.trafo, net.gen, net.ext_grid, net.bus.vn_kv
    km = line.length_km / line.parallel
    x_pu = np.sqrt(trafo.vk_percent**2 - trafo.vkr_percent**2) / 100
    trafo_ohm = 0.95 * _C_MAX / (1 + 0.6 * x_pu) * trafo.vn_lv_kv**2 / trafo.sn_mva / trafo.parallel
    ratio = trafo.vn_hv_kv / trafo.vn_lv_kv * un_kv.loc[trafo.lv_bus].to_numpy() / un_kv.loc[trafo.hv_bus].to_numpy()
    gen_x_ohm = gen.xdss_pu * gen.vn_kv**2 / gen.sn_mva
    gen_ohm = _C_MAX / (1 + gen.xdss_pu * np.sqrt(1 - gen.cos_phi**2)) * np.hypot(gen.rdss_ohm, gen_x_ohm)
    return {
        "node": rows("node", len(un_kv), id=un_kv.index, u_rated=un_kv * 1e3),
        "generic_branch": rows(
            "generic_branch",
            len(line) + len(trafo),
            from_node=np.r_[line.from_bus, trafo.hv_bus],
            to_node=np.r_[line.to_bus, trafo.lv_bus],
            from_status=1,
            to_status=1,
            r1=np.r_[line.r_ohm_per_km * km, trafo.vkr_percent / 100 * trafo_ohm],
            x1=np.r_[line.x_ohm_per_km * km, x_pu * trafo_ohm],
            g1=0,
            b1=0,
            k=np.r_[np.ones(len(line)), ratio],
        ),
        "source": rows(
            "source",
            len(grid) + len(gen),
            node=np.r_[grid.bus, gen.bus],
            status=1,
            u_ref=1,
            sk=np.r_[grid.s_sc_max_mva / _C_MAX, gen.vn_kv**2 / gen_ohm] * 1e6,
            rx_ratio=np.r_[grid.rx_max, gen.rdss_ohm / gen_x_ohm],
        ),
        "fault": rows("fault", 1, status=1, fault_type=FaultType.three_phase, fault_object=un_kv.index[0]),
    }


def script_pandapower(path: str) -> None:
    """What a user's script does to get from a file to the currents, and no more."""
    net = pandapower.from_json(path)
    calc_sc(net, fault="3ph", case="max", inverse_y=False)
    print(net.res_bus_sc.ikss_ka.to_json(double_precision=15))


def main(job: str, subject: str) -> None:
    warnings.simplefilter("ignore")
    if job == "network":
        print(pandapower.to_json(network(subject)))
        return
    if job == "script":
        script_pandapower(subject)
        return
    sweep = {"pandapower": sweep_pandapower, "power-grid-model": sweep_power_grid_model}[job]
    seconds, ikss_ka = sweep(pandapower.from_json(subject))
    print(json.dumps({"version": version(job), "seconds": seconds, "ikss_ka": ikss_ka}))


if __name__ == "__main__":
    main(*sys.argv[1:])
