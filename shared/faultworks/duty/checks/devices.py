"""All the checks of a.c. devices."""

import numpy as np
import pyarrow as pa

from faultworks.arrays import Ints
from faultworks.duty.checks.block import Block
from faultworks.duty.checks.breaking import asymmetrical, breaking, slow_decay
from faultworks.duty.checks.cables import cable_heat
from faultworks.duty.checks.disconnection import disconnection
from faultworks.duty.checks.withstand import making, peak, thermal, voltage
from faultworks.duty.verdicts import check_table
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.problems import Problems
from faultworks.model.topics.devices import needs_minimum
from faultworks.model.topics.devices_rules import LIMITERS


def check_devices(study: Study, rows: Ints, currents: pa.Table) -> pa.Table:
    """`device_checks` of the devices in `rows`, from the candidates in `_device_currents`."""
    block = Block(study, rows, currents)
    rules = [voltage, breaking, making, peak, asymmetrical, thermal]
    if block.of_kind("cable").any():
        rules.append(cable_heat)
    if np.any(block.of_kind(*LIMITERS) | needs_minimum(study)[rows]):
        rules.append(disconnection)
    return check_table(study["devices"], [rule(block) for rule in rules])


def device_warnings(study: Study, rows: Ints, currents: pa.Table) -> list[Notice]:
    block = Block(study, rows, currents)
    found, devices = Problems(), block.devices
    message = "The network's d.c. time constant is above the rated one; see the asymmetrical check"
    found.warn(devices, slow_decay(block), "dc_time_constant_ms", "dc_time_constant_exceeded", message)
    message = (
        "No limit was applied: limited_by is out of service, or in some state a source or a transformer reaches "
        "these without passing through it"
    )
    found.warn(devices, devices.given("limited_by") & ~block.behind, "limited_by", "not_behind_limiter", message)
    return found.notices
