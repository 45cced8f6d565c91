"""Batches and large results on the real service, with little memory."""

import pytest

from faultworks import run_study
from faultworks.model import build_study
from faultworks_jobs.settings import Settings
from faultworks_jobs.stored.studies import Studies
from tests.support import batches, drills
from tests.support.operating import command, server_with
from tests.support.service import finished, serving, wait_until

pytestmark = pytest.mark.slow


def test_twelve_studies_whose_parts_outgrow_redis_all_end_without_an_object_store(tmp_path):
    with (
        server_with(tmp_path / "redis", "--maxmemory", "30000000") as url,
        serving(tmp_path / "data", workers=2, FAULTWORKS_REDIS_URL=url, **drills.ENVIRONMENT) as client,
    ):
        # Each stores 5 MB in its parts, which no estimate foresees, and next to nothing once it has ended.
        ids = [drills.submit(client, drills.document(20, ballast=250_000)) for _ in range(12)]
        for study_id in ids:
            drills.assert_undisturbed(client, study_id, 20)
    assert not (tmp_path / "data" / "objects").exists()


def test_results_larger_than_redis_are_stored_in_the_data_folder_and_move_with_it(tmp_path):
    document = batches.grid(2000, scenarios=30)
    faults = run_study(build_study(document)).tables["faults"]
    with serving(tmp_path / "data", workers=2, FAULTWORKS_STORE_MB="16") as client:
        ids = [drills.submit(client, document) for _ in range(6)]
        assert sum(finished(client, study_id)["stored_bytes"] for study_id in ids) > 16e6
        wait_until(lambda: client.get(f"/v1/studies/{ids[0]}/reports/tables.zip").status_code == 200)
        studies = Studies(Settings((tmp_path / "data" / "redis-url").read_text().strip()))
        assert batches.in_folder(tmp_path / "data" / "objects") >= batches.named_objects(studies.redis)
    (tmp_path / "data").rename(moved := tmp_path / "moved")
    command("backup", tmp_path / "backup", "--data", moved)
    command("restore", tmp_path / "backup", "--data", tmp_path / "restored")
    with serving(tmp_path / "restored") as client:
        assert all(batches.downloaded(client, study_id, "faults") == faults for study_id in ids)
