"""Text as runs that every medium can set without parsing it, and numbers as engineers write them."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

# What XML cannot hold, line breaks, and the marks that reverse the reading direction of whatever follows them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

FONT = "DejaVu Sans"
FONT_STACK = f"'{FONT}', Verdana, sans-serif"
NO_VALUE = "–"


class StyledText(NamedTuple):
    text: str
    style: Literal["", "bold", "italic", "sub"] = ""


Rich = tuple[StyledText, ...]


def printable(text: str, most: int | None = None) -> str:
    """One line of at most `most` characters. The middle gives way, since ids tend to differ at their ends."""
    if most is not None and len(text) > most:
        tail = most // 3
        text = f"{text[: most - tail - 1]}…{text[-tail:]}"
    return _UNPRINTABLE.sub(" ", text)


def plain(text: str, most: int | None = None) -> Rich:
    return (StyledText(printable(text, most)),)


def marked_up(template: str) -> Rich:
    """Our own wording, never a user's: `$I″_k$` is an italic symbol with its subscript."""
    runs: list[StyledText] = []
    for position, part in enumerate(template.split("$")):
        base, _, subscript = part.partition("_")
        runs += [StyledText(base, "italic"), StyledText(subscript, "sub")] if position % 2 else [StyledText(part)]
    return tuple(run for run in runs if run.text)


def flattened(text: Rich) -> str:
    return "".join(run.text for run in text)


def figures(value: float, digits: int = 4) -> str:
    """`digits` significant figures, with trailing zeros, and no exponent at sizes met in practice."""
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return f"{value:.{max(0, digits - 1 - magnitude)}f}"


def percent(utilisation: float) -> str:
    """Rounded up, so that a duty just past its rating never reads as 100 %."""
    return f"{math.ceil(round(utilisation * 100, 9))} %"


def font_folder() -> Path:
    """The fonts that come with matplotlib, so that none need be installed."""
    import matplotlib

    return Path(matplotlib.get_data_path()) / "fonts" / "ttf"


@cache
def _font(bold: bool) -> Any:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_folder() / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def covered() -> frozenset[str]:
    """The characters that our font has."""
    return frozenset(map(chr, _font(False).get_charmap()))


@cache
def _advance(character: str, bold: bool) -> float:
    if not _font(bold).get_char_index(ord(character)):
        return 1.25
    return float(_font(bold).load_char(ord(character)).linearHoriAdvance) / 65536 / 100


def width(text: Rich, size: float) -> float:
    """How wide the text is set in our font, which is among the widest that a browser would use in its place."""
    return size * sum(_advance(character, run.style == "bold") for run in text for character in run.text)
