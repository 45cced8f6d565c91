"""Which states and fault types a study checked its equipment in."""

from collections.abc import Callable, Iterable
from functools import cached_property

from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import contingencies_of_both_networks, scenarios_with_contingencies
from faultworks.model.topics.sweep import FAULTS


class Coverage:
    """The study is read only if someone asks, since that takes longer than all else that is done with its findings."""

    def __init__(self, read: Callable[[], Study]) -> None:
        self._read = read

    def covers(self, state: str | None, fault: str | None) -> bool:
        """A state that an interlock prevents counts as covered: that is a cure."""
        if fault in FAULTS and fault not in self._study.settings["sweep"]["duty_faults"]:
            return False
        if state is None or state == BASE or state in self._states:
            return True
        return any(part in self._study.prevented_states for part in (state, *state.split("+", 1)))

    def scenarios(self) -> Iterable[str]:
        return self._study.all_scenarios

    @cached_property
    def _study(self) -> Study:
        return self._read()

    @cached_property
    def _states(self) -> set[str]:
        states = set(self._study.all_scenarios)
        for scenario in scenarios_with_contingencies(self._study):
            states.update(contingencies_of_both_networks(self._study, scenario).names.tolist())
        return states
