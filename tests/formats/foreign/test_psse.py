"""PSS/E's files, against the published test network and hand calculations. No result of PSS/E itself is among them."""

import json
from math import sqrt

import pytest

from faultworks import run_study
from faultworks.formats import parse_study
from faultworks.refusals import way_past
from tests.formats.foreign.iec_network_files import NETWORK, NUMBER, psse, psse_text, published
from tests.support.files import only_problem, refusal

SWEEP = {"sweep": {"faults": ["3ph", "1ph"], "quantities": ["ikss"]}}
# At 110 kV on 100 MVA, with c = 1.1.
KA_PER_PU = 1.1 * 100 / sqrt(3) / 110


def currents(files, state="base", **options):
    rows = run_study(parse_study(files, options=SWEEP | options)).tables["faults"].to_pylist()
    return {(row["fault"], row["bus"]): row["ikss_ka"] for row in rows if row["scenario"] == state}


def what_the_format_lacks():
    """Power factors, power station units, and the rated voltage of G3."""
    units = {"G1": f"{NUMBER['G1']}-4 1", "G2": f"3-{NUMBER['G2']} 2"}
    rows = [{"table": "transformers", "id": units["G1"], "field": "oltc", "value": True}]
    for machine in NETWORK["generators"]:
        values = {key: machine.get(key) for key in ("cos_phi", "pg_percent")} | {
            "unit_transformer": units.get(machine["id"])
        }
        place = {"table": "generators", "id": f"{NUMBER[machine['bus']]} 1"}
        rows += [place | {"field": field, "value": value} for field, value in values.items() if value]
    rated = {"table": "generators", "id": "6 1", "set": {"ur_kv": 10.5, "xdss_pu": 0.1}}
    return {"assumptions": rows, "scenarios": [{"id": "whole", "changes": [rated]}]}


@pytest.mark.parametrize(
    "codes",
    [
        {"revision": 33, "cw": 1, "cz": 1, "cz0": 1, "czg": 1},
        {"revision": 34, "cw": 2, "cz": 2, "cz0": 2, "czg": 2},
        {"revision": 35, "cw": 3, "cz": 3, "cz0": 1, "czg": 3},
        {"revision": 34, "cw": 3, "cz": 1, "cz0": 2, "czg": 1},
    ],
    ids=str,
)
def test_the_iec_network_in_each_unit_code(codes):
    found = currents(psse(**codes), "whole", **what_the_format_lacks())
    for fault, rel in (("3ph", 2e-5), ("1ph", 2e-4)):
        assert {bus: found[fault, bus] for bus in published(fault)} == pytest.approx(published(fault), rel=rel)


def test_the_iec_network_from_the_files_alone():
    found = currents(psse())
    for fault in ("3ph", "1ph"):
        assert {bus: found[fault, bus] for bus in published(fault)} == pytest.approx(published(fault), rel=0.03)
    assert "cos_phi is not known" in parse_study(psse()).notices[0].message


def case(generators=("1,'1',,,,,,,100,0,0.1",), branches=("1,2,'1',0,0.2",), transformers=(), kv=110, later=(), **seq):
    """Revision 33: a grid of 0.1 p.u. at bus 1, and bus 2. With keywords, a SEQ file of those sections."""
    buses = ["1,'A/B, C',110,3", f'2 "It\'s" {kv} / blanks part fields too']
    files = {
        "c.raw": psse_text(["0,100,33,0,0,50", "", ""], [buses, [], [], generators, branches, transformers, *later])
    }
    if seq:
        seq = {"generator": ["1,'1 ',0,0.1,0.1,0.1,0,0.1,0,0.1,1,0,0"]} | seq
        names = ("generator", "load", "branch", "mutual", "transformer", "switched", "shunt", "motor", "converter")
        files["c.seq"] = psse_text(["0,33"], [seq.get(name, ()) for name in names])
    return files


def said(files, words):
    return [(notice.code, notice.ids) for notice in parse_study(files).notices if words in notice.message]


def test_names_keep_their_signs_and_a_grid_takes_no_kg():
    assert parse_study(case())["buses"]["name"].tolist() == ["A/B, C", "It's"]
    assert currents(case()) == pytest.approx(
        {("3ph", "1"): KA_PER_PU / 0.1, ("3ph", "2"): KA_PER_PU / 0.3, ("1ph", "1"): None, ("1ph", "2"): None}
    )


@pytest.mark.parametrize(
    ("second", "mutual", "x0_pu"),
    [
        ("1,2", "1,2,'1',1,2,'2',0,0.3", 0.45),
        ("2,1", "1,2,'1',1,2,'2',0,0.3", 0.45),
        ("1,2", "1,2,'1',2,1,'2',0,-0.3", 0.45),
        ("2,1", "1,2,'1',2,1,'2',0,0.3", 0.15),
        ("1,2", "1,2,'1',1,2,'2',0,0.1,0,0.5,0,0.5", 0.35),
    ],
)
def test_a_mutual_coupling_follows_the_directions_of_its_own_record(second, mutual, x0_pu):
    branches = ["1,2,'1',0,0.2", f"{second},'2',0,0.2"]
    files = case(branches=branches, branch=["1,2,'1',0,0.6", "-2,1,'2',0,0.6"], mutual=[mutual])
    assert currents(files)["1ph", "2"] == pytest.approx(3 * KA_PER_PU / (0.2 + 0.2 + 0.1 + x0_pu))


def test_coupled_lines_of_unequal_impedance_raise_no_doubt_about_their_notional_lengths():
    branches = ["1,2,'1',0,0.2", "1,2,'2',0,0.4"]
    files = case(branches=branches, branch=["1,2,'1',0,0.6", "1,2,'2',0,0.9"], mutual=["1,2,'1',1,2,'2',0,0.3"])
    x0_pu = (0.6 * 0.9 - 0.3**2) / (0.6 + 0.9 - 2 * 0.3)
    assert currents(files)["1ph", "2"] == pytest.approx(3 * KA_PER_PU / (2 * (0.1 + 0.4 / 3) + 0.1 + x0_pu))
    assert not said(files, "stretches differ")


def test_an_unknown_bus_is_named_once():
    transformer = ["1,9,0,'1',1,2,1,0,0,2,'T',1", "0,0.1,50", "1,0,0,50", "1,0"]
    for files in (case(transformers=transformer), case(generators=["9,'1',,,,,,,100,0,0.1"])):
        assert only_problem(files).message == "is not a bus of the case"


TRANSFORMER = ["1,2,0,'1',1,2,1,0,0,2,'T',1", "0,0.1,50", "1,0,0,50", "1,0"]
KT = 0.95 * 1.1 / 1.06


@pytest.mark.parametrize(
    ("record", "x0_pu"),
    [
        ("1,2,0,'1',1,1,1,0,0,0,0.18", 0.1 + KT * 0.18),
        ("1,2,0,'1',1,1,3,0,0.5,0,0.18", KT * 0.18 + 1.5),
        ("1,2,0,'1',2,3,13,0,0,0,0.09,0,2", KT * 0.18 + 1.5),
        ("1,2,0,'1',1,1,2,0,0,0,0.18", float("inf")),
        ("1,2,0,'1',1,1,1,0,0.5,0,0.18", None),
        ("1,2,0,'1',1,1,8,0,0,0,0.18", None),
        ("2,1,0,'1',1,1,3,0,0,0,0.18", None),
        ("1,2,0,'7',1,1,3,0,0,0,0.18", None),
    ],
)
def test_connection_codes_and_what_stays_unknown(record, x0_pu):
    found = currents(case(branches=(), transformers=TRANSFORMER, kv=20, transformer=[record]))["1ph", "2"]
    assert found == (x0_pu and pytest.approx(3 * KA_PER_PU * 5.5 / (2 * (0.1 + KT * 0.2) + x0_pu)))


def test_a_system_base_is_no_rating():
    lines = ["1,2,0,'1',1,1,1,0,0,2,'T',1", "0,0.2,100", *TRANSFORMER[2:]]
    assert currents(case(branches=(), transformers=lines, kv=20))["3ph", "2"] == pytest.approx(
        KA_PER_PU * 5.5 / (0.1 + KT * 0.2)
    )


def test_an_inductive_shunt_earths_its_bus():
    files = case(branches=(), transformers=TRANSFORMER, kv=20, transformer=["1,2,0,'1',1,1,4"], shunt=["2,'1',0,-50"])
    assert said(files, "no such element") == [("unusual_value", ("2 1",))]
    files["c.raw"] = files["c.raw"].replace(b"too\n0 / next\n0 / next\n", b"too\n0\n0\n2,'1',1,0,0\n")
    assert currents(files)["1ph", "2"] == pytest.approx(3 * KA_PER_PU * 5.5 / (2 * (0.1 + KT * 0.2) + 2))


def test_default_impedances_are_gaps_and_not_data():
    files = case(generators=["1,'1',,,,,,,100,0,1.0", "2,'1',50,0,99,-99,1,0,100,0,1.0,0,0,1,1,100,85,0"])
    assert way_past(refusal(files).problems) == "--estimates --assume feeders.sk_max_mva=VALUE"


def test_a_non_conventional_source_is_a_converter():
    files = case(generators=["1,'1',,,,,,,100,0,0.1", "2,'W',,,,,,,40,0,0.2"], converter=["2,'W',0,0.9,1.2,0.1,0.5,1"])
    assert currents(files)["3ph", "2"] == pytest.approx(KA_PER_PU / 0.3 + 1.5 * 40 / sqrt(3) / 110)


def test_records_of_several_lines_are_stepped_over():
    dc, vsc = ["'DC',1", "0,2", "0,2"], ["'VSC',1", "0,1", "0,1"]
    many, gne = ["'MT',1,1,0,1", "0,1", "0,1"], ["'G','MODEL',1,2,11,1,0", "0,1,1", "0", "0", "0"]
    motor = ["2,'M',1,2,2,1,1,1,1,2,3.5,0"]
    files = case(later=[[], dc, vsc, [], many, *[[]] * 6, gne, motor], motor=["2,'M',1,0,6,0.1"])
    assert parse_study(files)["asynchronous_generators"]["sr_mva"].tolist() == [3.5]
    assert said(files, "Its converters are left out") == [("source_left_out", ("VSC",))]


def test_rawx():
    network = {
        "caseid": {"fields": ["ic", "sbase", "rev", "basfrq"], "data": [0, 100.0, 35, 50]},
        "bus": {"fields": ["ibus", "baskv"], "data": [[1, 110], [2, 110], [3, 20]]},
        "generator": {"fields": ["ibus", "machid", "mbase", "zx"], "data": [[1, "1 ", 100, 0.1]]},
        "acline": {"fields": ["ibus", "jbus", "rpu", "xpu", "stat"], "data": [[1, 2, None, 0.2, 1]]},
        "transformer": {"fields": ["ibus", "jbus", "kbus", "x1_2", "wdg1rate1"], "data": [[2, 3, 0, 0.2, 50]]},
    }
    found = currents({"c.rawx": json.dumps({"network": network}).encode()})
    assert found["3ph", "3"] == pytest.approx(KA_PER_PU * 5.5 / (0.3 + KT * 0.2))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"0,100,33", b"0,100,32", "is of PSS/E revision 32; save it as revision 33 to 35"),
        (b"0,100,33", b"1,100,33", "only changes to another case"),
        (b"'A/B, C'", b"'A", "line 4: a quotation mark is not closed"),
        (b",110,3", b",0,3", "must be above 0"),
        (b"1,2,'1',0,0.2", b"1,3,'1',0,0.2", "is not a bus of the case"),
        (b"1,2,'1',0,0.2", b"1,2,'1',0,0.2\n2,1,'1',0,0.3", "is that of another branch"),
        (b"0,0.2\n0 / next\n0 / next\nQ\n", b"0,0.", "ends inside its branch data"),
    ],
)
def test_a_refusal_names_its_cause(old, new, words):
    assert words in refusal({"c.raw": case()["c.raw"].replace(old, new)}).problems[0].message


def test_a_seq_file_needs_its_case():
    assert "give it with its RAW file" in only_problem({"upload": psse()["iec.seq"]}).message


@pytest.mark.parametrize(("angle", "warned"), [(20, True), (0, False)])
def test_a_phase_shifter_beside_a_line_is_pointed_out(angle, warned):
    study = parse_study(case(transformers=[*TRANSFORMER[:2], f"1,0,{angle},50", TRANSFORMER[3]]))
    assert study.document["network"]["transformers"][0].get("phase_shift_deg", 0) == angle
    assert any(notice.code == "phase_shift_left_out" for notice in run_study(study).warnings) == warned
