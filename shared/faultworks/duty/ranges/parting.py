"""The times at which a high-voltage breaker's contacts may part, where its row gives none."""

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model import Study
from faultworks.model.topics.devices_rules import is_kind

# From the quickest breaker with an instantaneous relay to the slowest, in cycles. The equivalent frequency for idc
# changes at 1, 2.5 and 5.
_CYCLES = (1.0, 1.75, 2.5, 3.1, 3.7, 4.3, 5.0)
# A time between two of these can be a little worse than either. This factor on idc covers that.
BETWEEN_SAMPLES = 1.015


def untimed(study: Study) -> Bools:
    """The breakers whose parting time is a range. The sweep's time is theirs, unless `dc_percent` belies it."""
    devices = study["devices"]
    silent = is_kind(devices, "hv_breaker") & ~devices.given("tmin_s") & ~devices.given("opening_time_s")
    in_sweep = (study.document.get("sweep") or {}).get("tmin_s") is not None
    return silent & (_implied_s(study) < study.settings["sweep"]["tmin_s"]) if in_sweep else silent


def sampled_times_s(study: Study) -> Floats:
    """By sample and device, earliest first. A rated d.c. part belongs to one time, and no earlier one is possible."""
    times = np.array(_CYCLES)[:, None] / study.settings["network"]["frequency_hz"]
    implied = _implied_s(study)
    return np.asarray(np.where(np.isnan(implied), times, np.maximum(times, implied)))


def _implied_s(study: Study) -> Floats:
    """When the rated time constant brings the d.c. part down to `dc_percent`. NaN without one."""
    devices = study["devices"]
    fraction = np.clip(devices["dc_percent"] / 100, 0.2, 0.8)
    return np.asarray(
        np.where(devices["dc_percent"] > 20, -np.log(fraction), np.nan) * devices["dc_time_constant_ms"] / 1000
    )
