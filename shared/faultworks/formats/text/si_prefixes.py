"""Units that differ from a field's own by a power of ten: kW for MW, m for km, mΩ/m for Ω/km."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

# The prefixes that make sense with each unit. Only M and m are told apart by their case.
_POWER = {"": 0, "k": 3, "M": 6, "g": 9}
_SMALL = {"": 0, "m": -3, "μ": -6, "u": -6, "n": -9}
_PREFIXES = {
    "w": _POWER,
    "va": _POWER | {"m": 6},
    "var": _POWER | {"m": 6},
    "v": {"": 0, "k": 3},
    "a": {"": 0, "k": 3},
    "n": {"": 0, "k": 3, "da": 1},
    "m": {"": 0, "k": 3, "c": -2, "m": -3},
    "ω": {"": 0, "k": 3, "m": -3, "μ": -6, "u": -6},
    "s": _SMALL,
    "f": _SMALL | {"p": -12},
    "h": _SMALL,
}
_LONGEST = 30


def power_of_ten(written: str, unit: str) -> int | None:
    """What turns a number in `written` into one in `unit`: -3 for kW and MW. None if they measure other things."""
    given, wanted = _parsed(written[:_LONGEST]), _parsed(unit)
    return given[1] - wanted[1] if given and wanted and given[0] == wanted[0] else None


def is_unit(written: str) -> bool:
    return _parsed(written[:_LONGEST]) is not None


def scaled(value: float, power: int) -> float:
    """0.11 for 110 and -3, where multiplying may give 0.11000000000000001."""
    return float(Decimal(repr(value)).scaleb(power)) if power else value


@lru_cache(1024)
def _parsed(written: str) -> tuple[tuple[str, ...], int] | None:
    """The bare units above and below the stroke, and the power of ten of their prefixes."""
    text = re.sub(r"(?i)ohms?", "ω", unicodedata.normalize("NFKC", written).strip("()[] "))
    parts = [_prefixed(part.strip()) for part in re.split(r"/|[ _]per[ _]", text)]
    known = [part for part in parts if part]
    if len(known) != len(parts) or len(parts) > 2:
        return None
    return tuple(bare for bare, _ in known), known[0][1] - sum(power for _, power in known[1:])


def _prefixed(text: str) -> tuple[str, int] | None:
    if text == "mw":  # As in the name of a field. Nobody means milliwatts by it.
        return "w", 6
    for bare, prefixes in _PREFIXES.items():
        if text.lower().endswith(bare):
            prefix = text[: -len(bare)]
            prefix = prefix if prefix == "M" else prefix.lower()
            if prefix in prefixes:
                return bare, prefixes[prefix]
    return None
