"""Checks of d.c. busbars and devices.

They need each current's course over their own times, and faults that the sweep may leave out. So they work out those
currents themselves, and read no table of the first stage.
"""

import numpy as np

from faultworks.arrays import Ints
from faultworks.dc.batches import seconds
from faultworks.dc.installation import read_installation
from faultworks.duty.dc.checks import check_dc_devices
from faultworks.effects.dc.checks import check_dc_busbars
from faultworks.model import Study
from faultworks.study.units import CHECKS, Kind, Results, Tables, Unit

_ROWS_PER_UNIT = 200

# For each input table: its result table, and what makes it.
_CHECKS = {"dc_busbars": ("dc_busbars", check_dc_busbars), "dc_devices": ("device_checks", check_dc_devices)}


def _in_service(study: Study, table: str) -> Ints:
    return np.flatnonzero(study[table]["in_service"])


def _plan(study: Study) -> list[Unit]:
    starts = [(table, start) for table in _CHECKS for start in range(0, len(_in_service(study, table)), _ROWS_PER_UNIT)]
    if not starts:
        return []
    installation = read_installation(study, "max")
    cost = 0.02 + installation.size * float(seconds(installation, 10))
    return [Unit("dc_checks", {"table": table, "start": start}, CHECKS, cost=cost) for table, start in starts]


def _run(study: Study, unit: Unit, inputs: Tables) -> Results:
    table, start = unit.parameters["table"], unit.parameters["start"]
    name, check = _CHECKS[table]
    result, warnings = check(study, _in_service(study, table)[start : start + _ROWS_PER_UNIT])
    return Results({name: result}, warnings)


KIND = Kind(_plan, _run)
