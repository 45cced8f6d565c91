"""The findings of a study by item, and what counts as a cure."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from faultworks.duty.findings import findings
from faultworks.duty.verdicts import LIMIT, VERDICTS
from faultworks.model import Study

Finding = dict[str, Any]
# By check. A conductor has one finding, about whichever check governs, under the key WHOLE.
Checks = dict[str, Finding]
WHOLE = ""


class Item(NamedTuple):
    """As the findings name it."""

    table: str
    id: str

    def home(self, study: Study) -> tuple[str, int]:
        """Its input table, and its row there."""
        names = ("devices", "dc_devices") if self.table == "device_checks" else (self.table,)
        return next((name, row) for name in names if (row := int(study[name].find([self.id])[0])) >= 0)


class Verdicts:
    def __init__(self, tables: Mapping[str, pa.Table]) -> None:
        """Those of the equipment. No remedy is sought for a check of protection."""
        self._findings = findings(
            {name: _at_highest(own) for name, own in tables.items() if name != "protection_checks"}
        )
        self._devices = tables.get("device_checks")

    @cached_property
    def fault_times_s(self) -> dict[str, float]:
        """By device: the time that its thermal check takes."""
        if self._devices is None:
            return {}
        rows = self._devices.filter(pc.equal(self._devices["check"], "thermal")).select(["device", "time_s"])
        return dict(zip(*rows.drop_null().to_pydict().values(), strict=True))

    @cached_property
    def troubles(self) -> dict[Item, Checks]:
        """The checks that do not pass, worst first."""
        return _by_item(self._findings.filter(pc.not_equal(self._findings["verdict"], "pass")))

    @cached_property
    def failures(self) -> dict[Item, Checks]:
        """Worst first."""
        return _by_item(self._findings.filter(pc.equal(self._findings["verdict"], "fail")))

    def of(self, items: list[Item]) -> dict[Item, Checks]:
        """All the checks of these items."""
        ids = pa.array([item.id for item in items], pa.string())
        found = _by_item(self._findings.filter(pc.is_in(self._findings["id"], ids)))
        return {item: found.get(item, {}) for item in items}


@dataclass(frozen=True)
class Cure:
    """What has become of an item that failed. `utilisation` and `verdict` are the worst of all its checks."""

    utilisation: float
    verdict: str
    doubt: str | None  # why the verdict is not `pass`
    mended: str  # the worst verdict of the checks that failed, which is what a search can better


def cure_of(failed: Checks, after: Checks) -> Cure | None:
    """None unless no check fails, and each that did is now calculated and within its rating."""
    if any(finding["verdict"] == "fail" for finding in after.values()) or failed.keys() - after.keys():
        return None
    now = [after[key] for key in failed]
    if any(finding["utilisation"] is None or finding["utilisation"] > LIMIT for finding in now):
        return None
    if WHOLE in failed and _unassessed(after[WHOLE]) - _unassessed(failed[WHOLE]):
        return None
    # A rated voltage is nearly used up by design, and a check that is referred may be beyond its rating.
    others = [each for each in after.values() if each["check"] != "voltage" and (each["utilisation"] or 2) <= LIMIT]
    utilisation, worst = max(each["utilisation"] for each in (*now, *others)), _worst([*now, *after.values()])
    return Cure(utilisation, worst["verdict"], _doubt(worst), _worst(now)["verdict"])


def _worst(checks: list[Finding]) -> Finding:
    return min(checks, key=lambda finding: VERDICTS.index(finding["verdict"]))


def _doubt(finding: Finding) -> str | None:
    if finding["verdict"] == "pass":
        return None
    if finding["verdict"] == "not_assessed":
        cause = finding["not_assessed"] or finding["note"] or finding["check"]
        return f"It then no longer fails, but is not assessed in full: {cause}"
    reason = f"state {finding['depends_on']}" if finding["depends_on"] else finding["note"]
    return f"It then no longer fails, but its {finding['check']} check needs review" + (f": {reason}" if reason else "")


def _unassessed(finding: Finding) -> set[str]:
    return set((finding["not_assessed"] or "").split(", ")) - {""}


def _at_highest(table: pa.Table) -> pa.Table:
    """A conductor that is referred shows the check in doubt. Here it shows the highest utilisation of them all."""
    columns = [table[name] for name in table.column_names if name.startswith("utilisation_")]
    if not columns:
        return table
    highest = pc.if_else(pc.equal(table["verdict"], "fail"), table["utilisation"], pc.max_element_wise(*columns))
    return table.set_column(table.column_names.index("utilisation"), "utilisation", highest)


def _by_item(rows: pa.Table) -> dict[Item, Checks]:
    found: dict[Item, Checks] = {}
    for finding in rows.to_pylist():
        key = finding["check"] if finding["table"] == "device_checks" else WHOLE
        found.setdefault(Item(finding["table"], finding["id"]), {})[key] = finding
    return found
