import numpy as np
import pytest

from faultworks import FaultworksError, Results, run_study
from faultworks.model import declaration
from faultworks.report.diagram import dc_diagram, single_line_diagram
from faultworks.report.diagram.conventions import AC, DC
from tests.report.geometry import SVG, Drawing, assert_needs_no_style_or_script
from tests.report.studies import HOSTILE, LINE, calculated, chain, hostile, large, study_of
from tests.support.cases import document

NETWORKS = ["test-network", "ac-power-station", "showcase", "ac-wind-converters", "field-islands"]
WINDINGS = {"sr_mva": 10, "uk_percent": 8, "urr_percent": 0.5}


def assert_wired_as_given(study, drawing, section="network"):
    """Each element's wire touches the bars of its own buses and no other; those that are not drawn are counted."""
    missing = 0
    for name, declared in declaration.tables().items():
        fields = [field for field in declared.fields if field.endswith("bus") and field != "ac_bus"]
        for row, element in enumerate(study[name].ids if declared.section == section and fields else []):
            expected = {study[name][field][row] for field in fields} & drawing.bars.keys()
            if (name, element) in drawing.wires:
                assert drawing.buses_touched((name, element)) == expected, (name, element)
            else:
                missing += bool(expected)
    assert missing == sum(int(label.what.split()[0]) for label in drawing.labels if label.what.endswith(" more"))


@pytest.mark.parametrize("name", NETWORKS)
def test_nothing_overlaps_and_everything_is_connected(name):
    study, results = calculated(name)
    diagram = single_line_diagram(study, results)
    drawing = Drawing(diagram.svg)
    assert set(drawing.bars) == set(study["buses"].ids)
    assert drawing.clashes() == []
    assert_wired_as_given(study, drawing)
    assert_needs_no_style_or_script(diagram.svg)


def test_the_measurement_sees_a_clash():
    svg = single_line_diagram(*calculated("test-network")).svg
    assert Drawing(svg.replace(">T3<", ">T3 with a much longer name<")).clashes()


def tangle(seed):
    random = np.random.default_rng(seed)
    levels = random.choice([110, 20, 10, 0.4], random.integers(3, 16)).tolist()
    network = {"buses": [{"id": f"B{n}", "un_kv": level} for n, level in enumerate(levels)]}
    network |= {"lines": [], "transformers": [], "transformers3": []}
    network["feeders"] = [{"id": "Q", "bus": "B0", "ikss_max_ka": 10}]
    for number in range(random.integers(0, 2 * len(levels))):
        ends = sorted(random.choice(len(levels), 2 + (number % 5 == 4), replace=False), key=lambda n: -levels[n])
        row = {"id": f"E{number}", "in_service": number % 7 != 6}
        if len(ends) == 2 and levels[ends[0]] == levels[ends[1]]:
            row |= {"from_bus": f"B{ends[0]}", "to_bus": f"B{ends[1]}", "to_closed": number % 3 > 0}
            network["lines"].append(row | LINE)
            continue
        for side, end in zip(("hv", "lv") if len(ends) == 2 else ("hv", "mv", "lv"), ends, strict=True):
            row |= {f"{side}_bus": f"B{end}", f"ur_{side}_kv": levels[end]}
        pairs = [""] if len(ends) == 2 else ["_hv_mv", "_hv_lv", "_mv_lv"]
        row |= {key.replace("_", f"{pair}_"): value for key, value in WINDINGS.items() for pair in pairs}
        network["transformers" if len(ends) == 2 else "transformers3"].append(row)
    return study_of(network=network)


@pytest.mark.parametrize("seed", range(25))
def test_random_networks_whole_and_in_part(seed):
    study = tangle(seed)
    drawing = Drawing(single_line_diagram(study, Results(), most=40 if seed % 3 else 4).svg)
    assert drawing.clashes() == []
    assert_wired_as_given(study, drawing)


def test_a_transformer_has_its_high_voltage_side_above():
    study, results = calculated("test-network")
    bars, transformers = Drawing(single_line_diagram(study, results).svg).bars, study["transformers"]
    assert all(
        bars[hv].top < bars[lv].top for hv, lv in zip(transformers["hv_bus"], transformers["lv_bus"], strict=True)
    )


def test_published_fault_levels_stand_at_their_buses():
    drawing = Drawing(single_line_diagram(*calculated("test-network")).svg)
    assert drawing.text_of("data-bus", "1")[1:] == ["I″k3 40.6 kA"]
    assert drawing.text_of("data-bus", "8")[1:] == ["I″k3 13.6 kA"]
    assert drawing.text_of("data-bus", "G1")[1:] == []


def test_a_scenario_shows_its_own_switching_and_currents():
    cut = {"id": "cut", "changes": [{"table": "lines", "id": "B", "set": {"to_closed": False}}]}
    study = chain(["A", "B"], scenarios=[cut], sweep={"faults": ["3ph", "1ph"]})
    results = run_study(study)
    base, opened = (Drawing(single_line_diagram(study, results, scenario=name).svg) for name in ("base", "cut"))
    assert base.text_of("data-bus", "A")[1:] == ["I″k3 10.0 kA", "I″k1 no data"]
    assert "open" not in base.text_of("data-id", "B")
    assert "open" in opened.text_of("data-id", "B")
    assert opened.text_of("data-bus", "B")[1:] == ["unfed"]


def test_verdicts_are_written_out():
    drawing = Drawing(single_line_diagram(*calculated("devices-low-voltage")).svg)
    assert drawing.text_of("data-device", "CB-weak") == ["CB-weak", "✕ 137 % fails"]  # 34.12 kA against 25 kA
    assert "CB-unknown ? not assessed" in drawing.text_of("data-bus", "F2")


def test_the_dc_network():
    for name in ("showcase", "dc-220-volt"):
        study, results = calculated(name)
        drawing = Drawing(dc_diagram(study, results).svg)
        assert drawing.clashes() == []
        assert_wired_as_given(study, drawing, "dc_network")
    assert "Ik 46.1 kA" in drawing.text_of("data-bus", "F1")
    assert drawing.text_of("data-device", "L1")[1].endswith("% refer")


def test_every_table_of_elements_has_a_symbol():
    placed = {
        name
        for name, table in declaration.tables().items()
        if table.section in ("network", "dc_network") and any(field.endswith("bus") for field in table.fields)
    }
    assert placed == AC.drawn.keys() | DC.drawn.keys()


def test_a_large_network_shows_a_neighbourhood_with_ways_out():
    diagram = single_line_diagram(*large(), bus="N1500", most=5, link=lambda bus: f"?bus={bus}&x")
    assert diagram.buses == ("N1498", "N1499", "N1500", "N1501", "N1502")
    assert (diagram.total, diagram.centre) == (3000, "N1500")
    links = {link.get("href") for link in Drawing(diagram.svg).root.iter(f"{SVG}a")}
    assert links == {f"?bus=N{number}&x" for number in range(1497, 1504)}
    assert single_line_diagram(*large()).centre == "N0"


def test_a_crowded_bus_counts_what_it_leaves_out_and_keeps_what_fails():
    converters = [{"id": f"C{n}", "bus": "A", "sr_mva": 0.01, "isk_ir": 1} for n in range(500)]
    weak = {"id": "CB", "kind": "hv_breaker", "bus": "A", "element_table": "converters", "element": "C499"}
    study = chain(["A"], network={"converters": converters}, devices=[weak | {"breaking_ka": 1}])
    drawing = Drawing(single_line_diagram(study, run_study(study)).svg)
    assert len(drawing.wires) == 13
    assert "489 more" in [label.what for label in drawing.labels]
    assert drawing.text_of("data-device", "CB")[1].endswith("fails")


def test_names_stay_text():
    svg = single_line_diagram(*hostile(), link=lambda bus: f"/{bus}").svg
    assert_needs_no_style_or_script(svg)
    drawing = Drawing(svg)
    assert drawing.clashes() == []
    for name in HOSTILE[1:7]:
        assert drawing.text_of("data-bus", name)[0].startswith(name)


@pytest.mark.parametrize(("options", "cause"), [({"bus": "X"}, "no bus 'X'"), ({"scenario": "X"}, "no scenario 'X'")])
def test_what_does_not_exist_is_named(options, cause):
    with pytest.raises(FaultworksError, match=cause):
        single_line_diagram(*calculated("test-network"), **options)


def test_a_study_without_that_network():
    with pytest.raises(FaultworksError, match=r"no a\.c\. network"):
        single_line_diagram(study_of(**document("dc-220-volt")), Results())
