import json

import pytest

from faultworks.formats import parse_study
from tests.support.files import NETWORK, only_problem

STUDY = {"format": "faultworks-study/1", "network": NETWORK}
TEXT = json.dumps(STUDY, indent=1)
YAML = "format: faultworks-study/1\nnetwork:\n  buses:\n"


def read(text, name="upload"):
    return parse_study({name: text.encode()})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(encoding):
    assert parse_study({"upload": TEXT.encode(encoding)}).document == STUDY


def test_spelling_of_keys_numbers_and_choices_in_json():
    text = TEXT.replace('"un_kv": 20', '"Un_kV ": "20"').replace("1.5", '"1,5"').replace('"lines"', '"Lines"')
    text = text.replace("{", '{"$schema": "study.schema.json", "sweep": {"Faults": " 3PH", "corrections": "no"},', 1)
    assert read(text).document == STUDY | {"sweep": {"faults": ["3ph"], "corrections": False}}


@pytest.mark.parametrize(
    "name", ["NO", "on", "010", "1.10", "1e3", "0x1F", "1_000", "12:30", "2026-02-01", "True", ".inf"]
)
def test_a_yaml_id_keeps_its_spelling(name):
    study = read(
        f"{YAML}  - {{id: {name}, un_kv: 010, in_service: NO}}\nsweep:\n  buses:\n  - {name}\n  edition: 2001\n"
        f"scenarios:\n- id: {name}\n  changes:\n  - set: {{in_service: yes, name: {name}, un_kv: 1e1}}\n"
        f"    id: {name}\n    table: Buses"
    )
    changes = [{"table": "buses", "id": name, "set": {"in_service": True, "name": name, "un_kv": 10}}]
    assert study.document["network"]["buses"] == [{"id": name, "un_kv": 10, "in_service": False}]
    assert study.document["sweep"] == {"buses": [name], "edition": "2001"}
    assert study.document["scenarios"] == [{"id": name, "changes": changes}]


def test_yaml_anchors_merges_and_nulls():
    study = read(f"{YAML}  - &a {{id: A, un_kv: 20, name: ~}}\n  - {{id: B, <<: *a, name: 'null'}}")
    assert study.document["network"]["buses"] == [
        {"id": "A", "un_kv": 20, "name": None},
        {"id": "B", "un_kv": 20, "name": "null"},
    ]


def test_brackets_quotes_and_colons_in_json_text_are_text():
    name = '[{:\\"' * 100 + "\\"
    assert read(json.dumps(STUDY | {"name": name})).name == name


REFUSED = {
    "json key twice": (TEXT.replace('"length_km"', '"length_km": 9, "length_km"'), "'length_km' twice in the row"),
    "json table twice": (TEXT.replace('"lines"', '"buses": [], "lines"'), "'buses' twice"),
    "json key twice behind an escaped colon": ('{"name": "a", "name": "\\u003a"}', "'name' twice"),
    "json key in two spellings": (TEXT.replace('"length_km"', '"Length_km": 9, "length_km"'), "given twice"),
    "json comment": ("// mine\n" + TEXT, "line 1, column 1: not valid JSON: JSON has no comments"),
    "json nan": (TEXT.replace("1.5", "NaN"), "finite"),
    "json nan beside a pandapower word": (TEXT.replace("1.5", "NaN").replace('"L"', '"pandapowerNet"'), "finite"),
    "json ambiguous": (TEXT.replace("1.5", '"1,500"'), "ambiguous"),
    "json id as a fraction": (TEXT.replace('"L"', "1.10"), "must be text"),
    "yaml key twice": (f"{YAML}  - id: A\n    un_kv: 1\n    un_kv: 2", "line 6: 'un_kv' is given twice"),
    "yaml second document": (f"{YAML}---\n{YAML}", "second document"),
    "yaml tag": ("format: !!python/name:os.getcwd ''", "tag"),
    "yaml alias to itself": ("network: &n {buses: *n}", "no finished anchor"),
    "yaml tab": (f"{YAML}\t- id: A", "not tabs"),
    "yaml decimal comma in braces": (f"{YAML}  - {{id: A, un_kv: 6,6}}", "is not a field"),
    "other text": ("Dear colleague", "found no study in upload"),
    "other xml": ("<html></html>", "found no study in upload"),
    "nothing": (" \n", "is empty"),
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.values(), ids=REFUSED)
def test_refused_with_the_cause(text, cause):
    assert cause in only_problem({"upload": text.encode()}).message
