"""Lays a graph out and draws it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from faultworks.report.diagram import svg
from faultworks.report.diagram.bays import LABEL_GAP, LINE_HEIGHT, BaySymbol, label_width, pieces, reach
from faultworks.report.diagram.graph import Bus, Element, Graph, LabelLine
from faultworks.report.diagram.key import draw_key
from faultworks.report.diagram.ordering import order
from faultworks.report.diagram.placement import place
from faultworks.report.diagram.rows import assign_rows, bands
from faultworks.report.diagram.tracks import assign_tracks
from faultworks.report.diagram.wiring import Bay, Node, Wire, WirePlan, wire_up
from faultworks.report.text import FONT_STACK, StyledText, width
from faultworks.report.value_words import voltage
from faultworks.report.verdicts import Mark

Link = Callable[[str], str]
ItemLink = Callable[[str, str], str]

_MARGIN = 16
_TRACK = 10
_LABEL_LIFT = 6
_NARROWEST = 520
_DASHES = "5 4"


@dataclass(frozen=True)
class Hyperlinks:
    """What gives the address of a bus, and of a row of any other table. Without them nothing can be clicked."""

    bus: Link | None = None
    item: ItemLink | None = None


@dataclass(frozen=True)
class _Row:
    """The y of a row's upper edge, its bars, the first track under it, and its lower edge."""

    top: float
    bar: float
    tracks: float
    bottom: float


def draw(graph: Graph, title: str, note: LabelLine, centre: str | None, links: Hyperlinks) -> tuple[str, float, float]:
    """The SVG, its width and its height."""
    wiring = wire_up(graph, assign_rows(graph))
    order(wiring)
    span = place(wiring)
    rows = _stack(wiring)
    levels = [[voltage(level) for level in band] for band in bands(graph)]
    left = 2 * _MARGIN + round(max(width((StyledText(name, "bold"),), 11) for band in levels for name in band))
    whole = max(left + span + _MARGIN, _NARROWEST, width(note.text, 11) + 2 * _MARGIN)
    nodes = [node for row in wiring.rows for node in row]
    network = _elements(wiring, rows, links)
    network += "".join(_bar(node, node.bus, rows[node.row].bar, centre, links.bus) for node in nodes if node.bus)
    key, height = draw_key(nodes, note, _MARGIN, rows[-1].bottom + _MARGIN, whole - _MARGIN)
    content = svg.title(title) + svg.tag("rect", width=round(whole), height=height, fill="#fff")
    content += _bands(graph, wiring, rows, round(whole))
    content += svg.tag("g", network, transform=f"translate({left + (whole - _MARGIN - left - span) // 2:g} 0)") + key
    picture = svg.tag(
        "svg",
        content,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {round(whole)} {height:g}",
        width=round(whole),
        height=height,
        font_family=FONT_STACK,
        font_size=11,
        stroke_width=1.4,
        stroke_linejoin="round",
        class_="diagram",
    )
    return picture, round(whole), height


def _stack(wiring: WirePlan) -> list[_Row]:
    rows: list[_Row] = []
    for nodes, gap in zip(wiring.rows, wiring.gaps, strict=True):
        labels = [LINE_HEIGHT * len(node.bus.label) + _LABEL_LIFT for node in nodes if node.bus]
        top = rows[-1].bottom if rows else 0
        bar = top + 10 + max(labels + [reach(bay)[2] for node in nodes for bay in node.above])
        tracks = bar + 12 + max((reach(bay)[2] for node in nodes for bay in node.below), default=0)
        rows.append(_Row(top, bar, tracks, tracks + max(_TRACK * assign_tracks(gap) - 2, 0)))
    return rows


def _bands(graph: Graph, wiring: WirePlan, rows: list[_Row], whole: float) -> str:
    drawn = []
    for number, band in enumerate(bands(graph)):
        own = [rows[n.row] for row in wiring.rows for n in row if n.bus and n.bus.un_kv in band]
        if number % 2 == 0:
            drawn.append(svg.tag("rect", y=own[0].top, width=whole, height=own[-1].bottom - own[0].top, fill=svg.BAND))
        names = [voltage(level) for level in band] if len(band) <= 3 else [voltage(band[0]), "to", voltage(band[-1])]
        top = max(own[0].top + 4, own[0].bar + 7 - LINE_HEIGHT * len(names))
        drawn.append(svg.label([LabelLine((StyledText(name, "bold"),), muted=True) for name in names], _MARGIN, top))
    return "".join(drawn)


def _linked(content: str, bus: str, link: Link | None, kind: str) -> str:
    group = svg.tag("g", svg.title(bus) + content, data_bus=bus, class_=kind)
    return svg.tag("a", group, href=link(bus)) if link else group


def _bar(node: Node, bus: Bus, y: float, centre: str | None, link: Link | None) -> str:
    top, length = y - _LABEL_LIFT - LINE_HEIGHT * len(bus.label), node.right - node.left
    colour = bus.mark.look.ink if bus.mark and bus.mark.verdict in ("fail", "refer") else svg.BAR
    # The first rectangle is also what a pointer hits.
    content = svg.tag(
        "rect",
        x=node.label_x - 4,
        y=top - 2,
        width=round(label_width(bus.label)) + 8,
        height=y - top + 2,
        rx=4,
        fill=svg.FOCUS,
        fill_opacity=int(bus.id == centre),
    )
    colour = colour if bus.live else svg.DEAD
    content += svg.tag("rect", x=node.left, y=y - 2.5, width=length, height=5, fill=colour, class_="bar")
    content += "".join(svg.tag("circle", cx=bay.x, cy=y, r=4, fill=colour) for bay in (*node.above, *node.below))
    return _linked(content + svg.label(bus.label, node.label_x, top), bus.id, link, "bus")


def _elements(wiring: WirePlan, rows: list[_Row], links: Hyperlinks) -> str:
    paths: dict[int, list[str]] = defaultdict(list)
    shapes: dict[int, list[str]] = defaultdict(list)
    elements: dict[int, Element] = {}
    exits: dict[Bay, float] = {}
    for node in (node for row in wiring.rows for node in row):
        for direction, bays in ((-1, node.above), (1, node.below)):
            for bay in bays:
                elements[key := id(bay.element)] = bay.element
                y = rows[node.row].bar
                for piece in pieces(bay):
                    middle = rows[node.row].bar + direction * (piece.near + piece.far) / 2
                    paths[key].append(f"M{bay.x:g} {y:g}V{middle - direction * piece.symbol.height / 2:g}")
                    shapes[key].append(_piece(piece, bay.x, middle, links))
                    y = middle + direction * piece.symbol.height / 2
                exits[bay] = y
    for row, gap in zip(rows, wiring.gaps, strict=True):
        for wire in gap:
            paths[id(wire.start.element)].append(_wire(wire, exits, row))
    return "".join(_element(element, "".join(paths[key]), "".join(shapes[key])) for key, element in elements.items())


def _wire(wire: Wire, exits: dict[Bay, float], row: _Row) -> str:
    bend = "" if wire.track is None else f"V{row.tracks + wire.track * _TRACK:g}H{wire.finish.x:g}"
    # A way through a row may have been moved aside on its upper half.
    way = wire.finish.node
    step = f"H{way.below[0].x:g}" if way.bus is None and way.below[0].x != wire.finish.x else ""
    return f"M{wire.start_x:g} {exits[wire.start]:g}{bend}V{exits[wire.finish]:g}{step}"


def _element(element: Element, path: str, shapes: str) -> str:
    wires = svg.tag("path", d=path, fill="none", stroke_dasharray=None if element.conducts else _DASHES, class_="wire")
    stroke = svg.INK if element.in_service else svg.DEAD
    return svg.tag("g", wires + shapes, stroke=stroke, data_table=element.table or None, data_id=element.id or None)


def _piece(piece: BaySymbol, x: float, y: float, links: Hyperlinks) -> str:
    content = svg.symbol(piece.symbol, x, y, *_colours(piece.mark))
    content += svg.label(piece.label, x + piece.symbol.half_width + LABEL_GAP, y - LINE_HEIGHT * len(piece.label) / 2)
    if piece.link is not None:
        return _linked(content, piece.link, links.bus, "onward")
    if links.item and piece.row:
        # The rectangle is what a pointer hits.
        left, height = piece.symbol.half_width + 3, piece.far - piece.near + 4
        area = svg.tag(
            "rect",
            x=x - left,
            y=y - height / 2,
            width=left + piece.right + 3,
            height=height,
            rx=4,
            fill=svg.FOCUS,
            fill_opacity=0,
            stroke="none",
        )
        table, key = piece.row
        content = svg.tag(
            "a", svg.title(key) + area + content, href=links.item(table, key), class_="item", data_item=f"{table}/{key}"
        )
    if piece.device is not None:
        return svg.tag("g", content, data_device=piece.device, data_verdict=piece.mark.verdict if piece.mark else None)
    return content


def _colours(mark: Mark | None) -> tuple[str | None, str]:
    if mark is None:
        return None, "#fff"
    return mark.look.ink, mark.look.ink if mark.verdict == "fail" else mark.look.tint
