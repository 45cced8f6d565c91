"""`faultworks check`."""

import sys
from typing import Annotated, Any

import orjson
import typer

from faultworks import FaultworksError
from faultworks_cli.console import BAD_INPUT, out, plain
from faultworks_cli.input_files import Ratings, StudyPath, print_warnings
from faultworks_cli.options import with_sweep_options


@with_sweep_options
def check(
    file: StudyPath,
    ratings: Ratings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the outcome, or the error, as JSON.")] = False,
    *,
    options: dict[str, Any],
) -> None:
    """List every problem of a study without calculating it. Exit 0 if it has none, 2 otherwise."""
    from faultworks.formats import read_study
    from faultworks.study import plan

    try:
        study = read_study(file, options=options, beside=ratings or ())
        plan(study)
    except FaultworksError as error:
        if not as_json:
            raise
        _print_json(error.as_dict())
        raise typer.Exit(BAD_INPUT) from error
    counts = {name: len(table) for name, table in study.tables.items() if len(table)}
    counts |= {"scenarios": len(study.all_scenarios)} if study.all_scenarios else {}
    if as_json:
        _print_json({"name": study.name, "rows": counts, "warnings": [notice.as_dict() for notice in study.notices]})
        return
    print_warnings(study.notices)
    rows = ", ".join(f"{name} {count:,}" for name, count in counts.items()) or "none"
    out.print(plain(f"The input is valid; nothing was calculated. Rows read: {rows}."), soft_wrap=True)


def _print_json(value: Any) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))


def register(app: typer.Typer) -> None:
    app.command()(check)
