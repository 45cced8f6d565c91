"""The study as it may have been meant: with the likely slip behind each implausible value undone."""

from dataclasses import replace

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.usual_ranges import BANDS, CONDUCTOR_BANDS, UsualRange, table_of


def with_slips_undone(study: Study, case: str = "max") -> tuple[Study, list[str]]:
    """Undoes the slips in the network, the sweep and the devices that flatter the `max` or the `min` case.

    Also gives the `table.field` of each change. With no change, the study is the same object. Choose the scenario
    first. Rows out of service are included, because a closure may bring them in.
    """
    changed = []
    for band in BANDS if study.settings["typical_values"]["plausibility"] else ():
        table = table_of(study, band.table)
        if (values := _as_meant(study, table, band, case)) is None:
            continue
        changed.append(f"{band.table}.{band.field}")
        if band.table == "sweep":
            sweep = {**study.settings["sweep"], band.field: float(values[0])}
            study = replace(study, settings={**study.settings, "sweep": sweep})
        else:
            study = study.with_tables({band.table: table.with_values(np.arange(len(table)), band.field, values)})
    return study, changed


def conductors_as_meant(study: Study, table: Table) -> dict[str, Floats]:
    """For rows of a table of a.c. conductors: each field that has a flattering slip, with that undone.

    A row that takes the sweep's duration shares its slip.
    """
    unsaid = np.flatnonzero(~table.given("tk_s"))
    timed = table.with_values(unsaid, "tk_s", study.settings["sweep"]["tk_s"])
    bands = CONDUCTOR_BANDS if study.settings["typical_values"]["plausibility"] else ()
    meant = {band.field: _as_meant(study, timed, band, "max") for band in bands if band.table == table.name}
    return {
        field: np.where(values == timed[field], table[field], values)
        for field, values in meant.items()
        if values is not None
    }


def _as_meant(study: Study, table: Table, band: UsualRange, case: str) -> Floats | None:
    """The band's column with its flattering slips undone; None if it has none."""
    if not len(table):
        return None
    too_low, too_high = band.outside(study, table)
    flattering = too_low & (case in band.flatters.if_low) | too_high & (case in band.flatters.if_high)
    if flattering.any() and band.stands_in:
        flattering &= ~band.stands_in(study, table)
    if not flattering.any():
        return None
    (low, high), typed = band.limits(study, table), table[band.field]
    readings = [typed * factor for factor in band.factors] + [typed + offset for offset in band.offsets]
    if band.upside_down:
        readings.append(1 / np.where(flattering, typed, 1))
    if band.to_edge:
        readings.append(np.clip(typed, low, high))
    fits = [flattering & (low <= reading) & (reading <= high) for reading in readings]
    return np.select(fits, readings, typed) if np.any(fits) else None
