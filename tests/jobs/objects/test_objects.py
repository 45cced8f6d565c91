"""Results in the object store, on a real server and a real folder. The test takes the workers' part."""

import os
import shutil

import pyarrow as pa
import pyarrow.parquet
import pytest

from faultworks import FaultworksError, run_study
from faultworks.model import build_study
from faultworks_jobs import errors
from faultworks_jobs.backup import archive
from faultworks_jobs.queue.leases import Leases, Outcome
from faultworks_jobs.server.broker import REPORTS
from faultworks_jobs.stored import asset_index
from faultworks_jobs.stored.artefacts import Artefacts, write_artefact
from faultworks_jobs.stored.chunks import StoredTable, TableWriter
from faultworks_jobs.stored.pieces import PieceWriter
from faultworks_jobs.stored.records import Quota
from faultworks_worker.calculator import Calculator
from tests.api.support import application, refusal
from tests.support.batches import S3_LOGIN, bytes_in, disk_of, downloaded, grid, in_folder, named_objects, s3_server
from tests.support.service import free_port, wait_until
from tests.support.stores import backup_of, configured, restore, swept, work, work_as_a_worker

DOCUMENT = grid(1100, scenarios=2, breakers=3)
STUDY = build_study(DOCUMENT)


@pytest.fixture(scope="module")
def expected():
    return run_study(STUDY)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "objects"


def finish(studies, study_id):
    """Waits out a study's pause."""
    wait_until(lambda: Leases(studies).reconcile() or work(studies))
    return studies.results(study_id)


def test_a_merge_keeps_the_units_own_parquet_files(with_objects, studies, folder, expected):
    study = with_objects.submit(STUDY)
    work(with_objects, study.total - 1)
    parts = in_folder(folder)
    work(with_objects)
    swept(with_objects)
    assert studies.results(study.id) == expected, "a process that is told of no store follows the one in Redis"
    assert in_folder(folder) == named_objects(studies.redis)
    files = [pyarrow.parquet.read_table(next(folder.glob(f"*/{name}"))) for name in parts & in_folder(folder)]
    assert sorted(len(file) for file in files if "ikss_ka" in file.column_names) == [1100] * 3
    assert studies.usage("default").stored_bytes > sum(path.stat().st_size for path in folder.glob("*/*/*"))
    studies.delete(study.id)
    swept(with_objects)
    assert [path.name for path in folder.glob("*/*")] == ["installation"]
    assert studies.usage("default") == Quota(0, 0)


def test_parts_with_other_columns_and_lengths_read_as_one_table(with_objects):
    parts = [pa.table({"n": range(9000)}), pa.table({"n": [9000], "word": ["a"]}), pa.table({"n": range(9001, 9005)})]
    whole, study_id = pa.concat_tables(parts, promote_options="default"), with_objects.submit(STUDY).id
    pieces = PieceWriter(with_objects.objects.open(), study_id, 0)
    pieces.add_table("part", parts[1])
    writer = TableWriter(pieces, "t")
    writer.add(parts[0])
    writer.adopt(pieces.entries["part"], parts[1])
    writer.add(parts[2])
    assert writer.close(whole.schema) == 9005
    with_objects.redis.hset(f"fw:1:study:{study_id}:results", mapping=pieces.inline)
    with_objects.redis.hset(f"fw:1:study:{study_id}:objects", mapping=pieces.entries)
    table = StoredTable(with_objects.pieces(study_id), "t", 9005)
    assert pa.concat_tables(table.chunks()) == whole
    assert pa.concat_tables(table.chunks(["word"])) == whole.select(["word"])
    assert table.slice(8190, 10_000) == whole.slice(8190)


def test_filters_sorts_and_pages_run_across_the_files(with_objects, expected, monkeypatch):
    monkeypatch.setattr("faultworks_api.chosen_rows._SPARE_ROWS", 10)
    monkeypatch.setattr("faultworks_api.chosen_rows._PART_ROWS", 1000)
    study_id, api = with_objects.submit(STUDY).id, application(with_objects.settings.redis_url)
    work(with_objects)
    rows = sorted(expected.tables["faults"].to_pylist(), key=lambda row: -row["ikss_ka"])
    path = f"/v1/studies/{study_id}/results/faults"
    page = api.get(path, params={"sort": "-ikss_ka", "limit": 5, "cursor": 2, "scenario": ["s0", "s1"]}).json()
    assert (page["rows"], page["total"]) == ([row for row in rows if row["scenario"] != "base"][2:7], 2200)
    assert downloaded(api, study_id, "faults", sort="-ikss_ka").to_pylist() == rows
    assert len(downloaded(api, study_id, "faults", sort="bus", bus="nowhere")) == 0


def test_what_a_dead_worker_wrote_is_swept_and_a_frozen_one_cannot_name_it_afterwards(with_objects, folder):
    study_id, leases = with_objects.submit(STUDY).id, Leases(with_objects)
    Calculator(with_objects).do(unit := leases.claim())
    written = in_folder(folder)
    swept(with_objects)
    assert in_folder(folder) == written != set(), "its worker may yet commit it"
    leases.abandon(unit, FaultworksError("lost"), retry=True)
    work(with_objects)
    Artefacts(with_objects).request(study_id, "report", "tables.zip")
    outcome = Calculator(with_objects).do(frozen := leases.claim(REPORTS))
    leases.abandon(frozen, FaultworksError("lost"), retry=False)
    swept(with_objects)
    assert in_folder(folder) == named_objects(with_objects.redis)
    Artefacts(with_objects).request(study_id, "report", "tables.zip", retry=True)
    assert leases.claim(REPORTS).attempt == frozen.attempt
    assert not leases.commit(frozen, outcome, 0)


def test_a_redis_that_has_lost_its_data_sweeps_nothing_away(with_objects, folder):
    with_objects.submit(STUDY)
    work(with_objects)
    before = in_folder(folder)
    with_objects.redis.flushall()
    swept(with_objects)
    assert in_folder(folder) == before != set()


@pytest.mark.slow
def test_while_the_folder_is_gone_a_study_waits_and_says_why(with_objects, folder, expected):
    studies = configured(with_objects, MAX_ATTEMPTS=1)
    study_id, small, api = studies.submit(STUDY).id, build_study(grid(5)), application(studies.settings.redis_url)
    work(studies, 2)
    folder.rename(away := folder.with_name("away"))
    small_id = studies.submit(small).id
    work_as_a_worker(studies)
    assert "not mounted" in api.get(f"/v1/studies/{study_id}").json()["waiting_for"]
    assert refusal(api.get("/readyz")) == (503, "object_store_unavailable")
    assert "faultworks_object_store_up 0.0" in api.get("/metrics").text
    assert (studies.get(small_id).state, folder.exists()) == ("succeeded", False)
    away.rename(folder)
    assert finish(studies, study_id) == expected
    next(folder.glob("*/*")).parent.joinpath(study_id).rename(away)
    assert refusal(api.get(f"/v1/studies/{study_id}/results/faults")) == (500, "results_lost")


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-1], lambda data: data[:99] + bytes([data[99] ^ 1]) + data[100:]]
)
def test_a_damaged_object_is_neither_served_nor_backed_up(with_objects, folder, damage):
    study_id, api = with_objects.submit(STUDY).id, application(with_objects.settings.redis_url)
    work(with_objects)
    Artefacts(with_objects).request(study_id, "report", "tables.zip")
    work(with_objects)
    for path in folder.glob("*/*/*"):
        path.write_bytes(damage(path.read_bytes()))
    for view in ("results/faults", "reports/tables.zip"):
        assert refusal(api.get(f"/v1/studies/{study_id}/{view}")) == (500, "results_lost")
    with pytest.raises(errors.ResultsLostError, match=f"damaged .* of study {study_id}"):
        backup_of(with_objects)


def test_lost_checks_hide_behind_no_older_verdict_and_stop_no_other_project(with_objects, folder, monkeypatch):
    monkeypatch.setattr("faultworks_worker.calculator.RESULTS_INLINE_BYTES", 0)
    document, api = grid(5, breakers=1), application(with_objects.settings.redis_url)
    document["devices"][0]["asset_id"] = "A"
    ids = []
    for project in ("default", "default", "other"):
        ids.append(with_objects.submit(build_study(document), project=project).id)
        work(with_objects)
    (own := next(folder.glob(f"*/{ids[1]}"))).rename(away := folder / "away")
    assert [record.id for record in asset_index.studies_of(with_objects, "other", "A")] == [ids[2]]
    assert refusal(api.get("/v1/findings", params={"asset_id": "A"})) == (500, "results_lost")
    away.rename(own)
    assert [api.get("/v1/findings", params={"asset_id": name}).json()["study_id"] for name in "AB"] == [ids[1], None]


def test_a_batch_is_accepted_only_as_far_as_the_disk_holds_all_of_it(with_objects, folder, monkeypatch):
    disk_of(monkeypatch, folder, 6_000_000)
    study = build_study(grid(1000, scenarios=19))  # 20,000 rows of 115 bytes.
    first, _ = with_objects.submit(study), with_objects.submit(study)
    with pytest.raises(errors.DiskFullError, match=r"about 2\.3 MB, .* room for 1\.4 MB"):
        with_objects.submit(study)
    with_objects.cancel(first.id)
    assert with_objects.submit(study).state == "queued"


def test_a_report_that_outgrows_the_disk_fails_and_gives_the_room_back(with_objects, folder, monkeypatch):
    monkeypatch.setattr("faultworks_jobs.stored.artefacts._PIECE_BYTES", 10_000)
    study_id, reports = with_objects.submit(STUDY).id, Artefacts(with_objects)
    work(with_objects)
    before = in_folder(folder)
    with monkeypatch.context() as meanwhile:
        disk_of(meanwhile, folder, bytes_in(folder) + 35_000)
        reports.request(study_id, "report", "tables.zip")
        work_as_a_worker(with_objects)
    assert in_folder(folder) == before
    assert "disk is full" in reports.request(study_id, "report", "tables.zip").error["message"]
    reports.request(study_id, "report", "tables.zip", retry=True)
    work(with_objects)
    assert reports.request(study_id, "report", "tables.zip").state == "ready"


@pytest.mark.slow
def test_a_full_disk_refuses_a_large_study_and_holds_up_an_accepted_one(with_objects, expected):
    study_id, full = with_objects.submit(STUDY).id, configured(with_objects, DISK_RESERVE_MB=1e12, MAX_ATTEMPTS=1)
    with pytest.raises(errors.DiskFullError, match=r"about \d+ MB, and the object store's disk has room for 0"):
        full.submit(build_study(grid(1100, 100)))
    work_as_a_worker(full)
    assert "disk is full" in full.get(study_id).waiting_for
    ready = application(full.settings.redis_url, DISK_RESERVE_MB=1e12).get("/readyz").raise_for_status()
    assert "disk is full" in ready.json()["warnings"][0]
    assert finish(with_objects, study_id) == expected


@pytest.mark.parametrize("store", ["studies", "with_objects"])
def test_an_artefact_is_stored_in_pieces_below_the_largest_value_of_redis(request, store, monkeypatch):
    studies, contents = request.getfixturevalue(store), [os.urandom(700_000) for _ in range(5)]
    studies.redis.config_set("proto-max-bulk-len", 2**20)
    monkeypatch.setattr("faultworks_jobs.stored.artefacts._PIECE_BYTES", 2**19)
    study_id, leases = studies.submit(build_study(grid(5))).id, Leases(studies)
    work(studies)
    Artefacts(studies).request(study_id, "report")
    lease, pieces = leases.claim(REPORTS), PieceWriter(studies.objects.open(), study_id, 0)
    write_artefact(pieces, lease.task, contents)
    assert leases.commit(lease, Outcome("report", pieces.inline, objects=pieces.entries), 0)
    assert Artefacts(studies).read(study_id, "report") == b"".join(contents)


def test_a_backup_brings_the_objects_to_a_lost_store_and_to_an_installation_with_none(
    with_objects, target, folder, expected
):
    ended = with_objects.submit(STUDY).id
    work(with_objects)
    running = with_objects.submit(STUDY).id
    work(with_objects, 3)
    backup = backup_of(with_objects)
    shutil.rmtree(folder)
    for studies in (with_objects, target):
        restore(studies, backup)
        assert studies.get(running).done == 3
        work(studies)
        assert studies.results(ended) == studies.results(running) == expected


def test_a_restore_leaves_only_the_objects_of_the_store_that_stands(with_objects, folder, expected):
    study_id = with_objects.submit(STUDY).id
    work(with_objects, 3)
    backup = backup_of(with_objects, meanwhile=lambda: (work(with_objects), swept(with_objects)))
    whole = backup_of(with_objects)
    with pytest.raises(archive.BadBackupError):
        restore(with_objects, whole[:-1])
    assert with_objects.results(study_id) == expected
    restore(with_objects, backup)
    work(with_objects)
    swept(with_objects)
    assert with_objects.results(study_id) == expected
    assert len(list(folder.glob("*/*/*"))) == len(named_objects(with_objects.redis))
    next(folder.glob("*/*/*")).unlink()
    with pytest.raises(errors.ResultsLostError, match=study_id):
        backup_of(with_objects)


@pytest.mark.slow
def test_in_s3(studies, tmp_path, monkeypatch, expected):
    for name, value in S3_LOGIN.items():
        monkeypatch.setenv(name, value)
    with s3_server(tmp_path / "log") as (address, stored):
        for wrong in (address.replace("results", "absent"), f"s3://results?endpoint=http://127.0.0.1:{free_port()}"):
            with pytest.raises(errors.ObjectStoreError):
                configured(studies, OBJECT_STORE=wrong).submit(STUDY)
        studies = configured(studies, OBJECT_STORE=address)
        study_id = studies.submit(STUDY).id
        work(studies)
        restore(studies, backup_of(studies))
        swept(studies)
        assert studies.results(study_id) == expected
        assert stored() == named_objects(studies.redis) != set()
        studies.delete(study_id)
        swept(studies)
        assert stored() == set()


@pytest.mark.parametrize("address", ["gs://bucket", "s3://key:secret@bucket"])
def test_a_bad_address_is_named_and_not_quoted(address):
    with pytest.raises(FaultworksError, match="FAULTWORKS_OBJECT_STORE") as raised:
        application("unix:///never-connected", OBJECT_STORE=address)
    assert address not in raised.value.message
