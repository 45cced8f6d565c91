"""Studies in memory, pandapower's workbooks, formats that have no reader, and results in a notebook."""

from copy import deepcopy
from math import nan, sqrt

import lxml.html
import numpy as np
import pytest

from faultworks import FaultworksError, InvalidStudyError, read_study, run_study
from faultworks.formats import parse_study
from tests.formats.foreign.pandapower_files import GRID, LINE
from tests.support.files import NETWORK, grid, only_problem, xlsx

GRID_KA = 250 / sqrt(3) / 20


def test_a_dict_is_read_and_left_alone():
    buses = [{"id": "A", "un_kv": np.float32(20), "c_max": nan}, {"id": "B", "un_kv": "20 kV"}]
    source = {"network": NETWORK | {"buses": buses}}
    before = repr(deepcopy(source))
    study = read_study(source, options={"sweep": {"buses": ["A"]}})
    assert run_study(study).tables["faults"]["ikss_ka"].to_pylist() == pytest.approx([GRID_KA])
    assert repr(source) == before


def test_a_dict_with_a_strange_object_is_refused():
    with pytest.raises(InvalidStudyError, match="holds only mappings"):
        read_study({"network": {"buses": [{"id": object()}]}})


def test_a_pandapower_network_in_memory_and_as_its_workbook(tmp_path):
    pandapower = pytest.importorskip("pandapower")
    from pandapower.networks import create_cigre_network_mv
    from pandapower.shortcircuit import calc_sc

    net = create_cigre_network_mv()
    pandapower.to_excel(net, tmp_path / "net.xlsx")
    studies = [read_study(net), read_study(tmp_path / "net.xlsx")]
    calc_sc(net)
    for study in studies:
        found = run_study(study).to_pandas("faults")
        assert found["ikss_ka"].tolist() == pytest.approx(net.res_bus_sc["ikss_ka"].tolist(), rel=1e-9)
        assert study["buses"].given("x").all()


def test_a_workbook_as_pandapower_writes_it():
    def sheet(rows):
        return [[index, *row] for index, row in zip([None, *range(len(rows))], grid(rows), strict=True)]

    tables = {"bus": [{"vn_kv": 110}] * 2, "ext_grid": [GRID], "line": [LINE], "parameters": [{"f_hz": 60}]}
    tables["ext_grid"] = [GRID | {"s_sc_max_mva": None}]
    added = {
        "Notes": [["From Monday's call"]],
        "assumptions": [["table", "field", "value"], ["feeders", "sk_max_mva", 1000]],
    }
    sheets = {name: sheet(rows) for name, rows in tables.items()} | added
    assert only_problem({"net.xlsx": xlsx(sheets | {"line": grid([LINE])})}).sheet == "line"
    study = parse_study({"net.xlsx": xlsx(sheets)})
    expected = [1.1 * 110 / sqrt(3) / (1.1 * 110**2 / 1000 + ohm) for ohm in (0, 4)]
    assert run_study(study).tables["faults"]["ikss_ka"].to_pylist() == pytest.approx(expected)
    assert study.settings["network"]["frequency_hz"] == 60


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("case9.m", b"function mpc = case9\n%% note: x\nmpc.version = '2';\n", "MATPOWER case.*from_mpc"),
        ("study", b"MATLAB 5.0 MAT-file\x00\x01", "MATPOWER"),
        ("net.p", b"\x80\x02}q\x00", "pickle.*to_json"),
        ("input.json", b'{"version": "1.0", "type": "input", "is_batch": false, "data": {}}', "power-grid-model"),
        ("grid.pfd", b"\x00\x01", "PowerFactory.*DGS"),
        ("case.sav", b"\x00\x01", "PSS/E.*RAW"),
        ("n.xml", b'<network xmlns="http://www.powsybl.org/schema/iidm/1_0"/>', "PowSyBl.*CGMES"),
    ],
)
def test_a_format_without_a_reader_is_named_with_the_way_round(name, data, words):
    with pytest.raises(InvalidStudyError, match=words):
        parse_study({name: data})
    assert only_problem({name: data, "sweep.yaml": b"sweep: {faults: [1ph]}"}).message.startswith(name)


def test_results_as_pandas_tables():
    pytest.importorskip("pandas")
    results = run_study(read_study({"network": NETWORK}))
    assert results.to_pandas()["faults"].set_index("bus").at["A", "ikss_ka"] == pytest.approx(GRID_KA)
    with pytest.raises(FaultworksError, match="they have: faults"):
        results.to_pandas("fault")


def test_a_notebook_shows_a_summary_with_names_as_text():
    name = "<script>alert(1)</script>"
    devices = [{"id": name, "kind": "fuse", "bus": "A", "breaking_ka": 5}]
    page = lxml.html.fromstring(run_study(read_study({"network": NETWORK, "devices": devices}))._repr_html_())
    assert not page.xpath("//script")
    assert [cell.text for cell in page.xpath("(//table)[1]//tr[2]/td")][:3] == [name, "breaking", "fail"]
    assert f"{GRID_KA:.4g}" in page.text_content()
