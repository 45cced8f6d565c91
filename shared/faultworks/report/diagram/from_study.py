"""Makes the graph of some buses from a study and its checks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.duty.findings import findings
from faultworks.model import Study, Table
from faultworks.report.diagram.conventions import DC, DEVICE_SYMBOLS, Conventions, Drawn, Row
from faultworks.report.diagram.graph import Attachment, Bus, Device, Element, Graph, LabelLine
from faultworks.report.diagram.levels import Level
from faultworks.report.diagram.selection import terminals
from faultworks.report.names import Names, Title, title_of
from faultworks.report.text import StyledText, flattened, plain, printable
from faultworks.report.value_words import voltage
from faultworks.report.verdicts import Mark, worst_by_item
from faultworks.study import Results

_LONGEST_NAME = 24

# Past these numbers the rest are counted and not drawn; the worst are kept.
_MOST_AT_ONE_BUS = 12
_MOST_AT_A_NEIGHBOUR = 3
_MOST_IN_PARALLEL = 6
_MOST_AT_ONE_PLACE = 5

# The bus, table and id of an element's end; or a bus alone.
Place = tuple[str, str | None, str | None]


def read_graph(
    study: Study, results: Results, network: Conventions, shown: Ints, levels: Mapping[str, Level], centre: str | None
) -> Graph:
    """`centre` is given if the buses are only its neighbourhood, and the others are then drawn in less detail."""
    rows = list(_rows(study[network.buses], shown))
    nodes = {row["id"]: node for node, row in enumerate(rows)}
    items = _checked_items(study, results, network, shown)
    bus_title = partial(Names(study).of, network.buses)
    elements = [
        _element(name, network.drawn.get(name, Drawn("box")), row, fields, nodes, items, bus_title)
        for name, fields in terminals(network).items()
        for row in _rows(study[name], _touching(study[name], fields, shown))
    ]
    un_kv = study.settings[DC.section]["un_v"] / 1000 if network is DC else None
    buses = [_bus(row, un_kv or row["un_kv"], levels.get(row["id"]), items[row["id"], None, None]) for row in rows]
    room = [_MOST_AT_ONE_BUS if centre in (None, bus.id) else _MOST_AT_A_NEIGHBOUR for bus in buses]
    return Graph(buses, _thinned(elements, buses, room))


def own_findings(study: Study, results: Results, network: Conventions) -> pa.Table:
    """The findings in one network. The devices of both share a result table."""
    found = findings(results.tables)
    own_device = pc.is_in(found["id"], pa.array(study[network.devices].ids, pa.string()))
    own_table = pc.equal(pc.starts_with(found["table"], "dc_"), network is DC)
    return found.filter(pc.if_else(pc.equal(found["table"], "device_checks"), own_device, own_table))


def _touching(table: Table, fields: Sequence[str], shown: Ints) -> Ints:
    return np.flatnonzero(np.any([np.isin(table.link(field), shown) for field in fields], axis=0))


def _rows(table: Table, rows: Ints) -> Iterator[dict[str, Any]]:
    for values in zip(*(column[rows].tolist() for column in table.columns.values()), strict=True):
        yield {name: None if value != value else value for name, value in zip(table.columns, values, strict=True)}


def _checked_items(study: Study, results: Results, network: Conventions, shown: Ints) -> dict[Place, list[Device]]:
    """Devices and conductors by their place, each with the mark of its worst check."""
    found = own_findings(study, results, network)
    here = pc.is_in(found["bus"], pa.array(study[network.buses].ids[shown], pa.string()))
    worst = worst_by_item(found.filter(pc.or_(here, pc.equal(found["table"], "dc_busbars")))).to_pylist()
    items: dict[Place, list[Device]] = defaultdict(list)
    marks = {}
    for row in worst:
        mark = Mark.of(row)
        if row["table"] in ("device_checks", "protection_checks"):
            marks[row["id"]] = mark
        elif row["table"] == "dc_busbars":
            items[_on_dc_line(study, row["id"])].append(_item(row["table"], row, "cable", mark))
        else:
            items[row["bus"], None, None].append(_item(row["table"], row, "box", mark))
    devices = study[network.devices]
    for row in _rows(devices, _touching(devices, ["bus"], shown)):
        if row["in_service"]:
            device = _item(network.devices, row, DEVICE_SYMBOLS.get(row["kind"], "box"), marks.get(row["id"]))
            items[_place(row, network)].append(device)
    return items


def _place(device: Row, network: Conventions) -> Place:
    table = device["element_table"]
    return device["bus"], f"{DC.section}.{table}" if table and network is DC else table, device["element"]


def _on_dc_line(study: Study, busbar: str) -> Place:
    busbars, lines = study["dc_busbars"], study["dc_network.lines"]
    line = busbars.link("line")[busbars.find([busbar])[0]]
    return lines["from_bus"][line], lines.name, lines.ids[line]


def _device(name: str, symbol: str, mark: Mark | None) -> Device:
    verdict = (LabelLine(plain(str(mark)), mark=mark),) if mark else ()
    return Device(name, symbol, (LabelLine(plain(name, _LONGEST_NAME)), *verdict), mark)


def _item(table: str, row: Row, symbol: str, mark: Mark | None) -> Device:
    return replace(_device(title_of(row["id"], row["name"]).main, symbol, mark), id=row["id"], table=table)


def _severity(mark: Mark | None) -> tuple[int, float]:
    return mark.severity if mark else (99, 0)


def _worst(marks: Sequence[Mark | None]) -> Mark | None:
    return min(marks, key=_severity, default=None)


def _few(devices: Sequence[Device]) -> tuple[Device, ...]:
    if len(devices) <= _MOST_AT_ONE_PLACE:
        return tuple(devices)
    ordered = sorted(devices, key=lambda device: _severity(device.mark))
    kept, rest = ordered[: _MOST_AT_ONE_PLACE - 1], ordered[_MOST_AT_ONE_PLACE - 1 :]
    return (*kept, _device(f"{len(rest):,} more", "box", rest[0].mark))


def _title(row: Row) -> list[LabelLine]:
    main, aside = title_of(row["id"], row["name"])
    heading = LabelLine((StyledText(printable(main, _LONGEST_NAME), "bold"),))
    return [heading, LabelLine(plain(aside, _LONGEST_NAME), muted=True)] if aside else [heading]


def _bus(row: Row, un_kv: float, level: Level | None, items: Sequence[Device]) -> Bus:
    heading, *name = _title(row)
    in_service = row.get("in_service", True)
    label = [LabelLine((*heading.text, StyledText(f"  {voltage(un_kv)}"))), *name]
    label += (level.lines if level else []) if in_service else [LabelLine(plain("out of service"), muted=True)]
    label += [LabelLine(plain(f"{flattened(i.label[0].text)} {i.mark or ''}"), mark=i.mark) for i in _few(items)]
    live = in_service and not (level and level.unfed)
    return Bus(row["id"], un_kv, tuple(label), live, _worst([item.mark for item in items]))


def _element(
    table: str,
    drawn: Drawn,
    row: Row,
    fields: Sequence[str],
    nodes: Mapping[str, int],
    items: dict[Place, list[Device]],
    bus_title: Callable[[str], Title],
) -> Element:
    ends = tuple(
        Attachment(
            row[field],
            nodes.get(row[field]),
            row.get(field.replace("_bus", "_closed")) is not False,
            _few(items.pop((row[field], table, row["id"]), [])),
            bus_title(row[field]).main,
        )
        for field in fields
    )
    notes = drawn.rating_lines(row) + ([] if row["in_service"] else ["out of service"])
    notes += ["open"] if row.get("closed") is False else []
    label = (*_title(row), *(LabelLine(plain(note, _LONGEST_NAME), muted=True) for note in notes))
    mark = _worst([device.mark for end in ends for device in end.devices])
    return Element(table, row["id"], drawn.symbol_of(row), label, ends, row["in_service"], mark)


def _importance(element: Element) -> tuple[tuple[int, float], bool, int]:
    """Sorts the worst checks first, then sources, then branches, and last what feeds no fault."""
    return _severity(element.mark), element.table in ("loads", "shunts"), len(element.ends)


def _thinned(elements: Sequence[Element], buses: Sequence[Bus], room: Sequence[int]) -> list[Element]:
    """Leaves out what would crowd one bus, and says at that bus how much it left out."""
    seen: Counter[frozenset[int]] = Counter()
    dropped: dict[int, list[Mark | None]] = defaultdict(list)
    kept = []
    by_importance = sorted(enumerate(elements), key=lambda item: _importance(item[1]))
    for position, element in by_importance:
        nodes = frozenset(end.node for end in element.ends if end.node is not None)
        seen[nodes] += 1
        if seen[nodes] <= (room[min(nodes)] if len(nodes) == 1 else _MOST_IN_PARALLEL):
            kept.append(position)
        else:
            dropped[min(nodes)].append(element.mark)
    rest = []
    for node, marks in dropped.items():
        counted = _device(f"{len(marks):,} more", "more", _worst(marks))
        rest.append(Element("", "", "more", counted.label, (Attachment(buses[node].id, node),)))
    return [elements[position] for position in sorted(kept)] + rest
