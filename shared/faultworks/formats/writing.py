"""Writes a study in the format that a file name asks for."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import orjson

from faultworks.catalog import complete, condense
from faultworks.errors import FaultworksError, Gap, IncompleteStudyError, Notice
from faultworks.model import Study, build_study

# Keeps the ids of an import note within what a spreadsheet's cell holds.
_IDS_PER_NOTE = 200


def write_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Writes .json, .yaml or .xlsx. The warnings of its import go into the file, as the table `import_notes`."""
    write_whole(Path(path), study_file(study, Path(path)))


def study_file(study: Study, path: Path) -> bytes:
    """What `write_study` would write there."""
    return writer_for(path)(condense(portable_document(study)))


def write_incomplete(refusal: IncompleteStudyError, path: Path) -> None:
    """Writes a study that lacks values, for someone to fill in. A workbook has their cells marked."""
    again = set(complete(refusal.document)[1])
    document = condense(_with_notes(refusal.document, [notice for notice in refusal.notices if notice not in again]))
    gaps = [problem.gap for problem in refusal.problems if problem.gap]
    writer = writer_for(path)
    write_whole(path, _xlsx(document, gaps) if writer is _xlsx else writer(document))


def writer_for(path: Path) -> Callable[[Mapping[str, Any]], bytes]:
    writers: dict[str, Callable[[Mapping[str, Any]], bytes]]
    writers = {".json": _json, ".yaml": _yaml, ".yml": _yaml, ".xlsx": _xlsx}
    if path.suffix.lower() not in writers:
        raise FaultworksError(f"Cannot write {path.name}: use a name that ends in .json, .yaml or .xlsx")
    return writers[path.suffix.lower()]


def write_whole(path: Path, content: bytes) -> None:
    """A failed write leaves an earlier file as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FaultworksError(f"Cannot write {path}: {error.strerror}") from error


def portable_document(study: Study) -> Mapping[str, Any]:
    """The study's document, with those warnings inside it that reading the document alone would not give again."""
    found_again = set(build_study(*complete(dict(study.document))).notices if study.notices else ())
    return _with_notes(study.document, [notice for notice in study.notices if notice not in found_again])


def _with_notes(document: Mapping[str, Any], notices: Sequence[Notice]) -> Mapping[str, Any]:
    notes = [note for notice in notices for note in _notes(notice)]
    if not notes:
        return document
    notes += document.get("import_notes") or ()
    return {**document, "import_notes": [note | {"id": str(number)} for number, note in enumerate(notes, 1)]}


def _notes(notice: Notice) -> Iterator[dict[str, Any]]:
    about = {"code": notice.code, "message": notice.message, "source_table": notice.table, "source_field": notice.field}
    for start in range(0, len(notice.ids) or 1, _IDS_PER_NOTE):
        ids = "\n".join(notice.ids[start : start + _IDS_PER_NOTE])
        yield {"id": ""} | {key: value for key, value in (about | {"ids": ids}).items() if value}


def _json(document: Mapping[str, Any]) -> bytes:
    return _json_lines(document, b"\n") + b"\n"


def _json_lines(value: Any, indent: bytes) -> bytes:
    """One row of a table a line, which reads and compares well."""
    inner = indent + b"  "
    if isinstance(value, Mapping) and value:
        members = (orjson.dumps(key) + b": " + _json_lines(item, inner) for key, item in value.items())
        return b"{" + inner + (b"," + inner).join(members) + indent + b"}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return b"[" + inner + (b"," + inner).join(map(orjson.dumps, value)) + indent + b"]"
    return orjson.dumps(value)


def _yaml(document: Mapping[str, Any]) -> bytes:
    import yaml

    # Through JSON, so that rows which share an object are not written as aliases.
    plain, dumper = orjson.loads(orjson.dumps(document)), getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(plain, None, dumper, default_flow_style=None, allow_unicode=True, sort_keys=False, width=120)
    return text.encode()


def _xlsx(document: Mapping[str, Any], gaps: Sequence[Gap] = ()) -> bytes:
    from faultworks.formats.documents.sheets.writing import workbook_bytes

    return workbook_bytes(document, gaps=gaps)
