"""Tells the text files of PSS/E and PowerFactory by their start, without loading their readers."""

import re
from typing import Any

_NEXT = r"[ \t]*[, \t][ \t]*"
_COMMENTS = r"(?:\s*+@![^\r\n]*+)*+\s*+"
_STARTS = {
    "dgs": re.compile(r"(?:\s*+\*[^\r\n]*+)*+\s*+\$\$General\b"),
    "raw": re.compile(rf"{_COMMENTS}[01]{_NEXT}\d+\.?\d*(?:[eE][-+]?\d+)?{_NEXT}[23]\d\b"),
    "seq": re.compile(rf"{_COMMENTS}[01]{_NEXT}3\d[ \t]*(?:/|\r|\n)"),
}
KINDS = tuple(_STARTS)


def text_model_kind(head: str, suffix: str) -> str | None:
    """One of `KINDS`. A file with such an ending goes to that reader, which can best say what is wrong with it."""
    found = next((kind for kind, start in _STARTS.items() if start.match(head)), None)
    return found or (suffix[1:] if suffix[1:] in KINDS and not head.startswith(("<", "{")) else None)


def is_rawx(parsed_json: Any) -> bool:
    return (
        isinstance(parsed_json, dict)
        and isinstance(parsed_json.get("network"), dict)
        and "caseid" in parsed_json["network"]
    )
