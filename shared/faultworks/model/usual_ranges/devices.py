"""The bands of devices' ratings and times, and of the sweep's times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.usual_ranges.band import (
    BURDEN,
    PARTING,
    RATING,
    STRESS,
    UsualRange,
    by_voltage,
    duration,
)


def _times() -> Iterator[UsualRange]:
    slip = "milliseconds typed as seconds"
    for name, field, high in (("sweep", "tmin_s", 1), ("devices", "tmin_s", 1), ("devices", "opening_time_s", 0.3)):
        yield UsualRange(name, field, 0.002, high, slip, PARTING, (1e-3,), to_edge=True)
    yield UsualRange("devices", "short_time_s", 0.02, 30, slip, RATING, (1e-3,))
    yield UsualRange("devices", "disconnection_s", 0.02, 10, slip, RATING, (1e-3,))
    yield UsualRange(
        "devices", "dc_time_constant_ms", 10, 300, "seconds or microseconds as ms", RATING, (1e-3,), to_edge=True
    )
    yield from (duration(name, "tk_s") for name in ("sweep", "devices"))
    yield replace(duration("devices", "delay_s"), flatters=BURDEN)


def _ratings() -> Iterator[UsualRange]:
    # The devices' own rules warn of these five, whether plausibility is on or not.
    yield UsualRange(
        "devices", "ur_kv", 0, by_voltage(100, 1500, 1500), "volts typed as kV", RATING, (1e-3,), warns=False
    )
    for field, high in (("breaking_ka", 400), ("short_time_ka", 400), ("making_ka", 1000), ("peak_ka", 1000)):
        yield UsualRange("devices", field, 0, high, "amperes typed as kA", RATING, (1e-3,), warns=False)
    for field in ("service_breaking_ka", "conditional_ka", "let_through_at_ka"):
        yield UsualRange("devices", field, 0, 400, "amperes typed as kA", RATING, (1e-3,))
    for field, low in (("release_a", 20), ("operating_a", 20), ("min_breaking_a", 5), ("rated_current_a", 0.5)):
        yield UsualRange("devices", field, low, 200_000, "kA typed as amperes", BURDEN, (1e3,))
    yield UsualRange("devices", "k", 20, 250, "not in A·√s/mm²", RATING, to_edge=True)
    yield UsualRange("devices", "area_mm2", 0, 4000, "not in mm²", RATING, (1e-3,), to_edge=True)


def _let_through() -> Iterator[UsualRange]:
    def least_ka(study: Study, devices: Table) -> Floats:
        return np.asarray(np.fmax(0.05, 3 * devices["rated_current_a"] / 1000))

    def least_ka2s(study: Study, devices: Table) -> Floats:
        cut_off_ka = np.where(devices["cut_off_ka"] <= 400, devices["cut_off_ka"], 0)
        return np.asarray(np.fmax(0.03 * (devices["rated_current_a"] / 1000) ** 2, 2e-5 * cut_off_ka**2 + 1e-7))

    for field, low, high, words in (
        ("cut_off_ka", least_ka, 400, "is outside 0.05 to 400, or below 3 times the rated current"),
        ("let_through_ka2s", least_ka2s, 1000, "is above 1000, or below In² for 30 ms or cut_off_ka² for 20 µs"),
    ):
        slip = "a factor of 1000 in the unit"
        yield UsualRange("devices", field, low, high, slip, STRESS, (1e3, 1e6), to_edge=True, limits_in_words=words)


DEVICE_BANDS = (*_times(), *_ratings(), *_let_through())
