"""Variants of a study, and that no asset system ever hears of a what-if."""

import pytest

from faultworks.client import Client, ServiceError
from tests.api.support import NIGHT, calculated, refusal, substation, token_of
from tests.support.service import finished, wait_until

STRONGER = [{"table": "devices", "id": "F2", "set": {"breaking_ka": 40}}]


@pytest.fixture
def client(team):
    with Client(str(team.engineer.base_url), token_of(team.engineer)) as client:
        yield client


def breaking(rows):
    (row,) = (row for row in rows if (row["asset_id"], row["check"]) == ("A-2", "breaking"))
    return row["verdict"], row["utilisation"], row["what_if"]


def test_a_variant_is_a_marked_study_that_leaves_its_parent_and_the_assets_findings_alone(client):
    parent = client.wait(client.submit(substation())["id"])
    variant = client.wait(client.submit_variant(parent["id"], STRONGER, name="A larger fuse")["id"])
    assert (parent["parent"], parent["what_if"]) == (None, False)
    assert (variant["parent"], variant["what_if"], variant["name"]) == (parent["id"], True, "A larger fuse")
    assert breaking(client.findings(variant["id"])) == ("pass", pytest.approx(20 / 40), True)
    assert breaking(client.latest_findings("A-2")) == ("fail", pytest.approx(20 / 16), False)
    assert client.compare(parent["id"], variant["id"])["counts"]["findings"]["resolved"] == 1


def test_ratings_laid_over_a_network_count_unless_they_are_a_what_if(client):
    def verdict_after(rating_ka, **marks):
        devices = substation(F2=rating_ka)["devices"]
        client.wait(client.submit(network="grid", options={"devices": devices}, **marks)["id"])
        return [breaking(client.latest_findings("A-2", network=network))[0] for network in ("grid", None)]

    client.store_network("grid", substation())
    assert verdict_after(16) == ["fail", "fail"]
    assert verdict_after(40, what_if=True) == ["fail", "fail"]
    assert verdict_after(40) == ["pass", "pass"]


def test_no_webhook_announces_a_what_if_however_it_ends(team, receiver):
    webhook = team.admin.post("/v1/webhooks", json={"url": f"{receiver.url}/hooks/{team.name}"}).json()["id"]
    calculated(team.engineer, substation(), what_if=True)
    queued = team.engineer.post("/v1/studies", json=substation(), params={"what_if": True, "not_before": NIGHT})
    team.engineer.delete(queued.headers["Location"]).raise_for_status()
    real = calculated(team.engineer, substation())
    # Events are handled in order, so those of the what-ifs have been by now.
    deliveries = wait_until(lambda: team.admin.get(f"/v1/webhooks/{webhook}/deliveries").json()["deliveries"])
    assert [delivery["study_id"] for delivery in deliveries] == [real]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"table": "devices", "id": "F9", "set": {}}, "'F9' is not an id in devices"),
        ({"table": "devices", "id": "F2", "set": {"breaking_ka": -1}}, "breaking_ka"),
        ({"id": "F2"}, "changes"),
    ],
)
def test_a_bad_change_is_refused_with_its_cause_and_stores_nothing(change, cause, client, team):
    parent = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    with pytest.raises(ServiceError, match=cause) as refused:
        client.submit_variant(parent, [change])
    assert refused.value.status == 422
    assert [study["id"] for study in client.studies()] == [parent]


def test_a_key_makes_one_variant_and_tells_a_what_if_from_a_study_that_counts(client, team):
    parent = client.submit(substation(), idempotency_key="night")["id"]
    first, again = (client.submit_variant(parent, STRONGER, idempotency_key="trial")["id"] for _ in range(2))
    assert first == again
    with pytest.raises(ServiceError, match="different request"):
        client.submit(substation(), idempotency_key="night", what_if=True)
    other = team.engineer.post(
        f"/v1/studies/{parent}/variants", json={"changes": []}, headers={"Idempotency-Key": "trial"}
    )
    assert refusal(other) == (409, "idempotency_conflict")


def test_the_installations_admin_makes_a_variant_in_the_parents_project(root, team):
    parent = team.engineer.post("/v1/studies", json=substation(), params={"not_before": NIGHT}).json()["id"]
    variant = root.post(f"/v1/studies/{parent}/variants", json={"changes": STRONGER}).json()
    assert finished(team.viewer, variant["id"])["state"] == "succeeded"
