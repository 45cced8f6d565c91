"""Makes a Study of files in any supported format."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from os import PathLike
from pathlib import Path
from typing import Any

from faultworks.catalog import complete
from faultworks.catalog.elements import infer_element_tables
from faultworks.errors import IncompleteStudyError, InvalidStudyError, Notice, Problem, first_few
from faultworks.formats.detection import SUPPORTED, read_sources
from faultworks.formats.documents.combining import check_size, combine, lay_over
from faultworks.formats.documents.ratings import join_ratings
from faultworks.formats.documents.sheets.reading import SheetStudy
from faultworks.formats.documents.tidying import tidy
from faultworks.formats.foreign.boundaries import with_boundaries
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.gaps import with_gaps
from faultworks.formats.in_memory import as_file
from faultworks.formats.text import limits
from faultworks.formats.text.archives import is_litter
from faultworks.model import Study, build_study, declaration

AnyPath = str | PathLike[str]


def read_study(
    path: AnyPath | Mapping[str, Any], *, options: Mapping[str, Any] | None = None, beside: Sequence[AnyPath] = ()
) -> Study:
    """Reads a file or a folder in any supported format, a study as a dict, or a pandapower network in memory.

    `options` are parts of a study, such as `sweep`, laid over the file's. `beside` are tables of ratings to join to
    it by asset id. Raises InvalidStudyError.
    """
    files: dict[str, bytes] = {}
    paths = list(map(Path, beside))
    if isinstance(path, Mapping):
        files = as_file(path)
    else:
        paths.insert(0, Path(path))
    folders, room = [], limits.INPUT_BYTES
    try:
        for file in _files(paths):
            if file.is_dir():
                folders.append(file.name)
                continue
            with file.open("rb") as stream:
                # A pipe has no size, so the read is bounded too.
                size = file.stat().st_size
                if size > room or len(data := stream.read(size or room + 1)) > room:
                    raise limits.too_large()
            files[str(file) if file.name in files else file.name] = data
            room -= len(data)
    except OSError as error:
        name = ascii(error.filename or str(paths[0]))[1:-1]
        raise limits.refusal(f"cannot read {name}: {error.strerror}") from error
    skipped = Notice("ignored_files", f"Folders inside the folder were not read: {ascii(first_few(folders))[1:-1]}")
    return _study(files, options, [skipped] if folders else [], rated=bool(beside))


def parse_study(files: Mapping[str, bytes], *, options: Mapping[str, Any] | None = None) -> Study:
    """As `read_study`, from the contents of one or more files by name. It never opens a path."""
    return _study(files, options, [], rated=False)


def _files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from (f for f in sorted(path.iterdir()) if not is_litter(f.name) and (f.is_file() or f.is_dir()))
        else:
            yield path


def _study(files: Mapping[str, bytes], options: Mapping[str, Any] | None, notices: list[Notice], rated: bool) -> Study:
    sources = read_sources(files)
    if len(sources.models) > 1:
        raise limits.refusal(f"the input holds several network models: {first_few(list(sources.models))}; keep one")
    model = next(iter(sources.models.values()), Imported({}))
    sheets = SheetStudy(sources.sheets)
    if not (sources.models or sources.documents or sheets.tables):
        names = first_few([sheet.name for sheet in sources.sheets])
        nothing = Problem(f"found no table of a study in {names}; give {SUPPORTED}")
        raise InvalidStudyError.listing(sheets.problems or [nothing])
    options = deepcopy(dict(options or {}))
    problems = [problem for part in (*sources.documents.values(), options) for problem in tidy(part)]
    parts = sources.documents | {first_few([sheet.name for _, sheet, _ in sheets.tables]): sheets.document}
    own, conflicts = combine(parts)
    if conflicts:
        raise InvalidStudyError.listing(conflicts)
    document: dict[str, Any] = {"format": declaration.FORMAT} if sources.models or sheets.tables else {}
    lay_over(document, model.document)
    lay_over(document, own, append=True)
    lay_over(document, options)
    document, imported = with_boundaries(document, model)
    check_size(document)
    apart = (part for part in (*sources.documents.values(), options) if sources.models or not _rows(part, "buses"))
    ratings = [*sheets.ratings, *(row for part in apart for row in _rows(part, "devices"))]
    if rated and not ratings:
        problems.append(Problem("found no ratings; they need the columns asset_id and kind, and a rating", "devices"))
    joined, unplaced = join_ratings(document, set(map(id, ratings)))
    infer_element_tables(document)
    notices = [*notices, *sources.notices, *imported, *sheets.notices, *joined]
    completed, typed, untyped = complete(document)
    unread = [*model.problems, *problems, *unplaced, *untyped]
    try:
        study = build_study(completed, [*notices, *typed], unread)
    except InvalidStudyError as error:
        located = (_locate(problem, document, sheets, model) for problem in with_gaps(error.problems, completed))
        found = [*sheets.problems, *dict.fromkeys(filter(None, located))]
        # A reader leaves out what it refuses, and a writer what is malformed: either would give another network.
        gaps = [problem.gap is not None for problem in found]
        if unread or not (any(gaps) if sources.models and not (own or sheets.problems) else all(gaps)):
            raise InvalidStudyError.listing(found) from None
        raise IncompleteStudyError.of(completed, notices, found) from None
    if sheets.problems:
        raise InvalidStudyError.listing(sheets.problems)
    return study


def _rows(document: Mapping[str, Any], table: str | None) -> list[Any]:
    rows = declaration.tables()[table].rows_in(document) if table and table in declaration.tables() else None
    return rows if isinstance(rows, list) else []


def _locate(problem: Problem, document: Mapping[str, Any], sheets: SheetStudy, model: Imported) -> Problem | None:
    rows = _rows(document, problem.table)
    located = sheets.locate(problem, rows[problem.row - 1] if problem.row and problem.row <= len(rows) else None)
    return model.locate(problem) if located is problem and model.locate else located
