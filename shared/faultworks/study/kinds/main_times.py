"""How long the main protection leaves faults on the equipment that states its `tk_s`, in blocks of states."""

from faultworks.model import Study
from faultworks.model.topics.protection import has_timed_equipment
from faultworks.protection.main_times import main_durations, unbeaten_durations
from faultworks.study.clearing_times import MAIN_DURATIONS
from faultworks.study.kinds.protection import units_of_states
from faultworks.study.units import Kind, Results, Tables, Unit


def _plan(study: Study) -> list[Unit]:
    return units_of_states(study, "main_times") if has_timed_equipment(study, stated=True) else []


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    scenario, span, part = (unit.parameters[name] for name in ("scenario", "states", "part"))
    return Results({MAIN_DURATIONS: main_durations(study, scenario, span, part)})


KIND = Kind(_plan, _run, {MAIN_DURATIONS: unbeaten_durations}, for_checks=(MAIN_DURATIONS,))
