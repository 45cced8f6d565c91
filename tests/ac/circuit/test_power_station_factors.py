"""The correction factors of wind units (IEC 60909-0:2016, 6.8.1) and of a unit run above its rated voltage (6.7.1)."""

import numpy as np
import pytest

from tests.support import cases
from tests.support.networks import buses, feeder, generator, motor, transformer

WIND = {"id": "W", "bus": "LV", "sr_mva": 2, "ur_kv": 0.69, "ilr_ir": 5, "rx": 0}


@pytest.mark.parametrize(
    ("sweep", "more", "stated", "corrected"),
    [
        ({}, {}, {}, False),
        ({"edition": "2001"}, {}, {}, True),
        ({}, {}, {"corrected": True}, True),
        ({}, {"motors": [motor("M", "LV", 0.69, pr_mw=1e-9)]}, {}, True),
    ],
)
def test_a_wind_units_transformer_takes_no_factor(sweep, more, stated, corrected):
    network = {
        "buses": buses(MV=20, LV=0.69),
        "feeders": [feeder("Q", "MV", 100, rx_max=0)],
        "transformers": [transformer("T", "MV", "LV", 20, 0.69, sr_mva=2.5, uk_percent=6, urr_percent=0, **stated)],
        "asynchronous_generators": [WIND],
    }
    k_t = 0.95 * 1.1 / (1 + 0.6 * 0.06) if corrected else 1
    expected = 1.1 * 20 / np.sqrt(3) * (1 / 4.4 + 1 / (40 + k_t * 9.6))
    row = cases.row(cases.run({"network": network | more, "sweep": sweep}), "faults", bus="MV")
    assert row["ikss_ka"] == pytest.approx(expected)


def test_a_lasting_excess_voltage_counts_in_a_unit_with_on_load_taps():
    def currents(pg_percent):
        network = {
            "buses": buses(HV=110, G=20),
            "transformers": [transformer("T", "HV", "G", oltc=True)],
            "generators": [generator("G", "G", unit_transformer="T", pg_percent=pg_percent)],
        }
        return cases.run({"network": network}).tables["faults"]["ikss_ka"].to_numpy()

    assert currents(5) / currents(0) == pytest.approx([1.05**2, 1.05])
