"""The key under a diagram: the symbols and marks that it uses, and what its figures are."""

from collections.abc import Sequence

from faultworks.report.diagram import svg
from faultworks.report.diagram.bays import LABEL_GAP, LINE_HEIGHT, label_width, pieces
from faultworks.report.diagram.graph import LabelLine
from faultworks.report.diagram.symbols import Symbol
from faultworks.report.diagram.wiring import Node
from faultworks.report.text import percent, plain
from faultworks.report.verdicts import NEAR_LIMIT, Mark

_ROW = 30
_SCALE = 0.65
_DASHED = Symbol("Open or out of service", 16, 2, '<path d="M-16 0H16" stroke-dasharray="7 5"/>')
_LEAD = LabelLine(plain("Worst check in any state:"), muted=True)
_MARKS = (
    (Mark("pass"), "passes, % of rating"),
    (Mark("pass", 1), f"above {percent(NEAR_LIMIT)}"),
    (Mark("fail"), "fails"),
    (Mark("refer"), "refer for review"),
    (Mark("not_assessed"), "not assessed"),
)


def draw_key(nodes: Sequence[Node], note: LabelLine, left: float, top: float, right: float) -> tuple[str, float]:
    """The markup, and the y at which it ends."""
    bays = [bay for node in nodes for bay in (*node.above, *node.below)]
    found = [piece for bay in bays for piece in pieces(bay)]
    symbols = sorted({piece.symbol for piece in found if piece.symbol.name})
    symbols += [_DASHED] if any(not bay.element.conducts for bay in bays) else []
    entries: list[tuple[Symbol | None, LabelLine]] = [
        (symbol, LabelLine(plain(symbol.name), muted=True)) for symbol in symbols
    ]
    if any(piece.mark for piece in found) or any(node.bus and node.bus.mark for node in nodes):
        entries.append((None, _LEAD))
        entries += [(None, LabelLine(plain(f"{mark.look.sign} {words}"), mark=mark)) for mark, words in _MARKS]
    drawn, x, y = [svg.label([note], left, top)], left, top + LINE_HEIGHT + _ROW / 2 + 4
    for symbol, line in entries:
        indent = round(2 * _SCALE * symbol.half_width) + LABEL_GAP if symbol else 0
        if x + indent + label_width([line]) > right or (line is _LEAD and x > left):
            x, y = left, y + _ROW
        if symbol:
            place = f"translate({x + _SCALE * symbol.half_width:g} {y:g}) scale({_SCALE})"
            drawn.append(svg.tag("g", symbol.shapes, transform=place, stroke=svg.INK, fill="#fff"))
        drawn.append(svg.label([line], x + indent, y - LINE_HEIGHT / 2))
        x += indent + round(label_width([line])) + 14
    return svg.tag("g", "".join(drawn), class_="key"), y + _ROW / 2 + 6
