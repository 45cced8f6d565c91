"""From a click on "Try this" in the showcase to its comparison on the screen, against that study's own calculation."""

import os
import shutil
import statistics
import time

from playwright.sync_api import Page, sync_playwright

import faultworks
from benchmarks.harness import Bench
from benchmarks.running_service import round_trip_s, running_service, seconds_until, submit, succeeded
from faultworks.examples import EXAMPLES

_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def measure(bench: Bench) -> None:
    """The what-if searches for remedies again, but the calculation that it is held against does not."""
    plain = faultworks.read_study(EXAMPLES["showcase"].path)
    study = faultworks.read_study(EXAMPLES["showcase"].path, options={"remedies": {"search": True}})
    calculation_s = bench.best_of(lambda: faultworks.run_study(plain, jobs=1), 3)
    with running_service() as service, service.client() as client, sync_playwright() as playwright:
        round_trip_s(client, dict(study.document))  # The workers load their kernels.
        parent = submit(client, dict(study.document))
        seconds_until(lambda: succeeded(client, parent))
        browser = playwright.chromium.launch(
            executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium")), args=_QUIET
        )
        page = browser.new_page(base_url=service.url, extra_http_headers={"Authorization": f"Bearer {service.token}"})
        times_s = [_trial_s(page, parent) for _ in range(3)]
    bench.report("The showcase without remedies, in the library", calculation_s, "s")
    bench.report("From the click to the comparison, median of 3", statistics.median(times_s), "s")
    bench.report("The slowest of those", max(times_s), "s", f"<= {max(10 * calculation_s, 2):.3g}")


def _trial_s(page: Page, parent: str) -> float:
    page.goto(f"/studies/{parent}")
    start = time.perf_counter()
    page.get_by_role("button", name="Try this").first.click()
    page.locator("#inputs").wait_for(timeout=600_000)
    return time.perf_counter() - start
