"""Judges duties against ratings, and lays the outcome out as the rows of `device_checks`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints, Texts, result_table
from faultworks.model import Table

# Worst first.
VERDICTS = ("fail", "refer", "not_assessed", "pass")
FAIL, REFER, NOT_ASSESSED, PASS = range(4)

# The highest utilisation that passes. A duty that equals its rating must not fail by rounding.
LIMIT = 1 + 1e-6

Notes = Sequence[tuple[Bools | bool, str]]


@dataclass(frozen=True)
class Check:
    """One check of some devices. Each array has one entry for each of `rows`; a scalar stands for all.

    NaN is a duty or rating that is not known. `incomplete` marks a duty that may be worse than the one given, which can
    fail but not pass. `refer` marks one that needs a specialist unless it fails. With `at_least`, the duty has to
    reach the rating. Each note is shown in the rows of its mask. Rows outside `applies` are left out.

    `bound` is the duty at the bad end of what the study left unsaid, by default `duty`. If it is beyond the rating,
    the row is referred and names `depends_on`. The last three fields default to those of a study with one state.
    """

    name: str
    unit: str
    rows: Ints
    duty: Floats
    rating: Floats
    defaulted: Bools | bool = False
    incomplete: Bools | bool = False
    refer: Bools | bool = False
    at_least: bool = False
    state: Texts | pa.Array | str | None = None
    fault: Texts | pa.Array | str | None = None
    location: Texts | pa.Array | str | None = None
    time_s: Floats | float = np.nan
    notes: Notes = ()
    applies: Bools | bool = True
    bound: Floats | None = None
    depends_on: Texts | pa.Array | str | None = None
    base_duty: Floats | None = None
    base_verdict: Ints | None = None  # indices into VERDICTS
    failing_states: Ints | None = None
    may_fail: Bools | bool = True  # otherwise a duty beyond the rating is referred, for it holds at some good end
    dc_percent: Floats | float = np.nan
    tau_ms: Floats | float = np.nan
    figures: Texts | None = None  # a last note, of each row's own


def judge(
    utilisation: Floats, *, incomplete: Bools | bool = False, refer: Bools | bool = False, may_fail: Bools | bool = True
) -> Ints:
    """Indices into VERDICTS."""
    unknown = np.isnan(utilisation)
    beyond = utilisation > LIMIT
    outcomes = [beyond & may_fail, beyond | refer & ~unknown, incomplete | unknown]
    return np.select(outcomes, [FAIL, REFER, NOT_ASSESSED], PASS)


def check_table(devices: Table, checks: Sequence[Check]) -> pa.Table:
    """The rows of at least one check, device by device. `devices` has the fields of Equipment, `kind` and `bus`."""
    rows = np.concatenate([check.rows for check in checks])
    kept = np.flatnonzero(np.concatenate([np.broadcast_to(check.applies, len(check.rows)) for check in checks]))
    order = kept[np.argsort(rows[kept], kind="stable")]
    table = pa.concat_tables(map(_judged, checks)).take(order)
    labels = {"device": "id", "name": "name", "asset_id": "asset_id", "kind": "kind", "bus": "bus"}
    named = result_table({label: devices[field] for label, field in labels.items()}).take(rows[order])
    return pa.table(named.columns + table.columns, names=named.column_names + table.column_names)


def verdicts_of(check: Check) -> Ints:
    """Indices into VERDICTS."""
    doubtful = _utilisation(check, check.duty if check.bound is None else check.bound) > LIMIT
    refer = check.refer | doubtful
    return judge(_utilisation(check, check.duty), incomplete=check.incomplete, refer=refer, may_fail=check.may_fail)


def _utilisation(check: Check, duty: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(check.rating / duty if check.at_least else duty / check.rating)


def _judged(check: Check) -> pa.Table:
    load, limit = (check.rating, check.duty) if check.at_least else (check.duty, check.rating)
    bound, utilisation, verdict = (
        check.duty if check.bound is None else check.bound,
        _utilisation(check, check.duty),
        verdicts_of(check),
    )
    assessed = verdict != NOT_ASSESSED
    columns: dict[str, Any] = {
        "check": check.name,
        "duty": np.asarray(check.duty, float),
        "rating": np.asarray(check.rating, float),
        "unit": check.unit,
        "utilisation": np.where(assessed, utilisation, np.nan),
        "headroom": np.where(assessed, limit - load, np.nan),
        "verdict": pa.array(VERDICTS).take(verdict),
        "rating_defaulted": check.defaulted & ~np.isnan(check.rating),
        "state": check.state,
        "fault": check.fault,
        "location": check.location,
        "time_s": check.time_s,
        "note": _joined(check.notes, len(check.rows)),
        "duty_bound": np.asarray(bound, float),
        "depends_on": check.depends_on,
        "base_duty": np.asarray(check.duty if check.base_duty is None else check.base_duty, float),
        "base_verdict": pa.array(VERDICTS).take(verdict if check.base_verdict is None else check.base_verdict),
        "failing_states": np.asarray(verdict == FAIL if check.failing_states is None else check.failing_states, int),
        "dc_percent": check.dc_percent,
        "tau_ms": check.tau_ms,
    }
    if check.figures is not None:
        note, figures = columns["note"], pa.array(check.figures, pa.string())
        columns["note"] = pc.coalesce(pc.binary_join_element_wise(note, figures, "; "), note, figures)
    table = result_table(columns)
    named = pc.if_else(verdict == REFER, table["depends_on"], None)
    return table.set_column(table.column_names.index("depends_on"), "depends_on", named)


def _joined(notes: Notes, length: int) -> pa.Array:
    """Each row's notes as one text. Rows share a few combinations, so only those are joined."""
    code = np.zeros(length, np.int64)
    for bit, (where, _) in enumerate(notes):
        code |= np.asarray(where, np.int64) << bit
    codes, index = np.unique(code, return_inverse=True)
    texts = ["; ".join(text for bit, (_, text) in enumerate(notes) if used >> bit & 1) for used in codes.tolist()]
    return pa.array([text or None for text in texts], pa.string()).take(index)
