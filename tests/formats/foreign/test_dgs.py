"""DGS files, against the published test network and hand calculations. No result of PowerFactory is among them."""

from math import sqrt

import pytest

from faultworks import run_study
from faultworks.formats import parse_study
from faultworks.refusals import way_past
from tests.formats.foreign.iec_network_files import Dgs, dgs, published
from tests.support.files import only_problem, refusal

E_KV = 1.1 * 20 / sqrt(3)
GRID_OHM = 1.1 * 20**2 / 440


def currents(files, **options):
    study = parse_study(files, options={"sweep": {"faults": ["3ph", "1ph"], "quantities": ["ikss"]}} | options)
    return {(row["fault"], row["bus"]): row["ikss_ka"] for row in run_study(study).tables["faults"].to_pylist()}


def said(grid, words):
    return [(notice.code, notice.ids) for notice in parse_study(grid.files()).notices if words in notice.message]


@pytest.mark.parametrize(("version", "mark"), [("5.0", "."), ("6.0", ","), ("7.0", ".")])
def test_the_iec_network(version, mark):
    found = currents(dgs().files(version, mark))
    for fault, rel in (("3ph", 2e-5), ("1ph", 2e-4)):
        assert {bus: found[fault, bus] for bus in published(fault)} == pytest.approx(published(fault), rel=rel)


@pytest.fixture
def grid():
    """A grid of j1 Ω at A, and a line of j2 Ω to B."""
    made = Dgs()
    for bus in "AB":
        made.add("ElmTerm", bus, uknom=20)
    made.add("ElmXnet", "Q", "A", snss=440, rntxn=0, x0tx1=1, r0tx0=0)
    made.add("ElmLne", "L", "A", "B", dline=5, typ_id=made.add("TypLne", "wire", rline=0, xline=0.4, xline0=1.2))
    return made


def test_an_open_switch_in_a_cubicle_opens_that_end(grid):
    grid.add("StaSwitch", "S", fold_id="L.1", on_off=1)
    assert currents(grid.files())["3ph", "B"] == pytest.approx(E_KV / (GRID_OHM + 2))
    grid["S"]["on_off"] = 0
    assert currents(grid.files())["3ph", "B"] == 0


def test_sections_add_up_and_parallel_lines_divide(grid):
    grid["L"]["nlnum"] = 2
    grid.add("ElmLnesec", "s1", fold_id="L", dline=1, typ_id="wire")
    grid.add("ElmLnesec", "s2", fold_id="L", dline=2, typ_id="##library")
    grid.add("TypLne", "cable", for_name="library", rline=0, xline=0.1)
    found = currents(grid.files())
    assert (found["3ph", "B"], found["1ph", "B"]) == (pytest.approx(E_KV / (GRID_OHM + 0.3)), None)


def test_a_tower_couples_its_circuits(grid):
    grid.add("ElmLne", "M", "B", "A", dline=5)
    matrices = {f"{part}_c{n}:{i}:{j}": 0 for part in "RX" for n in "01" for i in "01" for j in "01"}
    matrices |= {"X_c1:0:0": 0.3, "X_c1:1:1": 0.3, "X_c0:0:0": 1, "X_c0:1:1": 1, "X_c0:0:1": 0.6}
    grid.add("ElmTow", "route", **{"pGeo:0": grid.add("TypTow", "tower", **matrices), "plines:0": "L", "plines:1": "M"})
    assert currents(grid.files())["1ph", "B"] == pytest.approx(3 * E_KV / (3 * GRID_OHM + 2 * 0.75 + 4))


@pytest.mark.parametrize(
    ("kind", "values", "x_ohm"),
    [
        ("ElmSind", {"ucn": 20, "Sn": 10, "uk": 5}, 2),
        ("ElmZpu", {"Sn": 100, "r_pu": 0, "x_pu": 0.5}, 2),
        ("ElmScap", {"xcap": 0.2}, -0.2),
        ("ElmCoup", {"on_off": 1}, 0),
    ],
)
def test_series_elements(grid, kind, values, x_ohm):
    grid["L"]["outserv"] = 1
    grid.add(kind, "X", "A", "B", **values)
    assert currents(grid.files())["3ph", "B"] == pytest.approx(E_KV / (GRID_OHM + x_ohm))


def test_a_static_generator_needs_its_current(grid):
    grid.add("ElmGenstat", "PV", "B", sgn=2, ngnum=3)
    assert way_past(refusal(grid.files()).problems) == "--estimates"
    grid["PV"].update(iShcModel=3, Ikss3PF=0.07)
    assert currents(grid.files())["3ph", "B"] == pytest.approx(E_KV / (GRID_OHM + 2) + 0.21)


def test_a_busbar_type_becomes_a_check(grid):
    grid["A"]["typ_id"] = grid.add("TypBar", "bar", Ithlim=10, Tkr=1, Iplim=50)
    checks = run_study(parse_study(grid.files())).tables["device_checks"].to_pylist()
    assert {(row["rating"], row["verdict"]) for row in checks if row["rating"]} == {(10, "fail"), (50, "pass")}


def test_names_positions_and_asset_ids(grid):
    for bus, folder in (("A", "North"), ("B", '"So;uth"')):
        grid[bus].update(loc_name="BB1", fold_id=grid.add("ElmSubstat", f"site {bus}", loc_name=folder))
    grid["site A"].update(GPSlat=52.5, GPSlon=13.25)
    grid["B"]["for_name"] = "4711"
    buses = parse_study(grid.files()).document["network"]["buses"]
    assert buses == [
        {"id": "North/BB1", "un_kv": 20, "x": 13.25, "y": 52.5},
        {"id": "So;uth/BB1", "un_kv": 20, "asset_id": "4711"},
    ]


def test_what_the_export_leaves_unsaid_is_reported(grid):
    grid["Q"].update(snss=10000, snssmin=20000)
    grid.add("StaCubic", "stray", fold_id="B", obj_id="99")
    kind = {"strn": 1, "utrn_h": 20, "utrn_l": 0.4, "uktr": 6, "pcutr": 9, "uk0tr": 3, "tr2cn_h": "D", "tr2cn_l": "YN"}
    grid.add("ElmTr2", "T", "B", grid.add("ElmTerm", "C", uknom=0.4), typ_id=grid.add("TypTr2", "t", **kind))
    assert said(grid, "was not exported") == [("source_left_out", ("B",))]
    assert said(grid, "untouched default") == [("unusual_value", ("t",)), ("unusual_value", ("Q",))]
    assert said(grid, "solidly earthed") == [("import_assumed", ("T",))]
    assert said(grid, "snssmin is above snss") == [("import_ignored", ("Q",))]
    assert said(grid, "ElmTr2 (cgnd_h, cgnd_l, re0tr_h") == [("import_assumed", ())]


def test_the_state_that_the_export_lacks_is_named(grid):
    assert said(grid, "every cubicle is closed")
    assert said(grid, "all in service: ElmXnet, ElmLne")
    assert said(grid, "each is single: ElmLne (nlnum)")
    grid.add("StaSwitch", "S", fold_id="L.1", on_off=1)
    grid["Q"]["outserv"] = grid["L"]["outserv"] = 0
    grid["L"]["nlnum"] = 1
    assert not any(said(grid, words) for words in ("every cubicle", "all in service", "each is single"))


def test_a_line_without_a_type_takes_its_own_totals(grid):
    grid["L"].update({"typ_id": "##library", "c:R1": 0, "c:X1": 3, "c:R0": 0, "c:X0": 7})
    found = currents(grid.files())
    assert found["3ph", "B"] == pytest.approx(E_KV / (GRID_OHM + 3))
    assert found["1ph", "B"] == pytest.approx(3 * E_KV / (3 * GRID_OHM + 2 * 3 + 7))
    grid["L"]["nlnum"] = 2
    assert only_problem(grid.files()).field == "typ_id"


@pytest.mark.parametrize("rn_ohm", [0, 20])
def test_a_neutral_that_was_not_exported_is_unknown_until_it_is_given(grid, rn_ohm):
    kind = {
        "strn": 10,
        "utrn_h": 20,
        "utrn_l": 10,
        "uktr": 10,
        "pcutr": 0,
        "uk0tr": 10,
        "tr2cn_h": "D",
        "tr2cn_l": "YN",
    }
    grid.add("ElmTr2", "T", "A", grid.add("ElmTerm", "C", uknom=10), typ_id=grid.add("TypTr2", "t", **kind))
    found = currents(grid.files(), typical_values={"estimates": True})
    assert found["1ph", "C"] is None
    assert said(grid, "--assume transformers.ID.rn_lv_ohm=") == [("unusual_value", ("T",))]
    assert found["1ph", "A"] == pytest.approx(E_KV / GRID_OHM)

    given = [{"table": "transformers", "id": "T", "field": "rn_lv_ohm", "value": rn_ohm}]
    own_ohm = 0.95 * 1.1 / 1.06
    loop_ohm = complex(3 * rn_ohm, 2 * GRID_OHM / 4 + 3 * own_ohm)
    assert currents(grid.files(), assumptions=given)["1ph", "C"] == pytest.approx(sqrt(3) * 11 / abs(loop_ohm))


def test_estimates_do_not_earth_a_machine(grid):
    kind = grid.add("TypSym", "machine", sgn=10, ugn=20, cosn=0.8, xdsss=0.2, nslty=2)
    grid.add("ElmSym", "G", "B", typ_id=kind, cgnd=0)
    estimates = {"typical_values": {"estimates": True}}
    assert currents(grid.files(), **estimates)["1ph", "B"] is None
    given = [{"table": "generators", "field": "rn_ohm", "value": 1e9}]
    earthed_through_much = currents(grid.files(), **estimates, assumptions=given)["1ph", "B"]
    grid["G"]["cgnd"] = 1
    assert earthed_through_much == pytest.approx(currents(grid.files())["1ph", "B"])


def test_a_missing_type_and_an_unknown_class_are_refused_while_in_service(grid):
    grid["L"]["typ_id"] = "##NA2XS 240"
    grid.add("ElmFuture", "F", "B")
    found = {problem.table: problem.message for problem in refusal(grid.files()).problems}
    assert "'##NA2XS 240', which is not in the file" in found.pop("ElmLne")
    assert list(found) == ["ElmFuture"]
    grid["L"]["outserv"] = grid["F"]["outserv"] = 1
    assert currents(grid.files())["3ph", "B"] == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"Version;7.0", b"Version;4.0", "export it as version 5, 6 or 7"),
        (b"  Q;C;", b"  Q;U;", "amends another project"),
        (b";0.4;1.2\r\n", b";0.", "may be cut short"),
        (b"Q;C;Q;", b"Q;C;Q;1;", "a name may hold a ;"),
        (b";440;", b";4.4.0;", "must be a number"),
    ],
)
def test_a_refusal_names_its_cause(grid, old, new, words):
    assert words in only_problem({"upload": grid.files("7.0")["grid.dgs"].replace(old, new)}).message


@pytest.mark.parametrize(("phitr", "expected"), [(90, 5.710593), (180, None), (0, None)])
def test_a_tap_in_quadrature_is_a_phase_shift(grid, phitr, expected):
    kind = {"strn": 10, "utrn_h": 20, "utrn_l": 20, "uktr": 6, "pcutr": 9, "dutap": 2, "phitr": phitr, "nntap0": 1}
    grid.add("ElmTr2", "T", "A", "B", nntap=6, typ_id=grid.add("TypTr2", "t", **kind))
    (row,) = parse_study(grid.files()).document["network"]["transformers"]
    assert row.get("phase_shift_deg") == pytest.approx(expected)
