"""Results for one bus that its study did not store: the units of work that a study asking for them would run."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from faultworks.model import Study, declaration
from faultworks.model.columns import link_table, read_table
from faultworks.model.problems import Problems
from faultworks.study import Results, Unit, gather, run_unit

_SHORTEST_WAVE_S, _LONGEST_WAVE_S = 0.1, 0.4


def bus_tables(study: Study, bus: str, scenario: str, cases: Sequence[str]) -> Results:
    """`faults`, the adjacent `contributions`, and `impedances`."""
    asked = {"buses": [bus], "contributions": "adjacent", "impedances": True, "voltages": False}
    narrowed = replace(study, settings={**study.settings, "sweep": {**study.settings["sweep"], **asked}})
    units = (Unit("sweep", {"scenario": scenario, "case": case}) for case in dict.fromkeys(cases))
    return gather(run_unit(narrowed, unit, {}) for unit in units)


def waveform(study: Study, bus: str, *, scenario: str, fault: str, case: str) -> pa.Table:
    """Fully offset, until a little after the contacts part."""
    duration_s = min(max(1.2 * study.settings["sweep"]["tmin_s"], _SHORTEST_WAVE_S), _LONGEST_WAVE_S)
    row = {"id": "wave", "bus": bus, "scenario": scenario, "fault": fault, "case": case, "duration_s": duration_s}
    fields, found = declaration.tables()["waveforms"].fields, Problems()
    wanted = link_table(read_table("waveforms", fields, [row], found), fields, study.tables, found)
    narrowed = replace(study, tables={**study.tables, "waveforms": wanted})
    return run_unit(narrowed, Unit("waveforms", {"row": 0}), {}).tables["waveforms"]
