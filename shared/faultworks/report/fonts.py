"""The fonts for a PDF, and what stands in for a character that none of them has."""

import logging
from collections.abc import Iterable

import typst

from faultworks.report.text import covered

_log = logging.getLogger("faultworks.report")

NOTICE = "No installed font has some characters of the names. Each is printed as its Unicode number in brackets."


def needs_system_fonts(text: str) -> bool:
    return not set(text) <= covered()


def lacking(text: str) -> set[str]:
    """The characters that neither our font nor any of the machine's has."""
    missing = set(text) - covered()
    for path in _system_fonts() if missing else ():
        if not (missing := missing - _among(path, missing)):
            break
    return missing


def spelled_out(text: str, missing: Iterable[str]) -> str:
    """Unlike a row of empty boxes, the numbers tell two names apart, and can be looked up."""
    return text.translate({ord(character): f"[{ord(character):04X}]" for character in missing})


def warn_of(missing: set[str]) -> None:
    examples = " ".join(f"U+{ord(character):04X}" for character in sorted(missing)[:5])
    _log.warning("%s They include %s. Install a font for their script, such as Noto Sans CJK.", NOTICE, examples)


def _system_fonts() -> list[str]:
    """A font of last resort has a placeholder for every character."""
    found = typst.Fonts(include_embedded_fonts=False).fonts()
    return sorted(
        {font.path for font in found if font.path and "lastresort" not in font.family.lower().replace(" ", "")}
    )


def _among(path: str, characters: set[str]) -> set[str]:
    """Those that the font has. One that cannot be read has none."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return set()
    return {character for character in characters if font.get_char_index(ord(character))}
