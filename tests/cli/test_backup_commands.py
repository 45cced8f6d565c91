"""`faultworks backup` and `restore`, as an operator uses them."""

import os
import shutil
import stat
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from faultworks.model import build_study
from tests.api.support import NIGHT, calculated, holding, new_team, substation, token_of
from tests.support import drills
from tests.support.operating import command, contents
from tests.support.service import FAULTWORKS, serving, wait_until


def everything(root, study_id):
    paths = ["tokens", "audit", "findings?asset_id=A-2", "networks", f"studies/{study_id}"]
    paths += [f"studies/{study_id}/results/{table}" for table in ("faults", "device_checks")]
    return {path: root.get(f"/v1/{path}").raise_for_status().json() for path in paths}


@pytest.mark.slow
def test_backup_wipe_restore(tmp_path):
    data, file, gate = tmp_path / "data", tmp_path / "backup", drills.Gate(tmp_path / "gate")
    with serving(data, **drills.ENVIRONMENT) as root:
        team = new_team(root)
        secrets = [token_of(client) for client in (team.viewer, team.engineer, team.admin)]
        root.post("/v1/networks/grid/versions", json=substation()).raise_for_status()
        ended = calculated(root, substation())
        deferred = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
        running = drills.submit(root, drills.document(gate=gate))
        gate.arrivals(1)
        before = everything(root, ended)
        assert "Backed up 3 studies" in command("backup", file, "--data", data).said
        gate.open()
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert not any(secret.encode() in file.read_bytes() for secret in secrets)

    shutil.rmtree(data)
    assert "Restored 3 studies" in command("restore", file, "--data", data).said
    assert "not empty" in command("restore", file, "--data", data, expect=2).said
    assert "Backed up 3 studies" in command("backup", tmp_path / "stopped", "--data", data).said

    with serving(data, **drills.ENVIRONMENT) as root:
        assert everything(root, ended) == before
        for secret, role in zip(secrets, ("viewer", "engineer", "admin"), strict=True):
            client = holding(root, secret)
            assert client.get("/v1/me").json()["role"] == role
            assert [(s["id"], s["state"]) for s in client.get("/v1/studies").json()["studies"]] == [
                (deferred, "queued")
            ]
        drills.assert_undisturbed(root, running)

        # Once more, into the service as it runs.
        later = calculated(root, substation(30))
        command("restore", file, "--data", data, "--replace")
        assert root.get(f"/v1/studies/{later}").status_code == 404
        drills.assert_undisturbed(root, running)


@pytest.fixture
def store(source):
    source.submit(build_study(substation()), not_before=datetime.fromisoformat(NIGHT))
    return {"FAULTWORKS_REDIS_URL": source.settings.redis_url}


@pytest.mark.slow
def test_through_a_pipe(store, source, target):
    backup = command("backup", "-", **store).stdout
    assert "whole: 1 study" in command("restore", "-", "--check", input=backup).said
    assert "cut short" in command("restore", "-", "--check", input=backup[:-20], expect=2).said
    command("restore", "-", input=backup, FAULTWORKS_REDIS_URL=target.settings.redis_url)
    assert contents(target.redis) == contents(source.redis)


@pytest.mark.slow
def test_an_earlier_backup_is_never_spoilt(store, target, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    command("backup", folder, **store)
    (file,) = folder.glob("faultworks-*Z.backup")
    earlier = file.read_bytes()
    assert "--overwrite" in command("backup", file, expect=2, **store).said
    empty = {"FAULTWORKS_REDIS_URL": target.settings.redis_url}
    assert "nothing to back up" in command("backup", file, "--overwrite", expect=2, **empty).said
    assert (list(folder.iterdir()), file.read_bytes()) == ([file], earlier)


@pytest.mark.slow
def test_mistakes_are_named(store, tmp_path):
    assert "holds no store" in command("backup", tmp_path / "b", "--data", tmp_path / "typo", expect=2).said
    assert not (tmp_path / "typo").exists()
    assert "give only one" in command("restore", __file__, "--data", tmp_path, expect=2, **store).said
    assert "not a Faultworks backup" in command("restore", __file__, expect=2, **store).said
    assert "Cannot read" in command("restore", tmp_path / "missing", expect=2, **store).said
    assert "Cannot write" in command("backup", tmp_path / "missing" / "b", expect=2, **store).said


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_root_leaves_no_files_of_its_own_in_the_services_folder(tmp_path):
    os.chown(tmp_path, 10001, 10001)
    assert "another user" in command("restore", __file__, "--data", tmp_path, expect=2).said
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_disk_is_no_success(store):
    with open("/dev/full", "wb") as full:
        assert "No space left" in command("backup", "-", stdout=full, expect=2, **store).said


@pytest.mark.slow
def test_a_restore_that_is_stopped_leaves_nothing(store, source, target):
    source.redis.set("fw:1:large", bytes(5 * 2**20))
    backup = command("backup", "-", **store).stdout
    environment = os.environ | {"FAULTWORKS_REDIS_URL": target.settings.redis_url}
    with subprocess.Popen([*FAULTWORKS, "restore", "-"], stdin=subprocess.PIPE, env=environment) as process:
        process.stdin.write(backup[:-5])
        process.stdin.flush()
        wait_until(lambda: target.redis.keys("fw:1:restore:*"))
        process.terminate()
        assert process.wait(60) == 130
    assert contents(target.redis) == {}
