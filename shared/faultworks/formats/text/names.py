"""Matches names of fields, tables and choices however they are spelt, and tells near misses from other words."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property, lru_cache

from marshmallow import fields

from faultworks.formats.text.si_prefixes import power_of_ten
from faultworks.model.fields import Field, choices_of

_SIGNS = {"%": " percent ", "ω": "ohm", "μ": "u", "/": " per ", "p.u.": " pu "}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_LONGEST = 100
_NEAR = 0.8


def loose(name: str) -> str:
    """A name without what people vary: letter case, spaces and the signs between words."""
    return _loose(name[:_LONGEST])


@lru_cache(4096)
def _loose(name: str) -> str:
    return re.sub(r"[\s_.\-*:/]+", "", _folded(name))


def by_loose(names: Iterable[str]) -> dict[str, str]:
    return {loose(name): name for name in names}


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:_LONGEST]).casefold()


def _words(name: str) -> list[str]:
    text = _folded(name)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word)
    return re.findall(r"[^\W_]+", text)


def unit_of(field: Field) -> str:
    return str(field.metadata.get("unit", ""))


def same_unit(written: str, unit: str) -> bool:
    """Letter case counts only where it tells milli from mega."""
    written = written.strip("()[] ")
    if not unit:
        return written in ("", "-")
    milli_for_mega = written[:1] + unit[:1] in ("Mm", "mM") and not unit.endswith(("VA", "var"))
    return _words(written) == _words(unit) and bool(_words(unit) or written == unit) and not milli_for_mega


class Headings:
    """Reads column headings as the fields of one table."""

    def __init__(self, declared: Mapping[str, Field]) -> None:
        self._declared = declared
        self._keys = by_loose(declared)

    def field(self, heading: str) -> str | None:
        """un_kv for `un_kv`, `Un kV`, `Un [kV]`, `un_kv (kV)` and `Un (V)`, but not for `un_kv (V)`."""
        return self._in_own_unit(heading) or self._in_other_unit(heading)[0]

    def other_unit(self, heading: str) -> str:
        """The unit of a heading such as `Length (m)` or `pr_kw`; empty if it is the field's own."""
        return "" if self._in_own_unit(heading) else self._in_other_unit(heading)[1]

    def _in_other_unit(self, heading: str) -> tuple[str | None, str]:
        heading = unicodedata.normalize("NFKC", heading[:_LONGEST]).strip()
        for gap in re.finditer(r"[\s_(\[]+", heading):
            written = heading[gap.end() :].rstrip(")] ")
            for key in self._stems.get(loose(heading[: gap.start()]), ()):
                if power_of_ten(written, unit_of(self._declared[key])) is not None:
                    return key, written
        return None, ""

    @cached_property
    def _stems(self) -> dict[str, list[str]]:
        """The fields by their names without the unit."""
        stems: dict[str, list[str]] = {}
        for key, field in self._declared.items():
            ending = "_" + "_".join(_words(unit_of(field)))
            if key.endswith(ending):
                stems.setdefault(loose(key.removesuffix(ending)), []).append(key)
        return stems

    def _in_own_unit(self, heading: str) -> str | None:
        if key := self._keys.get(loose(heading)) or self._keys.get("".join(_words(heading))):
            return key
        parts = _BRACKETED.fullmatch(heading[:_LONGEST])
        key = self._keys.get(loose(parts[1])) if parts else None
        return key if parts and key and same_unit(parts[2], unit_of(self._declared[key])) else None

    def near_miss(self, heading: str, present: Iterable[str]) -> str | None:
        """The field that an unknown heading was probably meant for: misspelt, in another unit, or in other words."""
        if near := nearest(heading, self._declared):
            return near
        words = set(_words(heading))
        for key, field in self._declared.items():
            if key in present or not words or (isinstance(field, fields.String) and not choices_of(field)):
                continue
            own = set(key.split("_"))
            if words <= own or (own - set(_words(unit_of(field))) - {"in"} or own) <= words:
                return key
        return None


def nearest(name: str, known: Iterable[str]) -> str | None:
    names = by_loose(known)
    near = get_close_matches(loose(name), names, 1, _NEAR)
    return names[near[0]] if near else None
