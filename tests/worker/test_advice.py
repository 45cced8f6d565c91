"""Remedies and capacity from real workers are those of a run without the service."""

import pytest

from faultworks import read_study
from faultworks.examples import EXAMPLES
from tests.support import cases, drills
from tests.support.service import finished, serving


@pytest.mark.slow
def test_two_workers_give_the_same_tables(tmp_path):
    plant = dict(read_study(EXAMPLES["plant"].path).document)
    rerating = {"table": "devices", "id": "Q1", "set": {"breaking_ka": 12.5}}
    plant["scenarios"] = [*plant["scenarios"], {"id": "spare", "changes": [rerating]}]
    document = plant | {"remedies": {}, "connections": [{"id": "CHP", "z_pu": 0.2}]}
    expected = cases.run(document)
    assert {"interlock", "rating", "reactor"} <= {row["kind"] for row in cases.rows(expected, "remedies")}
    with serving(tmp_path, workers=2) as client:
        study_id = drills.submit(client, document)
        assert finished(client, study_id)["state"] == "succeeded"
        for table in ("remedies", "connection_capacity", "device_checks"):
            assert drills.rows(client, study_id, table) == cases.rows(expected, table)
