"""States that take a duty over a jump or a steep place of its formulas, against a full solution of each."""

from tests.duty.test_outages import differences
from tests.support.cases import row, run
from tests.support.networks import buses, feeder, line, transformer

_THREE_PHASE = {"quantities": ["ikss"], "faults": ["3ph"], "duty_faults": ["3ph"]}


def _state(kind, table, name):
    return {"contingencies": {kind: [{"table": table, "id": name}]}, "typical_values": {"plausibility": False}}


def _verdicts(document, table="device_checks", **where):
    """In the base and over all states, once the screen has been found to agree with `exhaustive`."""
    assert not differences(document)
    found = row(run(document), table, **where)
    return found["base_verdict"], found["verdict"]


def _behind_a_neutral(neutral, *c0_nf):
    """A breaker that needs 500 A. The outage takes the last of the cables that have these capacitances."""
    cables = [line(f"cable{n}", "A", "C", 1, c0_nf_per_km=own) for n, own in enumerate(c0_nf)]
    network = {
        "buses": buses(H=110, A=20, B=20, C=20),
        "feeders": [feeder("Q", "H")],
        "transformers": [transformer("T", "H", "A", **neutral)],
        "lines": [line("bay", "A", "B", 1), *cables],
    }
    breaker = {"id": "D", "kind": "hv_breaker", "bus": "A", "element_table": "lines", "element": "bay"}
    devices = [breaker | {"operating_a": 500, "opening_time_s": 0.04}]
    return {"network": network, "devices": devices} | _state("outages", "lines", cables[-1]["id"])


def test_an_outage_detunes_a_coil():
    """1 µF takes a coil of 1061 Ω. Tuned, the system counts as unearthed; with half of it, an earth fault draws 5 A."""
    document = _behind_a_neutral({"xn_lv_ohm": 1055}, 500, 500)
    assert _verdicts(document, check="disconnection") == ("pass", "fail")
