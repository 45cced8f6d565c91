"""No pass is beaten by a search over every fault and every plausible value of what a study leaves out."""

import numpy as np
import pytest

from tests.duty.brute_force.search import search
from tests.duty.brute_force.trials import FAULTS, Site, Trials
from tests.support.phase_model import PhaseModel

KINDS = ("hv_breaker", "lv_breaker", "fuse", "cable", "bare_conductors", "rigid_busbars")


def test_passes_hold_failures_are_real_and_ample_ratings_pass():
    findings, counts = search(range(60))
    assert not findings, "\n".join(map(str, findings))
    assert all(counts[kind, what] for kind in KINDS for what in ("pass", "fail", "too weak", "ample"))


@pytest.mark.parametrize("seed", range(60, 64))
def test_a_network_alone_with_its_outages_in_turn(seed):
    findings, counts = search([seed])
    assert counts and not findings, "\n".join(map(str, findings))


@pytest.mark.parametrize("fault", FAULTS)
def test_the_search_agrees_with_a_solution_in_phase_coordinates(fault):
    """Through a mesh and a transformer that shifts the phases, to a fault on either side of it."""
    line = {
        "r_ohm_per_km": 0.1,
        "x_ohm_per_km": 0.4,
        "r0_ohm_per_km": 0.4,
        "x0_ohm_per_km": 1.1,
        "end_temperature_c": 80,
    }
    feeder = {"id": "Q", "bus": "A", "ikss_max_ka": 10, "sk_max_mva": 1100 * np.sqrt(3), "earthed": True}
    windings = {"hv_bus": "B", "lv_bus": "C", "ur_hv_kv": 110, "ur_lv_kv": 20, "vector_group": "Dyn5"}
    network = {
        "buses": [{"id": "A", "un_kv": 110}, {"id": "B", "un_kv": 110}, {"id": "C", "un_kv": 20}],
        "feeders": [feeder | {"rx_max": 0.2, "x0_x1": 0.8, "r0_x0": 0.2}],
        "lines": [line | {"id": str(km), "from_bus": "A", "to_bus": "B", "length_km": km} for km in (10, 25)],
        "transformers": [
            windings | {"id": "T", "sr_mva": 40, "uk_percent": 12, "urr_percent": 1, "x0_x1": 0.9, "r0_r1": 1}
        ],
    }
    document = {"network": network, "scenarios": [], "contingencies": {"outages": []}}
    ours = Trials(document, Site("A", "lines", "10"), "max").initial_ka(fault)[0, 1:3]
    theirs = [np.abs(PhaseModel(network, bus).solve(fault)[1]["lines", "10", "A"]).max() for bus in "BC"]
    assert ours == pytest.approx(theirs, rel=1e-4)
