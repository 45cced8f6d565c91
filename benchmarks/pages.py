"""What a first view of each page of the benchmark network sends, and how long it takes."""

import time

import httpx
import lxml.html

from benchmarks.harness import Bench
from benchmarks.running_service import running_service, seconds_until, submit, succeeded, with_scenarios

_IMPORTED = {"/static/viewport.js"}  # by other scripts, and so not named in a page


def measure(bench: Bench) -> None:
    document = bench.document(sweep={"faults": ["3ph", "2ph", "2ph_earth", "1ph"], "cases": ["max", "min"]})
    buses = document["network"]["buses"]
    bus = buses[len(buses) // 2]["id"]
    with running_service(workers=1) as service, service.client() as client:
        earlier, study = submit(client, document), submit(client, with_scenarios(document, 1))
        seconds_until(lambda: succeeded(client, earlier) and succeeded(client, study), 0.25)
        views = {
            "Verdict": ("", {}),
            "Diagram": ("/diagram", {}),
            "A searched bus, line-to-earth": ("/diagram", {"find": bus, "fault": "1ph"}),
            "Outages": ("/outages", {}),
            "Currents": ("/tables/faults", {}),
            "Currents, sorted, page 100": ("/tables/faults", {"sort": "-ikss_ka", "page": "100"}),
            "Comparison": ("/compare", {"before": earlier}),
        }
        for name, (view, query) in views.items():
            _view(bench, client, name, httpx.URL(f"/studies/{study}{view}", params=query))
        for bus_row in buses:
            del bus_row["x"], bus_row["y"]
        unplaced = submit(client, document)
        seconds_until(lambda: succeeded(client, unplaced), 0.25)
        for name, shown in (("Overview", study), ("Overview without coordinates", unplaced)):
            _view(bench, client, name, httpx.URL(f"/studies/{shown}/overview"), most_kb=2000)
        report = f"/v1/studies/{study}/reports/report.pdf"
        bench.report("PDF by a worker", seconds_until(lambda: _is_ready(client, report), 0.25), "s")


def _view(bench: Bench, client: httpx.Client, name: str, address: httpx.URL, most_kb: int = 1000) -> None:
    """The size is that of the page and all that it loads, uncompressed, for a browser with an empty cache."""
    start = time.perf_counter()
    page = client.get(address).raise_for_status().content
    first_s = time.perf_counter() - start
    assets = set(lxml.html.fromstring(page).xpath("//link/@href | //@src | //@data-buses"))
    assets |= _IMPORTED if any(asset.endswith(("diagram.js", "overview.js")) for asset in assets) else set()
    size = len(page) + sum(len(client.get(str(asset)).raise_for_status().content) for asset in assets)
    bench.report(f"{name}: sent", size / 1e3, "kB", f"< {most_kb}")
    bench.report(f"{name}: first view", first_s, "s")
    bench.report(f"{name}: again", bench.best_of(lambda: client.get(address).raise_for_status(), 3), "s")


def _is_ready(client: httpx.Client, report: str) -> bool:
    return client.get(report).raise_for_status().status_code == 200
