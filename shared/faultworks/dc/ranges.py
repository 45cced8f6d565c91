"""The defaults of the d.c. network that can flatter a verdict, and checks at the bad end of their ranges.

Equipment that a study does not mention, such as a diode, a joint or a smoothing reactor, is taken not to exist.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study, Table
from faultworks.model.topics.dc_network_rules import BATTERIES, LINES, RECTIFIERS, prefault_v

# Of a lead-acid cell's nominal 2 V: 2.1 V at rest, 2.4 V on boost charge, 1.6 V at the end of a short discharge.
_CHARGED, _BOOST, _DEEPLY_DISCHARGED = 1.05, 1.2, 0.8
_HIGHEST_OF_NOMINAL = 1.1  # the upper limit of an auxiliary supply
_LONGEST_FAULT_S = 3.0  # the longest duration for which switchgear is commonly rated
_LEAST_ALUMINIUM_MM2 = 16

# By `table.field`: where that field would settle a referral.
Causes = Mapping[str, Bools]


class Range(NamedTuple):
    """In `rows`, a field may be as bad as `bad_end`. A setting has no rows, and its section for a `table`."""

    table: str
    field: str
    bad_end: Any
    rows: Bools | None = None


class Stresses(NamedTuple):
    """By check and item. A check holds while its load is within its limit."""

    load: Floats
    limit: Floats

    @property
    def utilisation(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.load / self.limit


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


def if_unsaid(table: Table, field: str, bad_end: Any, where: Bools | bool = True) -> list[Range]:
    rows = table["in_service"] & ~table.given(field) & where
    return [Range(table.name, field, bad_end, rows)] if rows.any() else []


def highest_voltage_v(study: Study) -> float:
    """The highest operating voltage, which is no lower than that of a charged battery at rest."""
    return max(prefault_v(study, "max"), _CHARGED * _battery_voltage_v(study))


def voltage_range(study: Study) -> list[Range]:
    """A `prefault_v` below a battery's own voltage cannot be the highest, and counts as unsaid."""
    network, battery_v = study.settings["dc_network"], _battery_voltage_v(study)
    if (network["prefault_v"] or 0) >= max(_CHARGED * battery_v * (1 - 1e-9), 1e-9):
        return []
    return [Range("dc_network", "prefault_v", max(_BOOST * battery_v, _HIGHEST_OF_NOMINAL * network["un_v"]))]


def ranges_for_greatest(study: Study, equipment: Table) -> list[Range]:
    """`equipment` has the field `tk_s`."""
    rectifiers, timed = study[RECTIFIERS], (study.document.get("dc_sweep") or {}).get("tk_s") is not None
    return [
        *voltage_range(study),
        *if_unsaid(study[BATTERIES], "cell_l_uh", 0.1),
        *if_unsaid(rectifiers, "grid_rx", 0.03, ~rectifiers.given("ac_bus")),
        *if_unsaid(equipment, "tk_s", _LONGEST_FAULT_S, not timed),
    ]


def ranges_for_least(study: Study) -> list[Range]:
    network, lines, rectifiers, batteries = (
        study.settings["dc_network"],
        study[LINES],
        study[RECTIFIERS],
        study[BATTERIES],
    )
    may_be_aluminium = ~lines.given("r_mohm") & ~(lines["section_mm2"] < _LEAST_ALUMINIUM_MM2)
    ranges = [
        *if_unsaid(lines, "material", "aluminium", may_be_aluminium),
        *if_unsaid(batteries, "cell_final_v", _DEEPLY_DISCHARGED * batteries["cell_un_v"]),
        *if_unsaid(batteries, "cell_discharged_r_mohm", 2 * batteries["cell_r_mohm"]),
        *if_unsaid(rectifiers, "grid_ikss_min_ka", rectifiers["grid_ikss_ka"] / 10, ~rectifiers.given("ac_bus")),
    ]
    if network["prefault_min_v"] is None and len(rectifiers):
        ranges.append(Range("dc_network", "prefault_min_v", _DEEPLY_DISCHARGED * network["un_v"]))
    return ranges


def at_bad_ends(study: Study, ranges: Sequence[Range]) -> Study:
    for name, field, bad_end, rows in ranges:
        if rows is None:
            study = replace(study, settings={**study.settings, name: {**study.settings[name], field: bad_end}})
        else:
            table = study[name]
            columns = {**table.columns, field: np.where(rows, bad_end, table[field])}
            stated = {**table.stated, field: table.given(field) | rows}
            study = study.with_tables({name: replace(table, columns=columns, stated=stated)})
    return study


def find_bounds(
    study: Study, ranges: Sequence[Range], rows: Ints, usual: Stresses, stresses: Callable[[Study, Ints], Stresses]
) -> Bounds:
    """`usual` is `stresses(study, rows)`. The causes are the fields that each fail a check alone, or else together."""
    worst = stresses(at_bad_ends(study, ranges), rows) if ranges else usual
    # What raises one current can lower another, so the equipment's bad ends also meet the network at its defaults.
    of_equipment = [each for each in ranges if not each.table.startswith("dc_network")]
    if 0 < len(of_equipment) < len(ranges):
        other = stresses(at_bad_ends(study, of_equipment), rows)
        worst = Stresses(*np.where(other.utilisation > worst.utilisation, other, worst))
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.fmax(_ratio(worst.load, usual.load) * _ratio(usual.limit, worst.limit), 1)
    doubtful = (worst.utilisation > 1) & ~(usual.utilisation > 1)
    some = np.flatnonzero(doubtful.any(axis=0))
    alone = np.full((len(ranges), *doubtful.shape), np.nan)  # the utilisation, with one field at its bad end
    for index, each in enumerate(ranges if len(some) else ()):
        alone[index][:, some] = stresses(at_bad_ends(study, [each]), rows[some]).utilisation
    adds = alone > np.fmax(usual.utilisation, 0) * (1 + 1e-6)
    named = np.where((alone > 1).any(axis=0), alone > 1, adds) & doubtful
    return Bounds(growth, doubtful, {f"{r.table}.{r.field}": mask for r, mask in zip(ranges, named, strict=True)})


def _ratio(one: Floats, other: Floats) -> Floats:
    """1 where it is not known."""
    return np.where(np.isnan(one / other), 1, one / other)


def _battery_voltage_v(study: Study) -> float:
    """The highest nominal voltage of a battery. One that is out of service still sets the charger's voltage."""
    return float(np.max(study[BATTERIES]["cells"] * study[BATTERIES]["cell_un_v"], initial=0))
