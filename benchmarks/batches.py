"""Work that is larger than Redis's memory: a batch in a small store, and one study of ten million rows.

Also the API behind uploads that have stalled.
"""

import socket
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO

import httpx
import psutil
import pyarrow.parquet

from benchmarks.harness import Bench
from benchmarks.running_service import running_service, seconds_until, submit, succeeded, with_scenarios
from tests.support.batches import grid


def measure(bench: Bench) -> None:
    _stalled_uploads(bench)
    _batch(bench)
    _large_study(bench, 20 if bench.quick else 1050)


def _stalled_uploads(bench: Bench) -> None:
    with running_service(API_PROCESSES="1") as service, service.client() as client, ExitStack() as stack:
        head = f"POST /v1/studies HTTP/1.1\r\nHost: api\r\nAuthorization: Bearer {service.token}\r\n"
        address = client.base_url.host, client.base_url.port or 80
        for _ in range(40):
            connection = stack.enter_context(socket.create_connection(address))
            connection.sendall(f"{head}Content-Length: 100000\r\n\r\n{{".encode())
        seconds = bench.best_of(lambda: client.get("/healthz").raise_for_status(), 1)
        bench.report("/healthz behind 40 stalled uploads", seconds, "s", "<= 30")


def _batch(bench: Bench) -> None:
    document = grid(2000, scenarios=3 if bench.quick else 30, breakers=2000)
    with running_service(STORE_MB="30") as service, service.client() as client:
        ids = [submit(client, document) for _ in range(12)]
        seconds = seconds_until(lambda: all(succeeded(client, study_id) for study_id in ids), 0.5)
        bench.report("Twelve studies of 2,000 buses and breakers and 30 scenarios in a 30 MB Redis", seconds, "s")
        peak = service.studies.redis.info("memory")["used_memory_peak"]
        bench.report("Meanwhile, Redis's peak memory", peak / 1e6, "MB", "<= 30")


def _large_study(bench: Bench, scenarios: int) -> None:
    document = with_scenarios(bench.document(), scenarios)
    with running_service() as service, service.client() as client, _watching_memory() as peaks:
        study_id = submit(client, document)
        bench.report(f"{scenarios:,} scenarios", seconds_until(lambda: succeeded(client, study_id), 0.5), "s")
        record, path = service.studies.get(study_id), f"/v1/studies/{study_id}"
        rows = len(document["network"]["buses"]) * (1 + scenarios)
        bench.report(f"Stored, for {record.tables['faults']:,} rows", record.stored_bytes / 1e6, "MB")

        start = time.perf_counter()
        page = client.get(f"{path}/results/faults?sort=-ikss_ka&limit=5").raise_for_status().json()
        bench.report("Its five highest currents", time.perf_counter() - start, "s")
        with _downloaded(bench, client, "Its whole table as Parquet", f"{path}/results/faults?format=parquet") as file:
            currents = pyarrow.parquet.read_table(file, columns=["ikss_ka"])["ikss_ka"].to_numpy().copy()
        currents.sort()
        wrong = len(currents) != rows or [row["ikss_ka"] for row in page["rows"]] != currents[:-6:-1].tolist()

        archive = f"{path}/reports/tables.zip"
        bench.report("Its tables.zip, made", seconds_until(lambda: _is_ready(client, archive), 0.5), "s")
        with _downloaded(bench, client, "The same, downloaded", archive) as file, zipfile.ZipFile(file) as tables:
            blocks = iter(partial(tables.open("faults.csv").read, 2**20), b"")
            wrong |= sum(block.count(b"\n") for block in blocks) != 1 + rows
        bench.report("A row count or the highest currents are wrong", wrong, "", "<= 0")
        _reports_and_comparison(bench, client, study_id)
    bench.report("Peak memory of Redis's process", peaks.pop("valkey-server") / 1e6, "MB", "<= 300")
    bench.report("Peak memory of the largest other process", max(peaks.values()) / 1e6, "MB", "<= 1500")


def _reports_and_comparison(bench: Bench, client: httpx.Client, study_id: str) -> None:
    path = f"/v1/studies/{study_id}"
    bench.report("Its PDF", seconds_until(lambda: _is_ready(client, f"{path}/reports/report.pdf"), 0.5), "s")
    workbook = partial(client.get, f"{path}/reports/results.xlsx")
    seconds = seconds_until(lambda: workbook().status_code != 202, 0.5)
    bench.report(f"Its workbook, until the answer {workbook().status_code}", seconds, "s")
    start = time.perf_counter()
    moved = client.get(f"{path}/comparison", params={"before": study_id}).raise_for_status().json()["buses"]
    bench.report(f"Its comparison with itself, with {len(moved)} differences", time.perf_counter() - start, "s")


def _is_ready(client: httpx.Client, path: str) -> bool:
    with client.stream("GET", path) as answer:
        return answer.raise_for_status().status_code == 200


@contextmanager
def _downloaded(bench: Bench, client: httpx.Client, label: str, path: str) -> Iterator[IO[bytes]]:
    start = time.perf_counter()
    with tempfile.TemporaryFile() as file, client.stream("GET", path) as answer:
        file.writelines(answer.raise_for_status().iter_bytes())
        bench.report(f"{label}, {file.tell() / 1e6:,.0f} MB", time.perf_counter() - start, "s")
        yield file


@contextmanager
def _watching_memory() -> Iterator[dict[str, int]]:
    """The largest resident size of the service's processes by their names, looked at ten times a second."""
    peaks: dict[str, int] = {}
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    peaks[process.name()] = max(peaks.get(process.name(), 0), process.memory_info().rss)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield peaks
    finally:
        done.set()
        thread.join()
