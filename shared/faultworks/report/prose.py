"""Puts the engine's notes and warnings into words. They name fields as an input file does, and a report should not."""

import re
from collections.abc import Collection
from functools import cache

from faultworks.model import declaration
from faultworks.report.column_labels import label
from faultworks.report.value_words import word

_NAME = re.compile(
    r"(?<![\w./-])(?:(?P<home>(?:dc_network\.)?[a-z_3]+)\.)?(?P<name>[a-z]\w*)(?![\w/-])"
    r"(?P<value> (?:=|of|as) -?\d+(?:\.\d+)?(?=[,;:)]|\.?$|\. | (?:is|was|and)\b))?"
)
# A field of these is plainly that of the item or the study in question.
_OBVIOUS_HOMES = ("devices", "dc_devices", "rigid_busbars", "flexible_spans", "bare_conductors", "dc_busbars")


def in_words(text: str, keep: Collection[str] = ()) -> str:
    """`fy_min_mpa` becomes "minimum yield stress". `keep` has the user's own ids, which stay as they are."""

    def replaced(found: re.Match[str]) -> str:
        home, name, value = found["home"], found["name"], found["value"] or ""
        if found[0].removesuffix(value) in keep or not (home or "_" in name or name == "rx"):
            return found[0]
        if (table := f"{home}.{name}" if home else name) in declaration.tables():
            return word(table) + value
        if name not in _fields().get(home, ()):
            return found[0]
        known = label(name)
        words = known.words if known.words[1:2].isupper() else known.words[0].lower() + known.words[1:]
        if home in declaration.tables() and home not in _OBVIOUS_HOMES:
            words += f" of the {word(home)}"
        return f"{words}{value} {known.unit if value else ''}".rstrip()

    return _NAME.sub(replaced, text)


def sentence(words: str) -> str:
    """With its capital and its full stop."""
    return f"{words[:1].upper()}{words[1:]}".rstrip(".") + "."


def listed(words: Collection[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


@cache
def _fields() -> dict[str | None, Collection[str]]:
    """Those of each table and section, and under None all of them."""
    homes: dict[str | None, Collection[str]] = {name: table.fields for name, table in declaration.tables().items()}
    homes |= {name: fields.keys() for name, fields in declaration.sections().items()}
    return homes | {None: {name for fields in homes.values() for name in fields}}
