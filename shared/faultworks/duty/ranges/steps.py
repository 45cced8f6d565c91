"""The steps from a duty that is certain to the worst that the study leaves open.

Each step takes one more thing that was left unsaid to the bad end of its range, and keeps those before it there. The
steps that raise a duty are therefore what a referral depends on.
"""

from enum import IntEnum


class Step(IntEnum):
    CERTAIN = 0  # The defaults, and the good end of what has none.
    ZERO_SEQUENCE = 1
    ESTIMATES = 2
    SLIPS = 3
    FEEDER_RX = 4
    STATOR_RESISTANCE = 5
    GENERATOR_EARTHING = 6
    END_TEMPERATURE = 7
    FEEDER_MINIMUM = 8
    CONVERTER_INFEED = 9
    EXCITATION = 10
    PARTING_TIME = 11
    LAST_TO_CLEAR = 12
    IN_LOOP = 13
    ONE_CIRCUIT = 14
    SERIES_CAPACITOR = 15
    ZONE = 16
    NEUTRAL = 17
    GRID_FORMING = 18
    # The rest stand apart. A duty fails only if it also fails at these two good ends:
    MILD_ESTIMATES = 19
    EARLY_PARTING = 20
    UNKNOWN = 21  # A current that cannot be calculated.


NO_STEP = -1  # For a trial that does not count.
BAD_ENDS = tuple(step for step in Step if step <= Step.GRID_FORMING)

# The input that settles each step. That of the missing ones depends on the study.
FIELDS = {
    Step.FEEDER_RX: "feeders.rx_max",
    Step.STATOR_RESISTANCE: "generators.r_ohm",
    Step.GENERATOR_EARTHING: "generators.earthed",
    Step.END_TEMPERATURE: "lines.end_temperature_c",
    Step.FEEDER_MINIMUM: "feeders.ikss_min_ka",
    Step.CONVERTER_INFEED: "sweep.converters_in_min",
    Step.EXCITATION: "generators.excitation",
    Step.PARTING_TIME: "devices.opening_time_s",
    Step.LAST_TO_CLEAR: "devices.last_to_clear",
    Step.IN_LOOP: "switches.closed",
    Step.ONE_CIRCUIT: "lines.parallel",
    Step.SERIES_CAPACITOR: "reactors.x_ohm",
    Step.ZONE: "devices.protected_bus",
    Step.NEUTRAL: "devices.neutral",
    Step.GRID_FORMING: "converters.grid_forming",
    Step.EARLY_PARTING: "devices.opening_time_s",
}
