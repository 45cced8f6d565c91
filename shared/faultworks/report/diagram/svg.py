"""The few SVG elements that a diagram is made of. Every text and attribute is escaped here."""

from collections.abc import Sequence
from html import escape

from faultworks.report.diagram.bays import FONT_SIZE, LINE_HEIGHT
from faultworks.report.diagram.graph import LabelLine
from faultworks.report.diagram.symbols import Symbol
from faultworks.report.text import Rich, printable, width

INK, MUTED, BAR, DEAD, BAND, FOCUS = "#1c2733", "#56616d", "#17406b", "#8d97a1", "#f4f6f9", "#cfe2f7"

_SUBSCRIPT_DROP = 2


def tag(name: str, content: str = "", /, **attributes: str | float | None) -> str:
    """`content` is markup already. An attribute that is None is left out; `stroke_width` is written `stroke-width`."""
    values = {key: f"{v:g}" if isinstance(v, int | float) else v for key, v in attributes.items() if v is not None}
    written = "".join(f' {key.rstrip("_").replace("_", "-")}="{escape(printable(v))}"' for key, v in values.items())
    return f"<{name}{written}>{content}</{name}>"


def title(words: str) -> str:
    return tag("title", escape(printable(words)))


def text(runs: Rich, x: float, y: float, fill: str = INK, **attributes: str | float | None) -> str:
    spans, lowered = [], False
    for run in runs:
        sub = run.style == "sub"
        spans.append(
            tag(
                "tspan",
                # A no-break space is one that SVG does not collapse.
                escape(run.text.replace("  ", "\u00a0 ")),
                dy=(sub - lowered) * _SUBSCRIPT_DROP or None,
                font_size=FONT_SIZE * 0.75 if sub else None,
                font_weight="bold" if run.style == "bold" else None,
                font_style="italic" if run.style == "italic" else None,
            )
        )
        lowered = sub
    return tag("text", "".join(spans), x=x, y=y, fill=fill, stroke="none", **attributes)


def label(lines: Sequence[LabelLine], x: float, top: float) -> str:
    drawn = []
    for number, line in enumerate(lines):
        y = top + number * LINE_HEIGHT
        if line.mark:
            look, length = line.mark.look, round(width(line.text, FONT_SIZE)) + 6
            drawn.append(tag("rect", x=x, y=y + 0.5, width=length, height=14, rx=3, fill=look.tint, stroke="none"))
            drawn.append(text(line.text, x + 3, y + FONT_SIZE + 0.5, look.ink))
        else:
            drawn.append(text(line.text, x, y + FONT_SIZE, MUTED if line.muted else INK))
    return "".join(drawn)


def symbol(drawn: Symbol, x: float, y: float, stroke: str | None = None, fill: str = "#fff") -> str:
    return tag("g", drawn.shapes, transform=f"translate({x:g} {y:g})", stroke=stroke, fill=fill, class_="symbol")
