"""What the commands that read a study's files share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from faultworks import Notice
from faultworks_cli.console import err, plain

StudyPath = Annotated[Path, typer.Argument(help="A study in any supported format: a file, a zip or a folder.")]
Ratings = Annotated[
    list[Path] | None,
    typer.Option(
        "--ratings",
        help="A workbook or CSV file of devices, placed in the network by their asset_id. Repeat it for more.",
    ),
]


def print_warnings(notices: Sequence[Notice]) -> None:
    for notice in notices:
        err.print(plain(f"Warning: {notice.message}"), style="yellow", soft_wrap=True)
