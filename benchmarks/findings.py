"""A page of a project's findings from 200,000, against the same page from 20,000."""

import math
import time
from typing import Any

import httpx
import orjson

from benchmarks.harness import Bench
from benchmarks.running_service import RunningService, running_service, seconds_until, succeeded

_CHECKS_OF_A_FUSE = 3  # voltage, breaking and disconnection
_FUSES_OF_A_BUS, _REVIEWED = 10, 20


def measure(bench: Bench) -> None:
    per_network = 1000 if bench.quick else 20_000
    with running_service(workers=2) as service, _client(service, "small") as small, _client(service, "large") as large:
        for client, networks in ((small, 1), (large, 10)):
            before = service.studies.redis.info("memory")["used_memory"]
            for number in range(networks):
                approving_s = _fill(client, f"n{number}", per_network)
        grown_mb = (service.studies.redis.info("memory")["used_memory"] - before) / 1e6
        totals = [_page(client, record=True)["total"] for client in (small, large)]
        if totals[0] < per_network or totals[1] != 10 * totals[0]:
            raise RuntimeError(f"The projects have {totals} findings")
        for name, query in {
            "A page of 100 rows": {},
            "A page of 1,000 rows": {"limit": 1000},
            "A page from the middle": {"cursor": None},
            "Failures of one network": {"verdict": "fail", "network": "n0"},
            "Not yet reviewed": {"review": "none"},
        }.items():
            few_s, many_s = _seconds(bench, (small, large), query)
            bench.report(f"{name}, from {totals[1]:,}", 1000 * many_s, "ms")
            bench.report(f"{name}, against that from {totals[0]:,}", many_s / few_s, "×", "<= 2")
        for client, total in zip((small, large), totals, strict=True):
            _fill(client, "n0", per_network, ikss_ka=21, reviews=False)
            bench.report(f"First page after a change, from {total:,}", 1000 * _once(client, {}), "ms")
        bench.report(f"Approving a study of {per_network:,} findings", approving_s, "s")
        bench.report(f"Redis's growth for {totals[1]:,} findings, with their studies", grown_mb, "MB")


def _client(service: RunningService, project: str) -> httpx.Client:
    client = service.client()
    with service.client() as admin:
        made = admin.post("/v1/tokens", json={"project": project, "role": "admin"}).raise_for_status()
    client.headers["Authorization"] = f"Bearer {made.json()['token']}"
    return client


def _fill(client: httpx.Client, network: str, findings: int, ikss_ka: float = 20, reviews: bool = True) -> float:
    """Stores, studies and approves a network, and reviews its worst findings. Returns the seconds of the approval."""
    document = orjson.dumps(_network(network, math.ceil(findings / _CHECKS_OF_A_FUSE), ikss_ka))
    client.post(f"/v1/networks/{network}/versions", content=document).raise_for_status()
    study = client.post("/v1/studies", params={"network": network}).raise_for_status().json()["id"]
    seconds_until(lambda: succeeded(client, study), 0.2)
    worst = _page(client, network=network, limit=_REVIEWED)["rows"]
    start = time.perf_counter()
    client.post(f"/v1/studies/{study}/approve").raise_for_status()
    approving_s = time.perf_counter() - start
    for row in worst if reviews else ():  # A review reads the lists, after which no page is the first.
        body = {"decision": "to_fix", "comment": "With the next outage"}
        client.put(f"/v1/findings/{row['finding_id']}/review", json=body).raise_for_status()
    return approving_s


def _network(name: str, fuses: int, ikss_ka: float) -> dict[str, Any]:
    """Separate substations. Each fuse has a rating of its own, and about a tenth of them fail."""
    buses = [f"B{number}" for number in range(fuses // _FUSES_OF_A_BUS)]
    devices = [
        {"id": f"F{n}", "asset_id": f"{name}/{n}", "kind": "fuse", "bus": buses[n % len(buses)], "ur_kv": 12}
        | {"breaking_ka": 17 + 30 * n / fuses}
        for n in range(fuses)
    ]
    network = {
        "buses": [{"id": bus, "un_kv": 10} for bus in buses],
        "feeders": [{"id": f"Q{bus}", "bus": bus, "ikss_max_ka": ikss_ka, "x0_x1": 2} for bus in buses],
    }
    return {"format": "faultworks-study/1", "name": name, "network": network, "devices": devices}


def _page(client: httpx.Client, **query: Any) -> dict[str, Any]:
    return dict(client.get("/v1/findings", params={"limit": 100} | query).raise_for_status().json())


def _once(client: httpx.Client, query: dict[str, Any]) -> float:
    start = time.perf_counter()
    client.get("/v1/findings", params={"record": True, "limit": 100} | query).raise_for_status()
    return time.perf_counter() - start


def _seconds(bench: Bench, clients: tuple[httpx.Client, ...], query: dict[str, Any]) -> list[float]:
    """The median for each project. They take turns, so that both meet the same load on the machine."""
    queries = [query] * len(clients)
    if "cursor" in query:
        queries = [
            {"cursor": _page(client, record=True, verdict="pass", check="breaking")["next"]} for client in clients
        ]
    rounds = [[_once(*pair) for pair in zip(clients, queries, strict=True)] for _ in range(5 if bench.quick else 31)]
    return [sorted(times)[len(times) // 2] for times in zip(*rounds, strict=True)]
