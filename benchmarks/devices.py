"""A breaker at both ends of every branch, against all four fault types and with far ends open."""

import sys
from typing import Any

import faultworks
from benchmarks.harness import Bench
from faultworks.model import build_study

_ENDS = {"lines": ("from_bus", "to_bus"), "reactors": ("from_bus", "to_bus"), "transformers": ("hv_bus", "lv_bus")}
_BREAKER = {"kind": "hv_breaker", "ur_kv": 800, "breaking_ka": 50, "opening_time_s": 0.04, "tk_s": 0.5}
_RUN = "import sys, faultworks; faultworks.run_study(faultworks.read_study(sys.argv[1]))"


def breakers(network: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"id": f"{table} {row['id']} {end}", "bus": row[end], "element_table": table, "element": row["id"]} | _BREAKER
        for table, ends in _ENDS.items()
        for row in network.get(table, ())
        for end in ends
    ]


def measure(bench: Bench) -> None:
    devices = breakers(bench.document()["network"])
    path = bench.study_file(devices=devices, sweep={"quantities": ["ikss"]})
    checks = faultworks.run_study(faultworks.read_study(path)).tables["device_checks"]
    seconds = bench.best_of(faultworks.run_study, 3, setup=lambda: faultworks.read_study(path))
    bench.report(f"{len(devices):,} breakers, four fault types, far ends closed and open", seconds, "s")
    bench.report("The same, over pandapower's single sweep", seconds / bench.pandapower.seconds, target="<= 0.125")
    bench.report("Their checks left not assessed", checks["verdict"].to_pylist().count("not_assessed"))
    bench.report("Peak memory", bench.peak_memory_mb([sys.executable, "-c", _RUN, path]), "MB", "<= 600")
    few_s, many_s = (_one_bus_s(bench, count) for count in (400, 4000))
    bench.report("4,000 breakers at one bus", many_s, "s")
    bench.report("The same over 400", many_s / few_s, "x", "<= 15")


def _one_bus_s(bench: Bench, count: int) -> float:
    """Each breaker stands on a line of its own, and a grid feeds both ends of that."""
    buses = [{"id": str(number), "un_kv": 110} for number in range(count + 1)]
    line = {"from_bus": "0", "length_km": 20, "r_ohm_per_km": 0.1, "x_ohm_per_km": 0.4}
    lines = [line | {"id": bus["id"], "to_bus": bus["id"]} for bus in buses[1:]]
    feeders = [{"id": bus["id"], "bus": bus["id"], "ikss_max_ka": 0.01} for bus in buses]
    devices = [{"id": row["id"], "bus": "0", "element_table": "lines", "element": row["id"]} for row in lines]
    document = {
        "format": "faultworks-study/1",
        "network": {"buses": buses, "lines": lines, "feeders": feeders},
        "devices": [device | _BREAKER for device in devices],
    }
    return bench.best_of(faultworks.run_study, 3, setup=lambda: build_study(document))
