import csv
import re
from datetime import date

import pytest

from faultworks.client import Client, ServiceError
from tests.api.findings.support import breaking, studied
from tests.api.support import substation, token_of
from tests.api.test_commands import run


def test_the_client(team, tmp_path):
    with Client(str(team.admin.base_url), token_of(team.admin)) as client:
        cursor, study = client.feed_cursor(), studied(team, substation(20, F1=25, F2=16))
        assert client.approve(study)["approved_for"] == "grid"
        (row,) = client.project_findings(record=True, verdict=["fail", "refer"], limit=1)
        reviewed = client.review(row["finding_id"], "to_fix", "In spring", until=date(2999, 4, 1))
        assert (reviewed["review"], reviewed["review_until"]) == ("to_fix", "2999-04-01T00:00:00.000Z")
        client.export_findings(tmp_path / "list.csv", review="to_fix")
        assert [line["asset_id"] for line in csv.DictReader((tmp_path / "list.csv").open())] == ["A-2"]
        client.withdraw_review(row["finding_id"])
        own = [event for event in client.finding_events(cursor) if event["data"]["finding_id"] == row["finding_id"]]
        assert [event["data"]["review"] for event in own] == [None, "to_fix", None]
        assert [point["utilisation"] for point in client.finding_history(finding_id=row["finding_id"])] == [
            pytest.approx(1.25)
        ]
        with pytest.raises(ServiceError, match="still checked"):
            client.dismiss_finding(row["finding_id"])
        client.dismiss_network("grid")
        assert list(client.project_findings()) == []


@pytest.mark.slow
def test_the_commands(team):
    study = studied(team, substation(20, F1=25, F2=16))
    studied(team, substation(), "unapproved")
    finding_id = breaking(team, network="grid")["A-2"]["finding_id"]
    assert f"of grid is {study}" in run(team.admin, "approve", study).stdout
    accept = ["review", finding_id, "accepted", "--comment", "Tested", "--up-to-utilisation", 1.3, "--network", "grid"]
    assert "up to a utilisation of 130 %" in run(team.engineer, "findings", *accept).stdout
    done = run(team.viewer, "findings", "list", "--record")
    printed = done.stdout
    assert "No study of record, and so no rows: unapproved." in done.stderr
    assert re.search(rf"{finding_id} +grid +F2 +A-2 +breaking +fail +125 % +accepted", printed)
    assert "pass" not in printed
    assert re.search(r"grid +1 +breaking +fail +125 % +approved", run(team.viewer, "findings", "history", "A-2").stdout)
    assert re.search(rf"finding.opened +{finding_id}", run(team.viewer, "findings", "feed").stdout)
