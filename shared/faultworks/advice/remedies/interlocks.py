"""Interlocks, for an item that fails only in states that close something."""

from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.verifier import Change, Remedy, Verifier
from faultworks.advice.remedies.wording import called, fresh_id, listed
from faultworks.model import BASE, Study
from faultworks.model.contingency_states import CLOSABLE, TABLES
from faultworks.model.topics.contingencies import contingencies_of_both_networks

_MOST_STATES = 8


def interlock(study: Study, state: str) -> Change:
    return {"table": "interlocks", "add": {"id": fresh_id(study, "interlocks", f"No {state}"), "state": state}}


def find_interlock(verifier: Verifier, item: Item) -> Remedy | None:
    """Prevents the states that govern, one after another, for as long as each only closes something."""
    study, closed, changes = verifier.study, dict[str, list[str]](), list[Change]()
    if any(finding["base_verdict"] == "fail" for finding in verifier.before.failures[item].values()):
        return None
    while len(closed) < _MOST_STATES and (states := verifier.failing_states(item, changes)):
        found = _closure_in(study, states[0])
        if found is None or found[0] in closed:
            return None
        closed[found[0]] = found[1]
        changes = [interlock(study, state) for state in closed]
    if not closed:
        return None
    rules = dict.fromkeys(
        f"{names[0]} from closing" if len(names) == 1 else f"{listed(names)} from all being closed at once"
        for names in closed.values()
    )
    lost = f"the state{'s' * (len(closed) > 1)} {listed(list(closed))} can no longer be used"
    return verifier.remedy(item, "interlock", f"Fit an interlock that keeps {listed(list(rules))}", changes, lost)


def _closure_in(study: Study, state: str) -> tuple[str, list[str]] | None:
    """The part of a state that only closes something, as an interlock names it; and what that closes."""
    for scenario in (BASE, *study.all_scenarios):
        prefix = "" if scenario == BASE else f"{scenario}+"
        if state == scenario:
            return _closing_scenario(study, scenario)
        if state.startswith(prefix):
            states = contingencies_of_both_networks(study, scenario)
            own = states.only(states.names == state)
            if len(own.row) and own.closing.all():
                names = [called(study, TABLES[table], row) for table, row in zip(own.table, own.row, strict=True)]
                return state.removeprefix(prefix), names
            if len(own.row):
                return _closing_scenario(study, scenario)
    return None


def _closing_scenario(study: Study, scenario: str) -> tuple[str, list[str]] | None:
    listing = (each for each in study.document.get("scenarios") or () if str(each["id"]) == scenario)
    changes = [change for each in listing for change in each.get("changes") or ()]
    if not changes or not all(map(_only_closes, changes)):
        return None
    rows = [(change["table"], study[change["table"]].find([str(change["id"])])[0]) for change in changes]
    return scenario, [called(study, table, row) for table, row in dict.fromkeys(rows)]


def _only_closes(change: Change) -> bool:
    closing = (value is True and field.endswith(("closed", "in_service")) for field, value in change["set"].items())
    return change["table"] in CLOSABLE and all(closing)
