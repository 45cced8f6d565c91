"""What stands in a bay, piece by piece from the bar outwards, and the room that it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from faultworks.report.diagram.graph import LabelLine
from faultworks.report.diagram.symbols import SYMBOLS, Symbol
from faultworks.report.diagram.wiring import Bay
from faultworks.report.text import plain, printable, width
from faultworks.report.verdicts import Mark

FONT_SIZE = 11
LINE_HEIGHT = 15
LABEL_GAP = 6
_SPACING = 7
_FIRST = 12


@dataclass(frozen=True)
class BaySymbol:
    """A symbol with its label on the right, between `near` and `far` from the bar.

    `link` is a bus that it leads to, and `row` the table and id of what it stands for.
    """

    symbol: Symbol
    label: tuple[LabelLine, ...]
    near: float
    far: float
    mark: Mark | None = None
    device: str | None = None
    link: str | None = None
    row: tuple[str, str] | None = None

    @property
    def right(self) -> float:
        return self.symbol.half_width + (LABEL_GAP + label_width(self.label) if self.label else 0)


def label_width(label: Sequence[LabelLine]) -> float:
    return max((width(line.text, FONT_SIZE) + (6 if line.mark else 0) for line in label), default=0)


def pieces(bay: Bay) -> list[BaySymbol]:
    found: list[BaySymbol] = []

    def add(name: str, label: tuple[LabelLine, ...], mark: Mark | None = None, **names: Any) -> None:
        near = found[-1].far + _SPACING if found else _FIRST
        far = near + max(SYMBOLS[name].height, LINE_HEIGHT * len(label))
        found.append(BaySymbol(SYMBOLS[name], label, near, far, mark, **names))

    if bay.end is None:
        return found
    if not bay.end.closed:
        add("open_switch", (LabelLine(plain("open"), muted=True),))
    for device in bay.end.devices:
        add(
            device.symbol,
            device.label,
            device.mark,
            device=device.id,
            row=(device.table, device.id) if device.table else None,
        )
    if not bay.has_symbol:
        return found
    element, beyond = bay.element, [end for end in bay.element.ends if end.node is None]
    onward = tuple(
        LabelLine(plain(f"to {printable(end.name or end.bus, 24)}{'' if end.closed else ', open there'}"))
        for end in beyond
    )
    row = (element.table, element.id) if element.table else None
    if len(beyond) == 1 and len(element.ends) == 2:
        add(element.symbol, element.label, row=row)
        add("onward", onward, link=beyond[0].bus)
    else:
        add(element.symbol, element.label + onward, row=row)
    return found


def reach(bay: Bay) -> tuple[float, float, float]:
    """How far a bay extends to the left of its axis, to the right, and away from its bar."""
    found = pieces(bay)
    return (
        max((piece.symbol.half_width for piece in found), default=2),
        max((piece.right for piece in found), default=2),
        found[-1].far if found else 0,
    )
