"""Profiles, topology and XML. Expected currents are hand calculations of `substation`."""

import tracemalloc
from math import hypot, sqrt

import pytest

from faultworks import InvalidStudyError
from faultworks.formats.foreign import cgmes
from faultworks.formats.text.limits import Allowance
from tests.formats.foreign.cim_files import NAMESPACES, Cim, rdf, substation
from tests.formats.foreign.outcomes import currents, problems, remark, rows

E_HV, E_LV, TO_LV = 1.1 * 110 / sqrt(3), 1.1 * 20 / sqrt(3), (21 / 115) ** 2
KT = 0.95 * 1.1 / (1 + 0.6 * 40 * 40 / 115**2)
Z1_A, Z0_A = E_HV / 20 * (0.1 + 1j) / hypot(0.1, 1), 2 * E_HV / 20 * (0.3 + 1j) / hypot(0.3, 1)
Z1_B, Z0_B = Z1_A + 1.2 + 4j, Z0_A + 3 + 12j
Z1_C, Z0_C = (Z1_B + KT * (1.5 + 40j)) * TO_LV, KT * (1.5 + 36j) * TO_LV + 3 * 2j
THREE_PHASE = {"A": 20, "B": E_HV / abs(Z1_B), "C": E_LV / abs(Z1_C)}
EARTH = {
    "A": 3 * E_HV / abs(2 * Z1_A + Z0_A),
    "B": 3 * E_HV / abs(2 * Z1_B + Z0_B),
    "C": 3 * E_LV / abs(2 * Z1_C + Z0_C),
}


def at_abc(imported, fault="3ph"):
    return {bus: ka for bus, ka in currents(imported, fault).items() if bus in THREE_PHASE}


@pytest.mark.parametrize("version", NAMESPACES)
@pytest.mark.parametrize("node_breaker", [False, True])
def test_both_versions_and_both_topologies(version, node_breaker):
    files = substation(node_breaker=node_breaker).files(version)
    assert cgmes.recognises(files)
    assert at_abc(cgmes.read(files)) == pytest.approx(THREE_PHASE)
    assert at_abc(cgmes.read(files), "1ph") == pytest.approx(EARTH)


@pytest.mark.parametrize(
    "rewrite",
    [
        pytest.param(lambda text: text.encode("utf-8-sig"), id="byte-order mark"),
        pytest.param(lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"), id="UTF-16"),
        pytest.param(lambda text: text.replace("UTF-8", "windows-1252").encode("cp1252"), id="code page"),
        pytest.param(lambda text: text.replace("UTF-8", "GBK").encode("gbk"), id="wide code page"),
        pytest.param(lambda text: text.replace("cim:", "c:").replace("xmlns:cim", "xmlns:c").encode(), id="prefix"),
        pytest.param(lambda text: text.replace('ID="_', 'about="#_').replace('"#_', '"urn:uuid:').encode(), id="urn"),
        pytest.param(lambda text: text.replace("</cim:", "\r\n  </cim:").encode(), id="white space"),
    ],
)
def test_other_spellings_of_the_same_xml(rewrite):
    cim = substation()
    cim["L"]["name"] = "Süd <1>"
    imported = cgmes.read({name: rewrite(data.decode()) for name, data in cim.files().items()})
    assert at_abc(imported) == pytest.approx(THREE_PHASE)
    assert rows(imported, "lines")["Süd <1>"]["asset_id"] == "id-L"


def test_a_shared_name_gives_way_to_the_mrid():
    cim = substation()
    cim["A"]["name"] = cim["B"]["name"] = "Bus"
    buses = rows(cgmes.read(cim.files()), "buses")
    assert {id_: bus["name"] for id_, bus in buses.items()} == {"id-A": "Bus", "id-B": "Bus", "C": "C"}


def test_switches_and_busbars_keep_their_mrids():
    cim = substation(node_breaker=True)
    cim.equipment("BusbarSection", "Bar 1", "B")
    imported = cgmes.read(cim.files())
    breaker = {"id": "CB", "name": "CB", "asset_id": "id-CB", "from_bus": "Bar 1", "to_bus": "B2"}
    assert rows(imported, "switches") == {"CB": breaker}
    assert rows(imported, "buses")["Bar 1"]["asset_id"] == "id-Bar 1"


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("CB", {"open": True}),
        ("CB", {"open": None, "normalOpen": True}),
        ("CB", {"inService": False}),
        ("CB.2", {"connected": False}),
        ("L.2", {"connected": False}),
        ("T.2", {"connected": False}),
        ("T", {"normallyInService": False}),
        ("Q.1", {"connected": False}),
    ],
)
def test_each_way_to_cut_the_supply(key, change):
    cim = substation(node_breaker=True)
    cim[key].update(change)
    assert currents(cgmes.read(cim.files()))["C"] == 0


def test_the_present_state_wins_over_the_normal_one():
    cim = substation(node_breaker=True)
    cim["CB"]["normalOpen"] = True
    assert at_abc(cgmes.read(cim.files())) == pytest.approx(THREE_PHASE)
    imported = cgmes.read(cim.files(without=["SSH"]))
    assert currents(imported)["C"] == 0
    assert remark(imported, "No SSH file")[0] == "import_assumed"


@pytest.mark.parametrize(
    ("missing", "place", "advice"),
    [
        ("TP", ("Terminal", "L.1", "TopologicalNode"), "add the model's TP file"),
        ("BD", ("TopologicalNode", "A", "BaseVoltage"), "add the boundary set"),
    ],
)
def test_a_missing_profile_is_named(missing, place, advice):
    assert advice in problems(cgmes.read(substation().files(without=[missing])))[place]


def test_a_model_needs_its_equipment():
    with pytest.raises(InvalidStudyError, match="add the model's EQ file"):
        cgmes.read(substation().files(without=["EQ"]))


def test_a_disconnected_terminal_needs_no_node():
    cim = substation()
    cim.equipment("ACLineSegment", "spare", "A", None, r=1, x=1)
    cim["spare.2"]["connected"] = False
    assert at_abc(cgmes.read(cim.files())) == pytest.approx(THREE_PHASE)


def tie(cim, side, bus):
    cim.equipment("ACLineSegment", f"tie-{side}", bus, "X", r=0, x=2)
    cim.equipment("EquivalentInjection", f"beyond-{side}", "X", r=0, x=8)


def test_a_boundary_node_needs_no_boundary_set():
    cim = substation()
    cim["Q"]["inService"] = False
    tie(cim, "west", "A")
    assert currents(cgmes.read(cim.files()))["A"] == pytest.approx(E_HV / 10)


def test_injections_give_way_to_the_neighbours_own_model():
    cim = substation()
    tie(cim, "west", "A")
    tie(cim, "east", cim.node("Far", 110))
    imported = cgmes.read(cim.files())
    assert currents(imported)["Far"] == pytest.approx(E_HV / abs(Z1_A + 4j))
    assert remark(imported, "both sides")[2] == ("beyond-west", "beyond-east")


def test_a_bus_branch_model_meets_a_node_breaker_one():
    cim, neighbour = substation(node_breaker=True), Cim()
    cim["A"]["TopologicalNode"] = neighbour.node("TN", 110)
    neighbour.equipment("ACLineSegment", "tie", "TN", neighbour.node("Far", 110), r=0, x=2)
    files = cim.files() | {f"neighbour-{name}": data for name, data in neighbour.files("2.4.15").items()}
    assert currents(cgmes.read(files))["Far"] == pytest.approx(E_HV / abs(Z1_A + 2j))


def test_two_states_of_one_model_are_refused():
    cim = substation(node_breaker=True)
    files = cim.files()
    cim["CB"]["open"] = True
    found = problems(cgmes.read(files | {"later.xml": cim.files()["SSH.xml"]}))
    assert list(found) == [("Breaker", "CB", "open")]


def test_a_file_without_a_header_amends_the_model():
    change = '<cim:ACLineSegment rdf:about="#_id-L"><cim:ACLineSegment.x>8</cim:ACLineSegment.x></cim:ACLineSegment>'
    imported = cgmes.read(substation().files() | {"A.xml": rdf(change, header=False), "notes.xml": b"<notes/>"})
    assert currents(imported)["B"] == pytest.approx(E_HV / abs(Z1_B + 4j))
    assert remark(imported, "amend the others: A.xml")[0] == "import_assumed"
    assert remark(imported, "left out: notes.xml")[0] == "import_ignored"


def test_a_vendors_attribute_does_not_pass_for_the_standards():
    files = substation().files()
    extension = b'<v:ACLineSegment.x xmlns:v="urn:vendor">99</v:ACLineSegment.x></cim:ACLineSegment>'
    files["EQ.xml"] = files["EQ.xml"].replace(b"</cim:ACLineSegment>", extension)
    assert at_abc(cgmes.read(files)) == pytest.approx(THREE_PHASE)


def with_doctype(declarations, text, encoding="UTF-8"):
    body = f'<cim:Line rdf:ID="_1"><cim:IdentifiedObject.name>{text}</cim:IdentifiedObject.name></cim:Line>'
    xml = rdf(body).decode().replace("?>", f"?><!DOCTYPE rdf:RDF [{declarations}]>", 1)
    return xml.replace("UTF-8", encoding).encode(encoding)


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(11))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        pytest.param(with_doctype(LAUGHS, "&e11;"), "has a DOCTYPE", id="entity bomb"),
        pytest.param(with_doctype(LAUGHS, "&e11;", "UTF-16"), "has a DOCTYPE", id="entity bomb in UTF-16"),
        pytest.param(rdf("<a>&undeclared;</a>"), "undefined entity", id="undeclared entity"),
        pytest.param(rdf("<a>" * 200_000), "nests its elements", id="deep nesting"),
        pytest.param(rdf(f'<a xmlns="{"n" * 99_999}">{"<b/>" * 99_999}</a>'), "namespace longer", id="long namespace"),
        pytest.param(rdf("<a>")[:-20], "not well-formed XML: .* line", id="cut short"),
        pytest.param(rdf("").replace(b"UTF-8", b"no-such"), "unknown encoding", id="unknown encoding"),
        pytest.param(rdf('<cim:DifferenceModel rdf:about="x"/>'), "export the whole model", id="difference model"),
    ],
)
def test_unfit_xml_is_refused_in_little_memory(data, words):
    tracemalloc.start()
    try:
        with pytest.raises(InvalidStudyError, match=f"bad.xml .*{words}"):
            cgmes.read({"bad.xml": data})
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_objects_count_towards_the_limit_of_the_input():
    with pytest.raises(InvalidStudyError, match=r"many\.xml passes the limit"):
        cgmes.read({"many.xml": rdf('<cim:Line rdf:ID="_1"/>' * 100_000)}, Allowance(1000))


def test_an_entity_never_reads_a_file(tmp_path):
    (tmp_path / "local.txt").write_text("kept at home")
    data = with_doctype(f'<!ENTITY e SYSTEM "{(tmp_path / "local.txt").as_uri()}">', "&e;")
    with pytest.raises(InvalidStudyError, match="has a DOCTYPE") as refusal:
        cgmes.read(substation().files() | {"bad.xml": data})
    assert "kept at home" not in str(refusal.value.as_dict())
