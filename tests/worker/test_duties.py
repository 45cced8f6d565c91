"""The checks of devices under outages do not depend on how many workers there are, or on the death of one."""

import pytest

from faultworks import read_study
from faultworks.examples import EXAMPLES
from tests.support import cases, drills
from tests.support.service import finished, serving, wait_until

pytestmark = pytest.mark.slow
SCENARIOS = 12


@pytest.fixture(scope="module")
def document():
    """The showcase's a.c. network with ever stronger grids, and every contingency in each."""
    showcase = read_study(EXAMPLES["showcase"].path).document
    changes = [[{"table": "feeders", "id": "Q", "set": {"ikss_max_ka": 25 + n}}] for n in range(SCENARIOS)]
    return {name: showcase[name] for name in ("format", "network", "devices")} | {
        "scenarios": [{"id": f"s{n}", "changes": own} for n, own in enumerate(changes)],
        "contingencies": showcase["contingencies"] | {"in_scenarios": True},
    }


@pytest.fixture(scope="module")
def expected(document):
    """From a run without the service."""
    rows = cases.rows(cases.run(document), "device_checks")
    assert any("+" in (row["state"] or "") and row["failing_states"] > 1 for row in rows)
    return rows


def checks(client, study_id):
    status = finished(client, study_id)
    assert status["state"] == "succeeded", status
    return drills.rows(client, study_id, "device_checks")


def test_one_worker(tmp_path, document, expected):
    with serving(tmp_path, workers=1) as client:
        assert checks(client, drills.submit(client, document)) == expected


def test_two_workers_and_then_their_death(tmp_path, document, expected):
    with serving(tmp_path, workers=2, **drills.ENVIRONMENT) as client:
        assert checks(client, drills.submit(client, document)) == expected

        workers = drills.role(client.process, "faultworks_worker.tasks")
        study_id = drills.submit(client, document | {"name": "interrupted"})

        def units_left():
            progress = client.get(f"/v1/studies/{study_id}").raise_for_status().json()["progress"]
            return progress["total"] - progress["done"] if progress["done"] else None

        # Each scenario has two units of duties, so some of those are still to do.
        wait_until(lambda: (left := units_left()) is not None and left <= 2 * SCENARIOS)
        drills.kill_at_once(workers)
        assert units_left() > 1
        assert checks(client, study_id) == expected
