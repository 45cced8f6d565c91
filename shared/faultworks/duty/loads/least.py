"""The least current through a protective device, for a fault at the bus that it protects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.earthing import blocks_to_earth
from faultworks.ac.circuit.edges import Edges
from faultworks.ac.circuit.shifts import Shifts, rotation
from faultworks.ac.circuit.switches import Switches
from faultworks.ac.currents import initial
from faultworks.ac.currents.distribution import remote_shares
from faultworks.ac.currents.probes import bus_probes, terminal_members
from faultworks.ac.currents.three_phase import ThreePhase
from faultworks.ac.formulas import decay
from faultworks.ac.formulas.fault_types import largest_phase
from faultworks.ac.tables.cautions import unswept_cautions
from faultworks.arrays import Bools, Floats, Ints, coded
from faultworks.duty.loads.greatest import device_rows
from faultworks.duty.loads.sites import Sites, find_sites
from faultworks.errors import Notice
from faultworks.model import Study

_FAULTS = ("3ph", "2ph", "1ph")


def minimum_currents(study: Study, devices: Ints, state: str) -> pa.Table:
    """Rows for three-phase, line-to-line and line-to-earth faults.

    A device whose branch is out or open has nothing to disconnect, and its rows are `unfed`. Where the three-phase
    current decays, `ib_ka` is what flows without any generator.
    """
    circuit = Circuit(_with_stand_ins(study), "min")
    sites = find_sites(circuit)
    protected = _protected_buses(study, sites, devices)
    location, tables = coded(study["buses"].ids, protected), []
    for fault, status, current in _through(study, circuit, sites, devices, protected):
        values = {"ikss_ka": current}
        if fault == "3ph" and (decays := _decays(circuit, protected)).any():
            generators = circuit.study["generators"]
            stopped = generators.with_values(np.arange(len(generators)), "in_service", False)
            grid = Circuit(circuit.study.with_tables({"generators": stopped}), "min")
            _, _, lasting = next(_through(study, grid, sites, devices, protected))
            values["ib_ka"] = np.where(decays, lasting, np.nan)
        tables.append(device_rows(devices, state, fault, "min", location, status, values))
    return pa.concat_tables(tables)


def minimum_cautions(study: Study, devices: Ints) -> list[Notice]:
    circuit = Circuit(_with_stand_ins(study), "min")
    protected = _protected_buses(study, find_sites(circuit), devices)
    return unswept_cautions(circuit, _FAULTS, circuit.topology.bus_node[protected])


def _protected_buses(study: Study, sites: Sites, devices: Ints) -> Ints:
    named, far_bus = study["devices"].link("protected_bus")[devices], sites.far_bus[devices]
    return np.where(named >= 0, named, np.where(far_bus >= 0, far_bus, sites.bus[devices]))


def _decays(circuit: Circuit, buses: Ints) -> Bools:
    """Whether a three-phase fault at each bus is near to a generator."""
    if not len(circuit.topology.sources_at("generators")):
        return np.zeros(len(buses), bool)
    times = np.repeat([0, decay.TIMES_S[-1]], len(buses))
    probes = replace(bus_probes(circuit, np.tile(buses, 2)), tmin_s=times)
    early, late = ThreePhase(circuit, probes).ib_ka.reshape(2, -1)
    return np.asarray(np.abs(late - early) > 1e-9 * early)


def _through(
    study: Study, circuit: Circuit, sites: Sites, devices: Ints, protected: Ints
) -> Iterator[tuple[str, Ints, Floats]]:
    """Each fault type, three-phase first, with the status and I''k of each device."""
    topology, shifts = circuit.topology, Shifts(circuit)
    probes, here = bus_probes(circuit, protected), topology.bus_node[sites.bus[devices]]
    whole, members, idle, unclear = _paths(circuit, sites, devices, protected)
    lacking = _lacking(study, circuit)
    for fault in _FAULTS:
        networks = initial.sequence_networks(circuit, fault)
        components = initial.fault_admittances(circuit, fault, probes.node) * probes.voltage * circuit.ka_per_unit[here]
        for component, network in enumerate(networks):
            components[component] *= whole + remote_shares(network, members, probes.node)
        current = largest_phase(fault, components * shifts.rotation(here, probes.node))
        # Without a vector group, the lesser of the two patterns that a shift can give.
        other = largest_phase(fault, components * rotation(np.ones(len(here), np.int64)))
        current = np.where(shifts.known(here, probes.node), current, np.minimum(current, other))

        status = initial.fault_status(circuit, fault, probes.node)
        for network in networks:
            status[_depends(circuit, network.edges, lacking)[probes.node]] = initial.NO_MINIMUM_DATA
        status[unclear] = initial.INDETERMINATE
        status[idle | ~topology.fed[probes.node]] = initial.UNFED
        current = np.select([status == initial.UNFED, status >= initial.NO_ZERO_SEQUENCE_DATA], [0, np.nan], current)
        yield fault, status, current


def _paths(circuit: Circuit, sites: Sites, devices: Ints, protected: Ints) -> tuple[Bools, csr_array, Bools, Bools]:
    """How each device's current follows from the fault's, whether it is idle, and whether that is indeterminate."""
    topology, switches = circuit.topology, Switches(circuit.topology)
    bus, terminal, switch = sites.bus[devices], sites.terminal[devices], sites.switch[devices]
    here, there = topology.bus_node[bus], topology.bus_node[protected]
    alone, coupled = (terminal < 0) & (switch < 0), np.flatnonzero(switch >= 0)
    whole, members = alone.copy(), terminal_members(circuit, terminal)
    whole[coupled], _, through = switches.inflow(switch[coupled], bus[coupled], protected[coupled])
    placing = csr_array((np.ones(len(coupled)), (coupled, np.arange(len(coupled)))), shape=(len(bus), len(coupled)))

    carrying = topology.connected & ~_open_elsewhere(circuit)
    idle = ~alone & ~np.append(carrying, False)[terminal] & ~np.append(switches.closed, False)[switch]
    idle |= topology.island[here] != topology.island[there]
    unclear = np.append(switches.in_loop, False)[switch] | (alone & (topology.level[here] != topology.level[there]))
    return whole, members + placing @ through, idle, unclear


def _open_elsewhere(circuit: Circuit) -> Bools:
    """The terminals of two-ended branches that are open at either end."""
    topology = circuit.topology
    opened = np.zeros(len(topology.connected), bool)
    for name, sides in (("lines", ("from", "to")), ("reactors", ("from", "to")), ("transformers", ("hv", "lv"))):
        ends = np.stack([topology.terminals(name, side) for side in sides])
        opened[ends] = ~topology.connected[ends].all(axis=0)
    return opened


def _missing(study: Study) -> tuple[Ints, Ints]:
    lines, feeders = study["lines"], study["feeders"]
    unknown = np.isnan(feeders["ikss_min_ka"]) & np.isnan(feeders["sk_min_mva"])
    return np.flatnonzero(np.isnan(lines["end_temperature_c"])), np.flatnonzero(unknown)


def _with_stand_ins(study: Study) -> Study:
    """Values for missing minimum data, so that the faults which do not depend on it can be solved.

    No exciter is credited with holding its current up: that is the safe side only for a maximum.
    """
    generators = study["generators"]
    lines, feeders = _missing(study)
    return study.with_tables(
        {
            "lines": study["lines"].with_values(lines, "end_temperature_c", 20.0),
            "feeders": study["feeders"].with_values(feeders, "ikss_min_ka", 1.0),
            "generators": generators.with_values(np.arange(len(generators)), "excitation", "rotating"),
        }
    )


def _lacking(study: Study, circuit: Circuit) -> Ints:
    lines, feeders = _missing(study)
    return np.append(circuit.topology.terminals("lines", "from")[lines], circuit.topology.terminals("feeders")[feeders])


def _depends(circuit: Circuit, edges: Edges, terminals: Ints) -> Bools:
    """The nodes whose fault current passes an edge that starts at one of these terminals."""
    if not len(terminals):
        return np.zeros(circuit.topology.size, bool)
    return (
        blocks_to_earth(circuit.topology.size, edges).greatest_on_path(np.isin(edges.first_terminal, terminals))[:-1]
        > 0
    )
