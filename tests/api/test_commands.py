"""The commands and the example, as a user runs them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.support import application, calculated, holding, substation, token_of
from tests.support.service import FAULTWORKS

EXAMPLE = Path(__file__).parents[2] / "examples" / "asset_register" / "sync.py"


def run(client, *arguments, program=FAULTWORKS, expect=0):
    environment = os.environ | {"FAULTWORKS_URL": str(client.base_url), "FAULTWORKS_TOKEN": token_of(client)}
    done = subprocess.run([*program, *map(str, arguments)], env=environment, capture_output=True, text=True)
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def written(folder, document):
    (folder / "study.json").write_text(json.dumps(document))
    return folder / "study.json"


def test_submit_waits_and_prints_results(team, tmp_path):
    file = written(tmp_path, substation())
    printed = json.loads(run(team.engineer, "submit", file, "--wait", "--json", "--fault", "2ph").stdout)
    assert printed["tables"]["faults"][0]["ikss_ka"] == pytest.approx(20 * 3**0.5 / 2)
    assert "1 failed" in run(team.engineer, "submit", file, "--fail-on-violation", expect=1).stdout


def test_submit_names_what_is_wrong(team, tmp_path):
    file = written(tmp_path, substation(-1))
    assert "feeders, Q, ikss_max_ka" in run(team.engineer, "submit", file, expect=2).stderr
    assert json.loads(run(team.viewer, "submit", file, "--json", expect=2).stdout)["error"]["code"] == "forbidden"


def test_a_stored_network_is_submitted_for_the_night(team, tmp_path):
    assert run(team.engineer, "network", "store", "grid", written(tmp_path, substation())).stdout == "1\n"
    flags = ["--network", "grid", "--not-before", "2999-01-01T01:00+01:00", "--priority", "low", "--keep"]
    status = team.viewer.get(f"/v1/studies/{run(team.engineer, 'submit', *flags).stdout.strip()}").json()
    assert (status["not_before"], status["priority"], status["keep"]) == ("2999-01-01T00:00:00.000Z", "low", True)


@pytest.mark.slow
def test_projects_and_tokens(root):
    run(root, "project", "create", "by-command", "--open-studies", 7)
    assert re.search(
        r"by-command +0 of 7 +0 of 900 ", run(root, "project", "limit", "by-command", "--stored-bytes", 900).stdout
    )
    secret = run(root, "token", "create", "--project", "by-command", "--role", "viewer", "--days", 1).stdout.strip()
    holder = holding(root, secret)
    assert "by-command" in run(holder, "project", "list").stdout
    token_id = run(root, "token", "list", "--project", "by-command").stdout.splitlines()[1].split()[0]
    run(root, "token", "expire", token_id)
    assert "expired" in holder.get("/v1/me").text
    run(root, "token", "revoke", token_id)
    assert "revoked" in holder.get("/v1/me").text


def test_an_admin_token_can_be_made_in_the_store(store):
    environment = os.environ | {"FAULTWORKS_REDIS_URL": store.url}
    secret = subprocess.check_output([*FAULTWORKS, "token", "admin"], env=environment, text=True).strip()
    assert holding(application(store.url), secret).get("/v1/me").json()["role"] == "installation_admin"


def test_diff_of_a_stored_study_and_a_file(team, tmp_path):
    before = calculated(team.engineer, substation(20, F1=25, F2=16))
    after = written(tmp_path, substation(30, F1=25, F2=40))
    printed = run(team.viewer, "diff", before, after, "--fail-on-new", expect=1).stdout
    assert re.search(r"new +F1 +A-1 +breaking +pass 80.0 % +fail 120.0 %", printed)
    assert re.search(r"resolved +F2 +A-2 +breaking +fail 125.0 % +pass 75.0 %", printed)
    assert re.search(r"moved +A +ikss 3ph max +20.000 kA +30.000 kA +\+50.0 %", printed)
    same = json.loads(run(team.viewer, "diff", before, before, "--json", "--fail-on-new").stdout)
    assert (same["findings"], same["buses"]) == ([], [])


def test_the_example_sends_only_what_has_changed(team):
    """By hand, with K_T = 0.975: |Z| = 0.0404 + 0.3225 ohms at MV, so I''k = 17.5 kA, 109 % of the fuse's 16 kA.

    On the third night the register has a larger fuse, and has lost the ring main unit, whose two checks lack ratings.
    """
    printed = run(team.engineer, program=[sys.executable, EXAMPLE]).stdout
    nights = re.findall(r"sent (\d+) findings; the asset system holds (\d+)", printed)
    (first, open_at_first), second, third = ([int(number) for number in night] for night in nights)
    assert first > open_at_first > 0
    assert (second, third) == ([0, open_at_first], [3, open_at_first - 1])
    assert "NORTH/1002  breaking" not in printed
    assert re.search(r"NORTH/2002  peak: not_assessed.*no longer checked", printed)
    fuse = team.viewer.get("/v1/findings/history", params={"asset_id": "NORTH/1002"}).json()["points"]
    loadings = [point["utilisation"] for point in fuse if point["check"] == "breaking"]
    assert loadings == pytest.approx([17.5 / 16, 17.5 / 31.5], rel=1e-3)
    assert len(team.viewer.get("/v1/networks/mill-lane/versions").json()["versions"]) == 1
