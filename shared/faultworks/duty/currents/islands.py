"""The duties of devices in islands that only converters supply. Such a state is always solved in full."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from faultworks.ac.circuit import grid_forming
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.currents.islands import Islands
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.currents.candidates import CURRENTS, Candidates, Found
from faultworks.duty.currents.sides import LeastSide
from faultworks.duty.loads.least import least_loads
from faultworks.duty.loads.sites import BUS, BUS_SIDE
from faultworks.duty.ranges.chain import chain, with_every_converter_forming
from faultworks.duty.ranges.steps import BAD_ENDS, NO_STEP, Step
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from faultworks.model.topics.devices_rules import BRANCHES, element_rows

# The reactance of a converter that holds its voltage, over the one that would give its rated current.
_STIFF = 1e-4
# Stands for the current of a converter that sustains none, because no current at all means nothing to disconnect.
_TRICKLE_KA = 1e-5


def island_columns(circuit: Circuit, buses: Ints, fault: str, tmin_s: Floats, tk_s: Floats) -> dict[str, Floats]:
    """The whole greatest currents at buses that lie in such islands. What cannot be calculated is NaN."""
    islands = Islands(circuit, replace(bus_probes(circuit, buses), tmin_s=tmin_s, tk_s=tk_s))
    blank: dict[str, Floats] = {name: np.zeros(len(buses)) for name in (*CURRENTS, "ik_ka")}
    return islands.merged_columns(fault, ("ip", "idc", "ib", "ik", "ith"), blank)


def greatest_in_islands(circuit: Circuit, faults: list[str]) -> Iterator[Found]:
    """Each device is taken to carry the whole current of the island that feeds it, which is small."""
    formed = grid_forming.formed(circuit.topology)
    if not formed.any():
        return
    device, bus, ratio, location = _supplies(circuit.topology)
    rows = circuit.study["devices"]["in_service"][device] & formed[circuit.topology.bus_node[bus]]
    device, bus, ratio, location = device[rows], bus[rows], ratio[rows], location[rows]
    # A transformer changes the pattern of an earth fault.
    known, no = ~np.isin(faults, EARTH_FAULTS)[:, None] | (ratio == 1), np.zeros(len(device), bool)
    for step, study in chain(circuit.study, "max") if len(device) else ():
        own = circuit if study is circuit.study else Circuit(study, "max")
        tmin_s, tk_s = parting_time_s(study)[device], clearing_time_s(study)[device]
        columns = [island_columns(own, bus, fault, tmin_s, tk_s) for fault in faults]
        values = [_bounded(ratio * np.array([each[name] for each in columns]), known) for name in CURRENTS]
        found = Candidates(device, location, tmin_s, *values, no, no)  # type: ignore[call-arg, arg-type]
        yield _found(np.full(len(device), step), study, found)


def _found(step: Ints, study: Study, candidates: Candidates) -> Found:
    return Found(step, study, "max", step[:0], candidates, lambda _: candidates)


def _bounded(values: Floats, known: Bools) -> Floats:
    """By fault type and trial. An earth fault that lacks data draws at most √3 times the current of the others."""
    known = known & ~np.isnan(values)
    return np.where(known, values, np.fmax(values, np.sqrt(3) * np.where(known, values, 0).max(axis=0)))


def _supplies(topology: Topology) -> tuple[Ints, Ints, Floats, Ints]:
    """Pairs of a device and a bus that can feed it: its own, and those that closing it would join to its own.

    Also gives the device's current over that at the bus, and the location of the fault.
    """
    study, island = topology.study, topology.island[topology.bus_node]
    own = study["devices"].link("bus")
    found = [(np.arange(len(own)), own, np.ones(len(own)), np.full(len(own), BUS))]
    for name, fields in BRANCHES.items():
        table, (device, element) = study[name], element_rows(study, name)
        sides = [field.removesuffix("_bus") for field in fields]
        buses = np.array([table.link(field)[element] for field in fields])
        rated_kv = np.array([table.columns.get(f"ur_{side}_kv", np.ones(len(table)))[element] for side in sides])
        own_kv = rated_kv[(buses == own[device]).argmax(axis=0), np.arange(len(device))]
        for side, bus, ratio in zip(sides, buses, rated_kv / own_kv, strict=True):
            feeds = island[bus] != island[own[device]]
            if name != "switches":
                feeds &= (
                    table["in_service"][element] & table.columns.get(f"{side}_closed", table["in_service"])[element]
                )
            found.append((device[feeds], bus[feeds], ratio[feeds], np.full(feeds.sum(), BUS_SIDE)))
    device, bus, ratio, location = map(np.concatenate, zip(*found, strict=True))
    return device, bus, ratio, location


def least_in_islands(circuit: Circuit, devices: Ints) -> Iterator[Found]:
    """With the converters that are said to form a grid, and then with those that are not said not to."""
    yield from _least(circuit, devices)
    unsaid = ~circuit.study["converters"].given("grid_forming") & circuit.study["converters"]["in_service"]
    if (unsaid & ~circuit.topology.fed[circuit.topology.nodes("converters")]).any():
        for found in _least(Circuit(with_every_converter_forming(circuit.study), "min"), devices):
            yield _from_step_on(found, Step.GRID_FORMING)


def _from_step_on(found: Found, step: Step) -> Found:
    """For currents that presume a step towards the bad end."""
    if step == Step.CERTAIN:
        return found
    return replace(found, step=np.where(np.isin(found.step, BAD_ENDS), np.maximum(found.step, step), NO_STEP))


def _least(circuit: Circuit, devices: Ints) -> Iterator[Found]:
    """The converters hold their voltage, and every current is scaled down where they would pass their limit."""
    topology, study = circuit.topology, circuit.study
    bus = study["devices"].link("bus")
    devices = devices[grid_forming.formed(topology)[topology.bus_node[bus[devices]]]]
    if not len(devices):
        return
    forming = grid_forming.forming(topology)
    stiff = grid_forming.behind_reactance(circuit, _STIFF / grid_forming.rated_current(topology)[forming])
    side = LeastSide(_on_equivalents(stiff.study, study["converters"].ids[forming]), np.inf)
    wiring = side.baseline.wiring
    loads = least_loads(wiring, devices, np.zeros(len(wiring.closed), bool))
    live = side.live(StateTerms(States(side.baseline)), np.zeros(len(loads), np.int64), loads)
    converters = None
    for step, own in chain(study, "min") if len(live.pair) else ():
        if own["converters"] is converters:
            continue
        converters = own["converters"]
        initial_ka, lasting_ka = _limits_ka(Circuit(own, "min"), bus[loads.device[live.pair]], side.faults)
        at_first = list(side.found(live, loads, initial_ka))
        later = side.found(live, loads, lasting_ka) if (lasting_ka < initial_ka).any() else at_first
        for found, lasting in zip(at_first, later, strict=True):
            candidates = replace(
                found.candidates, ib_ka=_if_lower(lasting.candidates.ikss_ka, found.candidates.ikss_ka)
            )
            yield _from_step_on(replace(found, trial=found.trial[:0], candidates=candidates), step)


def _limits_ka(circuit: Circuit, buses: Ints, faults: list[str]) -> tuple[Floats, Floats]:
    """By fault type and entry of `buses`: the most that the converters give at first, and that they sustain."""
    buses, entry = np.unique(buses, return_inverse=True)
    times_s = np.ones(len(buses))
    columns = [island_columns(circuit, buses, fault, times_s, times_s) for fault in faults]
    initial_ka, lasting_ka = (np.array([own[name] for own in columns])[:, entry] for name in ("ikss_ka", "ik_ka"))
    # Without zero-sequence data, or without a path to earth, the limit is that of the other faults.
    known = initial_ka > 0
    initial_ka, lasting_ka = (
        np.where(known, ka, np.where(known, ka, np.inf).min(axis=0)) for ka in (initial_ka, lasting_ka)
    )
    return initial_ka, np.clip(lasting_ka, _TRICKLE_KA, initial_ka)


def _if_lower(lasting_ka: Floats, initial_ka: Floats) -> Floats:
    return np.where(lasting_ka < initial_ka, lasting_ka, np.inf)


def _on_equivalents(study: Study, converters: np.ndarray) -> Study:
    """The devices of these converters stand on the equivalents that have taken their place."""
    devices = study["devices"]
    rows = np.flatnonzero((devices["element_table"] == "converters") & np.isin(devices["element"], converters))
    return study.with_tables({"devices": devices.with_values(rows, "element_table", "equivalents")})
