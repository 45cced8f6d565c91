"""The study at each step towards the bad end. A step that would change nothing is left out."""

from collections.abc import Callable, Iterator

import numpy as np

from faultworks.ac.currents.supply_points import with_sweep
from faultworks.ac.formulas import impedances
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.arrays import Bools, Floats
from faultworks.duty.ranges.steps import Step
from faultworks.model import Study
from faultworks.model.estimates import with_estimates_at
from faultworks.model.slips import with_slips_undone

# R/X of a grid above 1 kV: a d.c. time constant of 64 ms at 50 Hz, where switchgear is rated for 45.
_LEAST_FEEDER_RX = 0.05
# X''d over the stator's resistance, above 1 kV and up to it.
_GREATEST_GENERATOR_XR = 150.0, 40.0
_COLDEST_C, _HOTTEST_C = 20.0, 250.0
# Nothing bounds a grid's least fault level. This is the fraction of its greatest that stands for next to none.
_WEAKEST_GRID = 1e-3


def chain(study: Study, case: str) -> Iterator[tuple[Step, Study]]:
    """Starts with CERTAIN. The zero sequence has its range in the circuit, and so has no study of its own."""
    filled = _at_good_end(study) if case == "min" else study
    yield Step.CERTAIN, filled
    for step, towards_bad_end in _STEPS[case].items():
        if (worse := towards_bad_end(filled)) is not filled:
            yield step, (filled := worse)


def with_mild_estimates(study: Study, case: str) -> Study | None:
    """`study` is that of CERTAIN."""
    mild, moved = with_estimates_at(study, "min" if case == "max" else "max")
    return mild if moved else None


def with_every_converter_forming(study: Study) -> Study:
    return _set(study, "converters", "grid_forming", True)


def _set(study: Study, name: str, field: str, values: Floats | float, where: Bools | bool = True) -> Study:
    """Fills a field where it is not given. It goes on counting as not given."""
    rows = np.flatnonzero(~study[name].given(field) & where)
    if not len(rows):
        return study
    return study.with_tables(
        {name: study[name].with_values(rows, field, np.broadcast_to(values, len(study[name]))[rows])}
    )


def _high_voltage(study: Study, name: str) -> Bools:
    return np.asarray(study["buses"]["un_kv"][study[name].link("bus")] > LOW_VOLTAGE_KV)


def _stator_resistance(study: Study) -> Study:
    generators = study["generators"]
    x_ohm = generators["xdss_pu"] * impedances.generator_base_ohm(generators)
    return _set(
        study, "generators", "r_ohm", x_ohm / np.where(_high_voltage(study, "generators"), *_GREATEST_GENERATOR_XR)
    )


def _generator_earthing(study: Study) -> Study:
    """Only a low-voltage set is commonly earthed without an impedance, or one whose row describes its neutral."""
    described = study["generators"].given("rn_ohm") | study["generators"].given("xn_ohm")
    return _set(study, "generators", "earthed", True, described | ~_high_voltage(study, "generators"))


def _feeder_minimum(study: Study, of_maximum: float) -> Study:
    feeders = study["feeders"]
    un_kv = study["buses"]["un_kv"][feeders.link("bus")]
    greatest_ka = impedances.given_or(feeders["ikss_max_ka"], feeders["sk_max_mva"] / (np.sqrt(3) * un_kv))
    return _set(study, "feeders", "ikss_min_ka", of_maximum * greatest_ka, ~feeders.given("sk_min_mva"))


def _at_good_end(study: Study) -> Study:
    return _feeder_minimum(_set(study, "lines", "end_temperature_c", _COLDEST_C), 1.0)


def _converter_infeed(study: Study) -> Study:
    """A converter behind a device feeds the fault beside it, and so lowers the device's current."""
    stated = (study.document.get("sweep") or {}).get("converters_in_min") is not None
    return study if stated or not len(study["converters"]) else with_sweep(study, converters_in_min=True)


_STEPS: dict[str, dict[Step, Callable[[Study], Study]]] = {
    "max": {
        Step.ESTIMATES: lambda study: with_estimates_at(study, "max")[0],
        Step.SLIPS: lambda study: with_slips_undone(study, "max")[0],
        Step.FEEDER_RX: lambda study: _set(
            study, "feeders", "rx_max", _LEAST_FEEDER_RX, _high_voltage(study, "feeders")
        ),
        Step.STATOR_RESISTANCE: _stator_resistance,
        Step.GENERATOR_EARTHING: _generator_earthing,
    },
    "min": {
        Step.ESTIMATES: lambda study: with_estimates_at(study, "min")[0],
        Step.SLIPS: lambda study: with_slips_undone(study, "min")[0],
        Step.END_TEMPERATURE: lambda study: _set(study, "lines", "end_temperature_c", _HOTTEST_C),
        Step.FEEDER_MINIMUM: lambda study: _feeder_minimum(study, _WEAKEST_GRID),
        Step.CONVERTER_INFEED: _converter_infeed,
    },
}
