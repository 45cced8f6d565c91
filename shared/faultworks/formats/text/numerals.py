"""Numbers as people write them: 0.4, 0,4, 1 234,5, 20 kV, 4 %, 110 kW for MW."""

import re
from dataclasses import dataclass
from decimal import Decimal
from math import isfinite

from faultworks.formats.text.names import same_unit
from faultworks.formats.text.si_prefixes import power_of_ten

# NFKC would do this too, but it also turns 10² into 102.
_PLAIN_SIGNS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−\u00a0\u202f\u2009’", "-   '")
_NUMERAL = re.compile(r"([+-]?[\d.,' ]*[\d.])([eE][+-]?\d{1,3})? *(.*)", re.ASCII)
_SIMPLE = re.compile(r"[+-]?(?:\d+|(?=[.,]\d))(?:([.,])\d*)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
# Most numbers, and none that could have a thousands point.
_PLAIN = re.compile(r"-?(?:\d{1,15}|0\.\d{1,20}|\d{1,15}\.(?:\d\d?|\d{4,20}))", re.ASCII)
_LONGEST = 100

OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True, slots=True)
class Numeral:
    """`decimal` and `grouping` are the marks that the spelling shows to have those roles.

    In 1,234 it shows neither: then `grouped` is the value if `decimal` groups thousands after all. `in_smaller_unit`
    says that it was typed in a smaller unit than the field's, where thousands are usual: 1.250 kVA for MVA.
    """

    value: float
    decimal: str | None = None
    grouping: str | None = None
    grouped: float | None = None
    in_smaller_unit: bool = False


def read_numeral(text: str, unit: str) -> Numeral | None:
    """None if `text` is not a number, or is one in a unit that does not convert to `unit`."""
    if _PLAIN.fullmatch(text):
        return Numeral(float(text), "." if "." in text else None)
    if len(text) > _LONGEST or not (parts := _NUMERAL.fullmatch(text.translate(_PLAIN_SIGNS).strip())):
        return None
    digits, exponent, suffix = parts[1], parts[2] or "", parts[3]
    power: int | None = 0
    if suffix == "%" and unit in ("", "p.u.") and not exponent:
        exponent = "e-2"
    elif suffix and not re.match(r"[\w%°]", suffix):
        return None
    elif suffix and not same_unit(suffix, unit):
        if (power := power_of_ten(suffix, unit)) is None:
            return None
        exponent = f"e{int(exponent[1:] or 0) + power}"
    grouped = None if parts[2] else _GROUPED.fullmatch(digits)
    whole = float(digits.replace(grouped[1], "").replace(",", ".") + exponent) if grouped else None
    if simple := _SIMPLE.fullmatch(digits):
        value = float(digits.replace(",", ".") + exponent)
        return Numeral(value, simple[1], grouped=whole, in_smaller_unit=(power or 0) < 0) if isfinite(value) else None
    return Numeral(whole, grouped[2] or OTHER_MARK.get(grouped[1]), grouped[1]) if grouped and whole else None


def foreign_unit(text: str) -> str | None:
    """The word after the digits of a text that `read_numeral` could not read, as the hp of 150 hp."""
    parts = _NUMERAL.fullmatch(text.translate(_PLAIN_SIGNS).strip()) if len(text) <= _LONGEST else None
    return parts[3] if parts and re.fullmatch(r"[^\W\d_][^\d ]*", parts[3]) else None


def in_percent(fraction: float) -> float:
    """7 for 0.07, where multiplying gives 7.000000000000001."""
    return float(Decimal(repr(fraction)).scaleb(2))


def shortest(value: float) -> int | float:
    return int(value) if abs(value) < 1e15 and value == int(value) else value
