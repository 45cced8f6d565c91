"""The network in a state that results name."""

from faultworks.errors import FaultworksError
from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import contingencies_of_both_networks


class NoSuchStateError(FaultworksError):
    code = "no_such_state"


def in_state(study: Study, state: str) -> Study:
    """`state` is the base, a scenario or a contingency. It becomes the base of the study that is returned."""
    if state == BASE or state in study.all_scenarios:
        return study.in_scenario(state)
    for scenario in (BASE, *(name for name in study.all_scenarios if state.startswith(f"{name}+"))):
        states = contingencies_of_both_networks(study, scenario)
        if state in (names := states.names.tolist()):
            return states.applied(study.in_scenario(scenario), names.index(state))
    raise NoSuchStateError(f"The study has no scenario {state[:80]!r}, nor such a contingency")
