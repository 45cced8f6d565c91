"""How faults at buses are cleared: the order of the openings, and the current that is left after each."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.grid_forming import formed
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.protection.flows import Flows
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.sequence import Runs, Scale, Spell
from faultworks.protection.supplies import Supplies
from faultworks.protection.watching import Watchers, flows_at

# UNKNOWN is a fault in an island that only grid-forming converters feed.
CLEARED, NOT_CLEARED, UNFED, UNKNOWN = range(4)


@dataclass(frozen=True)
class Spells:
    """Stretches of steady current, sorted by fault and time. Devices that open together leave steps of no length."""

    fault: Ints
    start_s: Floats
    end_s: Floats
    bolted_ka: Floats
    device: Ints  # what opens at the end; -1 where machines decay, or nothing ends it
    stage: Texts


@dataclass(frozen=True)
class Clearing:
    """By fault. `device` and `stage` are those of its last opening, or -1 and None."""

    status: Ints
    time_s: Floats  # infinite unless it is CLEARED
    device: Ints
    stage: Texts
    source: Texts  # "table/id" of the strongest source that nothing cuts off
    break_assumed: Bools  # an opening took the default break time
    steps: Spells


def clear_faults(
    plant: ProtectedNetwork,
    bus: Ints,
    device: Ints | None = None,
    scale: Scale | None = None,
    until_s: float = np.inf,
    fault: str = "3ph",
) -> Clearing:
    """A fault with a `device` other than -1 lies on that device's line side, where its opening does not help.

    `scale` multiplies the currents that the devices see. A fault that lasts beyond `until_s` counts as not cleared.
    """
    flows = flows_at(plant, Places.at(plant.wiring, fault_points(plant, bus, device)))
    return clear_at(flows, Watchers(flows, fault), np.arange(len(bus)), scale, until_s, fault)


def clear_at(
    flows: Flows,
    watch: Watchers,
    place: Ints,
    scale: Scale | None = None,
    until_s: float = np.inf,
    fault: str = "3ph",
    supplies: Supplies | None = None,
) -> Clearing:
    """The same for a fault at each `place` of `flows`, which can so serve many calls."""
    plant, places, count = flows.plant, flows.places, len(place)
    supplied = plant.gauges.supplied(places.vertex[place])
    status = np.select([supplied, formed(plant.circuit.topology)[places.node[place]]], [CLEARED, UNKNOWN], UNFED)
    source, live = np.full(count, None, object), np.flatnonzero(supplied)
    parts: list[tuple[Ints, Floats, Floats, Floats, Ints]] = [
        (live[:0], np.zeros(0), np.zeros(0), np.zeros(0), live[:0])
    ]
    for batch in watch.batches(places, place[live]):
        own = live[batch]
        runs = Runs(flows, fault, place[own], watch.pairs(places, place[own]))
        for step in runs.steps(scale and _for_runs(scale, own), until_s, supplies and supplies.take(own)):
            stage = np.append(runs.stage, -1)[step.opening]
            parts.append((own[step.run], step.start_s, step.end_s, step.fault_ka, stage))
            if len(rows := np.flatnonzero(step.end_s >= until_s)):
                status[own[step.run[rows]]], source[own[step.run[rows]]] = NOT_CLEARED, _source(flows, step, rows)
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    number, start_s, end_s, bolted_ka, stage = (column[np.argsort(columns[0], kind="stable")] for column in columns)

    time_s, last = np.full(count, np.inf), np.full(count, -1)
    time_s[number], last[number[stage >= 0]] = end_s, stage[stage >= 0]
    devices, ids = np.append(plant.stages.device, -1), np.append(plant.stages.ids, np.array([None]))
    assumed = np.bincount(number, np.append(plant.stages.break_assumed, False)[stage], count) > 0
    steps = Spells(number, start_s, end_s, bolted_ka, devices[stage], ids[stage])
    return Clearing(
        status, np.where(status == CLEARED, time_s, np.inf), devices[last], ids[last], source, assumed, steps
    )


def fault_points(plant: ProtectedNetwork, bus: Ints, device: Ints | None) -> Ints:
    gauges, points = plant.gauges, plant.wiring.terminals + bus
    if device is not None:
        rows = np.flatnonzero(device >= 0)
        own = device[rows]
        near, far = gauges.near[own], gauges.far[own]
        # A switch's line side is the end that is not the faulted board's.
        board = plant.boards
        turned = (far == points[rows]) | (board[far] == board[points[rows]]) & (board[near] != board[far])
        points[rows] = np.where(turned, near, gauges.beyond[own])
    return np.asarray(points)


def _for_runs(scale: Scale, faults: Ints) -> Scale:
    return lambda run, bolted_ka: scale(faults[run], bolted_ka)


def _source(flows: Flows, step: Spell, rows: Ints) -> Texts:
    """The strongest of those that still feed these runs. A converter is named only where no other does."""
    topology, switched, fault = flows.plant.circuit.topology, step.flow.switched[0], step.row[rows]
    terminals, flow = flows.plant.lasting_sources, step.flow
    ports = np.tile(switched.ports.source_port + np.arange(len(terminals)), (len(rows), 1))
    shares = np.abs(switched.read_each(ports, flow.from_sources.take(fault)))
    lasting = flow.converters[fault] * (2.0 + topology.study["converters"]["grid_forming"][flows.converters])
    alone = switched.cut_off(flow.impedance)[fault]
    terminal = np.append(terminals, topology.terminals("converters")[flows.converters])
    strongest = terminal[np.hstack([shares, lasting * alone[:, None]]).argmax(axis=1)]
    return np.asarray(topology.terminal_table[strongest] + "/" + topology.terminal_column("id")[strongest])
