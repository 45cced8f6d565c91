"""ip, idc, Ib and Ik of random networks, worked one fault at a time from the dense reference."""

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import random_network
from tests.support.phase_model import PhaseModel


def mu(x):
    return min(1, 0.71 + 0.51 * np.exp(-0.30 * x)) if x > 2 else 1


def q(row):
    return min(1, 0.79 + 0.12 * np.log(row["pr_mw"] / row["pole_pairs"])) if "pr_mw" in row else 1


def rated_ka(row):
    sr_mva = row.get("sr_mva") or row["pr_mw"] / row["cos_phi"] / row["efficiency_percent"] * 100
    return sr_mva / (np.sqrt(3) * row["ur_kv"])


def parts_at(model):
    """For each part, its terminals at the faulted bus and its sources."""
    fed, sources = model.solve("3ph")[1], {k: row for k, (row, z) in model.machines.items() if z is not None}
    parts = {key: ([(*key, model.bus)], [key]) for key, row in sources.items() if row["bus"] == model.bus}
    for key, _, _, buses in model.elements:
        others = [bus for bus in buses if bus != model.bus]
        if others and model.bus in buses and abs(fed[*key, model.bus][0]) > 1e-3:
            behind = frozenset().union(*(model.reachable(bus, without=model.bus) for bus in others))
            terminals, _ = parts.setdefault(behind, ([], [k for k, row in sources.items() if row["bus"] in behind]))
            terminals.append((*key, model.bus))
    return list(parts.values())


def by_hand(network, bus):
    model = PhaseModel(network, bus)
    lowered = PhaseModel(network, bus, frequency_ratio=0.4, fictitious=True), PhaseModel(network, bus, "max", 0.092)
    lowered = [low.solve("3ph")[1] for low in lowered]
    (total, fed, _), parts = model.solve("3ph"), parts_at(model)
    independent = all(len(sources) <= 1 for _, sources in parts)
    if not independent:
        parts = [([terminal for terminals, _ in parts for terminal in terminals], [])]
    ip = idc = ib = ik = 0
    for terminals, sources in parts:
        current = abs(sum(fed[terminal][0] for terminal in terminals))
        at_20_hz, for_dc = (1 / sum(low[terminal][0] for terminal in terminals) for low in lowered)
        ip += (1.02 + 0.98 * np.exp(-3 * 0.4 * at_20_hz.real / at_20_hz.imag)) * np.sqrt(2) * current
        idc += np.sqrt(2) * current * np.exp(-100 * np.pi * 0.05 * 0.092 * for_dc.real / for_dc.imag)
        breaking = steady = 1
        for key in (key for key in sources if key[0] != "feeders"):
            row = model.machines[key][0]
            x = abs(fed[*key, row["bus"]][0]) / rated_ka(row)
            breaking, steady = mu(x) * q(row), 0
            if key[0] == "generators":
                xd, sin_phi = row["xd_sat_pu"], np.sin(np.arccos(0.85))
                ceiling = 1.3 * np.sqrt(1 + 2 * xd * sin_phi + xd**2) / (xd - 0.2 + (1 + 0.2 * sin_phi) / x)
                steady = min(1, ceiling / x) if x > 2 else 1
        ib, ik = ib + breaking * current, ik + steady * current
    if not independent:
        ib, ik = np.full(2, total[0]), abs(PhaseModel(network, bus, motors=False).solve("3ph")[0][0])
        for key, (row, z) in ((k, m) for k, m in model.machines.items() if k[0] in ("generators", "motors")):
            own = fed[*key, row["bus"]][0]
            unshifted_square = own**2 * model.transfer(row["bus"], bus) / model.transfer(bus, row["bus"])
            if abs(own) / rated_ka(row) > 2:
                by_edition = np.array([1j * z.imag, z])
                ib -= by_edition * unshifted_square / model.e * (1 - mu(abs(own) / rated_ka(row)) * q(row))
        ib = ib[1] if abs(ib[1]) > 1.001 * abs(ib[0]) else ib[0]
    feed = "independent" if independent else "meshed"
    return {"ip_ka": ip, "idc_ka": idc, "ib_ka": abs(ib), "ik_ka": ik}, feed


def test_random_networks():
    seen = []
    for seed in range(100, 121):
        network = random_network(seed, converters=False, switches=False, machines=0.5 * (seed % 3 > 0))
        results = cases.run({"network": network, "sweep": {"tmin_s": 0.05}})
        for row in results.tables["faults"].to_pylist():
            expected, feed = by_hand(network, row["bus"])
            assert row["feed"] == feed, (seed, row["bus"])
            assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-4, abs=1e-5), (seed, row)
            seen.append((feed, row["ib_ka"] < 0.99 * row["ikss_ka"]))
    assert len(set(seen)) == 4
