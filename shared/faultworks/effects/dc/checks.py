"""Forces, stresses and heating of rigid d.c. conductors (IEC 61660-2), in one state of the network."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints, Texts, result_table
from faultworks.dc import unchecked
from faultworks.dc.doubts import implausible_in_network, implausible_in_rows
from faultworks.dc.partials import solve
from faultworks.dc.ranges import Bounds, Causes, Stresses, either, find_bounds
from faultworks.dc.search import place_names
from faultworks.dc.unchecked import Unchecked
from faultworks.effects.dc.loads import worst_loads
from faultworks.effects.dc.ranges import WEAKEST_INSULATOR_KN, busbar_ranges
from faultworks.effects.formulas.beams import read_beam
from faultworks.effects.formulas.heating import heat_conductor
from faultworks.effects.verdicts import Check, join_words, judge
from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.model.topics.dc_equipment import fault_duration_s
from faultworks.model.topics.dc_network_rules import LINES

_BUSBARS = "dc_busbars"


def check_dc_busbars(study: Study, rows: Ints, state: str) -> tuple[pa.Table, list[Notice]]:
    """`study` is the network in that `state`."""
    bars = _Bars(study, rows)
    bounds, doubts = _bounds(study, rows, bars.stresses()), _doubts(study, rows)
    doubted = np.any([np.zeros(len(rows), bool), *doubts.values()], axis=0)
    checks = [replace(check, bound=check.duty * by) for check, by in zip(bars.checks, bounds.growth, strict=True)]
    verdicts = judge(checks, doubtful=bars.beam.odd_gap | bounds.doubtful.any(axis=0) | doubted)
    causes = either(bounds.causes_by_item, doubts)
    causes = either(causes, {"dc_busbars.sub_spacing_mm": bars.beam.odd_gap})
    rests_on = bars.unchecked()
    columns = {
        **{field: bars.table[field] for field in ("id", "name", "asset_id", "line")},
        **verdicts,
        "depends_on": np.where(verdicts["verdict"] == "refer", join_words(causes, ", "), np.array(None)),
        "state": state,
        "location": place_names(study, bars.place_of(verdicts["check"])),
        "note": join_words(bars.notes() | {"It rests on an implausible value.": doubted}),
        **bars.columns(),
        "unchecked": unchecked.names(rests_on),
    }
    return result_table(columns), unchecked.notices(rests_on)


def _bounds(study: Study, rows: Ints, usual: Stresses) -> Bounds:
    def stresses(variant: Study, some: Ints) -> Stresses:
        return _Bars(variant, some).stresses()

    return reduce(Bounds.worse, (find_bounds(study, ranges, rows, usual, stresses) for ranges in busbar_ranges(study)))


def _doubts(study: Study, rows: Ints) -> Causes:
    own = {f"{_BUSBARS}.{field}": where for field, where in implausible_in_rows(study, _BUSBARS, rows).items()}
    line = study[_BUSBARS].link("line")[rows]
    return own | implausible_in_network(study, line, [study[LINES].link(end)[line] for end in ("from_bus", "to_bus")])


class _Bars:
    """Some rows of `dc_busbars` under their worst faults."""

    def __init__(self, study: Study, rows: Ints) -> None:
        self.table = table = study[_BUSBARS].take(rows)
        self.beam = beam = read_beam(table, "pole_spacing_m")
        self._stacked, self._tk_s = table["subconductors"] > 1, fault_duration_s(study, table)
        self._main_hz = np.where(beam.frequency_known, beam.main_frequency_hz(), np.nan)
        self._detailed = (table["method"] == "detailed") & beam.frequency_known
        hertz = (np.where(self._detailed, each, np.nan) for each in (self._main_hz, beam.sub_frequency_hz()))
        self._at_buses, self._loads = worst_loads(solve(study, "max"), table, self._tk_s, *hertz)

        main, sub = self._loads.main, self._loads.sub
        self._fm, self._fs = beam.main_force_n(main.current), beam.sub_force_n(sub.current)
        self._sigma_m = main.factor * beam.main_stress_pa(self._fm)
        self._sigma_s = sub.factor * beam.sub_stress_pa(self._fs)
        self._v_f = np.where(self._detailed, main.factor, table["v_f"])
        self._fd_a, self._fd_b = self._v_f * beam.alpha_a * self._fm, self._v_f * beam.alpha_b * self._fm
        self._ith_ka = np.sqrt(self._loads.heat.joule / self._tk_s) / 1e3
        self._heating = heating = heat_conductor(table, beam.area_m2 * 1e6, self._ith_ka, self._tk_s)
        total_mpa = (self._sigma_m + self._sigma_s) / 1e6
        head_kn = np.maximum(self._fd_a, self._fd_b) * beam.head_lever / 1e3
        self.checks = [
            Check("stress", total_mpa, beam.permitted_stress_pa / 1e6, "MPa", essential=True),
            Check(
                "sub_stress", self._sigma_s / 1e6, beam.fy_min_pa / 1e6, "MPa", essential=True, applies=self._stacked
            ),
            Check("insulator", head_kn, table["insulator_rating_kn"], "kN", least_rating=WEAKEST_INSULATOR_KN),
            Check("thermal", heating.density_a_per_mm2, heating.permitted_density_a_per_mm2, "A/mm²", essential=True),
        ]

    def stresses(self) -> Stresses:
        return Stresses(np.array([c.duty for c in self.checks]), np.array([c.rating for c in self.checks]))

    def place_of(self, check: Texts) -> Floats:
        loads = self._loads
        return np.select(
            [check == "thermal", check == "sub_stress"], [loads.heat.place, loads.sub.place], loads.main.place
        )

    def unchecked(self) -> Ints:
        rules = Unchecked.BUSBAR_STRESS | Unchecked.BUSBAR_HEATING | self._detailed * Unchecked.BUSBAR_DYNAMICS
        return np.asarray(self._loads.unchecked | ~np.isnan(self._loads.peak.current) * rules)

    def notes(self) -> dict[str, Any]:
        table, loads = self.table, self._loads
        factors_given = table.given("v_sigma_m") & table.given("v_f") & (table.given("v_sigma_s") | ~self._stacked)
        return {
            "No fault draws current through its line.": np.isnan(loads.peak.current),
            "The natural frequency is not known for these stiffeners, so the simplified method is used.": (
                (table["method"] == "detailed") & ~self._detailed
            ),
            "The stiffened modulus holds for gaps equal to the bar's thickness.": self.beam.odd_gap,
            "The rectangle understates this current, so a dynamic factor is from the bar's integrated swing.": (
                (loads.main.raised == 1) | (loads.sub.raised == 1)
            ),
            "Dynamic factors that are not given are 2.": ~self._detailed & ~factors_given,
        }

    def columns(self) -> dict[str, Any]:
        beam, heating, at_buses, (peak, main, sub, heat, _) = self.beam, self._heating, self._at_buses, self._loads

        def of_stacks(values: Floats) -> Floats:
            return np.where(self._stacked, values, np.nan)

        return {
            "method": np.where(self._detailed, "detailed", "simplified"),
            "ip_ka": at_buses.peak.current / 1e3,
            "ip_worst_ka": peak.current / 1e3,
            "tk_s": self._tk_s,
            "am_m": beam.main_distance_m,
            "as_m": beam.sub_distance_m,
            "fcm_hz": self._main_hz,
            "fcs_hz": beam.sub_frequency_hz(),
            "ir_ka": np.where(self._detailed, main.current / 1e3, np.nan),
            "tr_ms": main.time * 1e3,
            "irs_ka": of_stacks(np.where(self._detailed, sub.current / 1e3, np.nan)),
            "trs_ms": sub.time * 1e3,
            "fm_kn": beam.main_force_n(at_buses.main.current) / 1e3,
            "fs_kn": of_stacks(beam.sub_force_n(at_buses.sub.current) / 1e3),
            "fm_worst_kn": self._fm / 1e3,
            "fs_worst_kn": of_stacks(self._fs / 1e3),
            "v_sigma_m": main.factor,
            "v_sigma_s": of_stacks(sub.factor),
            "v_f": self._v_f,
            "sigma_m_mpa": self._sigma_m / 1e6,
            "sigma_s_mpa": of_stacks(self._sigma_s / 1e6),
            "sigma_total_mpa": (self._sigma_m + self._sigma_s) / 1e6,
            "sigma_permitted_mpa": beam.permitted_stress_pa / 1e6,
            "support_a_kn": self._fd_a / 1e3,
            "support_b_kn": self._fd_b / 1e3,
            "joule_ka2s": heat.joule / 1e6,
            "ith_ka": self._ith_ka,
            "sth_a_per_mm2": heating.density_a_per_mm2,
            "sthr_a_per_mm2": heating.rated_density_a_per_mm2,
            "least_area_mm2": heating.least_area_mm2,
            "end_temperature_c": heating.end_temperature_c,
        }
