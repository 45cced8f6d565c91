"""One list of changes from the remedies of several items. Only a calculation tells what they do together."""

from collections.abc import Iterable, Mapping
from typing import Any

import orjson

Change = dict[str, Any]


def first_that_fit(remedies: Iterable[Mapping[str, Any]]) -> list[Change]:
    """Takes rows of `remedies` in their order, and of each item the first that fits those taken before.

    Two remedies do not fit if they add the same row or set the same field, each in its own way. Nor do two different
    openings, which together may cut a bus off.
    """
    taken: list[Change] = []
    claimed, helped, opening = set[tuple[str, ...]](), set[tuple[str, str]](), False
    for row in remedies:
        if not row["changes"] or (row["table"], row["id"]) in helped:
            continue
        new = [change for change in orjson.loads(row["changes"]) if change not in taken]
        claims = {claim for change in new for claim in _claims(change)}
        if claims & claimed or (row["kind"] == "opening" and opening and new):
            continue
        taken += new
        claimed |= claims
        helped.add((row["table"], row["id"]))
        opening = opening or row["kind"] == "opening"
    return taken


def _claims(change: Change) -> list[tuple[str, ...]]:
    if "add" in change:
        return [(change["table"], change["add"]["id"])]
    return [(change["table"], change["id"], field) for field in change["set"]]
