"""The checks of devices against the currents through them, in blocks."""

import numpy as np
import pyarrow as pa

from faultworks.duty.checks.devices import check_devices, device_warnings
from faultworks.model import Study
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_CURRENTS = "_device_currents"
_NO_CURRENTS = pa.schema(
    [
        ("device", pa.int64()),
        *((name, pa.string()) for name in ("state", "fault", "case", "location", "status")),
        *((name, pa.float64()) for name in ("ikss_ka", "ip_ka", "ib_ka", "idc_ka", "ith_ka", "tau_ms")),
    ]
).empty_table()

_BLOCK = 20_000
_SECONDS_PER_DEVICE = 1e-5


def _plan(study: Study) -> list[Unit]:
    count = int(study["devices"]["in_service"].sum())
    blocks = [(start, min(start + _BLOCK, count)) for start in range(0, count, _BLOCK)]
    return [
        Unit(
            "devices", {"start": start, "stop": stop}, CHECKS, [_CURRENTS], 0.01 + (stop - start) * _SECONDS_PER_DEVICE
        )
        for start, stop in blocks
    ]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    rows, currents = np.flatnonzero(study["devices"]["in_service"]), inputs.get(_CURRENTS, _NO_CURRENTS)
    start, stop = unit.parameters["start"], unit.parameters["stop"]
    # The first block warns for all, so that each warning is given once.
    warnings = [] if start else device_warnings(study, rows, currents)
    return Results({"device_checks": check_devices(study, rows[start:stop], currents)}, warnings)


KIND = Kind(_plan, _run)
