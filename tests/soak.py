"""Kills processes at random, and switches Redis over, while studies flow: `python -m tests.soak --kills 200`.

Afterwards every result must equal that of `run_study`, and the object store must hold just what Redis names.
"""

import argparse
import io
import os
import random
import tempfile
import time
import zipfile
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import httpx
import psutil

from faultworks import run_study
from faultworks.model import build_study
from tests.support import batches, drills
from tests.support.replicas import replicated
from tests.support.service import finished, serving, wait_until

SETTINGS = {
    "FAULTWORKS_LEASE_SECONDS": "2",
    "FAULTWORKS_MAX_ATTEMPTS": "1000",  # The kills are not the fault of any unit.
    "FAULTWORKS_SWEEP_SECONDS": "0.2",
    "FAULTWORKS_LOG_LEVEL": "error",
    **batches.S3_LOGIN,
}
VICTIMS = {"calculating process": 11, "worker": 2, "keeper": 2, "API process": 2, "API": 1, "Redis": 2}
OPEN_STUDIES = 4


class Flow:
    """Keeps a few studies open. Of those that end, it asks some for a report, and deletes some."""

    def __init__(self, client, rng):
        self.client, self.rng = client, rng
        self.documents = [batches.grid(rng.choice([30, 700, 1500]), 6, 20, seed) for seed in range(5)]
        self.submitted, self.open, self.kept, self.reported = 0, {}, {}, set()
        self.doomed = set()  # These are deleted in mid-run.

    def step(self):
        with suppress(httpx.HTTPError):  # The API or Redis is down; the next step tries again.
            for study_id in list(self.open):
                self._look_at(study_id)
            while len(self.open) < OPEN_STUDIES:
                number = self.submitted % len(self.documents)
                key = {"Idempotency-Key": str(self.submitted)}
                answer = self.client.post("/v1/studies", json=self.documents[number], headers=key, timeout=3)
                self.open[study_id := answer.raise_for_status().json()["id"]] = number
                if self.rng.random() < 0.1:
                    self.doomed.add(study_id)
                self.submitted += 1

    def _look_at(self, study_id):
        answer = self.client.get(f"/v1/studies/{study_id}", timeout=1)
        assert answer.status_code != 404, f"study {study_id} was accepted and is gone"
        status, luck = answer.raise_for_status().json(), self.rng.random()
        assert status["state"] != "failed", status
        halfway = 2 * status["progress"]["done"] > status["progress"]["total"]
        if (study_id in self.doomed and halfway) or (status["state"] == "succeeded" and luck < 0.2):
            del self.open[study_id]
            self.client.delete(f"/v1/studies/{study_id}", timeout=3)
        elif status["state"] == "succeeded":
            self.kept[study_id] = self.open.pop(study_id)
            if luck > 0.7:
                self.reported.add(study_id)
                self.client.get(f"/v1/studies/{study_id}/reports/tables.zip", timeout=3)

    def check(self):
        """Returns the number of studies whose results were compared."""
        expected = [run_study(build_study(document)).tables for document in self.documents]
        for study_id, number in (self.kept | self.open).items():
            status = finished(self.client, study_id)
            assert status["tables"] == {name: len(table) for name, table in expected[number].items()}, status
            for name, table in expected[number].items():
                assert batches.downloaded(self.client, study_id, name) == table, (study_id, name)
        for study_id in self.reported:
            ask = partial(self.client.get, f"/v1/studies/{study_id}/reports/tables.zip")
            wait_until(lambda ask=ask: ask().status_code != 202)
            lines = zipfile.ZipFile(io.BytesIO(ask().content)).read("faults.csv").count(b"\n")
            assert lines == 1 + len(expected[self.kept[study_id]]["faults"])
        return len(self.kept | self.open)


def commits(pair):
    counters = pair.primary.client.hgetall("fw:1:counters")
    return sum(int(count) for name, count in counters.items() if name.startswith(b"tasks:"))


def kill(victim, service, pair, rng):
    """False if there is no such process just now."""
    if victim == "Redis":
        pair.primary.kill()
        pair.primary.start()
        return True
    word = {"keeper": "faultworks_worker.keeper", "API": "web_server", "API process": "web_server"}
    with suppress(LookupError, ValueError, psutil.Error):
        main, *children = drills.role(service, word.get(victim, "faultworks_worker.tasks"))
        (rng.choice(children) if victim.endswith("process") else main).kill()
        return True
    return False


def soak(folder, store, kills, seed):
    rng, done = random.Random(seed), Counter()
    with ExitStack() as stack:
        pair = stack.enter_context(replicated(folder / "redis"))
        address, stored = str(folder / "objects"), partial(batches.in_folder, folder / "objects")
        if store == "s3":
            address, stored = stack.enter_context(batches.s3_server(folder / "s3.log"))
        places = {"FAULTWORKS_REDIS_URL": pair.with_sentinel(), "FAULTWORKS_OBJECT_STORE": address}
        client = stack.enter_context(serving(folder / "data", workers=2, **SETTINGS, **places))
        flow = Flow(client, rng)
        while done.total() < kills:
            # Work must go on after each kill, or most would hit processes that are still starting.
            goal = commits(pair) + rng.randint(1, 20)
            wait_until(lambda goal=goal: flow.step() or commits(pair) >= goal)
            (victim,) = rng.choices(list(VICTIMS), list(VICTIMS.values()))
            if kill(victim, client.process, pair, rng):
                done[victim] += 1
                if done.total() % 20 == 0:
                    print(f"{store}: {done.total()} kills, {flow.submitted} studies submitted", flush=True)
                if done.total() == kills // 2:
                    pair.switch_over()
        wait_until(lambda: client.get("/readyz").is_success)
        compared, redis = flow.check(), pair.primary.client
        wait_until(lambda: not redis.zcard("fw:1:index:running") + redis.zcard("fw:1:index:queued"))
        with suppress(TimeoutError):
            wait_until(lambda: time.sleep(0.5) or stored() == batches.named_objects(redis), 90)
        found, named = stored(), batches.named_objects(redis)
        assert (found - named, named - found) == (set(), set()), "orphaned, missing"
        assert compared and named
        ended = int(redis.hget("fw:1:counters", "studies_succeeded"))
        lost = int(redis.hget("fw:1:counters", "leases_expired") or 0)
    outcome = f"{ended} succeeded; all {compared} kept studies right; {len(named)} objects"
    return f"{store}: killed {dict(done)}; {lost} leases ran out; {outcome}"


def main():
    parser = argparse.ArgumentParser("python -m tests.soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--store", choices=["folder", "s3"], action="append", help="by default one after the other")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    arguments = parser.parse_args()
    for name in [name for name in os.environ if name.startswith(("FAULTWORKS_", "AWS_"))]:
        del os.environ[name]
    print(f"Seed {arguments.seed}", flush=True)
    for store in arguments.store or ["folder", "s3"]:
        with tempfile.TemporaryDirectory() as folder:
            print(soak(Path(folder), store, arguments.kills, arguments.seed), flush=True)


if __name__ == "__main__":
    main()
