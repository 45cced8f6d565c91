"""Thermal withstand of bare a.c. conductors."""

import numpy as np

from faultworks.ac.formulas.thermal import thermal_current
from faultworks.arrays import Floats
from faultworks.effects.assessment import Assessment
from faultworks.effects.formulas.heating import heat_conductor
from faultworks.effects.verdicts import Check
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.materials import material_constant


def first_duration_s(study: Study, table: Table) -> Floats:
    return np.where(table.given("tk_s"), table["tk_s"], np.fmax(study.settings["sweep"]["tk_s"], _backup_s(table)))


def _backup_s(table: Table) -> Floats:
    """The time of the back-up protection at each row's bus, in a study that has protection."""
    return np.asarray(table.columns.get("backup_s", np.zeros(len(table))))


def assess_bare(study: Study, found: Assessment) -> None:
    assess_heat(study, found, found.table["area_mm2"], 1)


def assess_heat(study: Study, found: Assessment, area_mm2: Floats, count: Floats | int) -> None:
    """`area_mm2` is that of one of `count` sub-conductors. Nothing cools between the two flows of a reclosure."""
    table, loadings = found.table, found.loadings
    first_s = first_duration_s(study, table)
    second_s = np.where(table.given("second_tk_s"), table["second_tk_s"], first_s) * table["auto_reclosing"]
    frequency_hz = study.settings["network"]["frequency_hz"]
    joule_ka2s = sum(
        thermal_current(loadings.ikss_ka, loadings.kappa, loadings.ik_ka, frequency_hz, tk_s) ** 2 * tk_s
        for tk_s in (first_s[loadings.row], second_s[loadings.row])
    )
    worst = found.worst(loadings, np.asarray(joule_ka2s))
    tk_s = first_s + second_s
    ith_ka = np.sqrt(np.asarray(joule_ka2s)[worst] / tk_s)
    heating = heat_conductor(table, area_mm2 * count, ith_ka * np.sqrt(table["skin_factor"]), tk_s)
    found.values |= {
        "thermal_case": loadings.describe(worst),
        "thermal_ikss_ka": loadings.ikss_ka[worst],
        "tk_s": tk_s,
        "ith_ka": ith_ka,
        "thermal_area_mm2": area_mm2 * count,
        "sth_a_per_mm2": heating.density_a_per_mm2,
        "sthr_a_per_mm2": heating.rated_density_a_per_mm2,
        "start_temperature_c": table["start_temperature_c"],
        "max_temperature_c": heating.max_temperature_c,
        "end_temperature_c": heating.end_temperature_c,
        "least_area_mm2": heating.least_area_mm2,
    }
    check = Check("thermal", heating.density_a_per_mm2, heating.permitted_density_a_per_mm2, "A/mm²")
    found.check(check, loadings.take(worst))
    by_backup = ~table.given("tk_s") & (_backup_s(table) > study.settings["sweep"]["tk_s"])
    found.note(by_backup, "The duration is taken from the back-up protection.")
    found.note(~table.given("material"), "Without a material, the heat is judged as in steel.")
    found.note(table.given("ikss_ka") & ~table.given("kappa"), "Without kappa, the heat is judged for a kappa of 2.")
    above = heating.max_temperature_c > material_constant(table, "max_temperature_c")
    found.note(above, "max_temperature_c is above that recommended for a mechanically loaded conductor.")
