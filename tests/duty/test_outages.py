"""Duties under contingencies by updates and screening, against a full solution of every state."""

import pytest

from tests.support.cases import run
from tests.support.stations import random_duty_study

PROMISE = 1e-3


def differences(document):
    """What the usual way gives otherwise than `exhaustive`, beyond the promise."""
    contingencies = document["contingencies"] | {"exhaustive": True}
    fast, full = run(document).tables, run(document | {"contingencies": contingencies}).tables
    found = []
    for table in {"device_checks", "rigid_busbars"} & full.keys():
        for quick, exact in zip(*(tables[table].to_pylist() for tables in (fast, full)), strict=True):
            numbers = [name for name in ("duty", "duty_bound", "utilisation") if not _close(quick[name], exact[name])]
            others = [name for name in ("verdict", "base_verdict", "failing_states") if quick[name] != exact[name]]
            found += [(name, quick, exact) for name in numbers + others]
    return found


def _close(quick, exact):
    return quick == exact or (None not in (quick, exact) and abs(quick - exact) <= PROMISE * abs(exact) + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_random_networks_against_exhaustive(seed):
    assert not differences(random_duty_study(seed))
