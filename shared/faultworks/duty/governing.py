"""Shrinks the candidate currents of devices to the rows that can govern a check."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.checks.breaking import SYMMETRICAL_DC_FRACTION
from faultworks.duty.checks.candidates import NO_CURRENT_KA, SIGNIFICANT_DC_KA

# Values closer than this count as equal, so that rounding does not decide which state is named.
_TIE = 1e-9


def governing_device_rows(table: pa.Table) -> pa.Table:
    """For each device, case and status: the first row with the greatest of each duty, or the least current that flows.

    Each duty here mirrors a choice that a check in `faultworks.duty` makes among the candidates.
    """
    minimum = pc.equal(table["case"], "min").to_numpy()
    group = _groups(table["device"].to_numpy() * 2 + minimum, _codes(table["status"]))
    ikss, ip, ib, idc, ith = (_values(table, f"{name}_ka") for name in ("ikss", "ip", "ib", "idc", "ith"))
    gaps = np.sum([pc.is_null(table[f"{n}_ka"]).to_numpy() for n in ("ikss", "ip", "ib", "idc", "ith")], axis=0)
    flowing, decays = ikss >= NO_CURRENT_KA, pc.is_valid(table["ib_ka"]).to_numpy()
    current = np.where(minimum, flowing / np.maximum(ikss, NO_CURRENT_KA), ikss)
    late = np.where(minimum, (flowing & decays) / np.maximum(ib, NO_CURRENT_KA), ib)
    # A d.c. part that meets no resistance has no time constant, and is the slowest.
    slowest = pc.fill_null(table["tau_ms"], 1e300).to_numpy() * (idc > SIGNIFICANT_DC_KA)
    rms, beyond = np.hypot(ib, idc), idc > SYMMETRICAL_DC_FRACTION * np.sqrt(2) * ib
    asymmetrical = (idc, rms, idc * beyond, rms * beyond, idc - np.sqrt(2) * ib, slowest)
    duties = (current, ip, late, ith, *asymmetrical, 1.0 * gaps)
    return table.filter(_first_greatest(group, duties))


def _values(table: pa.Table, name: str) -> Floats:
    return np.asarray(pc.fill_null(table[name], 0.0).to_numpy())


def _codes(column: pa.ChunkedArray) -> Ints:
    return np.asarray(column.combine_chunks().dictionary_encode().indices.to_numpy(), np.int64)


def _groups(first: Ints, second: Ints) -> Ints:
    return np.unique(first * (second.max(initial=0) + 1) + second, return_inverse=True)[1]


def _first_greatest(group: Ints, duties: tuple[Floats, ...]) -> Bools:
    keep, count = np.zeros(len(group), bool), group.max(initial=-1) + 1
    for duty in duties:
        greatest, first = np.full(count, -np.inf), np.full(count, len(group))
        np.maximum.at(greatest, group, duty)
        rows = np.flatnonzero(duty >= (greatest - _TIE * np.abs(greatest))[group])
        np.minimum.at(first, group[rows], rows)
        keep[first] = True
    return keep
