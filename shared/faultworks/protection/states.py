"""The switching states in which protection is examined, each as a study of its own."""

from collections.abc import Iterator

from faultworks.model import Study
from faultworks.model.topics.contingencies import contingencies_in, scenarios_with_contingencies


def state_count(study: Study, scenario: str) -> int:
    """The scenario itself is state 0, and its contingencies follow."""
    return 1 + (len(contingencies_in(study, scenario)) if scenario in scenarios_with_contingencies(study) else 0)


def states(study: Study, scenario: str, start: int = 0, stop: int | None = None) -> Iterator[tuple[str, Study]]:
    network, stop = study.in_scenario(scenario), state_count(study, scenario) if stop is None else stop
    if start == 0:
        yield scenario, network
    if stop > 1:
        contingencies = contingencies_in(study, scenario)
        for number in range(max(start, 1) - 1, stop - 1):
            yield contingencies.names[number], contingencies.applied(network, number)
