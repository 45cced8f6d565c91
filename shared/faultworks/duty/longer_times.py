"""Refers the checks that hold for their own clearing time, but not for the longer one that the protection may take."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.duty.verdicts import LIMIT
from faultworks.model import Study, Table
from faultworks.model.topics.devices import clearing_time_s


class LongerTimes(NamedTuple):
    """By row of a table of equipment."""

    time_s: Floats  # the main protection's for a row with a `tk_s`, and otherwise the back-up's; both at the bad end
    depends_on: Texts
    too_short: Bools  # its `tk_s` is shorter than the main protection's time, even without the bad end


def devices_referred(study: Study, checks: pa.Table, longer: LongerTimes) -> pa.Table:
    """Ith does not rise with the time, so keeping that of the shorter time is cautious. A limited duty stays."""
    devices, tk_s = study["devices"], clearing_time_s(study)
    slower = longer.time_s > tk_s * LIMIT
    if not slower.any():
        return checks
    rated_s = devices["short_time_s"]
    of_current = np.sqrt(np.maximum(longer.time_s, rated_s) / np.maximum(tk_s, rated_s))
    factor = np.where(devices["kind"] == "cable", longer.time_s / tk_s, of_current)
    timed = pc.and_(pc.equal(checks["check"], "thermal"), pc.is_valid(checks["time_s"]))
    concerned = np.flatnonzero(pc.and_(timed, pc.is_in(checks["device"], pa.array(devices.ids[slower]))))
    rows = checks.take(concerned).to_pylist()
    for row, own in zip(rows, devices.find([row["device"] for row in rows]).tolist(), strict=True):
        if row["utilisation"] is None:
            continue
        row["duty_bound"] = float(max(row["duty"], row["duty_bound"] or 0) * factor[own])
        if row["verdict"] != "fail" and row["duty_bound"] > row["rating"] * LIMIT:
            words = f"it may not hold for {_whose(devices, own, longer)}"
            _refer(row, longer.depends_on[own], "; ".join(filter(None, [row["note"], words])))
            if row["base_verdict"] == "pass" and (row["base_duty"] or 0) * factor[own] > row["rating"] * LIMIT:
                row["base_verdict"] = "refer"
    return _with_rows(checks, concerned, rows)


def busbars_referred(
    study: Study, bars: Table, checks: pa.Table, longer: LongerTimes, examine: Callable[[Table, Ints], pa.Table]
) -> pa.Table:
    """`examine` gives the checks of a table, which stands for these rows of `bars`."""
    own_s = np.where(bars.given("tk_s"), bars["tk_s"], study.settings["sweep"]["tk_s"])
    if not len(slower := np.flatnonzero(longer.time_s > own_s * LIMIT)):
        return checks
    slow, time_s = bars.take(slower), longer.time_s[slower]
    columns = {**slow.columns, "tk_s": time_s, "second_tk_s": np.maximum(slow["second_tk_s"], time_s)}
    slow = replace(slow, columns=columns, stated={**slow.stated, "tk_s": np.ones(len(slow), bool)})
    rows = checks.take(slower).to_pylist()
    for own, row, then in zip(slower.tolist(), rows, examine(slow, slower).to_pylist(), strict=True):
        if _worsens(row["base_verdict"], then["base_verdict"]):
            row["base_verdict"] = "refer"
        if _worsens(row["verdict"], then["verdict"]):
            words = f"Its {then['check']} check may not hold for {_whose(bars, own, longer)}."
            fields = longer.depends_on[own] or then["depends_on"]
            _refer(row, fields, " ".join(filter(None, [row["note"], words])))
    return _with_rows(checks, slower, rows)


def _worsens(verdict: str, then: str) -> bool:
    return then in ("fail", "refer") and verdict not in ("fail", then)


def _whose(table: Table, row: int, longer: LongerTimes) -> str:
    if table.given("tk_s")[row]:
        return f"the {longer.time_s[row]:.3g} s of its main protection, which is longer than the stated time"
    return f"the {longer.time_s[row]:.3g} s of its back-up protection at the bad end of what is missing"


def _refer(row: dict[str, Any], fields: str | None, note: str) -> None:
    named = dict.fromkeys(name for own in (row["depends_on"], fields) if own for name in own.split(", "))
    row |= {"verdict": "refer", "depends_on": ", ".join(named) or None, "note": note}


def _with_rows(table: pa.Table, places: Ints, rows: list[dict[str, Any]]) -> pa.Table:
    order = np.arange(len(table))
    order[places] = len(table) + np.arange(len(places))
    return pa.concat_tables([table, pa.Table.from_pylist(rows, table.schema)]).take(order)
