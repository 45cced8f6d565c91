"""A study as it arrives: a raw body or a multipart form, with options beside it."""

import hashlib
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import orjson
from flask import Flask, g, request

from faultworks.formats.documents.combining import lay_over
from faultworks.model import Study
from faultworks_api.checking import checked_study
from faultworks_api.errors import Refusal, invalid, too_large
from faultworks_api.service import service

# Of each API process. A thread that waits for a slow client costs little, and uploads may take only half of them.
THREADS = 128
_places = threading.BoundedSemaphore(THREADS // 2)

_STUDY = {"$ref": "#/components/schemas/Study"}
_BINARY = {"type": "string", "format": "binary"}
_FORM = {
    "type": "object",
    "properties": {
        "file": {"type": "array", "items": _BINARY, "description": "The file, or the files of one model"},
        "options": {"type": "string", "description": "JSON: parts of a study, laid over the file's"},
        "sweep": {"type": "string", "description": "JSON: sweep settings, laid over the file's"},
    },
}
REQUEST_BODY = {
    "description": "A study in any supported format, told by its content",
    "content": {
        "application/json": {"schema": _STUDY},
        "application/octet-stream": {"schema": _BINARY},
        "multipart/form-data": {"schema": _FORM},
    },
}


@dataclass(frozen=True)
class Upload:
    """The contents of files by name, and parts of a study to lay over them."""

    files: Mapping[str, bytes]
    options: Mapping[str, Any] = field(default_factory=dict)

    def study(self) -> Study:
        if not any(self.files.values()):
            raise invalid("body", "holds no study")
        return checked_study(self.files, self.options)

    def beside(self, network: bytes) -> "Upload":
        """The same, added to a stored network. No uploaded file has a slash in its name."""
        return Upload({"stored/network.json": network, **self.files}, self.options)

    def digest(self) -> str:
        contents = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        return hashlib.sha256(orjson.dumps([contents, self.options], option=orjson.OPT_SORT_KEYS)).hexdigest()


def allow_upload() -> None:
    """Gives this request a place among the uploads, and their size limit. Call it before anything reads the form."""
    if "upload_place" not in g:
        if not _places.acquire(blocking=False):
            raise Refusal(503, "too_many_uploads", "Too many uploads are under way: try again", retry_after_s=5)
        g.upload_place = True
    request.max_content_length = request.max_form_memory_size = service().max_upload_bytes


def install(app: Flask) -> None:
    @app.teardown_request
    def free_place(_: BaseException | None) -> None:
        if g.pop("upload_place", False):
            _places.release()


def read_upload(sweep: Mapping[str, Any] | None = None, *, body_is_options: bool = False) -> Upload:
    """That of this request. `sweep` has the last word over the form's options."""
    allow_upload()
    options: dict[str, Any] = {}
    if request.mimetype == "multipart/form-data":
        files = uploaded_files()
        for name in request.form.keys() - {"options", "sweep"}:
            raise invalid(name, "is not a file, nor the field options or sweep")
        options = _json_object("options", request.form.get("options", ""))
        sweep = _json_object("sweep", request.form.get("sweep", "")) | dict(sweep or {})
    elif body_is_options:
        files, options = {}, _json_object("body", _body())
    else:
        files = {"study": _body()}
    if sweep:
        lay_over(options, {"sweep": dict(sweep)})
    return Upload(files, options)


def _json_object(name: str, text: str | bytes) -> dict[str, Any]:
    try:
        value = orjson.loads(text.strip() or "{}")
        orjson.dumps([[value]])  # It reads deeper nesting than it writes.
    except (orjson.JSONDecodeError, orjson.JSONEncodeError) as error:
        raise invalid(name, f"is not usable JSON: {error}") from error
    if not isinstance(value, dict):
        raise invalid(name, "must be a JSON object")
    return value


def uploaded_files() -> dict[str, bytes]:
    """Those of this request's form, by name."""
    files: dict[str, bytes] = {}
    for part, upload in request.files.items(multi=True):
        name, data = (upload.filename or part).replace("\\", "/").rpartition("/")[2], upload.read()
        if not (upload.filename or data):
            continue  # A browser's file input that was left empty.
        if name in files:
            raise invalid(part, f"holds two files named {name!r}")
        files[name] = data
    return files


def _body() -> bytes:
    limit = service().max_upload_bytes
    if (request.content_length or 0) > limit:
        raise too_large(limit)
    # A body of unstated length is cut off at the limit without a word; one byte more gives it away.
    request.max_content_length = limit + 1
    data = request.get_data(cache=False)
    if len(data) > limit:
        raise too_large(limit)
    return data
