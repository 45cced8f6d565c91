"""Remedies that change the item and leave the network alone. Items climb their ladders side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from faultworks.advice.remedies.ladders import Ladder, Values, rating_ladders, span_ladders, time_ladders
from faultworks.advice.remedies.outcome import Checks, Cure, Item, cure_of
from faultworks.advice.remedies.verifier import Change, Remedy, Verifier
from faultworks.advice.remedies.wording import listed
from faultworks.errors import InvalidStudyError
from faultworks.model import Study
from faultworks.model.topics.protection import has_protection

_LADDERS = {"rating": rating_ladders, "clearing_time": time_ladders, "span": span_ladders}
# A rung at which an item no longer fails may still leave it referred. So many more are tried for a pass.
_RUNGS_FOR_A_PASS = 2

_WORDS = {
    "ur_kv": "a rated voltage of {:g} kV",
    "ur_v": "a rated voltage of {:g} V",
    "breaking_ka": "{:g} kA breaking",
    "service_breaking_ka": "{:g} kA service breaking",
    "making_ka": "{:g} kA making",
    "peak_ka": "{:g} kA peak",
    "short_time_ka": "{:g} kA short-time current",
    "joule_ka2s": "an I²t of {:g} kA²s",
    "area_mm2": "a cross-section of {:g} mm²",
    "operating_a": "an operating current of {:g} A",
    "release_a": "a release set to {:g} A",
    "curve": "curve {}",
    "rated_current_a": "a rated current of {:g} A",
    "insulator_rating_kn": "insulators of {:g} kN",
    "structure_rating_kn": "structures of {:g} kN",
    "connector_rating_kn": "connectors of {:g} kN",
}
_CAUTIONS = {
    ("operating_a", "release_a", "curve", "rated_current_a"): "it may then trip on load or starting currents",
    ("area_mm2",): "a thicker cable raises the currents beyond it, so enter its impedances too",
}


@dataclass
class _Climb:
    item: Item
    table: str
    failed: Checks
    ladders: Sequence[Ladder]
    heights: dict[int, int] = field(default_factory=dict)  # by ladder: the rung that it is on
    found: tuple[Values, Cure] | None = None
    rungs_left: int = _RUNGS_FOR_A_PASS

    @property
    def values(self) -> Values:
        rungs = (self.ladders[ladder].rungs[height] for ladder, height in sorted(self.heights.items()))
        return {name: value for rung in rungs for name, value in rung.items()}

    def change(self, values: Values) -> Change:
        return {"table": self.table, "id": self.item.id, "set": values}

    def step(self, checks: Checks) -> bool:
        """Takes the checks as they are now, and climbs where they ask for it. False once it has ended."""
        cure = cure_of(self.failed, checks)
        if cure and (cure.mended == "pass" or not self.found):
            self.found = self.values, cure
        self.rungs_left -= self.found is not None
        if self.rungs_left < 0 or (cure and cure.mended != "refer"):
            return False
        unmet = [
            each["check"]
            for key, each in checks.items()
            if each["verdict"] == "fail" or (key in self.failed and each["verdict"] == "refer")
        ]
        ladders = {self._ladder_for(check) for check in unmet}
        if not ladders or None in ladders:
            return False
        self.heights |= {ladder: self.heights.get(ladder, -1) + 1 for ladder in ladders if ladder is not None}
        return True

    def _ladder_for(self, check: str) -> int | None:
        for number, ladder in enumerate(self.ladders):
            if (ladder.checks is None or check in ladder.checks) and self.heights.get(number, -1) + 1 < len(
                ladder.rungs
            ):
                return number
        return None


def find_own_changes(verifier: Verifier) -> Iterator[Remedy]:
    """One item's change bears on no other, unless it is a limiter or gets another setting in a study with protection.

    So all but those share each calculation.
    """
    protected = has_protection(verifier.study)
    study, limiters = verifier.study, set(verifier.study["devices"]["limited_by"].tolist())
    for kind, ladders_of in _LADDERS.items():
        climbs = []
        for item, failed in verifier.before.failures.items():
            table, row = item.home(study)
            climbs.append(_Climb(item, table, failed, ladders_of(study, table, _fields(study, table, row), failed)))
        alone = [
            climb
            for climb in climbs
            if climb.table == "devices"
            and (climb.item.id in limiters or (protected and "disconnection" in climb.failed))
        ]
        apart = {climb.item for climb in alone}
        for group in [[climb for climb in climbs if climb.item not in apart], *([climb] for climb in alone)]:
            _climb_together(verifier, group)
        for climb in climbs:
            if climb.found:
                values, cure = climb.found
                summary, changes = _summary(kind, values), [climb.change(values)]
                cautions = tuple(words for fields, words in _CAUTIONS.items() if values.keys() & set(fields))
                cautions = () if climb.table == "bare_conductors" else cautions
                if climb.item not in apart:
                    yield Remedy(climb.item, kind, summary, changes, cure, side_effects=cautions)
                elif remedy := verifier.remedy(climb.item, kind, summary, changes, *cautions):
                    yield remedy


def _climb_together(verifier: Verifier, climbs: list[_Climb]) -> None:
    climbs = [climb for climb in climbs if climb.step(climb.failed)]
    while climbs:
        items = [climb.item for climb in climbs]
        try:
            outcome = verifier.outcome_for(items, [climb.change(climb.values) for climb in climbs])
        except InvalidStudyError:  # Some rung contradicts another field of its item, which ends that climb.
            for half in (climbs[: len(climbs) // 2], climbs[len(climbs) // 2 :]) if len(climbs) > 1 else ():
                _start_again(verifier, half)
            return
        checks = outcome.of(items)
        climbs = [climb for climb in climbs if climb.step(checks[climb.item])]


def _start_again(verifier: Verifier, climbs: list[_Climb]) -> None:
    for climb in climbs:
        climb.heights, climb.found, climb.rungs_left = {}, None, _RUNGS_FOR_A_PASS
    _climb_together(verifier, climbs)


def _fields(study: Study, table: str, row: int) -> Values:
    cells = {name: column[row : row + 1].tolist()[0] for name, column in study[table].columns.items()}
    return {name: None if cell != cell else cell for name, cell in cells.items()}  # NaN is an empty number.


def _summary(kind: str, values: Values) -> str:
    if kind == "clearing_time":
        return f"Clear the fault within {values['tk_s']:g} s"
    if kind == "span":
        return f"Shorten the span to {values['span_m']:g} m"
    return f"Choose {listed([_WORDS[name].format(value) for name, value in values.items() if name in _WORDS])}"
