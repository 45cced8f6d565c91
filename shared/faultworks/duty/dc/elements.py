"""How a d.c. device sits in the network: the line or source that it joins to its bus."""

from collections.abc import Iterator, Sequence

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.cut_lines import FROM, TO, cut_line, has_faults_of_its_own
from faultworks.dc.installation import Installation
from faultworks.dc.partials import Solver
from faultworks.dc.search import ALONG, LINE_END, Carried
from faultworks.dc.shares import Shares
from faultworks.model import Study, Table
from faultworks.model.topics.dc_equipment import ELEMENT_TABLES, element_rows
from faultworks.model.topics.dc_network_rules import LINES, SOURCES


def far_ends(study: Study, devices: Table) -> Ints:
    """The bus at the other end of each device's line; its own bus if it is on none."""
    lines, row, bus = study[LINES], element_rows(study, devices, "lines"), devices.link("bus")
    return np.where(row >= 0, np.append(lines.link("from_bus") + lines.link("to_bus"), 0)[row] - bus, bus)


def element_shares(installation: Installation, devices: Table, faults: Ints) -> Floats:
    """By device and slot: the part of each source's current that its element brings to its bus, for a fault each."""
    study = installation.study
    sources = installation.slots[installation.island[faults]]
    kinds, rows = installation.source_kinds(sources), np.append(installation.source_row, -1)[sources]
    weights = np.zeros(sources.shape)
    for key, name in ELEMENT_TABLES.items():
        if name in SOURCES:
            weights += (kinds == SOURCES.index(name)) & (rows == element_rows(study, devices, key)[:, None])

    line = installation.line_numbers(element_rows(study, devices, "lines"))
    on_line, count = np.flatnonzero(line >= 0), len(installation.r)
    if not len(on_line):
        return weights
    distinct, fault = np.unique(faults[on_line], return_inverse=True)
    carried = Shares(installation, np.isin(np.arange(count), line)).at(distinct)
    keys, asked = carried.fault * count + carried.line, fault * count + line[on_line]
    found = np.isin(asked, keys)
    device = on_line[found]
    inwards = np.where(installation.second[line[device]] == devices.link("bus")[device], 1, -1)
    weights[device] = carried.weights[np.searchsorted(keys, asked[found])] * inwards[:, None]
    return weights


def along_own_lines(
    solver: Solver, devices: Table, wanted: Bools, cuts: Sequence[float], *, far_end_open: bool
) -> Iterator[Carried]:
    """Faults along the line of each `wanted` device, where they can differ from those at the line's two ends."""
    study = solver.installation.study
    rows = element_rows(study, devices, "lines")
    wanted = wanted & has_faults_of_its_own(solver.installation)[rows]
    for row in np.unique(rows[wanted]).tolist():
        here = np.flatnonzero(wanted & (rows == row))
        end = np.where(devices.link("bus")[here] == study[LINES].link("from_bus")[row], FROM, TO)
        if not far_end_open:
            cut = cut_line(solver, row, cuts)
            yield from cut.carried(here, cut.ends[end])
            continue
        for near in np.unique(end).tolist():
            cut = cut_line(solver, row, cuts, opened=TO if near == FROM else FROM)
            for found in cut.carried(here[end == near], cut.ends[end[end == near]]):
                # All the cuts are fed or none is, so `fault` counts them from FROM.
                beside_device = found.fault == (0 if near == FROM else len(cuts) - 1)
                yield found._replace(place=np.where(beside_device, LINE_END, ALONG))
