import pyarrow as pa
import pytest

import faultworks
from faultworks.comparison import compare, identified_findings
from tests.support import cases


def checks(*rows):
    names = ("device", "asset_id", "verdict", "utilisation")
    table = pa.Table.from_pylist([dict(zip(names, row, strict=True)) | {"check": "breaking"} for row in rows])
    return {"device_checks": table}


def levels(**currents):
    rows = [
        {"scenario": "base", "bus": bus, "fault": "3ph", "case": "max", "status": status, "ikss_ka": ka}
        for bus, (status, ka) in currents.items()
    ]
    return {"faults": pa.Table.from_pylist(rows)}


def ids(tables):
    return {row["id"]: row["finding_id"] for row in identified_findings(tables).to_pylist()}


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (("pass", 0.9), ("fail", 1.1), "new"),
        (("pass", 0.9), ("not_assessed", None), "new"),
        (("pass", 0.999), ("fail", 1.001), "new"),
        (None, ("refer", 0.9), "new"),
        (("fail", 1.1), ("pass", 0.9), "resolved"),
        (("not_assessed", None), ("pass", 0.9), "resolved"),
        (("fail", 1.1), ("not_assessed", None), "changed"),
        (("not_assessed", None), ("fail", 1.1), "changed"),
        (("fail", 1.1), ("fail", 1.2), "changed"),
        (("pass", 0.5), ("pass", 0.506), "changed"),
        (("fail", 1.1), None, "removed"),
        (None, ("pass", 0.5), "added"),
        (("pass", 0.5), ("pass", 0.504), None),
        (("not_assessed", None), ("not_assessed", None), None),
    ],
)
def test_each_kind_of_change(before, after, change):
    sides = (checks(("CB", "A-1", *side)) if side else {} for side in (before, after))
    found = compare(*sides).findings.to_pylist()
    assert [(row["change"], row["asset_id"]) for row in found] == ([(change, "A-1")] if change else [])


def test_an_id_follows_the_asset_and_tells_items_apart():
    first = ids(checks(("CB", "A-1", "pass", 0.5), ("X", None, "pass", 0.5), ("Y", None, "pass", 0.5)))
    assert ids(checks(("renamed", "A-1", "fail", 2.0)))["renamed"] == first["CB"]
    assert ids(checks(("CB", "A-2", "pass", 0.5)))["CB"] != first["CB"]
    assert ids(checks(("X", None, "fail", 2.0)))["X"] == first["X"] != first["Y"]
    assert len(set(ids(checks(("P", "A-1", "pass", 0.5), ("Q", "A-1", "pass", 0.5))).values())) == 2


def busbar(**changes):
    document = cases.document("busbars-rigid")
    document["rigid_busbars"] = [document["rigid_busbars"][0] | changes]
    return cases.run(document).tables


def test_a_busbar_keeps_its_id_when_another_check_governs():
    weak, strong = busbar(insulator_rating_kn=0.01), busbar(insulator_rating_kn=100)
    (row,) = compare(weak, strong).findings.to_pylist()
    assert row["change"] == "resolved"
    assert row["check_before"] == "insulator" != row["check_after"]


def test_taking_away_the_rating_that_failed_resolves_nothing():
    (row,) = compare(busbar(insulator_rating_kn=0.01), busbar(insulator_rating_kn=None)).findings.to_pylist()
    assert (row["change"], row["verdict_before"], row["verdict_after"]) == ("changed", "fail", "pass")
    assert "insulator" in row["not_assessed_after"]


def test_the_recipe_of_ids_never_changes():
    """Asset systems store them. The value is from: printf '["device_checks","A-1",null,"breaking"]' | sha256sum."""
    assert ids(checks(("CB", "A-1", "pass", 0.5))) == {"CB": "587e59ca1dda465666af"}


def test_fault_levels_that_moved_largest_first():
    before = levels(up=("ok", 10), down=("ok", 10), same=("ok", 10), dead=("ok", 5), fed=("unfed", 0), old=("ok", 1))
    after = levels(up=("ok", 11), down=("ok", 8), same=("ok", 10.05), dead=("unfed", 0), fed=("ok", 3), new=("ok", 1))
    rows = compare(before, after).buses.to_pylist()
    assert [(row["change"], row["bus"], row["change_percent"]) for row in rows] == [
        ("moved", "fed", None),
        ("moved", "dead", -100),
        ("moved", "down", pytest.approx(-20)),
        ("moved", "up", pytest.approx(10)),
        ("removed", "old", None),
        ("added", "new", None),
    ]
    assert "same" in compare(before, after, 0.1).buses["bus"].to_pylist()


@pytest.mark.parametrize("name", cases.names("busbars-*", "dc-*", "devices-*"))
def test_real_results_have_unique_ids_and_equal_themselves(name):
    tables = faultworks.run_study(faultworks.read_study(cases.CASES / name / "study.json")).tables
    found = identified_findings(tables)["finding_id"].to_pylist()
    assert len(set(found)) == len(found) > 0
    same = compare(tables, tables, 0)
    assert (len(same.findings), len(same.buses)) == (0, 0)
    assert len(compare(tables, {}).findings) == len(found)
