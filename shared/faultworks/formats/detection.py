"""Tells what each file of an input is, by its content, and hands it to its reader."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from faultworks.errors import Notice, first_few
from faultworks.formats.documents.sheets.csv_file import read_csv
from faultworks.formats.documents.sheets.reading import table_of
from faultworks.formats.documents.sheets.sheet import Sheet
from faultworks.formats.documents.sheets.sheet_plan import SETTINGS
from faultworks.formats.documents.sheets.workbooks import is_workbook, read_workbook
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.foreign.recognising import KINDS as TEXT_MODELS
from faultworks.formats.foreign.recognising import is_rawx, text_model_kind
from faultworks.formats.foreign.unread import unread_format
from faultworks.formats.pandapower_workbook import read_pandapower, split_pandapower
from faultworks.formats.text.archives import Content, is_litter, unpack
from faultworks.formats.text.decoding import as_utf8, opening, parsable_xml
from faultworks.formats.text.json_text import parse_json
from faultworks.formats.text.limits import Allowance, refusal
from faultworks.formats.text.names import by_loose, loose
from faultworks.model import declaration

SUPPORTED = (
    "a study as JSON or YAML, a workbook (xlsx, xls, ods), CSV files named after their tables, "
    "or a model of pandapower, CGMES, PSS/E or PowerFactory (DGS)"
)
_PACKED = (".xlsx", ".xlsm", ".xls", ".ods", ".zip")
_SUFFIXES = (*_PACKED, ".json", ".yaml", ".yml", ".csv", ".tsv", ".xml", ".raw", ".rawx", ".seq", ".dgs")


@dataclass
class Sources:
    """`models` came from other programs; `documents` are studies or parts of one. Both go by file name."""

    models: dict[str, Imported] = field(default_factory=dict)
    documents: dict[str, dict[str, Any]] = field(default_factory=dict)
    sheets: list[Sheet] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


def read_sources(files: Mapping[str, bytes]) -> Sources:
    allowance = Allowance(sum(map(len, files.values())))
    allowance.take_files(len(files), "the input")
    kept = {_printable(name): data for name, data in files.items() if len(files) == 1 or not is_litter(name)}
    unpacked = list(unpack(kept, allowance))
    contents = dict(unpacked)
    if len(contents) < len(unpacked):
        raise refusal("two files of the input have the same name")
    kinds = {name: _kind(name, content, alone=len(contents) == 1) for name, content in contents.items()}

    def plain(*wanted: str) -> dict[str, bytes]:
        return {name: data for name, data in contents.items() if kinds[name] in wanted and isinstance(data, bytes)}

    texts, notices = as_utf8(plain("json", "yaml", "csv", *TEXT_MODELS))
    found, ignored = Sources(notices=notices), []
    sequence_files = {name: texts[name].decode() for name in plain("seq")}
    for name, kind in kinds.items():
        if kind == "workbook":
            theirs, sheets = split_pandapower(read_workbook(name, contents[name], allowance))
            if theirs:
                found.models[name] = read_pandapower(theirs, allowance)
            found.sheets += _named(name, sheets)
        elif kind == "csv":
            found.sheets.append(read_csv(name, texts[name].decode(), allowance))
        elif kind == "other":
            ignored.append(name)
        elif kind not in ("xml", "seq"):
            content = _parsed(name, kind, texts[name], sequence_files, allowance)
            if isinstance(content, Imported):
                found.models[name] = content
            elif isinstance(content, dict) and (len(contents) == 1 or _has_parts(content)):
                found.documents[name] = content
            else:
                ignored.append(name)
    if xml := {name: parsable_xml(name, data) for name, data in plain("xml").items()}:
        from faultworks.formats.foreign import cgmes

        if cgmes.recognises(xml):
            found.models[next(iter(xml))] = cgmes.read(xml, allowance)
        else:
            ignored += xml
    if sequence_files and not any(kinds[name] == "raw" or b'"caseid"' in texts.get(name, b"") for name in found.models):
        raise refusal(f"{first_few(list(sequence_files))} holds PSS/E's sequence data; give it with its RAW file")
    # Settings or assumptions beside a model that cannot be read must not pass for a study of nothing.
    if not (found.models or _holds_network(found)):
        for name in ignored:
            if isinstance(data := contents[name], bytes) and (words := unread_format(name, data)):
                raise refusal(words)
    if not (found.models or found.documents or found.sheets):
        held = f"found no study in {first_few(ignored)}" if ignored else "the input holds no files"
        raise refusal(f"{held}; give {SUPPORTED}")
    if ignored:
        found.notices.append(Notice("ignored_files", f"Not parts of a study, so not read: {first_few(ignored, 20)}"))
    return found


def _holds_network(found: Sources) -> bool:
    beside = {"format", "name", "sweep", "typicalvalues", "assumptions", "contingencies", "scenarios", "devices"}
    beside |= {"interlocks", "remedies", "connections"}
    sheets = (sheet for sheet in found.sheets if table_of(sheet.name) not in (SETTINGS, "assumptions", "devices"))
    return any(sheets) or any(loose(key) not in beside for document in found.documents.values() for key in document)


def _printable(name: str) -> str:
    """File names may hold bytes that are no text."""
    return name.encode(errors="backslashreplace").decode()


def _kind(name: str, content: Content, *, alone: bool) -> str:
    if is_workbook(content):
        return "workbook"
    if not isinstance(content, bytes):
        return "other"
    head, suffix = opening(content), PurePosixPath(name).suffix.lower()
    is_study_text = alone or suffix in (".json", ".rawx", ".yaml", ".yml", "")
    if (alone or suffix in _SUFFIXES) and not content.strip():
        raise refusal(f"{name} is empty")
    if head.startswith("```") and (is_study_text or suffix == ".csv"):
        raise refusal(f"{name} starts with a Markdown code fence; remove the lines with ```")
    if unread_format(name, content) and not head.startswith("<"):
        return "other"
    if suffix in (".csv", ".tsv"):
        return "csv"
    if model := text_model_kind(head, suffix):
        return model
    if head.startswith("<") and suffix not in _PACKED:
        return "xml"
    if is_study_text and head.startswith(("{", "[", "//", "/*")):
        flow_style = suffix in (".yaml", ".yml") or (suffix != ".json" and re.match(r"\{\s*\w", head))
        return "yaml" if flow_style else "json"
    if table_of(name) not in (None, SETTINGS) or (table_of(name) and suffix == ".txt" and not alone):
        return "csv"
    if suffix in (".json", ".yaml", ".yml"):
        return "yaml" if suffix != ".json" or re.match(r"#|---|\w+:", head) else "json"
    if suffix in _PACKED and not alone:
        raise refusal(f"{name} is damaged, or is not the kind of file that its name says")
    return "yaml" if alone and "\x00" not in head else "other"


def _named(name: str, sheets: list[Sheet]) -> list[Sheet]:
    """The only sheet of lines.xlsx holds lines, whatever the sheet is called."""
    filled = [sheet for sheet in sheets if sheet.rows]
    stem = PurePosixPath(name).stem
    if len(filled) == 1 and table_of(filled[0].name) is None and table_of(stem) not in (None, SETTINGS):
        sheets, filled[0].name = filled, stem
    for sheet in sheets:
        sheet.workbook = name
    return sheets


def _parsed(name: str, kind: str, text: bytes, sequence_files: Mapping[str, str], allowance: Allowance) -> Any:
    if kind == "dgs":
        from faultworks.formats.foreign import dgs

        return dgs.read(name, text.decode(), allowance)
    if kind == "yaml":
        from faultworks.formats.text.yaml_text import parse_yaml

        return parse_yaml(name, text, allowance)
    if b"pandapowerNet" in text or b"pandas.core.frame" in text:
        from faultworks.formats.foreign import pandapower

        if pandapower.recognises(parsed := parse_json(name, text, allowance, nan_as_null=True)):
            return pandapower.read(parsed, allowance)
    content = text.decode() if kind == "raw" else parse_json(name, text, allowance)
    if kind == "raw" or is_rawx(content):
        from faultworks.formats.foreign import psse

        return psse.read(name, content, sequence_files, allowance)
    return content


def _has_parts(document: Mapping[str, Any]) -> bool:
    parts = by_loose(declaration.study_schema().fields).keys() - {"name"}
    return any(loose(key) in parts for key in document)
