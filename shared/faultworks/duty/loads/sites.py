"""Where each device stands in the wiring, and how the place of a fault is named."""

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.topology import SIDES, bus_field
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Ints, coded
from faultworks.model import Study
from faultworks.model.topics.devices_rules import element_rows

# A location is one of these, or from AT_BUS on, a row of `buses`.
LOCATIONS = ("bus", "bus_side", "far_side", "line_end", "along")
BUS, BUS_SIDE, FAR_SIDE, LINE_END, ALONG, AT_BUS = range(len(LOCATIONS) + 1)


def location_names(study: Study, locations: Ints) -> pa.Array:
    """Null for -1."""
    names = [*LOCATIONS, *study["buses"].ids, None]
    return coded(names, np.where(locations < 0, len(names) - 1, locations))


def device_links(wiring: Wiring) -> Ints:
    """By device: the link that it stands in, or -1 if it names no element."""
    topology, study = wiring.topology, wiring.topology.study
    bus = study["devices"].link("bus")
    link = np.full(len(bus), -1)
    rows, switch = element_rows(study, "switches")
    link[rows] = wiring.terminals + switch
    for name in (name for name in SIDES if len(study[name])):
        rows, element = element_rows(study, name)
        for side in SIDES[name]:
            here = study[name].link(bus_field(side))[element] == bus[rows]
            link[rows[here]] = topology.terminals(name, side)[element[here]]
    return link
