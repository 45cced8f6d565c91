"""Which states and fault types a study checked its equipment in."""

from collections.abc import Callable
from functools import cached_property
from hashlib import sha256

import orjson

from faultworks.model import BASE, Study
from faultworks.model.topics.contingencies import contingencies_of_both_networks, scenarios_with_contingencies
from faultworks.model.topics.sweep import FAULTS

# Each open finding remembers the selections. More single contingencies than this count as one list, which must stay.
_MOST_NAMED = 100


class Coverage:
    """The study is read only if someone asks, since that takes longer than all else that is done with its findings."""

    def __init__(self, read: Callable[[], Study]) -> None:
        self._read = read

    def covers(self, state: str | None, fault: str | None) -> bool:
        """A state that an interlock prevents counts as covered: that is a cure."""
        if fault in FAULTS and fault not in self._study.settings["sweep"]["duty_faults"]:
            return False
        if state is None or state == BASE or state in self.selections or state in self._states:
            return True
        return any(part in self._study.prevented_states for part in (state, *state.split("+", 1)))

    @cached_property
    def selections(self) -> list[str]:
        """All that the study looks at beyond the base, as names for `covers`: each scenario, and each entry of its
        lists of contingencies. So "every line" is one name, which a study of a changed network still covers."""
        section = self._study.settings["contingencies"]
        named = [f"group:{group['id']}" for group in section["groups"] or ()]
        whole = ["contingencies in scenarios"] * bool(section["in_scenarios"])
        for name, prefix in (("outages", "out"), ("closures", "close")):
            entries = section[name] or ()
            whole += [f"{name} of all {entry}" for entry in entries if isinstance(entry, str)]
            named += [f"{prefix}:{entry['table']}/{entry['id']}" for entry in entries if not isinstance(entry, str)]
        if len(named) > _MOST_NAMED:
            named = [f"list {sha256(orjson.dumps(sorted(named))).hexdigest()[:16]}"]
        return [*self._study.all_scenarios, *whole, *named]

    @property
    def faults(self) -> list[str]:
        return list(self._study.settings["sweep"]["duty_faults"])

    @cached_property
    def _study(self) -> Study:
        return self._read()

    @cached_property
    def _states(self) -> set[str]:
        states = set(self._study.all_scenarios)
        for scenario in scenarios_with_contingencies(self._study):
            states.update(contingencies_of_both_networks(self._study, scenario).names.tolist())
        return states
