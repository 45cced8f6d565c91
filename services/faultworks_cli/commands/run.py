"""`faultworks run`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

import faultworks
from faultworks import FaultworksError
from faultworks_cli.console import BAD_INPUT, VIOLATION, err, plain
from faultworks_cli.input_files import Ratings, StudyPath
from faultworks_cli.options import AllTables, Rows, with_sweep_options
from faultworks_cli.progress import progress, saying_when_compiling


@with_sweep_options
def run(
    file: StudyPath,
    ratings: Ratings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results, or the error, as JSON.")] = False,
    folder: Annotated[
        Path | None, typer.Option("--out", help="Write a PDF, an HTML page, a workbook and CSV tables to this folder.")
    ] = None,
    logo: Annotated[Path | None, typer.Option(help="A PNG or JPEG image for the cover of the reports.")] = None,
    tables: Annotated[
        list[str] | None, typer.Option("--table", help="Print only this table, with all its columns. Repeat for more.")
    ] = None,
    every_table: AllTables = False,
    rows: Rows = None,
    fail_on_violation: Annotated[bool, typer.Option("--fail-on-violation", help="Exit 1 if a check fails.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 if a check fails, is referred or is not assessed.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Processes that share the work.", show_default="all cores if it is large")
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Calculate a study on this machine, and show its verdict and fault levels."""
    from faultworks_cli import printing

    with _errors_as_json(as_json):
        if logo:
            options["report"] = {"logo": _logo(logo)}
        study = faultworks.read_study(file, options=options, beside=ratings or ())
        if folder:
            _make(folder)
        with saying_when_compiling(), progress() as report:
            results = faultworks.run_study(study, progress=report, jobs=jobs)
        _check_names(tables or (), list(results.tables))
        if folder:
            from faultworks.report import write_reports

            written = write_reports(study, results, folder)
            err.print(plain(f"Wrote {', '.join(path.name for path in written)} to {folder}"), soft_wrap=True)
    if as_json:
        chosen = {name: results.tables[name] for name in tables or results.tables}
        printing.print_json(faultworks.Results(chosen, results.warnings))
    elif tables or every_table or rows is not None:
        printing.print_results(results, title=study.name, rows=rows, only=tables or ())
    else:
        printing.print_overview(results, title=study.name)
    if (fail_on_violation or strict) and printing.has_violations(results, strict=strict):
        raise typer.Exit(VIOLATION)


def _logo(path: Path) -> str:
    from faultworks.model.logo import BadLogoError, logo_text

    try:
        return logo_text(path.read_bytes())
    except OSError as error:
        raise FaultworksError(f"Cannot read {path}: {error.strerror}") from error
    except BadLogoError as error:
        raise FaultworksError(f"The logo {path} {error.message}") from error


def _check_names(asked: Sequence[str], known: Sequence[str]) -> None:
    if unknown := [name for name in asked if name not in known]:
        raise FaultworksError(f"The results have no table {unknown[0]!r}; they have: {', '.join(known) or 'none'}")


def _make(folder: Path) -> None:
    """Finds a bad folder before the calculation, which may be long."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FaultworksError(f"Cannot write to {folder}: {error.strerror}") from error


@contextmanager
def _errors_as_json(wanted: bool) -> Iterator[None]:
    try:
        yield
    except FaultworksError as error:
        if not wanted:
            raise
        sys.stdout.buffer.write(orjson.dumps(error.as_dict(), option=orjson.OPT_APPEND_NEWLINE))
        raise typer.Exit(BAD_INPUT) from error


def register(app: typer.Typer) -> None:
    app.command()(run)
