"""The check that a d.c. device opens in time on the least fault in its zone."""

import numpy as np

from faultworks.arrays import Ints
from faultworks.dc.lines import resistance_ohm
from faultworks.dc.partials import solve
from faultworks.dc.ranges import Bounds, Causes, Stresses, find_bounds, ranges_for_least
from faultworks.dc.sources import discharged_cell_mohm
from faultworks.duty.dc.least import Least, least_currents
from faultworks.duty.verdicts import Check
from faultworks.model import BASE, Study
from faultworks.model.topics.dc_network_rules import BATTERIES, LINES


def check_disconnection(study: Study, rows: Ints, state: str) -> tuple[Check, Causes, Ints]:
    """The check, what would settle its referrals, and the unchecked rules on which it rests."""
    devices = study["dc_devices"].take(rows)
    told, operating_a = devices.given("operating_a"), devices["operating_a"]
    least, bound, causes = _least(study, rows), np.full(len(rows), np.nan), {}
    if told.any():
        bounds = _bounds(study, rows, least)
        bound = np.min([least.current, least.at_first] / bounds.growth, axis=0)
        causes = dict(bounds.causes_by_item)
    # Another state may feed the zone by another way. In the base network, that is a mistake in `protected_bus`.
    bypassed = told & least.bypassed & (state == BASE)
    current = np.where(told, np.where(bypassed, 0, least.current), np.nan)
    delayed = (current >= operating_a) & (least.at_first < operating_a)
    unbounded = told & ~devices.given("element") & ~devices.given("protected_bus")
    check = Check(
        "disconnection",
        "kA",
        np.arange(len(devices)),
        current / 1e3,
        operating_a / 1e3,
        at_least=True,
        incomplete=unbounded,
        fault="pole_to_pole",
        location=np.where(told, least.location, np.array(None)),
        time_s=devices["disconnection_s"],
        bound=np.where(np.isnan(current), np.nan, np.fmin(current, bound)) / 1e3,
        notes=[
            (~told, "operating_a is not given"),
            (unbounded, "the end of its circuit is not known: give element or protected_bus"),
            (told & np.isnan(current), "no battery or rectifier feeds that fault by way of it"),
            (bypassed, "that fault draws no current through it"),
            (told & least.charger_off, "with a charger off"),
            (delayed, "it may not open until its line's far end has, or until sources beyond it have stopped"),
        ],
    )
    return check, causes | {"dc_devices.protected_bus": delayed}, least.unchecked


def _least(study: Study, rows: Ints, bypass_gain: float = 1.0) -> Least:
    """A study in which no device has an operating current need not hold the data for minimum currents."""
    devices = study["dc_devices"].take(rows)
    if devices.given("operating_a").any():
        return least_currents(solve(study, "min", motors=True), devices, bypass_gain)
    unknown, never = np.full(len(rows), np.nan), np.zeros(len(rows), bool)
    return Least(unknown, unknown, np.full(len(rows), None), never, never, np.zeros(0, int))


def _bounds(study: Study, rows: Ints, usual: Least) -> Bounds:
    def of_least(least: Least, some: Ints) -> Stresses:
        operating_a = study["dc_devices"]["operating_a"][some]
        return Stresses(np.array([operating_a, operating_a]), np.array([least.current, least.at_first]))

    def stresses(variant: Study, some: Ints) -> Stresses:
        return of_least(_least(variant, some, _greatest_rise_of_resistance(study, variant)), some)

    return find_bounds(study, ranges_for_least(study), rows, of_least(usual, rows), stresses)


def _greatest_rise_of_resistance(study: Study, variant: Study) -> float:
    """A bad end weakens every line or battery alike. In truth, those that feed past a device may be spared."""
    before, after = (
        np.append(resistance_ohm(each[LINES], "min"), discharged_cell_mohm(each[BATTERIES]))
        for each in (study, variant)
    )
    return float(np.max(after[before > 0] / before[before > 0], initial=1))
