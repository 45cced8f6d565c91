"""The scenarios and contingencies that reach the d.c. network: by changing it, or the supply of a rectifier."""

from collections.abc import Iterator

import numpy as np

from faultworks.ac.outages.full import naming
from faultworks.arrays import Bools, Floats
from faultworks.dc.supply import supplies
from faultworks.dc.supply_screen import felt_by_rectifiers
from faultworks.model import BASE, Study
from faultworks.model.contingency_states import DC_TABLES, Contingencies
from faultworks.model.topics.contingencies import contingencies_of_both_networks
from faultworks.model.topics.dc_network_rules import RECTIFIERS, needs_minimum

# A supply that moves by less than this part of itself has not changed: the integrals are no more accurate.
_SAME_SUPPLY = 1e-4


def changes_dc_network(study: Study, scenario: str) -> bool:
    return scenario != BASE and any(name in DC_TABLES for name in study.all_scenarios[scenario])


def hangs_on_ac_network(study: Study) -> bool:
    return bool((study[RECTIFIERS]["in_service"] & study[RECTIFIERS].given("ac_bus")).any())


def swept_scenarios(study: Study) -> list[str]:
    """Those with rows in the d.c. tables of currents."""
    return [BASE, *(name for name in study.all_scenarios if changes_dc_network(study, name))]


def candidate_scenarios(study: Study) -> list[str]:
    return [BASE, *study.all_scenarios] if hangs_on_ac_network(study) else swept_scenarios(study)


def candidate_contingencies(study: Study, scenario: str) -> Contingencies:
    """Those of the a.c. network alone are candidates only if it supplies a rectifier."""
    states = contingencies_of_both_networks(study, scenario)
    if hangs_on_ac_network(study.in_scenario(scenario)):
        return states
    return states.only(states.changing(DC_TABLES))


def reaching_states(study: Study, scenario: str, start: int, stop: int) -> Iterator[tuple[str, Study]]:
    """The name and the network of each state, from `start` to `stop`, that differs for the d.c. network.

    The scenario itself is number 0, and its candidate contingencies follow.
    """
    variant = study.in_scenario(scenario)
    if start == 0 and (scenario == BASE or changes_dc_network(study, scenario) or _differs(variant, _supply(study))):
        yield scenario, variant
    if stop == 1:
        return
    states = candidate_contingencies(study, scenario).between(max(start - 1, 0), stop - 1)
    changes_dc, supply = states.changing(DC_TABLES), _supply(variant)
    candidates = changes_dc.copy()
    candidates[~changes_dc] = _may_change_supply(variant, states.only(~changes_dc))
    for number in np.flatnonzero(candidates).tolist():
        name, changed = states.names[number], states.applied(variant, number)
        with naming(name):
            reaches = changes_dc[number] or _differs(changed, supply)
        if reaches:
            yield name, changed


def _may_change_supply(study: Study, states: Contingencies) -> Bools:
    if not len(states) or study.settings["contingencies"]["exhaustive"]:
        return np.ones(len(states), bool)
    return np.asarray(np.any([felt_by_rectifiers(study, states, case) for case in _cases(study)], axis=0))


def _cases(study: Study) -> tuple[str, ...]:
    return ("max", "min") if needs_minimum(study) else ("max",)


def _supply(study: Study) -> Floats:
    return np.array([supplies(study, case) for case in _cases(study)], float)


def _differs(study: Study, supply: Floats) -> bool:
    return not np.allclose(_supply(study), supply, rtol=_SAME_SUPPLY, atol=0, equal_nan=True)
