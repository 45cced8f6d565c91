"""Forces, stresses and heating of rigid d.c. conductors (IEC 61660-2)."""

import numpy as np
import pyarrow as pa

from faultworks.arrays import Floats, Ints, result_table
from faultworks.dc import unchecked
from faultworks.dc.partials import Solver
from faultworks.dc.search import bus_ids
from faultworks.dc.unchecked import Unchecked
from faultworks.effects.dc.loads import worst_loads
from faultworks.effects.formulas.beams import read_beam
from faultworks.effects.formulas.heating import heat_conductor
from faultworks.effects.verdicts import Check, join_words, judge
from faultworks.errors import Notice
from faultworks.model import Study


def check_dc_busbars(study: Study, rows: Ints) -> tuple[pa.Table, list[Notice]]:
    table = study["dc_busbars"].take(rows)
    beam, stacked = read_beam(table, "pole_spacing_m"), table["subconductors"] > 1
    tk_s = np.where(table.given("tk_s"), table["tk_s"], study.settings["dc_sweep"]["tk_s"])
    main_hz, sub_hz = np.where(beam.frequency_known, beam.main_frequency_hz(), np.nan), beam.sub_frequency_hz()
    detailed = (table["method"] == "detailed") & beam.frequency_known
    solver = Solver(study, "max")
    peak, main, sub, heat, rests_on = worst_loads(
        solver, table, tk_s, np.where(detailed, main_hz, np.nan), np.where(detailed, sub_hz, np.nan)
    )

    fm, fs = beam.main_force_n(main.current), beam.sub_force_n(sub.current)
    sigma_m, sigma_s = main.factor * beam.main_stress_pa(fm), sub.factor * beam.sub_stress_pa(fs)
    v_f = np.where(detailed, main.factor, table["v_f"])
    fd_a, fd_b = v_f * beam.alpha_a * fm, v_f * beam.alpha_b * fm
    ith_ka = np.sqrt(heat.joule / tk_s) / 1e3
    heating = heat_conductor(table, beam.area_m2 * 1e6, ith_ka, tk_s)
    verdicts = judge(
        [
            Check("stress", (sigma_m + sigma_s) / 1e6, beam.permitted_stress_pa / 1e6, "MPa", essential=True),
            Check("sub_stress", sigma_s / 1e6, beam.fy_min_pa / 1e6, "MPa", essential=True, applies=stacked),
            Check("insulator", np.maximum(fd_a, fd_b) * beam.head_lever / 1e3, table["insulator_rating_kn"], "kN"),
            Check("thermal", heating.density_a_per_mm2, heating.permitted_density_a_per_mm2, "A/mm²", essential=True),
        ],
        doubtful=beam.odd_gap,
    )
    governing = np.select(
        [verdicts["check"] == "thermal", verdicts["check"] == "sub_stress"], [heat.fault, sub.fault], main.fault
    )
    dead = np.isnan(peak.current)
    notes = {
        "No fault draws current through its line.": dead,
        "The natural frequency is not known for these stiffeners, so the simplified method is used.": (
            (table["method"] == "detailed") & ~detailed
        ),
        "The stiffened modulus holds for gaps equal to the bar's thickness.": beam.odd_gap,
        "The equivalent rectangle understates this current, so a dynamic factor is from the bar's integrated swing.": (
            (main.raised == 1) | (sub.raised == 1)
        ),
        "Dynamic factors that are not given are 2.": (
            ~detailed & ~(table.given("v_sigma_m") & table.given("v_f") & (table.given("v_sigma_s") | ~stacked))
        ),
    }
    rests_on |= (
        ~dead * (Unchecked.BUSBAR_STRESS | Unchecked.BUSBAR_HEATING) | (~dead & detailed) * Unchecked.BUSBAR_DYNAMICS
    )

    def of_stacks(values: Floats) -> Floats:
        return np.where(stacked, values, np.nan)

    columns = {
        **{field: table[field] for field in ("id", "name", "asset_id", "line")},
        **verdicts,
        "location": bus_ids(solver, governing),
        "note": join_words(notes),
        "method": np.where(detailed, "detailed", "simplified"),
        "ip_ka": peak.current / 1e3,
        "tk_s": tk_s,
        "am_m": beam.main_distance_m,
        "as_m": beam.sub_distance_m,
        "fcm_hz": main_hz,
        "fcs_hz": sub_hz,
        "ir_ka": np.where(detailed, main.current / 1e3, np.nan),
        "tr_ms": main.time * 1e3,
        "irs_ka": of_stacks(np.where(detailed, sub.current / 1e3, np.nan)),
        "trs_ms": sub.time * 1e3,
        "fm_kn": fm / 1e3,
        "fs_kn": of_stacks(fs / 1e3),
        "v_sigma_m": main.factor,
        "v_sigma_s": of_stacks(sub.factor),
        "v_f": v_f,
        "sigma_m_mpa": sigma_m / 1e6,
        "sigma_s_mpa": of_stacks(sigma_s / 1e6),
        "sigma_total_mpa": (sigma_m + sigma_s) / 1e6,
        "sigma_permitted_mpa": beam.permitted_stress_pa / 1e6,
        "support_a_kn": fd_a / 1e3,
        "support_b_kn": fd_b / 1e3,
        "joule_ka2s": heat.joule / 1e6,
        "ith_ka": ith_ka,
        "sth_a_per_mm2": heating.density_a_per_mm2,
        "sthr_a_per_mm2": heating.rated_density_a_per_mm2,
        "least_area_mm2": heating.least_area_mm2,
        "end_temperature_c": heating.end_temperature_c,
        "unchecked": unchecked.names(rests_on),
    }
    return result_table(columns), unchecked.notices(rests_on)
