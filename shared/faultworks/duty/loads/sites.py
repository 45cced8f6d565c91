"""Where each device stands in a circuit, and the faults that load it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.switches import Switches
from faultworks.ac.circuit.topology import SIDES, bus_field
from faultworks.ac.currents.probes import Probes, bus_probes, node_probes, stacked, terminal_members
from faultworks.arrays import Bools, Ints
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from faultworks.model.topics.devices_rules import TERMINALS, element_rows

LOCATIONS = ("bus", "bus_side", "far_side")


@dataclass(frozen=True)
class Sites:
    """By row of `devices`; -1 where it does not apply."""

    bus: Ints
    terminal: Ints
    switch: Ints
    far_bus: Ints  # the other end of its branch; for three windings, the first other one


def find_sites(circuit: Circuit) -> Sites:
    study: Study = circuit.study
    bus = study["devices"].link("bus")
    terminal, switch, far_bus = np.full((3, len(bus)), -1)
    for name, fields in TERMINALS.items():
        rows, element = element_rows(study, name)
        if name == "switches":
            switch[rows] = element
        for side in SIDES.get(name, ()):
            here = study[name].link(bus_field(side))[element] == bus[rows]
            terminal[rows[here]] = circuit.topology.terminals(name, side)[element[here]]
        for field in reversed(fields):
            end = study[name].link(field)[element]
            far_bus[rows] = np.where(end != bus[rows], end, far_bus[rows])
    return Sites(bus, terminal, switch, far_bus)


@dataclass(frozen=True)
class Loads:
    """The faults that load the devices, one probe each."""

    probes: Probes
    device: Ints
    location: Ints  # index into LOCATIONS
    indeterminate: Bools

    def take(self, rows: Ints) -> "Loads":
        return Loads(self.probes.take(rows), self.device[rows], self.location[rows], self.indeterminate[rows])


def device_loads(circuit: Circuit, sites: Sites, devices: Ints) -> Loads:
    """A fault on each side of each device.

    A device that is open, or whose branch is out, may be closed onto a fault: it then takes the whole current of the
    side that feeds it.
    """
    topology, switches = circuit.topology, Switches(circuit.topology)
    on_branch, on_switch = devices[sites.terminal[devices] >= 0], devices[sites.switch[devices] >= 0]
    alone = devices[(sites.terminal[devices] < 0) & (sites.switch[devices] < 0)]
    shut = switches.closed[sites.switch[on_switch]]
    coupled, parted = on_switch[shut], on_switch[~shut]

    terminal = sites.terminal[on_branch]
    at_bus = bus_probes(circuit, sites.bus[on_branch])
    members = terminal_members(circuit, np.where(topology.connected[terminal], terminal, -1))
    loose = topology.terminal_node[terminal] != at_bus.node
    behind = node_probes(circuit, topology.terminal_node[terminal]).measuring(loose, members)
    groups = [
        (alone, 0, bus_probes(circuit, sites.bus[alone])),
        (on_branch, 1, replace(behind, voltage=np.where(loose, behind.voltage, at_bus.voltage))),
        (on_branch, 2, at_bus.measuring(True, -members)),
    ]
    for location, faulted, feeding in ((1, sites.bus, sites.far_bus), (2, sites.far_bus, sites.bus)):
        whole, _, members = switches.inflow(sites.switch[coupled], faulted[coupled], faulted[coupled])
        # The current towards the fault is the whole less this side's, or else the other side's.
        members = csr_array(diags_array(np.where(whole, 1.0, -1.0)) @ members)
        groups.append((coupled, location, bus_probes(circuit, faulted[coupled]).measuring(whole, members)))
        groups.append((parted, location, bus_probes(circuit, feeding[parted])))

    device = np.concatenate([rows for rows, _, _ in groups])
    times = {"tmin_s": parting_time_s(circuit.study)[device], "tk_s": clearing_time_s(circuit.study)[device]}
    return Loads(
        replace(stacked(*(probes for _, _, probes in groups)), **times),
        device,
        np.concatenate([np.full(len(rows), location) for rows, location, _ in groups]),
        np.append(switches.in_loop, False)[sites.switch[device]],
    )
