"""CIM MutualCoupling, between the line of `substation` and a second one like it."""

import pytest

from faultworks.formats.foreign import cgmes
from tests.formats.foreign.cim_files import substation
from tests.formats.foreign.outcomes import currents, remark, rows

LINE = {"length": 10, "r": 1.2, "x": 4, "r0": 3, "x0": 12}


def coupled(ends="AB", second=LINE, **coupling):
    cim = substation()
    cim.equipment("ACLineSegment", "L2", *ends, **second)
    cim.add("MutualCoupling", "M", **{"First_Terminal": "L.1", "Second_Terminal": "L2.1", "r0": 1, "x0": 5} | coupling)
    return cgmes.read(cim.files("3.0"))


@pytest.mark.parametrize(
    "imported",
    [
        lambda: coupled(),
        lambda: coupled(distance11=2, distance12=8, distance21=2, distance22=8),
        lambda: coupled(second=LINE | {"length": None}),
        lambda: coupled("BA", Second_Terminal="L2.2"),
        lambda: coupled("BA", distance21=10, distance22=0),
        lambda: coupled("BA", r0=-1, x0=-5),
    ],
)
def test_a_double_circuit_equals_one_line_of_half_the_sum_of_own_and_mutual_impedance(imported):
    single = substation()
    single["L"].update(r=0.6, x=2, r0=(3 + 1) / 2, x0=(12 + 5) / 2)
    assert currents(imported(), "1ph") == pytest.approx(currents(cgmes.read(single.files("3.0")), "1ph"))


def test_distances_become_fractions_from_the_first_terminal():
    imported = coupled("BA", Second_Terminal="L2.2", distance11=1, distance12=6, distance21=0, distance22=5)
    expected = {"from_fraction": 0.1, "to_fraction": 0.6, "other_from_fraction": 0.5, "other_to_fraction": 1}
    expected |= {"opposed": True, "x0_ohm_per_km": 1}
    row = rows(imported, "mutual_couplings")["M"]
    assert {field: row[field] for field in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"distance12": 15}, "distances do not lie within"),
        ({"distance11": 123, "distance12": 234}, "distances do not lie within"),
        ({"distance11": 10.02, "distance12": 10.05}, "distances do not lie within"),
        ({"x0": 13}, "above the lines' own"),
        ({"r0": -1}, "the other sign"),
    ],
)
def test_an_impossible_coupling_costs_only_the_earth_faults(values, words):
    imported = coupled(**values)
    assert remark(imported, words) == ("unusual_value", "MutualCoupling", ("M",))
    assert currents(imported, "1ph")["B"] is None
    assert currents(imported, "3ph") == pytest.approx(currents(coupled(), "3ph"))


@pytest.mark.parametrize("more", [{"second": LINE | {"x0": None}}, {"Second_Terminal": "Q.1"}])
def test_a_coupling_that_cannot_be_used_leaves_earth_faults_empty(more):
    imported = coupled(**more)
    assert currents(imported, "1ph")["B"] is None
    assert remark(imported, "MutualCoupling cannot") == ("import_ignored", "ACLineSegment", ("L",))
