"""Makes changes as a user would, calculates the study in all its states, and says what came of them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import orjson
import pyarrow as pa

from faultworks.advice.remedies.consequences import also_cured, harms, harms_to_protection, longer_faults
from faultworks.advice.remedies.outcome import Cure, Item, Verdicts, cure_of
from faultworks.advice.remedies.supply import Supply
from faultworks.errors import CalculationError, InvalidStudyError
from faultworks.model import Study
from faultworks.model.topics.devices import needs_minimum
from faultworks.model.topics.protection import has_protection

Change = dict[str, Any]
# Gives the result tables of a study's checks.
Calculate = Callable[[Study], Mapping[str, pa.Table]]

CHECKED_TABLES = ("devices", "rigid_busbars", "flexible_spans", "bare_conductors", "dc_devices", "dc_busbars")
_READ_BY_PROTECTION = {"bus", "release_a", "curve", "rated_current_a"}
# Items that fail for one reason tend to be offered the same changes.
_OUTCOMES_KEPT = 8


@dataclass(frozen=True)
class Remedy:
    item: Item
    kind: str
    summary: str
    changes: list[Change]
    cure: Cure
    also_cures: tuple[str, ...] = ()
    new_failures: tuple[str, ...] = ()
    side_effects: tuple[str, ...] = ()  # the lesser ones
    makes_island: bool = False

    @property
    def blemish(self) -> int:
        """0 for a pass that harms nothing. A new failure or an island weighs most, then doubt, then other harm."""
        harms_network = self.kind in ("opening", "reactor") and bool(self.side_effects)
        return 4 * bool(self.new_failures or self.makes_island) + 2 * (self.cure.mended != "pass") + harms_network


class Verifier:
    def __init__(
        self, study: Study, before: Mapping[str, pa.Table], calculate: Calculate, of_protection: Calculate
    ) -> None:
        """`before` has the checks of `study` as it is. Those of its protection are repeated only for a cure."""
        self.study, self.before, self._calculate = replace(study, notices=()), Verdicts(before), calculate
        self._protection_before, self._of_protection = before.get("protection_checks"), of_protection
        self._protection_harms = lru_cache(_OUTCOMES_KEPT)(self._harms_to_protection)
        self._kept = lru_cache(_OUTCOMES_KEPT)(self._whole_outcome)

    @cached_property
    def supply(self) -> Supply:
        return Supply(self.study)

    def outcome(self, changes: list[Change]) -> Verdicts | None:
        """None if the changed study is refused or has no solution."""
        return self._kept(orjson.dumps(changes))

    def outcome_for(self, items: Collection[Item], changes: list[Change]) -> Verdicts:
        """Checks these items, and as few others as it can. Raises as `with_changes` does."""
        changed = self.study.with_changes(changes)
        narrowed = only(changed, items)
        devices = narrowed["devices"]
        if (
            has_protection(changed)
            or (needs_minimum(narrowed) | devices["in_service"] & devices.given("limited_by")).any()
        ):
            # How far a circuit reaches, and how long a fault lasts, depends on the other devices.
            narrowed = replace(narrowed, tables={**narrowed.tables, "devices": changed["devices"]})
        return Verdicts(self._calculate(narrowed))

    def remedy(self, item: Item, kind: str, summary: str, changes: list[Change], *effects: str) -> Remedy | None:
        """None unless the changes cure the item."""
        after = self.outcome(changes)
        if after is None or not (cure := cure_of(self.before.failures[item], after.of([item])[item])):
            return None
        failures, lesser = harms(self.before, after)
        if self._protection_before is not None and any(map(bears_on_protection, changes)):
            broken, weakened = self._protection_harms(orjson.dumps(changes))
            failures, lesser = failures + broken, lesser + weakened + longer_faults(self.before, after)
        cured = also_cured(self.before, after, item)
        return Remedy(item, kind, summary, changes, cure, cured, failures, (*effects, *lesser))

    def failing_states(self, item: Item, changes: list[Change]) -> list[str]:
        """The states that govern the item's failures once the changes are made."""
        after = self.outcome(changes) if changes else self.before
        failed = after.failures.get(item, {}) if after else {}
        return list(dict.fromkeys(finding["state"] for finding in failed.values() if finding["state"]))

    def _harms_to_protection(self, changes: bytes) -> tuple[tuple[str, ...], tuple[str, ...]]:
        try:
            after = self._of_protection(self.study.with_changes(orjson.loads(changes)))
        except CalculationError:
            return ("the protection can no longer be checked",), ()
        return harms_to_protection(self._protection_before, after["protection_checks"])

    def _whole_outcome(self, changes: bytes) -> Verdicts | None:
        try:
            return Verdicts(self._calculate(self.study.with_changes(orjson.loads(changes))))
        except (InvalidStudyError, CalculationError):
            return None


def bears_on_protection(change: Change) -> bool:
    """An interlock only takes states away, and no rating, span or stated time changes how a fault is cleared."""
    if change["table"] == "devices":
        return bool(change.get("set", {}).keys() & _READ_BY_PROTECTION)
    return change["table"] not in ("interlocks", *CHECKED_TABLES)


def only(study: Study, items: Collection[Item]) -> Study:
    """The study with no other items to check, but for the devices that limit these."""
    kept = {name: np.zeros(len(study[name]), bool) for name in CHECKED_TABLES}
    for name, row in (item.home(study) for item in items):
        kept[name][row] = True
    limiters = study["devices"].link("limited_by")[kept["devices"]]
    kept["devices"][limiters[limiters >= 0]] = True
    tables = {name: study[name].with_values(np.flatnonzero(~own), "in_service", False) for name, own in kept.items()}
    return replace(study, tables={**study.tables, **tables})
