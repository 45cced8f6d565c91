"""The a.c. sweep against both peers: agreement, speed, memory and growth."""

import subprocess
import sys
from pathlib import Path
from typing import Any

import orjson

import faultworks
from benchmarks import running_service as service
from benchmarks.harness import Bench

_IKSS = {"quantities": ["ikss"]}
_EVERYTHING = {"faults": ["3ph", "2ph", "2ph_earth", "1ph"], "cases": ["max", "min"]}
_RUN = [sys.executable, "-m", "faultworks_cli", "run", "--json"]


def with_units(document: dict[str, Any], count: int) -> dict[str, Any]:
    """Puts the first generators behind a unit transformer each, with an auxiliary transformer and a motor."""
    network = document["network"]
    un_kv = {bus["id"]: bus["un_kv"] for bus in network["buses"]}
    nameplate = {"urr_percent": 0.3, "r0_r1": 1, "x0_x1": 0.9}
    for machine in network["generators"][:count]:
        grid, name, sr_mva = machine["bus"], f"unit {machine['id']}", machine["sr_mva"]
        terminals, auxiliary = f"{name} terminals", f"{name} auxiliary"
        network["buses"] += [{"id": terminals, "un_kv": 21}, {"id": auxiliary, "un_kv": 6}]
        step_up = {"id": name, "hv_bus": grid, "lv_bus": terminals, "ur_hv_kv": 1.05 * un_kv[grid], "ur_lv_kv": 21}
        step_down = {"id": auxiliary, "hv_bus": terminals, "lv_bus": auxiliary, "ur_hv_kv": 21, "ur_lv_kv": 6.3}
        network["transformers"] += [
            step_up | nameplate | {"sr_mva": sr_mva, "uk_percent": 14, "vector_group": "YNd5", "oltc": True},
            step_down | nameplate | {"sr_mva": sr_mva / 10, "uk_percent": 8, "vector_group": "Dd0"},
        ]
        motor = {"id": name, "bus": auxiliary, "ur_kv": 6, "cos_phi": 0.87, "efficiency_percent": 96, "ilr_ir": 5}
        network.setdefault("motors", []).append(motor | {"pr_mw": sr_mva / 20, "pole_pairs": 2})
        machine |= {"bus": terminals, "ur_kv": 21, "r_ohm": 0.005 * 21**2 / sr_mva, "unit_transformer": name}
    return document


def with_couplings(document: dict[str, Any], count: int) -> dict[str, Any]:
    """Couples pairs of lines that leave one bus, with a mutual Z0 of half the smaller own one.

    Most such pairs end at different buses, and so add entries to the matrix.
    """
    network, waiting, pairs = document["network"], dict[str, Any](), []
    for line in (line for line in network["lines"] if min(line["r0_ohm_per_km"], line["x0_ohm_per_km"]) > 0):
        if other := waiting.pop(line["from_bus"], None):
            pairs.append((line, other))
        else:
            waiting[line["from_bus"]] = line
    network["mutual_couplings"] = [
        {"id": one["id"], "line": one["id"], "other_line": other["id"]}
        | {field: min(one[field], other[field]) / 2 for field in ("r0_ohm_per_km", "x0_ohm_per_km")}
        for one, other in pairs[:: max(1, len(pairs) // count)][:count]
    ]
    return document


def measure(bench: Bench) -> None:
    peer = bench.pandapower
    bench.report(f"pandapower {peer.version}, three-phase I''k at {len(peer.ikss_ka):,} buses", peer.seconds, "s")
    bench.report(f"power-grid-model {bench.power_grid_model.version}, scaled up", bench.power_grid_model.seconds, "s")
    printed = subprocess.run([*_RUN, bench.pandapower_file], check=True, stdout=subprocess.PIPE).stdout
    _agreement(bench, "`faultworks run`", orjson.loads(printed)["tables"]["faults"])
    _through_the_service(bench)

    one, ten = bench.study_file(sweep=_IKSS), bench.study_file(10, sweep=_IKSS)
    seconds, memory = _seconds(bench, one, 9), bench.peak_memory_mb([*_RUN, one])
    bench.report("The same sweep by `run_study`", 1e3 * seconds, "ms")
    bench.report("Times faster than the faster peer", bench.fastest_peer_s / seconds, target=">= 1400")
    bench.report("Peak memory of `faultworks run`", memory, "MB", "< 500")
    bench.report("Ten times the buses: time over the above", _seconds(bench, ten, 5) / seconds, target="<= 15")
    bench.report(
        "Ten times the buses: memory over the above", bench.peak_memory_mb([*_RUN, ten]) / memory, target="<= 10"
    )

    everything = bench.study_file(sweep=_EVERYTHING)
    seconds = _seconds(bench, everything, 3)
    bench.report("Four fault types, both cases, all quantities", seconds, "s")
    bench.report("pandapower's single sweep over that", peer.seconds / seconds, target=">= 15")
    bench.report("Its peak memory, printing JSON", bench.peak_memory_mb([*_RUN, everything]), "MB", "< 500")
    count = 50 if bench.quick else 500
    stations = bench.study_file(**with_units(bench.document(sweep=_EVERYTHING), count))
    bench.report(f"With {count} power station units: time over that", _seconds(bench, stations, 3) / seconds)
    _coupled(bench)


def _coupled(bench: Bench) -> None:
    """I''k alone, which is where the zero sequence weighs most."""
    sweep = _IKSS | {"faults": _EVERYTHING["faults"]}
    document = with_couplings(bench.document(sweep=sweep), 1000)
    plain, coupled = _seconds(bench, bench.study_file(sweep=sweep), 9), _seconds(bench, bench.study_file(**document), 9)
    label = f"I''k of four fault types with {len(document['network']['mutual_couplings']):,} coupled pairs of lines"
    bench.report(f"{label}: time over that without", coupled / plain, target="<= 1.5")


def _seconds(bench: Bench, path: Path, runs: int) -> float:
    faultworks.run_study(faultworks.read_study(path))
    return bench.best_of(faultworks.run_study, runs, setup=lambda: faultworks.read_study(path))


def _agreement(bench: Bench, route: str, rows: list[dict[str, Any]]) -> None:
    ours = {row["bus"]: row["ikss_ka"] for row in rows}
    worst = max(abs(ours[bus] / ikss_ka - 1) for bus, ikss_ka in bench.pandapower.ikss_ka.items())
    bench.report(f"Largest relative difference from pandapower, by {route}", worst, target="< 1e-6")


def _through_the_service(bench: Bench) -> None:
    with service.running_service() as running, running.client() as client:
        study_id = (
            client.post("/v1/studies", content=bench.pandapower_file.read_bytes()).raise_for_status().json()["id"]
        )
        service.seconds_until(lambda: service.succeeded(client, study_id))
        page = client.get(f"/v1/studies/{study_id}/results/faults", params={"limit": 10_000}).raise_for_status()
        _agreement(bench, "the service", page.json()["rows"])
        if sys.platform == "linux":
            bench.report("Peak memory of the service's largest process", service.largest_peak_mb(), "MB", "< 500")
