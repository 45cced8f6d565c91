"""Writes the files of this folder: networks made for these tests as pandapower saves them, and what it calculates.

Run it with a Python that has pandapower. Empty tables and standard types are cut from the files.
"""

import json
import warnings
from itertools import product
from pathlib import Path

import pandapower as pp
from pandapower.shortcircuit import calc_sc


def grid(net, bus, mva=4000.0, **more):
    ratios = {"rx_max": 0.12, "rx_min": 0.2, "x0x_max": 2.5, "r0x0_max": 0.15, "x0x_min": 1.8, "r0x0_min": 0.3}
    pp.create_ext_grid(net, bus, s_sc_max_mva=mva, s_sc_min_mva=0.6 * mva, **ratios, **more)


def line(net, start, end, km, **more):
    zero = {"r0_ohm_per_km": 0.45, "x0_ohm_per_km": 1.1, "c0_nf_per_km": 0.0, "endtemp_degree": 120.0}
    return pp.create_line_from_parameters(net, start, end, km, 0.15, 0.37, 11.0, 0.5, **(zero | more))


def trafo(net, hv, lv, group, shift, **more):
    hv_kv, lv_kv = net.bus.vn_kv[hv] * 1.045, net.bus.vn_kv[lv] * 1.05
    zero = {"vk0_percent": 10.0, "vkr0_percent": 0.6, "mag0_percent": 100.0, "mag0_rx": 0.2, "si0_hv_partial": 0.8}
    return pp.create_transformer_from_parameters(
        net, hv, lv, 40.0, hv_kv, lv_kv, 0.45, 12.0, 0.0, 0.0, shift, vector_group=group, **(zero | more)
    )


def trafo3w(net, hv, mv, lv, group, shift_mv, shift_lv, **more):
    ratings = (115.0, 21.0, 10.5, 63.0, 40.0, 25.0, 11.0, 6.5, 9.0, 0.3, 0.35, 0.4, 0.0, 0.0, shift_mv, shift_lv)
    zero = {"vk0_hv_percent": 9.5, "vk0_mv_percent": 6.0, "vk0_lv_percent": 8.5}
    zero |= {"vkr0_hv_percent": 0.4, "vkr0_mv_percent": 0.3, "vkr0_lv_percent": 0.5}
    return pp.create_transformer3w_from_parameters(net, hv, mv, lv, *ratings, vector_group=group, **zero, **more)


def switching():
    """Every kind of switch, with indices that are neither dense nor sorted."""
    net = pp.create_empty_network("switching", f_hz=60, sn_mva=1)
    for index, kv in ((7, 110), (3, 110), (12, 110), (13, 110), (20, 20), (21, 20), (22, 20), (30, 10), (31, 20)):
        pp.create_bus(net, kv, name=f"Bus {index}", index=index)
    pp.create_bus(net, 110, index=40, in_service=False)
    grid(net, 7)
    grid(net, 13, 1500.0)
    grid(net, 12, in_service=False)
    line(net, 7, 3, 12.0, parallel=2, index=5, c0_nf_per_km=6.0)
    pp.create_switch(net, 3, line(net, 3, 12, 8.0), "l")
    pp.create_switch(net, 12, line(net, 7, 12, 5.0), "l", closed=False)
    line(net, 7, 13, 3.0, in_service=False)
    line(net, 3, 40, 3.0)
    pp.create_switch(net, 12, 13, "b")
    pp.create_switch(net, 7, 13, "b", closed=False)
    trafo(net, 3, 20, "Dyn", 150, parallel=2, index=4)
    pp.create_switch(net, 21, trafo(net, 12, 21, "YNd", 150), "t", closed=False)
    pp.create_switch(net, 20, 21, "b", z_ohm=0.3)
    pp.create_switch(net, 20, 22, "b", z_ohm=0.2, closed=False)
    trafo3w(net, 13, 22, 30, "YNynd", 0, 150)
    pp.create_switch(net, 22, trafo3w(net, 3, 22, 30, "YNynd", 0, 150), "t3", closed=False)
    pp.create_impedance(net, 21, 31, 0.01, 0.08, 25.0, rft0_pu=0.03, xft0_pu=0.2, gf0_pu=0.0, bf0_pu=0.0)
    lower = pp.create_bus(net, 6, index=50)
    pp.create_impedance(net, lower, 31, 0.02, 0.06, 10.0, rft0_pu=0.03, xft0_pu=0.1, gf0_pu=0.0, bf0_pu=0.0)
    return net


def windings():
    """One transformer of each vector group, each behind a line of its own."""
    net = pp.create_empty_network("windings")
    source = pp.create_bus(net, 110)
    grid(net, source)

    def spur():
        line(net, source, bus := pp.create_bus(net, 110), 20.0)
        return bus

    for group, shift, more in (
        ("Dyn", 150, {}),
        ("Dyn", 330, {"xn_ohm": 4.0, "rn_ohm": 7.0}),
        ("YNd", 150, {}),
        ("YNd", 150, {"xn_ohm": 15.0}),
        ("Yd", 150, {}),
        ("Yy", 0, {}),
        ("Yyn", 0, {"mag0_percent": 600.0}),
        ("YNy", 0, {"mag0_percent": 400.0}),
        ("YNyn", 0, {}),
    ):
        trafo(net, spur(), pp.create_bus(net, 20), group, shift, **more)
    # pandapower refers a zigzag's Z0 through the ratio of the bus voltages, so this one is rated for them.
    zigzag = trafo(net, spur(), pp.create_bus(net, 20), "ZNd", 0, xn_ohm=10.0)
    net.trafo.loc[zigzag, ["vn_hv_kv", "vn_lv_kv"]] = 110.0, 20.0
    for group in ("YNyd", "Yynd", "YNynd", "YNdd", "Dynyn", "YNdyn", "Ydyn"):
        trafo3w(net, spur(), pp.create_bus(net, 20), pp.create_bus(net, 10), group, 0, 0)
    return net


def machines():
    net = pp.create_empty_network("machines")
    hv, far, mv, ward_bus, tapped, plain = (pp.create_bus(net, kv) for kv in (110, 110, 10, 110, 21, 10.5))
    grid(net, hv)
    line(net, hv, far, 15.0)
    line(net, far, ward_bus, 25.0)
    trafo(net, far, mv, "Dyn", 150)
    data = {"xdss_pu": 0.15, "cos_phi": 0.82, "rdss_ohm": 0.012}
    pp.create_gen(net, mv, 8.0, sn_mva=12.0, vn_kv=10.5, pg_percent=4.0, **data)
    pp.create_gen(net, mv, 8.0, in_service=False)
    unit = trafo(net, hv, tapped, "YNd", 150, oltc=True, power_station_unit=True, xn_ohm=12.0)
    pp.create_gen(net, tapped, 30.0, sn_mva=40.0, vn_kv=21.0, power_station_trafo=unit, **data)
    unit = trafo(net, far, plain, "Yd", 150, oltc=False, pt_percent=2.5, power_station_unit=True)
    pp.create_gen(net, plain, 30.0, sn_mva=36.0, vn_kv=10.5, power_station_trafo=unit, pg_percent=5.0, **data)
    rated = {"cos_phi_n": 0.87, "efficiency_n_percent": 96.0, "lrc_pu": 5.5, "rx": 0.13, "vn_kv": 10.0}
    pp.create_motor(net, mv, 3.0, 0.8, efficiency_percent=90.0, **rated)
    pp.create_ward(net, ward_bus, 5.0, 2.0, 40.0, -600.0)
    return net


def wind():
    """Each kind of static generator at a bus of its own: pandapower lets one overwrite another."""
    net = pp.create_empty_network("wind")
    hv, mv, *spurs = (pp.create_bus(net, kv) for kv in (110, 20, 20, 20, 20, 20))
    grid(net, hv)
    trafo(net, hv, mv, "Dyn", 150)
    for km, bus in enumerate(spurs, 1):
        line(net, mv, bus, km)
    passive = {"sn_mva": 4.0, "current_source": False}
    pp.create_sgen(net, spurs[0], 3.0, generator_type="async", lrc_pu=5.5, rx=0.14, **passive)
    pp.create_sgen(net, spurs[1], 3.0, generator_type="async_doubly_fed", max_ik_ka=0.6, kappa=1.6, rx=0.12, **passive)
    pp.create_sgen(net, spurs[2], 3.0, **passive)
    pp.create_sgen(net, spurs[3], 3.0, sn_mva=5.0, k=1.3)
    pp.create_xward(net, mv, 1.0, 1.0, 10.0, -50.0, 2.0, 20.0, 1.0)
    return net


def load_flow():
    net = pp.create_empty_network("load flow")
    hv, far, mv, other, lv = (pp.create_bus(net, kv) for kv in (110, 110, 20, 20, 10))
    grid(net, hv, vm_pu=1.03)
    line(net, hv, far, 40.0, parallel=2)
    taps = {"tap_neutral": 2, "tap_min": -7, "tap_max": 11, "tap_step_percent": 1.5, "tap_changer_type": "Ratio"}
    trafo(net, far, mv, "Dyn", 150, tap_side="hv", tap_pos=-1, **taps)
    trafo3w(
        net, far, other, lv, "YNynd", 0, 150, tap_side="mv", tap_step_percent=1.25, tap_pos=2, tap_min=-4, tap_max=4
    )
    net.trafo3w["tap_neutral"], net.trafo3w["tap_changer_type"] = 0.0, "Ratio"
    pp.create_load(net, mv, 20.0, 8.0, scaling=0.8)
    pp.create_storage(net, other, 3.0, 10.0, q_mvar=1.0)
    pp.create_sgen(net, other, 6.0, 1.5, sn_mva=7.0, k=1.2, scaling=0.5)
    pp.create_sgen(net, mv, 2.0, 0.5, current_source=False)
    pp.create_shunt(net, mv, -2.0, 0.05, vn_kv=21.0, step=2, max_step=3)
    pp.create_gen(net, lv, 8.0, 1.02, sn_mva=12.0, vn_kv=10.5, xdss_pu=0.15, cos_phi=0.8, rdss_ohm=0.02)
    rated = {"cos_phi_n": 0.87, "efficiency_n_percent": 96.0, "lrc_pu": 5.5, "rx": 0.13, "vn_kv": 20.0}
    pp.create_motor(net, other, 3.0, 0.8, efficiency_percent=90.0, loading_percent=70.0, **rated)
    return net


def save(net, name):
    saved = json.loads(pp.to_json(net))
    keep = {"version", "format_version", "name", "f_hz", "sn_mva"}
    keep |= {key for key, table in net.items() if hasattr(table, "columns") and len(table)}
    saved["_object"] = {key: part for key, part in saved["_object"].items() if key in keep}
    (Path(__file__).parent / f"{name}.json").write_text(json.dumps(saved) + "\n")


def column(table, name):
    return {str(bus): round(value, 9) for bus, value in table[name].dropna().items()}


def main():
    warnings.simplefilter("ignore")
    expected = {"calculated by": f"pandapower {pp.__version__}"}
    for make in (switching, windings, machines, wind):
        save(make(), make.__name__)
        faults = ("3ph", "2ph") if make is wind else ("3ph", "2ph", "1ph")  # An xward stops its earth faults.
        for fault, case in product(faults, ("max", "min")):
            calc_sc(net := make(), fault=fault, case=case)
            expected[f"{make.__name__} {fault} {case}"] = column(net.res_bus_sc, "ikss_ka")
    save(load_flow(), "load_flow")
    pp.runpp(net := load_flow())
    expected["load_flow"] = column(net.res_bus, "vm_pu")
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in expected.items())
    (Path(__file__).parent / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
