"""What ties a report to its client, and to the input that it was made from."""

from datetime import UTC, datetime
from hashlib import sha256

import orjson

from faultworks import __version__
from faultworks.model import Study
from faultworks.report.text import printable


def input_hash(study: Study) -> str:
    """SHA-256 of the study as compact JSON with sorted keys: the same whatever the layout of its file."""
    return sha256(orjson.dumps(study.document, option=orjson.OPT_SORT_KEYS)).hexdigest()


def provenance(study: Study) -> dict[str, str]:
    stated = {"Client": "client", "Project number": "project_number", "Revision": "revision"}
    return {words: detail(study, name) for words, name in stated.items() if detail(study, name)} | {
        "Issued": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "Engine": f"Faultworks {__version__}",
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
