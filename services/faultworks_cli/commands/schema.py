"""`faultworks schema`."""

import sys
from pathlib import Path
from typing import Annotated

import orjson
import typer


def schema(
    markdown: Annotated[bool, typer.Option("--markdown", help="The field reference for people instead.")] = False,
    target: Annotated[Path | None, typer.Option("--out", help="Write to this file.")] = None,
) -> None:
    """Print the study format as a JSON Schema, for editors."""
    from faultworks.formats.documents.reference import reference_page
    from faultworks.formats.documents.schema import json_schema
    from faultworks.formats.writing import write_whole

    layout = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    content = reference_page().encode() if markdown else orjson.dumps(json_schema(), option=layout)
    if target:
        write_whole(target, content)
    else:
        sys.stdout.buffer.write(content)


def register(app: typer.Typer) -> None:
    app.command()(schema)
