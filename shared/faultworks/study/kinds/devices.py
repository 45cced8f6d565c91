"""The checks of devices against the currents through them, in blocks."""

import numpy as np
import pyarrow as pa

from faultworks.duty.checks.table import check_devices, device_warnings
from faultworks.duty.longer_times import devices_referred
from faultworks.duty.rerated import rated_as_in, rerated_devices, with_rerated
from faultworks.model import Study
from faultworks.model.topics.protection import has_protection
from faultworks.study.clearing_times import MAIN_DURATIONS, times_of_devices, too_short_warnings, with_clearing_times
from faultworks.study.kinds.duties import DEVICE_DUTIES, FAILING_DEVICES, rerated_tables
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_BLOCK = 12_000
_SECONDS_PER_DEVICE = 2e-5


def _plan(study: Study) -> list[Unit]:
    count, units = int(study["devices"]["in_service"].sum()), []
    needs = [DEVICE_DUTIES, FAILING_DEVICES, *(name for pair in rerated_tables(study).values() for name in pair)]
    needs += [MAIN_DURATIONS] * has_protection(study)
    for start in range(0, count, _BLOCK):
        stop = min(start + _BLOCK, count)
        cost = 0.01 + (stop - start) * _SECONDS_PER_DEVICE
        units.append(Unit("devices", {"start": start, "stop": stop}, CHECKS, needs, cost))
    return units


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    study = with_clearing_times(study)
    rows, governing = np.flatnonzero(study["devices"]["in_service"]), inputs[DEVICE_DUTIES]
    start, stop = unit.parameters["start"], unit.parameters["stop"]
    longer = times_of_devices(study, inputs)
    checks = devices_referred(study, check_devices(study, rows[start:stop], governing, inputs[FAILING_DEVICES]), longer)
    rerated, every, too_short = {}, [governing], longer.too_short
    for scenario, (duties, failing) in rerated_tables(study).items():
        every.append(inputs[duties])
        changed, longer = rerated_devices(study, scenario), times_of_devices(study, inputs, scenario)
        too_short[changed] |= longer.too_short[changed]
        if len(own := np.intersect1d(rows[start:stop], changed)):
            rated = rated_as_in(study, scenario)
            rerated[scenario] = devices_referred(
                rated, check_devices(rated, own, inputs[duties], inputs[failing]), longer
            )
    # The first block warns for all, so that each warning is given once.
    warnings = [] if start else device_warnings(study, pa.concat_tables(every))
    warnings += [] if start else too_short_warnings("devices", study["devices"].ids[too_short])
    return Results({"device_checks": with_rerated(checks, rerated) if rerated else checks}, warnings)


KIND = Kind(_plan, _run)
