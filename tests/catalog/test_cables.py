"""Low-voltage cables by material and cross-sections."""

from math import sqrt

import pytest

import faultworks
from faultworks.catalog import condense
from tests.catalog.studies import document, first_row, line, noticed, problems, read
from tests.support import cases


def with_cable(name, hz=50, **more):
    return document((0.4, 0.4), hz=hz, lines=[line(type=name, **more)])


@pytest.mark.parametrize(
    ("name", "phase_s_km", "pe_s_km"),
    [
        ("Cu 3x95/50", 54 * 95, 54 * 50),
        ("cu 4 \N{MULTIPLICATION SIGN} 95 + 50 mm²", 54 * 95, 54 * 50),
        ("Cu 3x95+1x50", 54 * 95, 54 * 50),
        ("Al 4x150", 34 * 150, 34 * 150),
        ("Al 3x150/Cu 70", 34 * 150, 54 * 70),
        ("Cu 3G2,5", 54 * 2.5, 54 * 2.5),
    ],
)
def test_an_earth_fault_meets_the_loop_of_phase_and_pe(name, phase_s_km, pe_s_km):
    given = with_cable(name, length_km=0.2, end_temperature_c=80) | {"sweep": {"faults": ["1ph"], "cases": ["min"]}}
    given["network"]["equivalents"] = [{"id": "Q", "bus": "A", "x_ohm": 0.01, "x0_ohm": 0.01}]
    loop_ohm = 0.01j + 1.24 * 200 * (1 / phase_s_km + 1 / pe_s_km) + 2 * 0.2 * 0.08j
    found = cases.row(faultworks.run_study(read(given)), "faults", bus="B")["ikss_ka"]
    assert found == pytest.approx(0.9 * 0.4 / sqrt(3) / abs(loop_ohm), rel=1e-5)


@pytest.mark.parametrize(("name", "r", "x"), [("Cu 4x240", 0.077, 0.079), ("Cu 4x70", 0.271, 0.087)])
def test_the_cables_of_the_low_voltage_example_of_iec_tr_60909_4(name, r, x):
    row = first_row(with_cable(name), "lines")
    assert row["r_ohm_per_km"] == pytest.approx(r, rel=0.03)
    assert row["x_ohm_per_km"] == pytest.approx(x, rel=0.1)


def test_the_reactance_follows_the_frequency_and_is_said_to_be_typical():
    study = read(with_cable("Cu 5x16", hz=60))
    assert study.document["network"]["lines"][0]["x_ohm_per_km"] == pytest.approx(0.096)
    assert [notice.ids for notice in noticed(study, "typical_data")] == [("X",)]
    assert condense(study.document)["network"]["lines"] == with_cable("Cu 5x16")["network"]["lines"]


@pytest.mark.parametrize("name", ["Cu 3x95", "Al 4x0", "Cu 4x16/", "Cu 1x240"])
def test_a_designation_that_does_not_give_the_pe_is_refused_with_examples(name):
    assert "'Cu 3x95/50'" in problems(with_cable(name))["lines", "type"]


def test_a_row_with_impedances_of_its_own_takes_none_from_the_designation():
    assert "r0_ohm_per_km" not in first_row(with_cable("Cu 4x16", r_ohm_per_km=2, x_ohm_per_km=0.1), "lines")


def test_a_designation_above_1_kv_is_refused_or_only_a_label():
    assert "1 kV" in problems(document((20, 20), lines=[line(type="Al 3x150/25")]))["lines", "type"]
    labelled = read(document((20, 20), lines=[line(type="Al 3x150/25", r_ohm_per_km=0.2, x_ohm_per_km=0.12)]))
    assert not noticed(labelled, "typical_data")
