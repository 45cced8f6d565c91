"""States that the plant cannot reach, and that are therefore not calculated."""

import numpy as np

from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, rows, text
from faultworks.model.problems import Problems
from faultworks.model.study import BASE, Study
from faultworks.model.topics.contingencies import listed_states


class Interlock(Equipment):
    state = text("The scenario or contingency that it prevents, as results name it: close:switches/S1", required=True)


def name_the_prevented(study: Study, found: Problems) -> None:
    """A pass says nothing of these states, so the results always name them."""
    interlocks = study["interlocks"]
    if not interlocks["in_service"].any():
        return
    found.refuse(interlocks, interlocks["state"] == BASE, "state", "cannot be the base network")
    scenarios = study.document.get("scenarios")
    known = {str(each.get("id")) for each in scenarios if isinstance(each, dict)} if type(scenarios) is list else set()
    known |= listed_states(study)
    for state in dict.fromkeys(interlocks["state"][interlocks["in_service"]].tolist()):
        own = np.asarray(interlocks["in_service"] & (interlocks["state"] == state))
        if state in known:
            message = f"The state {state} was not calculated. Every verdict rests on the interlock that prevents it"
            found.warn(interlocks, own, "state", "state_interlocked", message)
        else:
            message = f"The study has no state {state}, so this interlock changes nothing"
            found.warn(interlocks, own, "state", "interlock_without_effect", message)


TOPIC = Topic(
    {"interlocks": rows("Interlocks, each of which takes one state out of the study", Interlock)},
    study_rules=[name_the_prevented],
)
