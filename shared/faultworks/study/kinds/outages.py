"""Blocks of contingencies: the envelope of their currents, and the duties of devices and busbars in each."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import NO_ZERO_SEQUENCE_DATA
from faultworks.ac.currents.supply_points import bolted
from faultworks.ac.outages.effort import update_seconds
from faultworks.ac.outages.envelope import Envelope, fold
from faultworks.ac.outages.envelope_table import envelope_table
from faultworks.ac.outages.full import naming, swept_currents
from faultworks.ac.outages.sweep import OutageSweep
from faultworks.ac.tables.assumed_defaults import assumed_defaults
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.arrays import Floats
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.topics.contingencies import Contingencies, has_contingencies, read_contingencies
from faultworks.study.costs import duty_seconds, sweep_seconds
from faultworks.study.kinds import duties
from faultworks.study.units import Kind, Results, Tables, Unit

_PARTS = "_envelope"
_UNIT_SECONDS = 0.7
_NO_DATA = Notice(
    "no_zero_sequence_data",
    "Zero-sequence data is missing for earth faults in some contingencies. The envelope leaves those states out, and "
    "counts them in no_data_states",
    "contingencies",
)


def _plan(study: Study) -> list[Unit]:
    states, units = read_contingencies(study), list[Unit]()
    if len(states) and len(swept_buses(study)):
        in_full = sweep_seconds(study, ["ikss"])
        for case in swept(study, "cases"):
            seconds = np.nan_to_num(update_seconds(study, states, case), nan=in_full)
            units += _blocks(seconds, 2 * in_full, case=case)
    if len(states) and duties.has_duties(study):
        units += _blocks(np.full(len(states), duty_seconds(study)), 0)
    return units


def _blocks(seconds: Floats, start_up: float, **parameters: str) -> Iterator[Unit]:
    """Runs of states that take about equally long, and longer than it takes a unit to start."""
    total = np.append(0, np.cumsum(seconds))
    count = min(int(total[-1] / max(_UNIT_SECONDS, 3 * start_up)) + 1, 2 * len(seconds))
    for start, stop in pairwise(np.unique(np.searchsorted(total, np.linspace(0, total[-1], count + 1))).tolist()):
        cost = float(start_up + total[stop] - total[start])
        yield Unit("outages", {"states": [start, stop], **parameters}, cost=cost)


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    start, stop = unit.parameters["states"]
    case, every = unit.parameters.get("case"), read_contingencies(study)
    states = every.between(start, stop)
    found = _envelope(study, case, states, 1 + len(study.scenarios) + start) if case else _duties(bolted(study), states)
    if start or not every.closing.any():
        return found
    return Results(found.tables, [*found.warnings, *_assumed_in_closures(study, every, case)])


def _assumed_in_closures(study: Study, states: Contingencies, case: str | None) -> list[Notice]:
    """The defaults of branches that only a closure brings into service."""
    sweep = study.settings["sweep"]
    base, closed = (
        assumed_defaults(Circuit(variant, case or "max"), sweep["faults"], ["ikss"])
        for variant in (study, states.all_closed(study))
    )
    return [notice for notice in closed if notice not in base]


def _envelope(study: Study, case: str, states: Contingencies, first: int) -> Results:
    """`first` is the number of the first of `states`, counted from the base through the scenarios."""
    circuit = Circuit(study, case)
    envelopes = {fault: Envelope.beyond(base) for fault, base in swept_currents(circuit).items()}
    for solved in OutageSweep(circuit).solve(states):
        for fault, envelope in envelopes.items():
            envelope.add(first + solved.states, solved.status[fault], solved.ikss_ka[fault])
    rows = np.arange(len(envelopes) * len(swept_buses(study)))
    rows += len(rows) * swept(study, "cases").index(case)
    part = pa.concat_tables(map(Envelope.news, envelopes.values(), np.split(rows, len(envelopes))))
    lacking = any(envelope.counts[:, NO_ZERO_SEQUENCE_DATA].any() for envelope in envelopes.values())
    return Results({_PARTS: part}, [_NO_DATA] * lacking)


def _duties(study: Study, states: Contingencies) -> Results:
    found = []
    for state, name in enumerate(states.names):
        with naming(name):
            found.append(duties.duty_tables(study, Circuit(states.applied(study, state), "max"), name))
    joined = {name: pa.concat_tables(tables[name] for tables in found) for name in found[0]}
    return Results(duties.reduced(study, joined))


def _finish(study: Study, tables: Tables) -> Tables:
    wanted = study.scenarios or has_contingencies(study)
    if not (wanted and "faults" in tables):
        return tables
    names = read_contingencies(study).names
    return {**tables, "envelope": envelope_table(study, tables["faults"], names, tables.get(_PARTS))}


KIND = Kind(_plan, _run, {_PARTS: fold}, _finish)
