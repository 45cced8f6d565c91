"""From the d.c. checks in each state to one row for each: that of its worst state, with the base's duty and verdict."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Floats, Ints
from faultworks.dc.over_states import ByItem, numbers, with_columns
from faultworks.duty.verdicts import VERDICTS

_DEVICE_KEYS, _BUSBAR_KEYS, _FAILING = ("device", "check"), ("id",), "failing_states"


def keep_worst_of_devices(checks: pa.Table) -> pa.Table:
    rows = ByItem(checks, _DEVICE_KEYS)
    return rows.keeping(_worst_of_devices(checks, rows), [_FAILING])


def keep_worst_of_busbars(checks: pa.Table) -> pa.Table:
    rows = ByItem(checks, _BUSBAR_KEYS)
    return rows.keeping([_worst_of_busbars(checks, rows)], [_FAILING])


def device_table(checks: pa.Table) -> pa.Table:
    rows = ByItem(checks, _DEVICE_KEYS)
    worst, worst_bound, base = (checks.take(chosen) for chosen in (*_worst_of_devices(checks, rows), rows.in_base()))
    return with_columns(
        worst,
        duty_bound=worst_bound["duty_bound"],
        base_duty=base["duty"],
        base_verdict=base["verdict"],
        failing_states=pa.array(rows.total(_FAILING)),
    )


def busbar_table(checks: pa.Table) -> pa.Table:
    """Another of a bar's checks may govern in the base; `base_duty` is that of the check which the row names."""
    rows = ByItem(checks, _BUSBAR_KEYS)
    worst, base = checks.take(_worst_of_busbars(checks, rows)), checks.take(rows.in_base())
    used = [
        bar.get(f"utilisation_{check}") for check, bar in zip(worst["check"].to_pylist(), base.to_pylist(), strict=True)
    ]
    return with_columns(
        worst,
        base_duty=pc.multiply(pa.array(used, pa.float64()), worst["rating"]),
        base_verdict=base["verdict"],
        failing_states=pa.array(rows.total(_FAILING)),
    )


def _worst_of_devices(checks: pa.Table, rows: ByItem) -> tuple[Ints, Ints]:
    """The rows of the worst verdict and duty, and those of the worst bound."""
    sign = np.where(checks["check"].to_numpy() == "disconnection", -1, 1)
    worst = rows.highest(_severity(checks), sign * numbers(checks["duty"]))
    return worst, rows.highest(sign * numbers(checks["duty_bound"]))


def _worst_of_busbars(checks: pa.Table, rows: ByItem) -> Ints:
    return rows.highest(_severity(checks), numbers(checks["utilisation"]))


def _severity(checks: pa.Table) -> Floats:
    """NaN in a state that puts no duty on the item: there it is dead, not unexamined."""
    rank = numbers(pc.index_in(checks["verdict"], pa.array(VERDICTS)))
    return np.where(np.isnan(numbers(checks["duty"])), np.nan, -rank)
