"""Marks the arcs that rest on a device which fails its own check of breaking capacity."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.arrays import Ints, texts

OVERLOADED, LINE_SIDE_OVERLOADED = "overloaded_device", "line_side_overloaded_device"
# A row for each device that opens in any arc on one side of a row of the input.
OPENINGS = pa.schema({"row": pa.int64(), "line_side": pa.bool_(), "device": pa.string()})


def distinct(openings: pa.Table) -> pa.Table:
    return openings.group_by(OPENINGS.names, use_threads=False).aggregate([])


def with_overloaded_devices(table: pa.Table, rows: Ints, openings: pa.Table, device_checks: pa.Table) -> pa.Table:
    """Fills both columns and adds to the note. The energy stays, since an arc draws less than a bolted fault.

    `table` has a row for each of `rows`.
    """
    of_breaking = pc.is_in(device_checks["check"], pa.array(["breaking", "asymmetrical"]))
    weak = device_checks["device"].filter(pc.and_(of_breaking, pc.equal(device_checks["verdict"], "fail")))
    openings = openings.filter(pc.is_in(openings["device"], weak)).sort_by([("device", "descending")])
    place, line_side = np.searchsorted(rows, openings["row"]), np.asarray(openings["line_side"], bool)
    assessed, apart = np.asarray(pc.is_valid(table["energy_cal_cm2"])), np.asarray(table["main_separated"], bool)
    on_label, on_line_side = np.full((2, len(table)), None)
    for named, counted in ((on_label, ~(line_side & apart[place])), (on_line_side, line_side)):
        own = counted & assessed[place]
        named[place[own]] = np.asarray(openings["device"], object)[own]

    notes = np.array(table["note"].to_pylist(), object)
    for named, where in ((np.where(apart, on_line_side, np.array(None)), " on the line side"), (on_label, "")):
        for row in np.flatnonzero(named.astype(bool)).tolist():
            words = f"{named[row]} fails its check of breaking capacity, and may not clear the arc{where}"
            notes[row] = ". ".join(filter(None, [words, notes[row]]))
    for name, column in ((OVERLOADED, on_label), (LINE_SIDE_OVERLOADED, on_line_side), ("note", notes)):
        table = table.set_column(table.column_names.index(name), name, texts(column))
    return table
