"""The table of currents at buses that the checks of a.c. conductors work from."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.ac.circuit import grid_forming
from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.formulas.thermal import LEAST_DECAY, LEAST_LASTING
from faultworks.arrays import Floats, Ints, Texts, coded, result_table
from faultworks.duty.currents.islands import island_columns
from faultworks.duty.currents.sides import GreatestSide
from faultworks.duty.loads.greatest import Live
from faultworks.duty.ranges.steps import FIELDS, Step
from faultworks.duty.ranges.zero_sequence import missing_fields
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone

CONDUCTOR_TABLES = ("rigid_busbars", "flexible_spans", "bare_conductors")
CURRENTS = ("ikss_ka", "ip_ka", "ik_ka")

# An earth fault with less than this of the three-phase current has only what leaks.
_LEAKING = 1e-4


def conductor_buses(study: Study) -> Ints:
    buses = np.concatenate([study[name].link("bus")[study[name]["in_service"]] for name in CONDUCTOR_TABLES])
    return np.unique(buses[buses >= 0])


def conductor_faults(faults: list[str]) -> list[str]:
    """Two-phase and three-phase faults always count."""
    return list(dict.fromkeys(["3ph", "2ph", *faults]))


def bus_currents(side: GreatestSide, live: Live, bus: Ints, state: Ints, names: Texts) -> pa.Table:
    """`bus` and `state` are by pair, of which `live` are fed."""
    study, faults = side.baseline.circuit.study, conductor_faults(side.faults)
    dead = np.setdiff1d(np.arange(len(bus)), live.pair)
    nothing: dict[str, Floats] = dict.fromkeys((*CURRENTS, "kappa"), np.zeros((len(faults), len(dead))))
    tables = [_rows(study, bus[dead], coded(names, state[dead]), faults, nothing, None, "unfed")]
    if len(live.pair):
        bus, states = bus[live.pair], coded(names, state[live.pair])
        for steps, _, currents in side.solutions(live, np.full(len(bus), -1), faults):
            flows = currents.ikss_ka > _LEAKING * currents.ikss_ka[0]
            values = {name: getattr(currents, name) * flows for name in CURRENTS} | {"kappa": currents.kappa}
            tables.append(_rows(study, bus, states, faults, values, _unsaid(side, Step(steps[0]), bus), "ok"))
    return pa.concat_tables(tables)


def in_islands(circuit: Circuit, buses: Ints, state: str, faults: list[str]) -> pa.Table | None:
    """The same for the buses that only grid-forming converters supply."""
    buses = buses[grid_forming.formed(circuit.topology)[circuit.topology.bus_node[buses]]]
    if not len(buses):
        return None
    faults = conductor_faults(faults)
    tmin_s, tk_s = (np.full(len(buses), circuit.sweep[name]) for name in ("tmin_s", "tk_s"))
    columns = [island_columns(circuit, buses, fault, tmin_s, tk_s) for fault in faults]
    values = {name: np.array([own[name] for own in columns]) for name in CURRENTS}
    values["kappa"] = np.clip(values["ip_ka"] / (np.sqrt(2) * np.maximum(values["ikss_ka"], 1e-12)), 1.02, 2)
    return _rows(circuit.study, buses, pa.repeat(state, len(buses)), faults, values, None, "ok")


def scaled(currents: pa.Table, factor: float, of_kappa: float) -> pa.Table:
    """With the currents and κ multiplied by these."""
    for name, own in {"ikss_ka": factor, "ik_ka": factor, "ip_ka": factor * of_kappa, "kappa": of_kappa}.items():
        currents = currents.set_column(currents.column_names.index(name), name, pc.multiply(currents[name], own))
    return currents


def where_heat_jumps(currents: pa.Table, within: float) -> set[str]:
    """The buses whose I''k/Ik is this close to either end of the range in which the decay of the heat is credited."""
    ikss_ka, ik_ka = currents["ikss_ka"].to_numpy(), currents["ik_ka"].to_numpy()
    apart_ka = np.minimum(np.abs(ikss_ka - LEAST_DECAY * ik_ka), np.abs(ik_ka - LEAST_LASTING * ikss_ka))
    near = apart_ka < within * ikss_ka
    return set(currents["bus"].filter(pa.array(near)).to_pylist())


def _rows(
    study: Study,
    bus: Ints,
    states: pa.Array,
    faults: list[str],
    values: dict[str, Floats],
    unsaid: Texts | None,
    status: str,
) -> pa.Table:
    pair, fault = np.tile(np.arange(len(bus)), len(faults)), np.repeat(np.arange(len(faults)), len(bus))
    keys = {"bus": study["buses"].ids[bus[pair]], "state": states.take(pair), "fault": coded(faults, fault)}
    keys |= {"status": status, "unsaid": None if unsaid is None else unsaid[pair]}
    return result_table(keys | {name: np.ravel(values[name]) for name in (*CURRENTS, "kappa")})


def _unsaid(side: GreatestSide, step: Step, bus: Ints) -> Texts | None:
    circuit = side.baseline.circuit
    match step:
        case Step.CERTAIN:
            return None
        case Step.ZERO_SEQUENCE:
            return missing_fields(circuit, [bus])
        case Step.ESTIMATES:
            fields = with_estimates_at(circuit.study, "max")[1]
        case Step.SLIPS:
            fields = with_slips_undone(circuit.study, "max")[1]
        case _:
            fields = [FIELDS[step]]
    return np.full(len(bus), ", ".join(fields), object)
