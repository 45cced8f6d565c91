"""Studies with extra units that misbehave, for a service that was started with ENVIRONMENT."""

import json
import os
from contextlib import suppress
from pathlib import Path

import psutil

from faultworks import run_study
from faultworks.model import build_study
from tests.support import cases
from tests.support.service import finished, wait_until

ENVIRONMENT = {
    "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).with_name("drill")), os.environ.get("PYTHONPATH")])),
    "FAULTWORKS_LEASE_SECONDS": "2",
}


def with_scenarios(count, name="scenarios"):
    """The IEC test network with `count` scenarios, each of which gives other currents."""
    document = cases.document("ac-test-network")
    line = document["network"]["lines"][0]["id"]
    changes = [[{"table": "lines", "id": line, "set": {"length_km": n + 1}}] for n in range(count)]
    return document | {"name": name, "scenarios": [{"id": f"s{n}", "changes": c} for n, c in enumerate(changes)]}


def document(units=4, **orders):
    """Each drill unit waits at `gate`, takes `sleep` seconds, and `then` may crash, exhaust, grow, break or refuse.

    Its part has `ballast` bytes that the merge drops.
    """
    return with_scenarios(2, f"drill {json.dumps({'units': units, **orders}, default=str)}")


def submit(client, document):
    response = client.post("/v1/studies", json=document)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def rows(client, study_id, table):
    return client.get(f"/v1/studies/{study_id}/results/{table}?limit=10000").raise_for_status().json()["rows"]


def assert_undisturbed(client, study_id, units=4):
    """The study succeeds with each unit's rows once, and with exactly the currents of a run without the service."""
    status = finished(client, study_id)
    assert status["state"] == "succeeded", status
    assert status["progress"]["done"] == status["progress"]["total"]
    assert [row["unit"] for row in rows(client, study_id, "drill")] == list(range(units))
    assert [row["unit"] for row in rows(client, study_id, "drill_seen")] == list(range(units))
    for name, table in run_study(build_study(with_scenarios(2))).tables.items():
        assert rows(client, study_id, name) == table.to_pylist()


class Gate:
    """Holds drill units in mid-run until it is opened."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def __str__(self):
        return str(self.folder)

    def arrivals(self, count=0):
        """The unit and process id of each start, oldest first, once there are `count`."""
        wait_until(lambda: len(list(self.folder.glob("*-*"))) >= count)
        starts = sorted((tuple(map(int, path.name.split("-"))) for path in self.folder.glob("*-*")), key=lambda s: s[2])
        return [(unit, pid) for unit, pid, _ in starts]

    def open(self):
        (self.folder / "open").touch()


def family(process):
    return psutil.Process(process.pid).children(recursive=True)


def role(process, word):
    """The processes of the role that has `word` in its command, without the lifeline: the main one first."""
    for lifeline in psutil.Process(process.pid).children():
        if word in " ".join(lifeline.cmdline()):
            return lifeline.children(recursive=True)
    raise LookupError(word)


def kill_at_once(processes):
    """All are frozen first, so that none can react to the death of another."""
    for act in (psutil.Process.suspend, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                act(process)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
