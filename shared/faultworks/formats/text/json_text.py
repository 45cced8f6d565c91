"""Parses JSON, and refuses what a parser would settle silently: a key that is given twice."""

import json
import re
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from faultworks.formats.text import limits
from faultworks.formats.text.limits import Allowance, refusal
from faultworks.model.problems import shown

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}",'))
_CHUNK = limits.MIB


def parse_json(name: str, data: bytes, allowance: Allowance, *, nan_as_null: bool = False) -> Any:
    _measure(name, data, allowance)
    if nan_as_null and (b"NaN" in data or b"Infinity" in data):
        with suppress(ValueError):
            data = json.dumps(json.loads(data, parse_constant=lambda _: None)).encode()
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise refusal(f"{place}: not valid JSON: {_cause(error)}") from error
    # A repeated key loses its colon. Only then, or where a colon may be escaped, is the slower parser needed.
    if b"\\u003" in data or orjson.dumps(document).count(b":") != data.count(b":"):
        json.loads(data, object_pairs_hook=lambda pairs: _refuse_repeats(name, pairs), parse_int=str)
    return document


def _measure(name: str, data: bytes, allowance: Allowance) -> None:
    """Counts values and levels in the punctuation outside strings, before any object is made."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    in_string, depth, containers = False, 0, 0
    for start in range(0, len(data), _CHUNK):
        marks = np.frombuffer(data[start : start + _CHUNK].translate(None, _NOT_STRUCTURE), np.uint8)
        quotes = marks == ord('"')
        inside = np.logical_xor.accumulate(quotes) ^ in_string
        in_string = bool(inside[-1]) if len(inside) else in_string
        marks = marks[~(inside | quotes)]
        brackets = marks[marks != ord(",")]
        opens = (brackets == ord("[")) | (brackets == ord("{"))
        depths = depth + np.cumsum(np.where(opens, 1, -1))
        if depths.max(initial=0) > limits.NESTING:
            raise limits.too_deep(name)
        depth = int(depths[-1]) if len(depths) else depth
        containers += int(opens.sum())
        if containers > 2 * limits.ROWS:
            raise refusal(f"{name} passes the limit of {limits.ROWS:,} rows")
        allowance.take_values(len(marks) - int((~opens).sum()), name)


def _cause(error: orjson.JSONDecodeError) -> str:
    rest = error.doc[error.pos : error.pos + 10]
    if rest.startswith(("/", "#")):
        return "JSON has no comments; remove this one, or write the study as YAML"
    if re.match(r"-?(NaN|Infinity)", rest):
        return "a value must be a finite number, or null"
    return str(error.msg)


def _refuse_repeats(name: str, pairs: list[tuple[str, Any]]) -> None:
    row = dict(pairs)
    if len(row) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        owner = f" in the row with id {shown(row['id'])}" if isinstance(row.get("id"), str) else ""
        raise refusal(f"{name} gives {shown(key)} twice{owner}; keep one")
