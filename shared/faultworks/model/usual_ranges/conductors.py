"""The bands of busbars, spans and bare conductors."""

from collections.abc import Iterator

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.busbars import bundle_width_m
from faultworks.model.topics.conductors import stack_outline_mm
from faultworks.model.usual_ranges.band import ANY, BURDEN, RATING, Limit, UsualRange, duration


def _least_spacing_m(study: Study, table: Table) -> Floats:
    if table.name == "rigid_busbars":
        return stack_outline_mm(table)[1] / 1000
    return np.asarray(bundle_width_m(table) + np.nan_to_num(table["min_clearance_m"]))


def _widest_rigid_spacing_m(study: Study, bars: Table) -> Floats:
    """Only the thick tubes of high-voltage stations stand many metres apart."""
    return np.asarray(np.clip(100 * np.maximum(*stack_outline_mm(bars)) / 1000, 3, 15))


def _conductors() -> Iterator[UsualRange]:
    rigid, flexible = "rigid_busbars", "flexible_spans"
    for name in (rigid, flexible, "bare_conductors"):
        for field in ("tk_s", "second_tk_s"):
            yield duration(name, field)
        yield UsualRange(name, "max_temperature_c", 0, 350, "K or °F typed as °C", RATING, offsets=(-273.15,))
    spacings: tuple[tuple[str, Limit, str], ...] = (
        (rigid, _widest_rigid_spacing_m, "is above 15, or above both 3 and 100 times the conductor's size"),
        (flexible, 30, "is above 30"),
    )
    for name, high, words in spacings:
        slip = "mm or cm typed as metres"
        yield UsualRange(
            name, "phase_spacing_m", _least_spacing_m, high, slip, RATING, (1e-3, 1e-2), limits_in_words=words
        )
    yield UsualRange(rigid, "fy_min_mpa", 0, 700, "kgf/cm² typed as MPa", RATING, (0.098,))
    yield UsualRange("bare_conductors", "area_mm2", 0, 30_000, "not in mm²", RATING, (1e-3,), to_edge=True)
    yield UsualRange(rigid, "conductor_offset_mm", 1, 2000, "metres typed as millimetres", BURDEN, (1e3,))
    yield UsualRange(rigid, "insulator_rating_kn", 0, 200, "N typed as kN", RATING, (1e-3,))
    for field in ("structure_rating_kn", "connector_rating_kn"):
        yield UsualRange(flexible, field, 0, 1000, "N typed as kN", RATING, (1e-3,))
    for field in ("static_tension_kn", "hot_static_tension_kn"):
        yield UsualRange(flexible, field, 0, 200, "N typed as kN", RATING, (1e-3,))
    yield UsualRange(flexible, "mass_kg_per_m", 0, 20, "kg/km typed as kg/m", RATING, (1e-3,))
    yield UsualRange(flexible, "spring_n_per_mm", 10, 20_000, "kN/mm or N/m typed as N/mm", ANY, (1e3, 1e-3))


CONDUCTOR_BANDS = tuple(_conductors())
