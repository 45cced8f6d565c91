import json
import sys
from math import sqrt

import pytest

from faultworks import InvalidStudyError
from faultworks.formats.foreign import pandapower
from faultworks.formats.text.limits import Allowance
from tests.formats.foreign.outcomes import currents, problems, remark, rows
from tests.formats.foreign.pandapower_files import GRID, LINE, TRAFO, frame, net, parts, saved, wrapped

GEN = {"bus": 2, "sn_mva": 10.0, "vn_kv": 20.0, "xdss_pu": 0.2, "cos_phi": 0.8}
ZERO = {"vk0_percent": 9.0, "vkr0_percent": 0.0, "mag0_percent": 50.0, "mag0_rx": 0.0, "si0_hv_partial": 0.9}
IMPEDANCE = {"from_bus": 0, "to_bus": 1, "rft_pu": 0.0, "xft_pu": 0.1, "rtf_pu": 0.0, "xtf_pu": 0.1, "sn_mva": 100.0}


def read(**tables):
    return pandapower.read(net(**tables))


def geo_frame(buses):
    features = [{"id": str(index), "properties": bus, "geometry": None} for index, bus in enumerate(buses)]
    return {"_class": "GeoDataFrame", "_object": json.dumps({"type": "FeatureCollection", "features": features})}


@pytest.mark.parametrize(
    "file",
    [
        pytest.param(net(), id="3.x"),
        pytest.param(parts("2.0.0", "columns"), id="bare tables, by column"),
        pytest.param(wrapped(json.dumps(parts("2.1.0"))), id="the net as text"),
        pytest.param(wrapped(parts("2.4.0") | {"f_hz": {"_class": "int64", "_object": "50"}}), id="numpy scalar"),
        pytest.param(wrapped(parts() | {"bus": geo_frame([{"vn_kv": kv} for kv in (110, 110, 20)])}), id="geopandas"),
    ],
)
def test_each_layout_gives_the_currents_of_a_hand_calculation(file):
    grid_ohm, line_ohm = 1.1 * 110**2 / 1000, 4
    lv_ohm = (grid_ohm + line_ohm) * (20 / 110) ** 2 + 0.95 * 1.1 / 1.06 * 0.1 * 20**2 / 40
    expected = {"0": 110 / grid_ohm, "1": 110 / (grid_ohm + line_ohm), "2": 20 / lv_ohm}
    assert pandapower.recognises(file)
    assert currents(pandapower.read(file)) == pytest.approx({bus: 1.1 * i / sqrt(3) for bus, i in expected.items()})


@pytest.mark.parametrize("other", [None, [], {"format": "faultworks-study/1"}, {"bus": [1]}, {"_class": ["x"]}])
def test_other_json_is_not_recognised(other):
    assert not pandapower.recognises(other)


def test_no_class_or_path_that_a_file_names_is_touched(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_file.py").write_text("class Controller: ...")
    monkeypatch.syspath_prepend(tmp_path)
    controller = {"_module": "named_in_a_file", "_class": "Controller", "_object": "{}"}
    imported = pandapower.read(wrapped(parts(controller=[{"object": controller}]) | {"name": controller | {"a": 1}}))
    assert remark(imported, "no effect") == ("import_ignored", "controller", ("0",))
    assert not {"named_in_a_file", "pandapower"} & sys.modules.keys()

    (tmp_path / "bus.json").write_text(frame([{"vn_kv": 1.0}])["_object"])
    with pytest.raises(InvalidStudyError, match=r"pandapower's bus.*not valid JSON"):
        pandapower.read(wrapped({"bus": {"_class": "DataFrame", "_object": str(tmp_path / "bus.json")}}))


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (wrapped(parts("1.6.1")), "pandapower 1 hold kW"),
        (wrapped({"line": frame([LINE])}), "no bus table"),
        (net(bus=[]), "bus: has no rows"),
        (wrapped(parts() | {"line": [LINE]}), "line: is not a table"),
        (wrapped(parts() | {"line": {"_class": "DataFrame", "_object": "[" * 100_000}}), "line is nested deeper"),
    ],
)
def test_unreadable_files_are_refused_with_the_cause(file, words):
    with pytest.raises(InvalidStudyError, match=words):
        pandapower.read(file)


def test_tables_inside_the_file_count_towards_its_limit():
    with pytest.raises(InvalidStudyError, match="pandapower's load passes the limit"):
        pandapower.read(net(load=[{"bus": 2}] * 100_000), Allowance(1000))


def test_missing_data_is_named_as_pandapower_names_it():
    found = problems(
        read(
            ext_grid=[{"bus": 0}],
            gen=[GEN, GEN | {"xdss_pu": None}],
            sgen=[{"bus": 2, "sn_mva": 1.0}, {"bus": 2, "sn_mva": 1.0, "generator_type": "async"}],
            motor=[{"bus": 2, "pn_mech_mw": 1.0, "vn_kv": 20.0, "lrc_pu": 5.0, "efficiency_n_percent": 95.0}],
        )
    )
    places = [("ext_grid", "0", "s_sc_max_mva"), ("gen", "1", "xdss_pu"), ("sgen", "0", "k"), ("sgen", "1", "lrc_pu")]
    assert set(found) == {*places, ("motor", "0", "cos_phi_n")}
    assert found["ext_grid", "0", "s_sc_max_mva"] == "is required"
    assert "set current_source to false" in found["sgen", "0", "k"]


def test_minimum_data_is_asked_for_only_when_needed():
    assert set(problems(read(), cases=["min"])) == {("ext_grid", "0", "s_sc_min_mva"), ("line", "0", "endtemp_degree")}


def test_wrong_values_are_named_as_pandapower_names_them():
    found = problems(read(trafo=[TRAFO | {"vkr_percent": 11.0}], line=[LINE | {"parallel": "two", "in_service": "no"}]))
    assert found == {
        ("trafo", "0", "vkr_percent"): "is above vk_percent",
        ("line", "0", "parallel"): "must be a number, not 'two'",
        ("line", "0", "in_service"): "must be true or false, not 'no'",
    }


@pytest.mark.parametrize("table", ["tcsc", "invented_later"])
def test_equipment_without_a_model_is_refused_while_in_service(table):
    element = {"from_bus": 0, "to_bus": 1} if table == "tcsc" else {"bus": 1}
    idle = element | {"in_service": False}
    found = problems(read(**{table: [idle, element]}))
    assert list(found) == [(table, "1", None)]
    assert "set in_service to false" in found[table, "1", None]
    assert remark(read(**{table: [idle]}), "no effect") == ("import_ignored", table, ("0",))


def test_an_impedance_with_two_directions_is_refused():
    assert list(problems(read(impedance=[IMPEDANCE | {"xtf_pu": 0.2}]))) == [("impedance", "0", "xtf_pu")]


def test_an_open_switch_that_is_not_at_its_line_is_refused():
    found = problems(read(switch=[{"bus": 2, "element": 0, "et": "l", "closed": False}, {"bus": 0, "et": "x"}]))
    assert set(found) == {("switch", "0", "element"), ("switch", "1", "et")}


def test_idle_equipment_needs_no_data_and_is_kept_if_it_has_them():
    idle = {"in_service": False}
    imported = read(gen=[{"bus": 2} | idle, GEN | idle], ext_grid=[GRID, {"bus": 1} | idle])
    assert list(rows(imported, "generators")) == ["1"]
    assert {(n.table, n.ids) for n in imported.notices if "out of service" in n.message} == {
        ("gen", ("0",)),
        ("ext_grid", ("1",)),
    }


def test_the_report_counts_what_was_mapped():
    assert read().notices[0].message == (
        "Read from pandapower 3.5.6: 3 bus as buses, 1 line as lines, 1 trafo as transformers, 1 ext_grid as feeders"
    )


def test_ids_names_and_frequency_carry_over():
    imported = pandapower.read(saved("switching"))
    assert rows(imported, "buses")["7"] == {"id": "7", "name": "Bus 7", "un_kv": 110}
    assert set(rows(imported, "reactors")) == {"0", "switch 5", "switch 6"}
    assert imported.document["network"]["frequency_hz"] == 60
    assert rows(read(line=[LINE | {"name": 10, "origin_id": "a-1"}]), "lines")["0"].items() >= {
        ("name", "10"),
        ("asset_id", "a-1"),
    }


@pytest.mark.parametrize(
    ("group", "shift", "expected", "lost"),
    [
        ("Dyn", 150, "Dyn5", False),
        ("dyn", -30, "Dyn11", False),
        ("YNyn", 180, "YNyn6", False),
        ("Dyn5", 150, "Dyn5", False),
        ("Dyn", 0, "Dyn", False),
        ("YNyn", 150, "YNyn", True),
        ("Dyn5", 330, "Dyn5", True),
        (None, 7.5, None, True),
    ],
)
def test_the_shift_becomes_the_clock_number(group, shift, expected, lost):
    imported = read(trafo=[TRAFO | {"vector_group": group, "shift_degree": shift}])
    assert rows(imported, "transformers")["0"].get("vector_group") == expected
    assert any("phase shift" in notice.message for notice in imported.notices) == lost


@pytest.mark.parametrize(
    "tables",
    [
        {"line": [LINE], "trafo": [TRAFO | ZERO | {"vector_group": "YNyn"}]},
        {"line": [LINE | {"r0_ohm_per_km": 0.0, "x0_ohm_per_km": 0.0}], "trafo": []},
        {"line": [], "impedance": [IMPEDANCE], "trafo": []},
        {"line": [], "impedance": [IMPEDANCE | {"rft0_pu": 0, "xft0_pu": 0.1, "bf0_pu": 0.1}], "trafo": []},
        {
            "line": [LINE | {"r0_ohm_per_km": 0.0, "x0_ohm_per_km": 1.0}],
            "trafo": [TRAFO | ZERO | {"vector_group": "ZNyn"}],
        },
    ],
)
def test_an_unknown_zero_sequence_leaves_earth_faults_empty(tables):
    imported = read(**tables)
    assert currents(imported, "1ph")["1"] is None
    assert currents(imported)["1"] > 0


@pytest.mark.parametrize(
    ("version", "xm0_percent"), [("2.14.11", 450), ("3.0.0", 450), ("3.3.3", 450), ("3.4.0", 4.5), ("3.10.1.dev0", 4.5)]
)
def test_mag0_percent_means_what_it_did_to_the_writer(version, xm0_percent):
    imported = read(version=version, trafo=[TRAFO | ZERO | {"vector_group": "Yyn"}])
    assert rows(imported, "transformers")["0"]["xm0_percent"] == pytest.approx(xm0_percent)


def test_columns_of_pandapower_2():
    motor = {"bus": 2, "type": "motor", "sn_mva": 2.0, "k": 6.0, "rx": 0.2}
    taps = {"tap_side": "lv", "tap_pos": 3, "tap_neutral": 1, "tap_step_percent": 2.5, "tap_phase_shifter": False}
    imported = read(version="2.0.1", gen=[GEN | {"rdss_pu": 0.01}], sgen=[motor], trafo=[TRAFO | taps])
    assert rows(imported, "generators")["0"]["r_ohm"] == pytest.approx(0.4)
    assert rows(imported, "asynchronous_generators")["0"].items() >= {("ilr_ir", 6), ("ur_kv", 20), ("rx", 0.2)}
    assert rows(imported, "transformers")["0"].items() >= {("tap_percent", 5), ("tap_side", "lv")}


def test_load_flow_data():
    imported = pandapower.read(saved("load_flow"))

    def powers(table):
        return {id_: complex(row["p_mw"], row["q_mvar"]) for id_, row in rows(imported, table).items()}

    assert powers("loads") == pytest.approx({"0": 16 + 6.4j, "storage 0": 3 + 1j, "sgen 1": -2 - 0.5j})
    assert powers("converters") == pytest.approx({"0": 3 + 0.75j})
    assert powers("shunts") == pytest.approx({"0": (0.1 - 4j) * (20 / 21) ** 2})
    assert powers("motors") == pytest.approx({"0": 3 * 0.7 / 0.9 * (1 + 0.75j)})
    assert rows(imported, "transformers")["0"]["tap_percent"] == -4.5
    assert rows(imported, "transformers3")["0"].items() >= {("tap_percent", 2.5), ("tap_side", "mv")}
    assert (rows(imported, "feeders")["0"]["u_pu"], rows(imported, "generators")["0"]["u_pu"]) == (1.03, 1.02)


def test_what_may_mislead_is_reported():
    imported = read(
        ward=[{"bus": 1, "pz_mw": 1.0, "qz_mvar": -50.0}, {"bus": 1, "pz_mw": 1.0, "qz_mvar": 5.0}],
        storage=[{"bus": 2, "p_mw": 1.0}],
        trafo=[TRAFO | {"power_station_unit": True, "tap_dependency_table": True}],
    )
    assert remark(imported, "capacitive") == ("import_assumed", "ward", ("1",))
    assert remark(imported, "Feeds no fault current") == ("source_left_out", "storage", ("0",))
    assert remark(imported, "No gen names it") == ("import_assumed", "trafo", ("0",))
    assert remark(imported, "Tap characteristics") == ("import_ignored", "trafo", ("0",))


def test_a_source_that_is_left_out_keeps_its_released_code_too():
    imported = read(
        storage=[{"bus": 2, "p_mw": 1.0}],
        sgen=[{"bus": 2, "p_mw": 1.0, "current_source": False}],
        xward=[{"bus": 1, "x_ohm": 5.0}],
    )
    found = {(notice.code, notice.table, notice.ids) for notice in imported.notices}
    for table, code in (("storage", "import_assumed"), ("sgen", "import_assumed"), ("xward", "import_ignored")):
        assert {(code, table, ("0",)), ("source_left_out", table, ("0",))} <= found


def test_a_core_no_larger_than_the_leakage_is_doubted():
    trafo = TRAFO | ZERO | {"vector_group": "Yyn"}
    assert remark(read(trafo=[trafo, trafo | {"mag0_percent": 1000}]), "100 times") == (
        "unusual_value",
        "trafo",
        ("0",),
    )


@pytest.mark.parametrize(("version", "r0_r1"), [("3.0.0", 1), ("3.5.6", 0)])
def test_a_vkr0_of_zero_beside_another_means_what_it_did_to_the_writer(version, r0_r1):
    trafo = TRAFO | ZERO | {"vector_group": "Dyn", "vkr_percent": 0.5}
    imported = read(version=version, trafo=[trafo, trafo | {"vkr0_percent": 0.4}])
    assert rows(imported, "transformers")["0"]["r0_r1"] == pytest.approx(r0_r1)


def test_positions_of_both_releases():
    geo = ['{"coordinates": [7.5, -48.25], "type": "Point"}', None, "{"]
    buses = [{"vn_kv": kv, "geo": point} for kv, point in zip((110, 110, 20), geo, strict=True)]
    for imported in (read(bus=buses), read(version="2.14.11", bus_geodata=[{"x": 7.5, "y": -48.25}, {"x": "?"}])):
        found = [(bus.get("x"), bus.get("y")) for bus in rows(imported, "buses").values()]
        assert found == [(7.5, -48.25), (None, None), (None, None)]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"shift_degree": 7.5}, 7.5),
        ({"shift_degree": 150}, None),
        ({"tap_changer_type": "Ideal", "tap_step_degree": 2}, 10),
        ({"tap_changer_type": "Ideal", "tap_step_percent": 2}, 5.731968),  # 2·asin 0.05
        ({"tap_changer_type": "Ratio", "tap_step_percent": 2, "tap_step_degree": 90}, 5.710593),  # atan 0.1
        ({"tap_changer_type": "Ratio", "tap_step_percent": 2}, None),
    ],
)
def test_a_phase_shifter_keeps_its_angle(values, expected):
    imported = read(trafo=[TRAFO | {"shift_degree": 0, "tap_side": "hv", "tap_pos": 6, "tap_neutral": 1} | values])
    assert rows(imported, "transformers")["0"].get("phase_shift_deg") == pytest.approx(expected)
