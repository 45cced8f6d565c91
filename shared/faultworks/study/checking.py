"""The checks of a study alone, without its sweeps, for the units that try changes of it."""

from collections.abc import Sequence

from faultworks.model import Study
from faultworks.model.topics.protection import has_protection
from faultworks.study.pipeline import gather, load_kinds, run_unit
from faultworks.study.units import CHECKS, CURRENTS, Tables, Unit

_AC_KINDS, _DC_KINDS = ("duties", "main_times", "devices", "busbars"), ("dc_states", "dc_checks")
PROTECTION_ROWS, PROTECTION_FAILURES = "_protection_rows", "_protection_failures"


def plan_checks(study: Study) -> list[Unit]:
    has_dc = study["dc_devices"]["in_service"].any() or study["dc_busbars"]["in_service"].any()
    wanted = _AC_KINDS + _DC_KINDS if has_dc else _AC_KINDS
    return [unit for name, kind in load_kinds(study).items() if name in wanted for unit in kind.plan(study)]


def check_inputs(units: Sequence[Unit]) -> list[str]:
    """The tables of the first stage that these units read."""
    return list(dict.fromkeys(name for unit in units for name in unit.needs))


def checks_of(study: Study) -> Tables:
    units = plan_checks(study)
    currents = gather((run_unit(study, unit, {}) for unit in units if unit.stage == CURRENTS), study=study)
    return checks_from(study, currents.tables, units)


def checks_from(study: Study, currents: Tables, units: Sequence[Unit] | None = None) -> Tables:
    """The same, where the first stage has been run."""
    checks = (unit for unit in units or plan_checks(study) if unit.stage == CHECKS)
    return gather((run_unit(study, unit, currents) for unit in checks), study=study).tables


def plan_protection(study: Study) -> list[Unit]:
    return list(load_kinds(study)["protection"].plan(study)) if has_protection(study) else []


def protection_inputs(study: Study) -> list[str]:
    """The tables of the first stage from which `protection_checks` is made."""
    return [PROTECTION_ROWS, PROTECTION_FAILURES] if has_protection(study) else []


def protection_of(study: Study) -> Tables:
    """With `protection_checks`, if the study has protection."""
    return protection_from(
        study, gather((run_unit(study, unit, {}) for unit in plan_protection(study)), study=study).tables
    )


def protection_from(study: Study, currents: Tables) -> Tables:
    """The same, where the first stage has been run."""
    finish = load_kinds(study)["protection"].finish if has_protection(study) else None
    return finish(study, {name: currents[name] for name in protection_inputs(study)}) if finish else {}
