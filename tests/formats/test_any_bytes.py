"""Whatever the bytes, the outcome is a study that can be stored, or an error that can be sent."""

import json
from pathlib import Path

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faultworks import InvalidStudyError
from faultworks.formats import parse_study
from faultworks.formats.documents.sheets.sheet_plan import layouts
from faultworks.formats.documents.sheets.sheet_plan import settings as setting_names
from faultworks.formats.writing import writer_for
from faultworks.model import build_study
from tests.support.files import NETWORK, csv_files, ods, sheets, unzipped, xls, xlsx, zipped

STUDY = {
    "format": "faultworks-study/1",
    "network": NETWORK,
    "sweep": {"faults": ["3ph"], "tk_s": 1},
    "scenarios": [{"id": "S", "changes": [{"table": "lines", "id": "L", "set": {"parallel": 2}}]}],
    "contingencies": {"outages": ["lines"], "groups": [{"id": "G", "outages": [{"table": "lines", "id": "L"}]}]},
    "devices": [{"id": "D", "kind": "switchboard", "bus": "A", "asset_id": "1"}],
}
TEXTS = {suffix: writer_for(Path(f"a.{suffix}"))(STUDY) for suffix in ("json", "yaml")}
PARTS = {"xlsx": unzipped(writer_for(Path("a.xlsx"))(STUDY)), "ods": unzipped(ods(sheets()))}
SAMPLES = TEXTS | {"xls": xls(sheets()), "zip": zipped(csv_files(sheets()), 0), "xlsx": xlsx(sheets())}

TOKENS = [b'"', b",", b"\n", b"-", b"9e999", b"9" * 30, b"null", b"[", b"{}", b"&a ", b"*a", b"\xff", b"\\ud800", b"\0"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4) | st.sampled_from(TOKENS)),
    max_size=3,
    min_size=1,
)
WORDS = st.sampled_from(
    ["", "A", "L", "1", "1,234", "null", "[]", "{}", "[1", '{"id": []}', "lines", "outages", "id", *setting_names()]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)


def ends_cleanly(files):
    try:
        study = parse_study(files)
    except InvalidStudyError as error:
        assert orjson.loads(orjson.dumps(error.as_dict()))["error"]["problems"]
    else:
        stored = orjson.loads(orjson.dumps(study.document))
        assert build_study(stored).settings == study.settings
        orjson.dumps([notice.as_dict() for notice in study.notices])


def changed(data, edits):
    for place, length, new in edits:
        at = int(place * len(data))
        data = data[:at] + new + data[at + length :]
    return data


@given(
    name=st.sampled_from(["upload", "a.json", "a.yaml", "buses.csv", "\udcff.csv"]),
    start=st.sampled_from([b"", b"{", b"<", b"PK\x03\x04", b"\xff\xfe", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"]),
    data=st.binary(max_size=600),
)
def test_any_bytes(name, start, data):
    ends_cleanly({name: start + data})


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=50)
@given(edits=EDITS)
def test_damaged_files(kind, edits):
    same_length = [(place, len(new), new) for place, _, new in edits]
    ends_cleanly({"upload": changed(SAMPLES[kind], edits if kind in TEXTS else same_length)})


@pytest.mark.parametrize("kind", PARTS)
@settings(max_examples=40)
@given(edits=EDITS, data=st.data())
def test_damaged_parts_of_workbooks(kind, edits, data):
    part = data.draw(st.sampled_from(sorted(PARTS[kind])))
    ends_cleanly({"upload": zipped(PARTS[kind] | {part: changed(PARTS[kind][part], edits)})})


@settings(max_examples=60)
@given(data=st.data(), name=st.sampled_from(["study", "scenarios", "contingencies", "devices", "lines"]))
def test_any_cells(data, name):
    keys = list(layouts()[name].fields)[:8]
    rows = data.draw(st.lists(st.lists(WORDS, min_size=len(keys), max_size=len(keys)), max_size=3))
    ends_cleanly(csv_files(sheets(**{name: [keys, *rows]})))


@settings(max_examples=100)
@given(data=st.data(), value=VALUES, beside=st.booleans())
def test_any_value_anywhere_in_a_document(data, value, beside):
    holder = document = json.loads(TEXTS["json"])
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not isinstance(holder[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        holder = holder[key]
    holder[key] = value
    ratings = {"ratings.csv": b"asset_id,kind,bus\n2,switchboard,A"} if beside else {}
    ends_cleanly({"a.json": json.dumps(document).encode()} | ratings)
