"""Automatic single-line diagrams as SVG, without styles or scripts."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from faultworks.arrays import Ints
from faultworks.errors import FaultworksError
from faultworks.model import BASE, Study
from faultworks.report.diagram.conventions import AC, DC, Conventions
from faultworks.report.diagram.drawing import Hyperlinks, ItemLink, Link, draw
from faultworks.report.diagram.from_study import own_findings, read_graph
from faultworks.report.diagram.graph import LabelLine
from faultworks.report.diagram.levels import ac_levels, dc_levels
from faultworks.report.diagram.selection import neighbourhood, terminals
from faultworks.report.names import Names
from faultworks.report.states import in_state
from faultworks.report.text import plain, printable
from faultworks.report.value_words import word
from faultworks.study import Results

__all__ = ["Diagram", "dc_diagram", "single_line_diagram"]

WHOLE_UP_TO = 40
NEIGHBOURHOOD = 12


@dataclass(frozen=True)
class Diagram:
    """`buses` are those drawn, out of `total`. `centre` is the bus that they were gathered round, if only some are."""

    svg: str
    width: float
    height: float
    buses: tuple[str, ...]
    total: int
    centre: str | None


def single_line_diagram(
    study: Study,
    results: Results,
    *,
    bus: str | None = None,
    scenario: str = BASE,
    most: int | None = None,
    link: Link | None = None,
    item_link: ItemLink | None = None,
) -> Diagram:
    """The a.c. network with its fault levels and checks; `Results()` gives the network alone.

    `bus` is highlighted. A network of more than 40 buses is cut down to the 12 nearest that bus, or by default nearest
    the worst finding or the highest current; `most` replaces both numbers. `scenario` may also be a contingency.
    `link` gives each bus's address, and `item_link` that of any other row, from its table and id.
    """
    return _diagram(study, results, AC, bus, scenario, most, Hyperlinks(link, item_link))


def dc_diagram(
    study: Study,
    results: Results,
    *,
    bus: str | None = None,
    scenario: str = BASE,
    most: int | None = None,
    link: Link | None = None,
    item_link: ItemLink | None = None,
) -> Diagram:
    """The d.c. network, as `single_line_diagram`."""
    return _diagram(study, results, DC, bus, scenario, most, Hyperlinks(link, item_link))


def _diagram(
    study: Study,
    results: Results,
    network: Conventions,
    bus: str | None,
    scenario: str,
    most: int | None,
    links: Hyperlinks,
) -> Diagram:
    names, study = Names(study), in_state(study, scenario)
    buses, kind = study[network.buses], "d.c." if network is DC else "a.c."
    if not len(buses):
        raise FaultworksError(f"The study has no {kind} network to draw")
    if bus is not None and buses.find([bus])[0] < 0:
        raise FaultworksError(f"The {kind} network has no bus {bus!r}")
    shown: Ints = np.arange(len(buses))
    centre = None
    if len(buses) > (most or WHOLE_UP_TO):
        centre = bus = _of_most_interest(study, results, network) if bus is None else bus
        shown = neighbourhood(study, terminals(network), len(buses), buses.find([bus])[0], most or NEIGHBOURHOOD)
    ids = tuple(buses.ids[shown])
    levels, cases = dc_levels(results, scenario, ids) if network is DC else ac_levels(results, scenario, ids)
    state = "" if network is DC and scenario == BASE else f", {printable(names.state(scenario), 60)}"
    note = f"Currents: {' / '.join(map(word, cases))}{state}." if cases else "No currents were calculated here."
    if centre is not None:
        note += f" {len(ids):,} of {len(buses):,} buses, around {printable(names.of(network.buses, centre).main, 30)}."
    graph = read_graph(study, results, network, shown, levels, centre)
    title = f"Single-line diagram of the {kind} network"
    return Diagram(*draw(graph, title, LabelLine(plain(note), muted=True), bus, links), ids, len(buses), centre)


def _of_most_interest(study: Study, results: Results, network: Conventions) -> str:
    buses = study[network.buses]
    candidates = pc.drop_null(own_findings(study, results, network)["bus"])[:1].to_pylist()
    table, column = ("dc_faults", "ip_ka") if network is DC else ("faults", "ikss_ka")
    if (faults := results.tables.get(table)) is not None:
        candidates += faults["bus"].filter(pc.equal(faults[column], pc.max(faults[column])))[:1].to_pylist()
    return str(next((bus for bus in candidates if buses.find([bus])[0] >= 0), buses.ids[0]))
