"""Inputs made to exhaust the reader are refused, in a process whose memory and processor time are capped."""

import json
import struct
import subprocess
import sys
import zipfile

import pytest

from faultworks import InvalidStudyError, read_study
from faultworks.formats import parse_study
from faultworks.formats.text import limits
from tests.support.files import NETWORK, csv_files, ods, only_problem, sheets, unzipped, xls, xlsx, zipped

# The caps are far above what refusing takes, and far below what any of the bombs would take if it went off.
CAPPED = """
import json, pathlib, resource, sys
import faultworks.formats.foreign.cgmes
from faultworks import InvalidStudyError
from faultworks.formats import parse_study
parse_study({"warm": b"format: faultworks-study/1"})
used = int(pathlib.Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (128 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
outcomes = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        parse_study({"upload": path.read_bytes()})
        outcomes[path.name] = "accepted"
    except InvalidStudyError as error:
        outcomes[path.name] = " ".join(problem.message for problem in error.problems[-3:])
    except MemoryError:
        outcomes[path.name] = "ran out of memory"
print(json.dumps(outcomes))
"""

LAUGHS = '<!DOCTYPE x [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9)) + "]>"
CIM = (
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#">'
    '<cim:TopologicalNode rdf:ID="_1"><cim:IdentifiedObject.name>{}</cim:IdentifiedObject.name></cim:TopologicalNode>'
    "</rdf:RDF>"
)
SHEET = "xl/worksheets/sheet1.xml"


def zeros(megabytes, name="buses.csv"):
    return zipped({name: bytes(megabytes << 20)})


def declaring(archive, size):
    """The archive with another unpacked size stated for its last file."""
    at = archive.rindex(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


def edited(workbook, part, old, new):
    parts = unzipped(workbook(sheets()))
    assert old.encode() in parts[part]
    return zipped(parts | {part: parts[part].replace(old.encode(), new.encode(), 1)})


def nested_zips(levels):
    return zipped({"inner.zip": nested_zips(levels - 1)}) if levels else b"x"


def aliases(padding=""):
    levels = (f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(12))
    return "\n".join([f"#{padding}", "a0: &a0 [x]", *levels]).encode()


def circular_xls():
    """Its workbook stream lies in short sectors, the first of which is followed by itself."""
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(16) + struct.pack("<5H", 62, 3, 0xFFFE, 9, 6) + bytes(10)
    header += struct.pack("<118i", 1, 1, 0, 4096, 2, 1, -2, 0, 0, *[-1] * 109)[:468]

    def entry(name, kind, child, start):
        title = name.encode("utf-16-le").ljust(64, b"\0")
        links = struct.pack("<HBBiii", 2 * len(name) + 2, kind, 1, -1, -1, child)
        return title + links + bytes(36) + struct.pack("<iii", start, 512, 0)

    directory = (entry("Root Entry", 5, 1, 3) + entry("Workbook", 2, -1, 0)).ljust(512, b"\0")
    return header + struct.pack("<128i", -3, -2, -2, -2, *[-1] * 124) + directory + bytes(1024)


def bombs():
    big = zeros(160)
    row = "<table:table-row>"
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="16000"/>'
    repeated = f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>{row}'
    merge = '</sheetData><mergeCells><mergeCell ref="A1:XFD1048576"/></mergeCells>'
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    long_text = "x" * 30_000
    return {
        "zip": (big, "unpacks past the limit"),
        "zip that understates its size": (declaring(big, 100), "damaged"),
        "zip of zips": (zipped({f"{n}.zip": zeros(8) for n in range(30)}), "unpacks past the limit"),
        "zip in zips": (nested_zips(20), "archives inside each other"),
        "zip of many files": (zipped({f"{n}.csv": b"" for n in range(5000)}), "2,000 files"),
        "zip by bzip2": (zipped({"buses.csv": bytes(1 << 20)}, zipfile.ZIP_BZIP2), "unusual method"),
        "csv of separators": (zipped({"buses.csv": b"," * (15 << 20)}), "values"),
        "json nesting": (b'{"name":' + b"[" * 1_000_000, "nested deeper"),
        "json of empty rows": (b'{"devices":[' + b"{}," * 3_000_000 + b"{}]}", "rows"),
        "json of many keys": (json.dumps({"devices": [{f"k{n}": 1} for n in range(50_000)]}).encode(), "unknown"),
        "yaml nesting": (b"name: " + b"[" * 1_000_000, "nest"),
        "yaml nesting by indents": (b"name:\n" + b"- " * 100, "nested deeper"),
        "yaml aliases": (aliases(), "aliases written out"),
        "yaml aliases with padding": (aliases("x" * 2_000_000), "aliases written out"),
        "yaml aliases of long text": (f"a: &a {long_text}\nb: [{'*a,' * 20_000}]".encode(), "aliases written out"),
        "xlsx entities": (edited(xlsx, SHEET, "<worksheet", LAUGHS + "<worksheet"), "entities"),
        "xlsx nesting": (edited(xlsx, SHEET, "<sheetData>", "<a>" * 100_000), "nested deeper"),
        "xlsx packed zeros": (zipped(unzipped(xlsx(sheets())) | {SHEET: bytes(40 << 20)}), "unpacks past the limit"),
        "xlsx merged sheet": (edited(xlsx, SHEET, "</sheetData>", merge), "merged cells"),
        "xlsx far cell": (edited(xlsx, SHEET, "</sheetData>", far), "accepted"),
        "ods repeats": (edited(ods, "content.xml", row, repeated), "values"),
        "ods spaces": (edited(ods, "content.xml", "<text:p>", '<text:p><text:s text:c="2000000000"/>'), "unpacks"),
        "xls circular sectors": (circular_xls(), "circle"),
        "xls far cell": (xls(sheets(notes=[*[[]] * 65_535, [*[None] * 255, 1]])), "accepted"),
        "cgmes entities": ((LAUGHS + CIM.format("&e9;")).encode(), "entit"),
        "cgmes nesting": (CIM.format("<a>" * 100_000).encode(), "deep"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory")
@pytest.mark.slow
def test_bombs_are_refused_under_a_memory_cap(tmp_path):
    expected = {}
    for name, (data, cause) in bombs().items():
        (tmp_path / name).write_bytes(data)
        expected[name] = cause
    outcomes = json.loads(subprocess.run([sys.executable, "-c", CAPPED, tmp_path], check=True, stdout=-1).stdout)
    assert {name: outcomes[name] for name, cause in expected.items() if cause not in outcomes[name]} == {}


@pytest.mark.parametrize("name", ["../buses.csv", "a/../../buses.csv", "/buses.csv", "..\\buses.csv", "C:buses.csv"])
def test_a_path_that_leaves_the_archive_is_refused(name):
    assert "leaves the archive" in only_problem({"upload": zipped({name: b"id,un_kv\nA,20"})}).message


def test_an_upload_never_reads_a_local_path(tmp_path):
    """Each upload names a file that would be a valid study; none may be opened."""
    path = tmp_path / "local.json"
    path.write_text(json.dumps({"format": "faultworks-study/1", "network": NETWORK}))
    entity = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{path.as_uri()}">]>'
    frame = {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": str(path), "orient": "split"}
    uploads = [
        {str(path): b""},
        {"upload": str(path).encode()},
        {"upload": json.dumps(str(path)).encode()},
        {"upload": f"network: !include {path}".encode()},
        {"upload": (entity + CIM.format("&e;")).encode()},
        {"upload": edited(xlsx, SHEET, "<worksheet", entity + "<worksheet")},
        {"upload": edited(xlsx, "xl/_rels/workbook.xml.rels", f"/{SHEET}", str(path))},
        {"upload": json.dumps({"_class": "pandapowerNet", "_object": {"bus": frame}}).encode()},
    ]
    opened = []
    sys.addaudithook(lambda event, values: event == "open" and str(values[0]) == str(path) and opened.append(path))
    for files in uploads:
        with pytest.raises(InvalidStudyError):
            parse_study(files)
    assert opened == []
    read_study(path)
    assert opened == [path]


def test_a_file_past_the_size_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.json").open("wb") as stream:
        stream.truncate(limits.INPUT_BYTES + 1)
    with pytest.raises(InvalidStudyError, match="256 MiB"):
        read_study(tmp_path / "huge.json")


def test_rows_are_counted_over_all_tables(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "has 4 rows" in only_problem(csv_files(sheets())).message
