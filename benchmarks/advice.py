"""Connection capacity at every bus, and remedies for overloaded breakers."""

from collections import Counter
from typing import Any

import numpy as np

import faultworks
from benchmarks.devices import breakers
from benchmarks.harness import Bench

_SWEEP = {"quantities": ["ikss"]}
_PLANTS = ({"id": "machine", "z_pu": 0.25, "rx": 0.05}, {"id": "converter", "isk_ir": 1.2})
_OVERLOADED, _OVERLOAD = 20, 1.1


def measure(bench: Bench) -> None:
    _capacity(bench)
    _remedies(bench)


def _timed(bench: Bench, document: dict[str, Any], table: str, runs: int) -> tuple[float, list[dict[str, Any]]]:
    """The best time of the whole study, and the rows of one table."""
    results = []
    seconds = bench.best_of(
        lambda study: results.append(faultworks.run_study(study)), runs, setup=lambda: faultworks.read_study(document)
    )
    return seconds, results[-1].tables[table].to_pylist()


def _capacity(bench: Bench) -> None:
    """Each bus's limit is 5 % to 50 % above its fault level."""
    document, random = bench.document(sweep=_SWEEP), np.random.default_rng(0)
    levels = {row["bus"]: row["ikss_ka"] for row in _timed(bench, document, "faults", 1)[1]}
    for bus in document["network"]["buses"]:
        bus["design_ka"] = levels[bus["id"]] * random.uniform(1.05, 1.5)
    for plant in _PLANTS:
        seconds, rows = _timed(bench, document | {"connections": [plant]}, "connection_capacity", 2)
        known = sum(row["capacity_mva"] is not None for row in rows)
        bench.report(f"Capacity for a {plant['id']} at {known:,} buses, each with a limit", seconds, "s")
        bench.report("The same, over pandapower's sweep", seconds / bench.pandapower.seconds, target="<= 0.25")


def overloaded_study(bench: Bench) -> dict[str, Any]:
    """Breakers spread evenly over the branch ends, each with a breaking duty 10 % above its rating."""
    document = bench.document(sweep=_SWEEP)
    every = breakers(document["network"])
    document["devices"] = devices = every[:: len(every) // _OVERLOADED][:_OVERLOADED]
    checks = _timed(bench, document, "device_checks", 1)[1]
    duty_ka = {row["device"]: row["duty"] for row in checks if row["check"] == "breaking"}
    for device in devices:
        device["breaking_ka"] = duty_ka[device["id"]] / _OVERLOAD
    return document | {"remedies": {"openable": ["lines"]}}


def _remedies(bench: Bench) -> None:
    seconds, rows = _timed(bench, overloaded_study(bench), "remedies", 1)
    bench.report(
        f"Remedies for {len({row['id'] for row in rows})} overloaded breakers, every line openable", seconds, "s"
    )
    bench.report("The same, over pandapower's sweep", seconds / bench.pandapower.seconds, target="<= 1")
    for kind, count in Counter(row["kind"] or "nothing" for row in rows).items():
        bench.report(f"Of those breakers, cured by: {kind}", count)
