"""The checks of devices against the currents through them, in blocks."""

import numpy as np

from faultworks.duty.checks.table import check_devices, device_warnings
from faultworks.model import Study
from faultworks.study.kinds.duties import DEVICE_DUTIES, FAILING_DEVICES
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_BLOCK = 12_000
_SECONDS_PER_DEVICE = 2e-5


def _plan(study: Study) -> list[Unit]:
    count, units = int(study["devices"]["in_service"].sum()), []
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        cost = 0.01 + (stop - start) * _SECONDS_PER_DEVICE
        units.append(Unit("devices", {"start": start, "stop": stop}, CHECKS, [DEVICE_DUTIES, FAILING_DEVICES], cost))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    rows, governing = np.flatnonzero(study["devices"]["in_service"]), inputs[DEVICE_DUTIES]
    start, stop = unit.parameters["start"], unit.parameters["stop"]
    # The first block warns for all, so that each warning is given once.
    warnings = [] if start else device_warnings(study, governing)
    return Results(
        {"device_checks": check_devices(study, rows[start:stop], governing, inputs[FAILING_DEVICES])}, warnings
    )


KIND = Kind(_plan, _run)
