"""Redis's primary changes under a running service."""

import pytest

from tests import soak
from tests.api.support import application, refusal
from tests.support import drills
from tests.support.replicas import replicated
from tests.support.service import serving, wait_until

pytestmark = pytest.mark.slow


def test_work_goes_on_when_the_address_leads_to_a_new_primary(tmp_path, gate):
    with (
        replicated(tmp_path / "redis") as pair,
        serving(tmp_path / "data", 2, FAULTWORKS_REDIS_URL=pair.with_endpoint(), **drills.ENVIRONMENT) as client,
    ):
        held = drills.submit(client, drills.document(gate=gate))
        gate.arrivals(2)
        pair.switch_over()
        gate.open()
        drills.assert_undisturbed(client, held)
        accepted = wait_until(lambda: (a := client.post("/v1/studies", json=drills.document())).is_success and a)
        drills.assert_undisturbed(client, accepted.json()["id"])
        on_the_replica = application(f"redis://:p%40ss%2Cword@127.0.0.1:{pair.replica.port}/0")
        assert refusal(on_the_replica.get("/readyz")) == (503, "store_unavailable")


@pytest.mark.parametrize("store", ["folder", "s3"])
def test_a_short_soak_with_sentinel(tmp_path, store):
    assert "studies right" in soak.soak(tmp_path, store, kills=8, seed=1)
