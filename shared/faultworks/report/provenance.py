"""What ties a report to its client, and to the input that it was made from."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from hashlib import sha256

import orjson

from faultworks import __version__
from faultworks.model import Study
from faultworks.report.text import printable

_engine = ContextVar("engine", default=__version__)


def input_hash(study: Study) -> str:
    """SHA-256 of the study as compact JSON with sorted keys: the same whatever the layout of its file."""
    return sha256(orjson.dumps(study.document, option=orjson.OPT_SORT_KEYS)).hexdigest()


@contextmanager
def calculated_by(version: str) -> Iterator[None]:
    """Reports that are made within the block are of stored results, which this version of Faultworks calculated."""
    before = _engine.set(version)
    try:
        yield
    finally:
        _engine.reset(before)


def provenance(study: Study) -> dict[str, str]:
    rendering = "" if _engine.get() == __version__ else f" (report laid out by {__version__})"
    stated = {"Client": "client", "Project number": "project_number", "Revision": "revision"}
    return {words: detail(study, name) for words, name in stated.items() if detail(study, name)} | {
        "Issued": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "Engine": f"Faultworks {_engine.get()}{rendering}",
        "Input hash (SHA-256)": input_hash(study),
    }


def study_title(study: Study) -> str:
    return printable(study.name, 160).strip() or "Untitled study"


def detail(study: Study, name: str) -> str:
    """A setting of the section `report`, as one line; empty if it is not given."""
    return printable(study.settings["report"][name] or "").strip()


def reference(study: Study) -> str:
    revision = detail(study, "revision") and f"revision {detail(study, 'revision')}"
    return ", ".join(filter(None, [detail(study, "project_number"), revision]))
