"""Marks the arcs that are timed by a device which fails its own check of breaking capacity."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import texts

OVERLOADED = "overloaded_device"


def with_overloaded_devices(table: pa.Table, device_checks: pa.Table) -> pa.Table:
    """Fills that column and adds to the note. The energy stays, since an arc draws less than a bolted fault."""
    of_breaking = pc.is_in(device_checks["check"], pa.array(["breaking", "asymmetrical"]))
    weak = device_checks["device"].filter(pc.and_(of_breaking, pc.equal(device_checks["verdict"], "fail")))
    clearing = (table[f"{side}_side_cleared_by"] for side in ("line", "bus"))
    device = pc.coalesce(*(pc.if_else(pc.is_in(each, weak), each, None) for each in clearing))
    notes = np.array(table["note"].to_pylist(), object)
    for row in np.flatnonzero(pc.is_valid(device)).tolist():
        words = f"{device[row].as_py()} fails its check of breaking capacity, and may not clear the arc"
        notes[row] = ". ".join(filter(None, [words, notes[row]]))
    for name, column in ((OVERLOADED, device), ("note", texts(notes))):
        table = table.set_column(table.column_names.index(name), name, column)
    return table
