"""The worst row of each item over all states, and the table `protection_checks`."""

import numpy as np
import pyarrow as pa

from faultworks.arrays import Texts, coded, result_table
from faultworks.duty.verdicts import FAIL, NOT_ASSESSED, PASS, REFER, VERDICTS
from faultworks.model import BASE, Study
from faultworks.model.topics.devices_rules import BREAKERS, is_kind
from faultworks.model.topics.protection import with_other_settings
from faultworks.model.topics.sweep import FAULTS
from faultworks.protection.checks.rows import (
    CHECKS,
    DAMAGE,
    GRADING,
    SENSITIVITY,
    Rows,
    joined,
    keys,
    worst,
    worst_of,
)
from faultworks.protection.ends import CASES, duty_faults
from faultworks.protection.gauges import WINDINGS
from faultworks.protection.stages import ASSUMED_BREAK_S, Stages

_UNITS = ("s", "", "", "s")
_IDLE = "in no state does a supply feed a fault through it, in a direction in which it looks"
_UNSET = "it has no settings or no element, so the others were checked as if it never opened"


def in_state(rows: Rows, state: str) -> pa.Table:
    """The rows of one state as they pass between units."""
    count, base = len(rows["item"]), state == BASE
    more = {"state": np.full(count, state, object), "base_verdict": rows["verdict"] if base else np.full(count, PASS)}
    more |= {"base_duty": rows["duty"] if base else np.full(count, np.nan)}
    return _packed(rows | more)


def failures(rows: Rows, state: str) -> pa.Table:
    failing = keys(rows)[rows["verdict"] == FAIL]
    return pa.table({"key": failing, "state": pa.repeat(pa.scalar(state), len(failing))})


def worst_rows(table: pa.Table) -> pa.Table:
    rows = _unpacked(table)
    found = worst(rows)
    in_base = worst(rows | {"verdict": rows["base_verdict"], "score": np.where(np.isnan(rows["base_duty"]), np.nan, 0)})
    return _packed(found | {"base_verdict": in_base["base_verdict"], "base_duty": in_base["base_duty"]})


def protection_checks(study: Study, parts: pa.Table, failing: pa.Table) -> pa.Table:
    rows = _with_idle(study, _unpacked(worst_rows(parts)))
    verdict, check, assessed = rows["verdict"], rows["check"], rows["verdict"] != NOT_ASSESSED
    counted = np.sort(failing.group_by(["key", "state"]).aggregate([])["key"].to_numpy())
    device_ids, note = np.append(study["devices"].ids, np.array([None])), rows["note"]
    assumed = f"with a break time of {ASSUMED_BREAK_S} s, since break_time_s is not given"
    remarks = [((check == DAMAGE) & rows["break_assumed"], assumed)]
    if len(faults := duty_faults(study)) < len(FAULTS):
        remarks.append((assessed, f"only {', '.join(faults)} faults were checked"))
    for where, words in remarks:
        note[where] = [f"{own}; {words}" if own else words for own in note[where]]
    return result_table(
        {
            "device": _of_items(study, "id")[rows["item"]],
            "name": _of_items(study, "name")[rows["item"]],
            "asset_id": _of_items(study, "asset_id")[rows["item"]],
            "kind": np.append(study["devices"]["kind"], "transformer")[np.minimum(rows["item"], len(study["devices"]))],
            "bus": _of_items(study, "bus")[rows["item"]],
            "check": coded(CHECKS, check),
            "upstream": device_ids[rows["upstream"]],
            "verdict": coded(VERDICTS, verdict),
            "margin_s": rows["margin_s"],
            "duty": np.where(assessed, rows["duty"], np.nan),
            "rating": rows["rating"],
            "unit": coded(_UNITS, check),
            "utilisation": np.where(assessed, rows["utilisation"], np.nan),
            "state": rows["state"],
            "fault": np.array([*FAULTS, None], object)[rows["fault"]],
            "case": np.array([*CASES, None], object)[rows["case"]],
            "location": rows["location"],
            "stage": rows["stage"],
            "current_ka": rows["current_a"] / 1000,
            "time_s": rows["time_s"],
            "upstream_stage": rows["upstream_stage"],
            "upstream_current_ka": rows["upstream_current_a"] / 1000,
            "upstream_time_s": rows["upstream_time_s"],
            "note": note,
            "duty_bound": np.where(assessed, rows["duty_bound"], np.nan),
            "depends_on": np.where(verdict == REFER, rows["depends_on"], np.array(None)),
            "base_duty": np.where(assessed, rows["base_duty"], np.nan),
            "base_verdict": coded(VERDICTS, rows["base_verdict"]),
            "failing_states": np.searchsorted(counted, keys(rows), "right") - np.searchsorted(counted, keys(rows)),
        }
    )


def _with_idle(study: Study, rows: Rows) -> Rows:
    """With a row for each breaker or fuse that was never tried."""
    tried = np.append(rows["item"], rows["upstream"][rows["check"] == GRADING])
    devices = study["devices"]
    idle = np.setdiff1d(np.flatnonzero(is_kind(devices, *BREAKERS, "fuse") & devices["in_service"]), tried)
    remarks = np.where(
        np.isin(idle, np.concatenate([Stages(own).device for own in with_other_settings(study)])), _IDLE, _UNSET
    )
    more = worst_of(len(idle), check=SENSITIVITY, item=idle, verdict=NOT_ASSESSED, note=remarks)
    more |= dict.fromkeys(("stage", "upstream_stage", "location", "state"), np.full(len(idle), None, object))
    more |= {"duty_bound": more["duty"], "base_duty": more["duty"], "base_verdict": more["verdict"]}
    return worst(joined([rows, more | {"break_assumed": np.zeros(len(idle), bool)}]))


def _of_items(study: Study, field: str) -> Texts:
    """By gauge."""
    windings = (study[name][f"{side}_bus" if field == "bus" else field] for name, side in WINDINGS)
    return np.concatenate([study["devices"][field], *windings])


def _packed(rows: Rows) -> pa.Table:
    return pa.table({name: pa.array(own, pa.string() if own.dtype == object else None) for name, own in rows.items()})


def _unpacked(table: pa.Table) -> Rows:
    return {name: table[name].to_numpy() for name in table.column_names}
