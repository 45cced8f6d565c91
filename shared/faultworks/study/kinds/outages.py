"""Blocks of contingencies, and the envelope of their currents."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import NO_ZERO_SEQUENCE_DATA
from faultworks.ac.outages.effort import update_seconds
from faultworks.ac.outages.envelope import Envelope, fold
from faultworks.ac.outages.envelope_table import envelope_table, swept_states
from faultworks.ac.outages.full import swept_currents
from faultworks.ac.outages.sweep import OutageSweep
from faultworks.ac.tables.assumed_defaults import assumed_defaults
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.contingency_states import Contingencies
from faultworks.model.topics.contingencies import contingencies_in, has_contingencies, scenarios_with_contingencies
from faultworks.study.costs import blocks, sweep_seconds
from faultworks.study.units import Kind, Results, Tables, Unit

_PARTS, _BASE_FAULTS, _SWEPT = "_envelope", "_base_faults", "_swept_states"
_UNIT_SECONDS = 0.7
_NO_DATA = Notice(
    "no_zero_sequence_data",
    "Zero-sequence data is missing for earth faults in some contingencies. The envelope leaves those states out, and "
    "counts them in no_data_states",
    "contingencies",
)


def _plan(study: Study) -> list[Unit]:
    units, first, in_full = [], 1 + len(study.scenarios), sweep_seconds(study, ["ikss"])
    for scenario in scenarios_with_contingencies(study) if len(swept_buses(study)) else ():
        states = contingencies_in(study, scenario)
        for case in swept(study, "cases") if len(states) else ():
            seconds = np.nan_to_num(update_seconds(study.in_scenario(scenario), states, case), nan=in_full)
            seconds = np.full(len(states), in_full) if study.settings["contingencies"]["exhaustive"] else seconds
            # A unit should take longer than it takes to start.
            for start, stop, cost in blocks(seconds, max(_UNIT_SECONDS, 6 * in_full)):
                parameters = {"scenario": scenario, "case": case, "states": [start, stop], "first": first + start}
                units.append(Unit("outages", parameters, cost=2 * in_full + cost))
        first += len(states)
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario, case, (start, stop) = (unit.parameters[name] for name in ("scenario", "case", "states"))
    every = contingencies_in(study, scenario)
    found = _envelope(study, scenario, case, every.between(start, stop), unit.parameters["first"])
    if start or not every.closing.any():
        return found
    return Results(found.tables, [*found.warnings, *_assumed_in_closures(study.in_scenario(scenario), every, case)])


def _assumed_in_closures(study: Study, states: Contingencies, case: str) -> list[Notice]:
    """The defaults of branches that only a closure brings into service."""
    faults = study.settings["sweep"]["faults"]
    base, closed = (assumed_defaults(Circuit(own, case), faults, ["ikss"]) for own in (study, states.all_closed(study)))
    return [notice for notice in closed if notice not in base]


def _envelope(study: Study, scenario: str, case: str, states: Contingencies, first: int) -> Results:
    """`first` is the number of the first of `states`, counted from the base through the scenarios."""
    circuit = Circuit(study, case)
    envelopes = {fault: Envelope.beyond(base) for fault, base in swept_currents(circuit).items()}
    if scenario != BASE:
        circuit = Circuit(study.in_scenario(scenario), case)
    for solved in OutageSweep(circuit).solve(states):
        for fault, envelope in envelopes.items():
            envelope.add(first + solved.states, solved.status[fault], solved.ikss_ka[fault])
    rows = np.arange(len(envelopes) * len(swept_buses(study)))
    rows += len(rows) * swept(study, "cases").index(case)
    part = pa.concat_tables(map(Envelope.news, envelopes.values(), np.split(rows, len(envelopes))))
    lacking = any(envelope.counts[:, NO_ZERO_SEQUENCE_DATA].any() for envelope in envelopes.values())
    return Results({_PARTS: part}, [_NO_DATA] * lacking)


def _of_faults(faults: pa.Table) -> Tables:
    return {_BASE_FAULTS: faults.filter(pc.equal(faults["scenario"], BASE)), _SWEPT: swept_states(faults)}


def _finish(study: Study, tables: Tables) -> Tables:
    wanted = study.scenarios or has_contingencies(study)
    if not (wanted and _SWEPT in tables):
        return tables
    names = np.concatenate(
        [contingencies_in(study, own).names for own in scenarios_with_contingencies(study) or [BASE]]
    )
    envelope = envelope_table(study, tables[_BASE_FAULTS], tables[_SWEPT], names, tables.get(_PARTS))
    return {**tables, "envelope": envelope}


KIND = Kind(_plan, _run, {_PARTS: fold}, _finish, excerpts={"faults": _of_faults})
