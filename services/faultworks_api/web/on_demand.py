"""Results for one bus or one state that a study did not store, by the units of work that would have made them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pyarrow as pa

from faultworks.model import BASE, Study, declaration
from faultworks.model.columns import link_table, read_table
from faultworks.model.problems import Problems
from faultworks.report.states import in_state
from faultworks.study import Results, Unit, gather, run_unit
from faultworks.study.kinds import dc
from faultworks.study.units import Tables

_SHORTEST_WAVE_S, _LONGEST_WAVE_S = 0.1, 0.4


def bus_tables(study: Study, bus: str, scenario: str, cases: Sequence[str]) -> Results:
    """`faults`, the adjacent `contributions`, and `impedances`."""
    return _swept(study, scenario, cases, buses=[bus], contributions="adjacent", impedances=True)


@lru_cache(maxsize=4)
def faults_in(study: Study, state: str) -> pa.Table:
    """I''k at the swept buses in a contingency, of which a study keeps only the extremes."""
    asked = {"quantities": ["ikss"], "contributions": "none", "impedances": False}
    return _swept(study, state, study.settings["sweep"]["cases"], **asked).tables["faults"]


@lru_cache(maxsize=4)
def dc_tables_in(study: Study, state: str) -> Tables:
    network = in_state(study, state)
    return _named(gather(run_unit(network, unit, {}) for unit in dc.KIND.plan(network)), state).tables


def _swept(study: Study, state: str, cases: Sequence[str], **asked: Any) -> Results:
    sweep = {**study.settings["sweep"], "voltages": False, **asked}
    narrowed = replace(in_state(study, state), settings={**study.settings, "sweep": sweep})
    units = (Unit("sweep", {"scenario": BASE, "case": case}) for case in dict.fromkeys(cases))
    return _named(gather(run_unit(narrowed, unit, {}) for unit in units), state)


def _named(results: Results, state: str) -> Results:
    """The state was calculated as a base network. This gives its rows their own name."""

    def renamed(table: pa.Table) -> pa.Table:
        return table.set_column(table.column_names.index("scenario"), "scenario", pa.repeat(state, len(table)))

    return Results({name: renamed(table) for name, table in results.tables.items() if "scenario" in table.column_names})


def waveform(study: Study, bus: str, *, scenario: str, fault: str, case: str) -> pa.Table:
    """Fully offset, until a little after the contacts part."""
    duration_s = min(max(1.2 * study.settings["sweep"]["tmin_s"], _SHORTEST_WAVE_S), _LONGEST_WAVE_S)
    row = {"id": "wave", "bus": bus, "scenario": BASE, "fault": fault, "case": case, "duration_s": duration_s}
    fields, found = declaration.tables()["waveforms"].fields, Problems()
    wanted = link_table(read_table("waveforms", fields, [row], found), fields, study.tables, found)
    narrowed = in_state(study, scenario).with_tables({"waveforms": wanted})
    return run_unit(narrowed, Unit("waveforms", {"row": 0}), {}).tables["waveforms"]
