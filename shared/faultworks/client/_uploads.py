"""A study as the body of a request."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from faultworks.client._connection import File, Json
from faultworks.errors import FaultworksError

Source = Mapping[str, Any] | File | Sequence[File]


def upload(study: Source, options: Mapping[str, Any] | None) -> Json:
    if isinstance(study, Mapping):
        files = {"study.json": json.dumps(study).encode()}
    else:
        files = _read([study] if isinstance(study, str | os.PathLike) else study)
    return {"files": [("file", item) for item in files.items()], "data": {"options": json.dumps(options or {})}}


def _read(paths: Sequence[File]) -> dict[str, bytes]:
    """The files by name. A folder stands for the files in it."""
    try:
        files = [
            file
            for path in map(Path, paths)
            for file in (sorted(filter(Path.is_file, path.glob("[!.]*"))) if path.is_dir() else [path])
        ]
        contents = {file.name: file.read_bytes() for file in files}
    except OSError as error:
        raise FaultworksError(f"Cannot read {error.filename}: {error.strerror}") from error
    if not files or len(contents) < len(files):
        raise FaultworksError("Two of the files have the same name" if files else "There is no file to send")
    return contents
