"""The duties of devices in islands that only converters supply. Such a state is always solved in full."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from faultworks.ac.circuit import grid_forming
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.islands import Islands, island_ka
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.states import States
from faultworks.arrays import Floats, Ints
from faultworks.duty.currents.candidates import CURRENTS, Candidates, Found
from faultworks.duty.currents.sides import LeastSide
from faultworks.duty.loads.least import least_loads
from faultworks.duty.loads.sites import BUS
from faultworks.duty.ranges.chain import with_every_converter_forming
from faultworks.duty.ranges.steps import NO_STEP, Step
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s

# The reactance of a converter that holds its voltage, over the one that would give its rated current.
_STIFF = 1e-4


def island_columns(circuit: Circuit, buses: Ints, fault: str, tmin_s: Floats, tk_s: Floats) -> dict[str, Floats]:
    """The whole greatest currents at buses that lie in such islands. What cannot be calculated is NaN."""
    islands = Islands(circuit, replace(bus_probes(circuit, buses), tmin_s=tmin_s, tk_s=tk_s))
    blank: dict[str, Floats] = {name: np.zeros(len(buses)) for name in (*CURRENTS, "ik_ka")}
    return islands.merged_columns(fault, ("ip", "idc", "ib", "ik", "ith"), blank)


def greatest_in_islands(circuit: Circuit, faults: list[str]) -> Iterator[Found]:
    """Each device is taken to carry the whole current of its bus, which is small."""
    study, topology = circuit.study, circuit.topology
    bus = study["devices"].link("bus")
    device = np.flatnonzero(study["devices"]["in_service"] & grid_forming.formed(topology)[topology.bus_node[bus]])
    if len(device):
        tmin_s, tk_s, no = parting_time_s(study)[device], clearing_time_s(study)[device], np.zeros(len(device), bool)
        columns = [island_columns(circuit, bus[device], fault, tmin_s, tk_s) for fault in faults]
        # An earth fault that lacks data draws at most √3 times the current of the others.
        values = [np.array([own[name] for own in columns]) for name in CURRENTS]
        values = [np.where(np.isnan(own), np.sqrt(3) * np.nan_to_num(own).max(axis=0), own) for own in values]
        found = Candidates(device, np.full(len(device), BUS), tmin_s, *values, no, no)  # type: ignore[call-arg]
        yield Found(np.full(len(device), Step.CERTAIN), study, "max", device[:0], found, lambda _: found)


def least_in_islands(circuit: Circuit, devices: Ints) -> Iterator[Found]:
    """With the converters that are said to form a grid, and then with those that are not said not to."""
    yield from _least(circuit, devices)
    unsaid = ~circuit.study["converters"].given("grid_forming") & circuit.study["converters"]["in_service"]
    if (unsaid & ~circuit.topology.fed[circuit.topology.nodes("converters")]).any():
        for found in _least(Circuit(with_every_converter_forming(circuit.study), "min"), devices):
            yield replace(
                found, step=np.where((found.step >= 0) & (found.step <= Step.GRID_FORMING), Step.GRID_FORMING, NO_STEP)
            )


def _least(circuit: Circuit, devices: Ints) -> Iterator[Found]:
    """The converters hold their voltage, and every current is scaled down where they would pass their limit."""
    topology, study = circuit.topology, circuit.study
    node = topology.bus_node[study["devices"].link("bus")]
    devices = devices[grid_forming.formed(topology)[node[devices]]]
    if not len(devices):
        return
    forming = grid_forming.forming(topology)
    stiff = grid_forming.behind_reactance(circuit, _STIFF / grid_forming.rated_current(topology)[forming])
    side = LeastSide(_on_equivalents(stiff.study, study["converters"].ids[forming]), np.inf)
    wiring = side.baseline.wiring
    loads = least_loads(wiring, devices, np.zeros(len(wiring.closed), bool))
    live = side.live(StateTerms(States(side.baseline)), np.zeros(len(loads), np.int64), loads)
    limit_ka = np.array([island_ka(circuit, fault) for fault in side.faults])[:, node[loads.device[live.pair]]]
    # Without zero-sequence data, or without a path to earth, the limit is that of the other faults.
    limit_ka = np.where(limit_ka > 0, limit_ka, np.where(limit_ka > 0, limit_ka, np.inf).min(axis=0))
    if len(live.pair):
        yield from (replace(found, trial=found.trial[:0]) for found in side.found(live, loads, limit_ka))


def _on_equivalents(study: Study, converters: np.ndarray) -> Study:
    """The devices of these converters stand on the equivalents that have taken their place."""
    devices = study["devices"]
    rows = np.flatnonzero((devices["element_table"] == "converters") & np.isin(devices["element"], converters))
    return study.with_tables({"devices": devices.with_values(rows, "element_table", "equivalents")})
