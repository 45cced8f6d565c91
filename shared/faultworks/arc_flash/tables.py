"""The result tables `arc_flash` and `dc_arc_flash`, with their warnings."""

import numpy as np
import pyarrow as pa

from faultworks.arc_flash import dc_formulas, hints, ieee1584
from faultworks.arc_flash.arcs import Ending
from faultworks.arc_flash.between import TOLERANCE
from faultworks.arc_flash.equipment import Workplaces, read_places
from faultworks.arc_flash.overloaded import LINE_SIDE_OVERLOADED, OVERLOADED
from faultworks.arc_flash.stopped import GROUPS
from faultworks.arc_flash.worst import CUT_SHORT, OK, WorstArcs
from faultworks.arrays import Bools, Floats, Ints, result_table
from faultworks.errors import Notice
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.model.topics.arc_flash import AC, CONFIGURATIONS, DC, timed_by_protection

UNCHECKED = "No complete published example checks the d.c. arc-flash methods, which are estimates from theory"

_UNFED = "No source feeds its bus in any state, so the study does not say what feeds it when it is live"
_OTHER_LEVEL = "Another fault level than that of the minimum or the maximum case gives more"
_TOO_MANY = "The bound is safe but not close, as the fault levels combine in too many ways; the worst arc found"
# A bound that is more than this many times the worst arc found is said to be so.
_LOOSE = 1.1
_SAME = 1 + 1e-6


def ac_table(study: Study, arcs: pa.Table) -> tuple[pa.Table, list[Notice]]:
    rows = np.flatnonzero(study[AC]["in_service"])
    places = read_places(study, rows)
    worst, found = WorstArcs(places.table, rows, arcs), Problems()
    _refuse_other_voltages(study, worst, places)
    _refuse_ac(worst, places)
    arc, counted, headline = worst.governing(), worst.burning & worst.on_label, worst.headline()
    _warn_of_gaps(worst, found)
    _note_ac_assumptions(worst, places, found)
    _warn_of_converters(study, worst, found)
    _warn_of_generators(study, worst, found)
    _note_levels(worst, found)
    hints.note_line_side(worst)
    hints.warn_of_devices_without_settings(study, worst, found)
    bounds = _bounds(worst, worst.on_label, "") | _bounds(worst, worst.line_side, "line_side_")
    columns = {
        **worst.named(),
        "un_kv": places.un_kv,
        **headline,
        "stage": worst.texts("stage", arc),
        "current": worst.either("second", arc, "full", "reduced"),
        **_of_governing_arc(worst, places, arc),
        "full_energy_j_cm2": worst.most("energy_j_cm2", counted & ~worst.second),
        "reduced_energy_j_cm2": worst.most("energy_j_cm2", counted & worst.second),
        "working_distance_mm": places.distance_mm,
        "gap_mm": places.gap_mm,
        **worst.sides(),
        **bounds,
        OVERLOADED: None,
        LINE_SIDE_OVERLOADED: None,
        "note": worst.notes(),
    }
    return result_table(columns), found.notices


def dc_table(study: Study, arcs: pa.Table) -> tuple[pa.Table, list[Notice]]:
    rows = np.flatnonzero(study[DC]["in_service"])
    places = study[DC].take(rows)
    worst, found, un_v = WorstArcs(places, rows, arcs), Problems(), dc_voltages_v(study)[rows]
    worst.refuse(un_v > dc_formulas.HIGHEST_V, lambda at: f"The voltage of {un_v[at]:g} V is above the methods' 1000 V")
    worst.refuse(worst.governing() < 0, _UNFED)
    _warn_of_gaps(worst, found)
    found.warn(places, worst.assessed, None, "unchecked_method", UNCHECKED)
    hints.note_line_side(worst)
    hints.warn_of_open_dc_lines(study, worst, found)
    arc, counted = worst.governing(), worst.burning & worst.on_label
    by_power, by_resistance = worst.among(counted & ~worst.second), worst.among(counted & worst.second)
    columns = {
        **worst.named(),
        "un_v": un_v,
        **worst.headline(),
        "method": worst.either("second", arc, "maximum_power", "arc_resistance"),
        "max_power_arcing_ka": worst.numbers("arcing_ka", by_power),
        "max_power_energy_j_cm2": worst.numbers("energy_j_cm2", by_power),
        "max_power_boundary_mm": worst.numbers("boundary_mm", by_power),
        "arc_resistance_arcing_ka": worst.numbers("arcing_ka", by_resistance),
        "arc_resistance_energy_j_cm2": worst.numbers("energy_j_cm2", by_resistance),
        "arc_resistance_boundary_mm": worst.numbers("boundary_mm", by_resistance),
        **{field: places[field] for field in ("enclosure", "working_distance_mm", "gap_mm")},
        **worst.sides(),
        "unchecked": "no_complete_published_example",
        "note": worst.notes(),
    }
    return result_table(columns), found.notices


def dc_voltages_v(study: Study) -> Floats:
    return np.where(study[DC].given("bus"), study.settings["dc_network"]["un_v"] or np.nan, study[DC]["un_v"])


def _refuse_other_voltages(study: Study, worst: WorstArcs, places: Workplaces) -> None:
    """A label has one voltage, and the range is judged at that one."""
    for scenario in study.scenarios:
        un_kv = study.in_scenario(scenario).through(places.table, "bus", "buses", "un_kv")
        worst.refuse(np.abs(un_kv - places.un_kv) > 0, f"The scenario {scenario} gives its bus another nominal voltage")


def _refuse_ac(worst: WorstArcs, places: Workplaces) -> None:
    """One state outside the model is enough: it might be the worst."""
    reasons = places.outside_range()
    worst.refuse(reasons.astype(bool), lambda at: str(reasons[at]))
    arc = worst.among((worst.outcome == Ending.TOO_WEAK) | (worst.outcome == Ending.TOO_STRONG))
    bolted_ka, (least_ka, most_ka) = worst.numbers("bolted_ka", arc), ieee1584.bolted_range_ka(places.un_kv)
    state, case = worst.texts("state", arc), worst.texts("case", arc)

    def out_of_range(at: int) -> str:
        when = f", in the {case[at]}imum case{_in(state[at])}," if case[at] else ""
        span = f"{least_ka[at]:g} to {most_ka[at]:g} kA"
        return f"The bolted current of {bolted_ka[at]:.4g} kA{when} is outside the model's range of {span}"

    worst.refuse(arc >= 0, out_of_range)
    on_converters = worst.among(worst.outcome == Ending.ON_CONVERTERS)
    island, stopped = (worst.texts(column, on_converters) for column in ("state", "stopped"))
    words = "Only converters feed it{}{}, and the model does not cover their limited current"
    worst.refuse(on_converters >= 0, lambda at: words.format(_in(island[at]), _without(stopped[at])))
    worst.refuse(worst.among(worst.burning & ~worst.line_side) < 0, _UNFED)


def _in(state: str) -> str:
    return "" if state == BASE else f" in the state {state}"


def _without(stopped: str | None) -> str:
    return f" with {stopped} stopped" if stopped else ""


def _warn_of_gaps(worst: WorstArcs, found: Problems) -> None:
    message = "No arc-flash energy was calculated, which does not mean that it is safe; the row's note says why"
    found.warn(worst.places, ~worst.assessed, None, "arc_flash_not_assessed", message)
    message = "The arc outlasts max_time_s, so the energy holds only for a person who gets away in that time"
    found.warn(worst.places, worst.note_limit(), "max_time_s", "arc_flash_cut_short", message)


def _note_ac_assumptions(worst: WorstArcs, places: Workplaces, found: Problems) -> None:
    table, arc = places.table, worst.governing()
    for field, where, words in (
        ("configuration", places.configuration < 0, "Without a configuration, the worst of VCB, VCBB and HCB is taken"),
        (
            "reduced_time_s",
            table.given("time_s") & ~table.given("reduced_time_s"),
            "Without reduced_time_s, the reduced current lasts until the protection or max_time_s ends it",
        ),
        ("depth_mm", places.too_small_for_shallow, "A box too small for the fit of shallow ones is taken as deep"),
        (
            "time_s",
            (worst.among(worst.line_side & worst.on_label) >= 0)
            & (table.given("time_s") | table.given("reduced_time_s")),
            "The stated time is taken for the incoming terminals too, so a device upstream must open by then",
        ),
        (
            None,
            worst.most("break_assumed", worst.outcome >= 0) > 0,
            "A breaker without break_time_s, or a release_a without delay_s, is given a long time",
        ),
    ):
        worst.note(where, words)
        found.warn(table, where & worst.assessed, field, "assumed_default", words)
    worst.note(worst.numbers("raised", arc) > 0, "A late step below the model's range is taken at its least current")
    moved = worst.texts("at_bad_end", arc)
    worst.note(moved.astype(bool), lambda at: f"Estimated or implausible values are at their bad end: {moved[at]}")


def _warn_of_converters(study: Study, worst: WorstArcs, found: Problems) -> None:
    converters = study["converters"]
    unsaid = converters["in_service"] & ~converters["grid_forming"] & ~converters.given("ride_through_s")
    if unsaid.any() and (worst.assessed & timed_by_protection(worst.places)).any():
        message = "Without ride_through_s, a converter is taken to feed an arc until a device cuts it off"
        found.warn(converters, unsaid, "ride_through_s", "assumed_default", message)
        worst.note(worst.mentions("uncleared_source", "converters/" + converters.ids[unsaid]), message)


def _warn_of_generators(study: Study, worst: WorstArcs, found: Problems) -> None:
    if study["generators"]["in_service"].sum() > GROUPS:
        message = (
            f"More than {GROUPS} generators in one network are stopped in groups, and not in every combination; "
            "enter the ways in which they run as scenarios"
        )
        timed = worst.assessed & timed_by_protection(worst.places)
        found.warn(worst.places, timed, None, "assumed_default", message)


def _note_levels(worst: WorstArcs, found: Problems) -> None:
    """Where a label has more than both cases, or more than any arc that was found."""
    near_pickup, loose = np.zeros((2, len(worst.places)), bool)
    for side, where in ((worst.on_label, ""), (~worst.on_label, " on the line side")):
        usual, true, bound = (
            worst.most("energy_j_cm2", (worst.burning | (worst.outcome == outcome)) & side) / ieee1584.J_PER_CAL
            for outcome in (Ending.CLEARED, Ending.BETWEEN, Ending.CEILING)
        )
        stopped = worst.texts("stopped", worst.among((worst.outcome == Ending.BETWEEN) & side))
        why = [f"A fault level{_without(names)} gives more" if names else _OTHER_LEVEL for names in stopped]
        _note_level(worst, true > TOLERANCE * usual, why, f"{where}: up to", bound)
        _note_level(worst, bound > _LOOSE * true, [_TOO_MANY] * len(why), f"{where} has", true)
        near_pickup, loose = near_pickup | (true > TOLERANCE * usual), loose | (bound > _LOOSE * true)
    found.warn(worst.places, near_pickup, None, "arc_flash_near_pickup", f"{_OTHER_LEVEL} energy than either")
    message = (
        "The supplies have too many combinations of fault levels for a close bound, so the label may be far too high"
    )
    found.warn(worst.places, loose, None, "arc_flash_loose_bound", message)


def _note_level(worst: WorstArcs, where: Bools, why: list[str], words: str, cal_cm2: Floats) -> None:
    worst.note(where, lambda at: f"{why[at]}{words} {cal_cm2[at]:.4g} cal/cm²")


def _bounds(worst: WorstArcs, side: Bools, prefix: str) -> dict[str, np.ndarray]:
    """What the label says: the worst with the fault levels between the two cases."""
    cases, every = worst.burning & side, (worst.burning | (worst.outcome >= Ending.BETWEEN)) & side
    usual, energy = (worst.most("energy_j_cm2", arcs) / ieee1584.J_PER_CAL for arcs in (cases, every))
    usual_mm, boundary_mm = (worst.most("boundary_mm", arcs) for arcs in (cases, every))
    excess = np.maximum(energy / usual, boundary_mm / usual_mm)
    higher = excess > _SAME
    arc, limit_s = np.where(higher, worst.among(every), worst.among(cases)), worst.places["max_time_s"]
    clearing_s = np.where(arc >= 0, np.fmin(worst.numbers("clearing_s", arc), np.inf), np.nan)
    return {
        f"{prefix}energy_bound_cal_cm2": np.where(higher, energy, usual),
        f"{prefix}boundary_bound_mm": np.where(higher, boundary_mm, usual_mm),
        f"{prefix}bound_status": np.where(arc >= 0, np.where(clearing_s > limit_s, CUT_SHORT, OK), np.array(None)),
        f"{prefix}bound_time_s": np.minimum(clearing_s, limit_s),
        f"{prefix}bound_cleared_by": worst.texts("cleared_by", arc),
        f"{prefix}bound_uncleared_source": worst.texts("uncleared_source", arc),
    }


def _of_governing_arc(worst: WorstArcs, places: Workplaces, arc: Ints) -> dict[str, np.ndarray]:
    """Its first arcing currents, and its enclosure."""
    known, configuration = np.flatnonzero(arc >= 0), np.full(len(arc), -1)
    configuration[known] = worst.numbers("configuration", arc[known])
    gear, (arcing_ka, reduced_ka, size_factor) = (
        places.gear(known, configuration[known]),
        np.full((3, len(arc)), np.nan),
    )
    arcing_ka[known] = ieee1584.arcing_ka(gear, worst.numbers("bolted_ka", arc[known]))
    reduced_ka[known], size_factor[known] = arcing_ka[known] * ieee1584.reduction(gear), gear.size_factor
    names = np.array([*CONFIGURATIONS, None], object)
    return {
        "arcing_ka": arcing_ka,
        "reduced_arcing_ka": reduced_ka,
        "configuration": names[np.where(arc >= 0, configuration, places.configuration)],
        "size_factor": size_factor,
    }
