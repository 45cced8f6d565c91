"""The defaults of a.c. conductors that can flatter a verdict, and the range of each. A likely slip is one more.

Equipment that a row does not mention, such as a dropper, connecting pieces or reclosing, is taken not to exist.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.beams import read_beam
from faultworks.effects.formulas.distances import GRAVITY
from faultworks.effects.formulas.heating import skin_factor_of_round
from faultworks.effects.rigid.dynamic_factors import on_steep_flank
from faultworks.model.slips import conductors_as_meant
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.busbars import conductor_length_m
from faultworks.model.topics.conductors import insulator_height_mm, stack_outline_mm
from faultworks.model.topics.materials import MATERIALS, given_or_material, material_constant

_HOTTEST_IN_SERVICE_C = 105  # 65 K above an ambient of 40 °C
_LONGEST_FAULT_S = 3.0  # the longest duration for which switchgear is commonly rated
_SKIN_EFFECT_MM2 = 600  # below this the method neglects it
_WEAKEST_FITTING_KN = 1.0  # half of the weakest class of post insulator
_DEAD_LOAD_FACTOR = 1.35
_HOT_STRAIN = 23e-6 * 100  # aluminium, from -20 to 80 °C


@dataclass(frozen=True)
class Range:
    """In `rows`, a field may take each of `ends`. There are two where one check suffers at each."""

    field: str
    rows: Bools
    ends: Sequence[Any]


def ranges(study: Study, table: Table) -> list[Range]:
    """The ranges that apply to any row of the table."""
    frequency_hz = study.settings["network"]["frequency_hz"]
    slips = [
        Range(field, ~np.isnan(meant) & (meant != table[field]), [meant])
        for field, meant in conductors_as_meant(study, table).items()
    ]
    (table,) = corners(table, slips)
    if table.name == "rigid_busbars":
        found = _of_rigid(table, frequency_hz)
    else:
        found = _of_heat(table, table["area_mm2"], frequency_hz)
        found += _of_flexible(table) if table.name == "flexible_spans" else []
    timed = (study.document.get("sweep") or {}).get("tk_s") is not None
    # Without a material, the row lists its heat as not assessed.
    found.append(_if_unsaid(table, "tk_s", _LONGEST_FAULT_S, where=table.given("material") & (not timed)))
    return [each for each in (*slips, *found) if each.rows.any()]


def corners(table: Table, chosen: Sequence[Range]) -> Iterator[Table]:
    """The table at each combination of the ranges' ends."""
    for ends in product(*(each.ends for each in chosen)):
        columns, stated = dict(table.columns), dict(table.stated)
        for each, end in zip(chosen, ends, strict=True):
            columns[each.field] = np.where(each.rows, end, columns[each.field])
            stated[each.field] = stated[each.field] | each.rows
        yield replace(table, columns=columns, stated=stated)


def _if_unsaid(table: Table, field: str, *ends: Any, where: Bools | bool = True) -> Range:
    return Range(field, ~table.given(field) & where, ends)


def _of_heat(table: Table, area_mm2: Floats, frequency_hz: float) -> list[Range]:
    """`area_mm2` is that of the metal in which the current crowds together."""
    halfway_c = (table["start_temperature_c"] + given_or_material(table, "max_temperature_c")) / 2
    conductivity = np.fmin(material_constant(table, "conductivity_s_per_m"), MATERIALS["copper"].conductivity_s_per_m)
    skin_factor = skin_factor_of_round(area_mm2, conductivity, frequency_hz)
    return [
        _if_unsaid(table, "material", "steel"),  # the metal that heats fastest
        _if_unsaid(table, "start_temperature_c", np.fmin(_HOTTEST_IN_SERVICE_C, halfway_c)),
        _if_unsaid(table, "skin_factor", skin_factor, where=area_mm2 > _SKIN_EFFECT_MM2),
    ]


def _of_rigid(bars: Table, frequency_hz: float) -> list[Range]:
    beam = read_beam(bars, "phase_spacing_m")
    fits_flat = (bars["shape"] == "rectangle") & (bars["bar_height_mm"] < 1000 * bars["phase_spacing_m"])
    # A row with its own current that says nothing of its insulators asks for the force by which to choose them.
    has_supports = bars.given("bus") | bars.given("insulator_rating_kn") | bars.given("insulator_height_mm")
    # The conductor's centre lies at most its own size above the head, and at most the insulator's height.
    offset_mm = np.minimum(np.maximum(*stack_outline_mm(bars)), insulator_height_mm(bars, "phase_spacing_m"))
    # Elastic supports shift the natural frequency. The simplified method holds at any.
    sensitive = (bars["method"] == "detailed") & on_steep_flank(beam.main_frequency_hz() / frequency_hz)
    weighed = ~bars.given("dead_load_factor") | (bars["dead_load_factor"] > 0)
    return [
        _if_unsaid(bars, "arrangement", "face_to_face", "edge_to_edge", where=fits_flat),
        _if_unsaid(bars, "dead_load_factor", 0, _DEAD_LOAD_FACTOR),
        _if_unsaid(bars, "layout", "side_by_side", "one_above_another", where=weighed),
        _if_unsaid(bars, "insulator_rating_kn", _WEAKEST_FITTING_KN, where=has_supports),
        _if_unsaid(bars, "conductor_offset_mm", offset_mm, where=has_supports),
        Range("method", sensitive, ["simplified"]),
        *_of_heat(bars, beam.area_m2 * 1e6, frequency_hz),
    ]


def _of_flexible(spans: Table) -> list[Range]:
    """The bad ends of `spacer_spacing_m` and `auto_reclosing` depend on the current, so the checks find them."""
    modulus_mpa = material_constant(spans, "stranded_modulus_mpa")
    return [
        _if_unsaid(spans, "hot_static_tension_kn", _hot_tension_kn(spans)),
        _if_unsaid(spans, "youngs_modulus_mpa", 0.8 * modulus_mpa, 1.25 * modulus_mpa),
        _if_unsaid(spans, "connector_rating_kn", _WEAKEST_FITTING_KN),
        _if_unsaid(spans, "kappa", 2.0, where=~spans.given("bus")),
        _if_unsaid(spans, "spacer_spacing_m", np.nan, where=spans["subconductors"] > 1),
        Range("auto_reclosing", spans["auto_reclosing"], [True]),
    ]


def _hot_tension_kn(spans: Table) -> Floats:
    """The tension if all of the thermal expansion goes into the sag of a parabola."""
    length_m, span_m = conductor_length_m(spans), spans["span_m"]
    mass_kg_per_m = spans["subconductors"] * spans["mass_kg_per_m"] + spans["concentrated_mass_kg"] / length_m
    cold_sag_m = mass_kg_per_m * GRAVITY * span_m**2 / (8000 * spans["static_tension_kn"])
    hot_sag_m = np.sqrt(cold_sag_m**2 + 3 / 8 * span_m * length_m * _HOT_STRAIN)
    return np.asarray(spans["static_tension_kn"] * cold_sag_m / hot_sag_m)
