"""`faultworks convert`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from faultworks import FaultworksError
from faultworks.errors import IncompleteStudyError
from faultworks_cli.console import BAD_INPUT, out, plain, print_error
from faultworks_cli.input_files import Ratings, StudyPath, print_warnings
from faultworks_cli.options import with_sweep_options


@with_sweep_options
def convert(
    source: StudyPath,
    target: Annotated[Path, typer.Argument(help="The file to write: .json, .yaml or .xlsx.")],
    ratings: Ratings = None,
    *,
    options: dict[str, Any],
) -> None:
    """Write any supported input as a study. Warnings of the import are printed, and kept in the new file.

    A model that lacks values is written too, with their cells marked in a workbook, and the exit code is 2.
    """
    from faultworks.formats.reading import read_study
    from faultworks.formats.writing import write_incomplete, write_study, writer_for

    writer_for(target)
    if target.exists() and any(given.exists() and target.samefile(given) for given in (source, *(ratings or ()))):
        raise FaultworksError(f"{target} is the input, and would lose what a study does not hold; choose another name")
    try:
        study = read_study(source, options=options, beside=ratings or ())
    except IncompleteStudyError as refusal:
        write_incomplete(refusal, target)
        print_error(refusal)
        marked = ": fill in its yellow cells, or its sheet assumptions" * (target.suffix.lower() == ".xlsx")
        out.print(plain(f"Wrote {target}, which is incomplete{marked}"), soft_wrap=True)
        raise typer.Exit(BAD_INPUT) from refusal
    write_study(study, target)
    print_warnings(study.notices)
    out.print(plain(f"Wrote {target}"), soft_wrap=True)


def register(app: typer.Typer) -> None:
    app.command()(convert)
