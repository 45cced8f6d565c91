import numpy as np
import pyarrow as pa
import pytest

from faultworks.duty.findings import SCHEMA, findings, verdict_counts
from faultworks.duty.verdicts import VERDICTS, judge


@pytest.mark.parametrize(
    ("utilisation", "incomplete", "refer", "verdict"),
    [
        (1.0, False, False, "pass"),
        (0.1 * 3 / 0.3, False, False, "pass"),
        (1.0000001, False, False, "pass"),
        (1.000002, False, False, "fail"),
        (np.inf, False, False, "fail"),
        (np.nan, False, False, "not_assessed"),
        (np.nan, False, True, "not_assessed"),
        (0.5, True, False, "not_assessed"),
        (1.5, True, True, "fail"),
        (0.5, True, True, "refer"),
    ],
)
def test_verdicts(utilisation, incomplete, refer, verdict):
    assert VERDICTS[judge(np.array([utilisation]), incomplete=incomplete, refer=refer)[0]] == verdict


def test_findings_of_all_tables_come_worst_first():
    devices = pa.table(
        {
            "device": ["sound", "unrated", "weak", "doubtful"],
            "utilisation": [0.99, None, 1.1, 0.8],
            "verdict": ["pass", "not_assessed", "fail", "refer"],
        }
    )
    busbars = pa.table(
        {
            "id": ["bent", "stiff"],
            "duty": [300, 50],
            "rating": [200, 200],
            "utilisation": [1.5, 0.25],
            "verdict": ["fail", "pass"],
        }
    )
    found = findings({"faults": pa.table({"bus": ["A"]}), "device_checks": devices, "rigid_busbars": busbars})
    assert found["id"].to_pylist() == ["bent", "weak", "doubtful", "unrated", "sound", "stiff"]
    assert found["table"].to_pylist()[:2] == ["rigid_busbars", "device_checks"]
    assert found["headroom"].to_pylist() == [-100, None, None, None, None, 150]
    assert verdict_counts(found) == {"fail": 2, "refer": 1, "not_assessed": 1, "pass": 2}


def test_a_study_without_checks_has_no_findings():
    assert findings({}) == SCHEMA.empty_table()
