import pytest

from tests.support.cases import check_case, document, names, run


def test_the_installation_of_iec_tr_61660_3_is_reproduced():
    check_case("dc-220-volt")


def test_its_currents_rest_on_no_unchecked_rule():
    study = document("dc-220-volt")
    del study["dc_busbars"]
    results = run(study)
    assert results.warnings == ()
    assert results.tables["dc_faults"]["unchecked"].to_pylist() == [None] * 4


@pytest.mark.parametrize("name", names("verdict-dc-busbar*", "verdict-dc-disconnection*", "verdict-dc-voltage*"))
def test_what_would_fail_does_not_pass(name):
    check_case(name)
