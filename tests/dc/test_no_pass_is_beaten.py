import pytest

from tests.dc.brute_force import wrong_verdicts


@pytest.mark.parametrize(
    "seed", [0, 1, 1611, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (*range(2, 8), 391, 436, 1615))]
)
def test_equipment_just_short_of_the_worst_fault_never_passes_and_ample_equipment_does(seed):
    beaten, withheld, tried = wrong_verdicts(seed)
    assert (beaten, withheld) == ([], [])
    assert tried["short"] >= 3
