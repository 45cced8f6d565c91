"""The defaults of the d.c. network that can flatter a verdict, and checks at the bad end of their ranges.

Equipment that a study does not mention, such as a diode, a joint or a smoothing reactor, is taken not to exist.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.states import hangs_on_ac_network
from faultworks.model import Study, Table
from faultworks.model.contingency_states import AC_TABLES
from faultworks.model.slips import with_slips_undone
from faultworks.model.topics.dc_network_rules import BATTERIES, LINES, RECTIFIERS, prefault_v

# Of a lead-acid cell's nominal 2 V: 2.1 V at rest, 2.4 V on boost charge, 1.6 V at the end of a short discharge.
_CHARGED, _BOOST, _DEEPLY_DISCHARGED = 1.05, 1.2, 0.8
_HIGHEST_OF_NOMINAL = 1.1  # the upper limit of an auxiliary supply
_LONGEST_FAULT_S = 3.0  # the longest duration for which switchgear is commonly rated
_LEAST_ALUMINIUM_MM2 = 16
_FOLDED_BACK = 0.25  # of its rated current, to which a charger's control may fall in a fault
_LEAST_CELL_UH, _MOST_CELL_UH = 0.1, 0.5
_LEAST_RX, _MOST_RX = 0.03, 3.0  # of a supply: behind a large transformer, and at the end of a thin cable
_MOST_FEEDER_RX = 1.0

# An item that is used less than this at two opposite corners of the ranges is not tried at the mixed ones.
_NEAR_LIMIT = 0.7

# By `table.field`: where that field would settle a referral.
Causes = Mapping[str, Bools]


class Range(NamedTuple):
    """In `rows`, a field may be as bad as `bad_end`. A setting has no rows, and its section for a `table`.

    Where a value raises one current and lowers another, `other_end` may be the worse for some items.
    """

    table: str
    field: str
    bad_end: Any
    rows: Bools | None = None
    other_end: Any = None

    @property
    def ends(self) -> list["Range"]:
        return [self] if self.other_end is None else [self, self._replace(bad_end=self.other_end)]


class Stresses(NamedTuple):
    """By check and item. A check holds while its load is within its limit."""

    load: Floats
    limit: Floats

    @property
    def utilisation(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.load / self.limit


# The stresses of some rows of a table of equipment, in a variant of the study.
Calculation = Callable[[Study, Ints], Stresses]


class Bounds(NamedTuple):
    """By check and item."""

    growth: Floats  # of the utilisation, from the defaults to the bad end
    doubtful: Bools  # fails at the bad end only
    causes: Causes

    @property
    def causes_by_item(self) -> Causes:
        return {field: np.asarray(where.any(axis=0)) for field, where in self.causes.items()}

    def worse(self, other: "Bounds") -> "Bounds":
        growth = np.maximum(self.growth, other.growth)
        return Bounds(growth, self.doubtful | other.doubtful, either(self.causes, other.causes))


def either(one: Causes, other: Causes) -> Causes:
    return {name: np.asarray(one.get(name, False) | other.get(name, False)) for name in {**one, **other}}


def if_unsaid(table: Table, field: str, bad_end: Any, where: Bools | bool = True, other_end: Any = None) -> list[Range]:
    rows = table["in_service"] & ~table.given(field) & where
    return [Range(table.name, field, bad_end, rows, other_end)] if rows.any() else []


def highest_voltage_v(study: Study) -> float:
    """The highest operating voltage, which is no lower than that of a charged battery at rest."""
    return max(prefault_v(study, "max"), _CHARGED * _battery_voltage_v(study))


def voltage_range(study: Study) -> list[Range]:
    """A `prefault_v` below a battery's own voltage cannot be the highest, and counts as unsaid."""
    network, battery_v = study.settings["dc_network"], _battery_voltage_v(study)
    if (network["prefault_v"] or 0) >= max(_CHARGED * battery_v * (1 - 1e-9), 1e-9):
        return []
    boost_v = max(_BOOST * battery_v, _HIGHEST_OF_NOMINAL * network["un_v"])
    return [Range("dc_network", "prefault_v", boost_v, other_end=prefault_v(study, "max"))]


def ranges_for_greatest(study: Study, equipment: Table) -> list[Range]:
    """`equipment` has the field `tk_s`."""
    rectifiers, timed = study[RECTIFIERS], (study.document.get("dc_sweep") or {}).get("tk_s") is not None
    return [
        *voltage_range(study),
        *if_unsaid(study[BATTERIES], "cell_l_uh", _LEAST_CELL_UH, other_end=_MOST_CELL_UH),
        *if_unsaid(rectifiers, "grid_rx", _LEAST_RX, ~rectifiers.given("ac_bus"), _MOST_RX),
        *_of_ac_network(study, "max"),
        *if_unsaid(equipment, "tk_s", _LONGEST_FAULT_S, not timed),
        *_of_method(study),
    ]


def _of_method(study: Study) -> list[Range]:
    stated = study.settings["dc_network"]["source_currents"] is not None
    return [] if stated else [Range("dc_network", "source_currents", "cautious")]


def ranges_for_least(study: Study) -> list[Range]:
    network, lines, rectifiers, batteries = (
        study.settings["dc_network"],
        study[LINES],
        study[RECTIFIERS],
        study[BATTERIES],
    )
    grid_ka, own_grid = rectifiers["grid_ikss_ka"], ~rectifiers.given("ac_bus")
    may_be_aluminium = ~lines.given("r_mohm") & ~(lines["section_mm2"] < _LEAST_ALUMINIUM_MM2)
    ranges = [
        *if_unsaid(lines, "material", "aluminium", may_be_aluminium),
        *if_unsaid(batteries, "cell_final_v", _DEEPLY_DISCHARGED * batteries["cell_un_v"]),
        *if_unsaid(batteries, "cell_discharged_r_mohm", 2 * batteries["cell_r_mohm"]),
        *if_unsaid(batteries, "cell_l_uh", _MOST_CELL_UH),
        *if_unsaid(rectifiers, "grid_ikss_min_ka", grid_ka / 10, own_grid, grid_ka),
        *if_unsaid(rectifiers, "grid_rx", _MOST_RX, own_grid, _LEAST_RX),
        *if_unsaid(rectifiers, "limit_ka", _FOLDED_BACK * rectifiers["ir_ka"], other_end=rectifiers["ir_ka"]),
        *_of_ac_network(study, "min"),
        *_of_method(study),
    ]
    if network["prefault_min_v"] is None and len(rectifiers):
        lowest_v = _DEEPLY_DISCHARGED * network["un_v"]
        ranges.append(Range("dc_network", "prefault_min_v", lowest_v, other_end=prefault_v(study, "min")))
    return ranges


def _of_ac_network(study: Study, case: str) -> list[Range]:
    """If a rectifier has an `ac_bus`: the feeders' R/X, and each likely slip in the a.c. network."""
    if not hangs_on_ac_network(study):
        return []
    ranges = if_unsaid(study["feeders"], "rx_max", _LEAST_RX, other_end=_MOST_FEEDER_RX)
    meant, slips = with_slips_undone(study, case)
    for name, field in (slip.split(".") for slip in slips):
        if name in AC_TABLES:
            slipped = study[name].given(field) & (meant[name][field] != study[name][field])
            ranges.append(Range(name, field, meant[name][field], slipped))
    return ranges


def at_bad_ends(study: Study, ranges: Sequence[Range]) -> Study:
    for name, field, bad_end, rows, _ in ranges:
        if rows is None:
            study = replace(study, settings={**study.settings, name: {**study.settings[name], field: bad_end}})
        else:
            table = study[name]
            columns = {**table.columns, field: np.where(rows, bad_end, table[field])}
            stated = {**table.stated, field: table.given(field) | rows}
            study = study.with_tables({name: replace(table, columns=columns, stated=stated)})
    return study


def find_bounds(study: Study, ranges: Sequence[Range], rows: Ints, usual: Stresses, stresses: Calculation) -> Bounds:
    """`usual` is `stresses(study, rows)`."""
    worst = _at_worst_corner(study, ranges, rows, usual, stresses)
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.fmax(_ratio(worst.load, usual.load) * _ratio(usual.limit, worst.limit), 1)
    doubtful = (worst.utilisation > 1) & ~(usual.utilisation > 1)
    return Bounds(growth, doubtful, _causes(study, ranges, rows, usual, stresses, doubtful))


def _causes(
    study: Study, ranges: Sequence[Range], rows: Ints, usual: Stresses, stresses: Calculation, doubtful: Bools
) -> Causes:
    """The fields that each fail a `doubtful` check alone, or else together."""
    some = np.flatnonzero(doubtful.any(axis=0))
    alone = np.full((len(ranges), *doubtful.shape), np.nan)  # the utilisation, with one field at its bad end
    for index, each in enumerate(ranges if len(some) else ()):
        at_ends = [stresses(at_bad_ends(study, [end]), rows[some]).utilisation for end in each.ends]
        alone[index][:, some] = np.fmax.reduce(at_ends)
    adds = alone > np.fmax(usual.utilisation, 0) * (1 + 1e-6)
    named = np.where((alone > 1).any(axis=0), alone > 1, adds) & doubtful
    causes: Causes = {}
    for each, mask in zip(ranges, named, strict=True):
        causes = either(causes, {f"{each.table}.{each.field}": mask})
    return causes


def _at_worst_corner(
    study: Study, ranges: Sequence[Range], rows: Ints, usual: Stresses, stresses: Calculation
) -> Stresses:
    """Every item meets the first and the last corner, which are opposite. One that may yet pass narrowly meets all."""
    if not ranges:
        return usual
    first, *mixed = product(*(each.ends for each in ranges))
    worst = np.array(stresses(at_bad_ends(study, first), rows))  # by load or limit, check and item

    def meet(corner: Sequence[Range], items: Ints) -> None:
        found = stresses(at_bad_ends(study, corner), rows[items])
        worse = found.utilisation > Stresses(*worst[:, :, items]).utilisation
        worst[:, :, items] = np.where(worse, found, worst[:, :, items])

    if mixed:
        meet(mixed.pop(), np.arange(len(rows)))
    used = np.fmax(Stresses(*worst).utilisation, usual.utilisation)
    narrow = np.flatnonzero(((used > _NEAR_LIMIT) & (used <= 1)).any(axis=0))
    for corner in mixed if len(narrow) else ():
        meet(corner, narrow)
    return Stresses(*worst)


def _ratio(one: Floats, other: Floats) -> Floats:
    """1 where it is not known."""
    return np.where(np.isnan(one / other), 1, one / other)


def _battery_voltage_v(study: Study) -> float:
    """The highest nominal voltage of a battery. One that is out of service still sets the charger's voltage."""
    return float(np.max(study[BATTERIES]["cells"] * study[BATTERIES]["cell_un_v"], initial=0))
