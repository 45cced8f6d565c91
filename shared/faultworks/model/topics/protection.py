"""The settings of protective devices, and the rules that they are checked against."""

import numpy as np
from marshmallow import Schema

from faultworks.arrays import Bools, Ints
from faultworks.model.declaration import Topic
from faultworks.model.fields import Equipment, Row, choice, flag, number, reference, rows, section, text
from faultworks.model.study import Study
from faultworks.model.topics.protection_rules import CURVES, STUDY_RULES

# Where a clearing time that is taken from the protection comes from, in the devices' column `timed_by`.
BY_BACKUP, WITHOUT_BACKUP, NEVER_CLEARED = range(1, 4)
BUSBARS = ("rigid_busbars", "flexible_spans", "bare_conductors")


class Stage(Equipment):
    device = reference("The breaker or fuse that it opens, which must have an `element`", "devices")
    curve = text(f"One of {', '.join(CURVES)}; or a `curve` of protection_curves", required=True)
    pickup_a = number("Pick-up, in primary amperes; In of a fuse or miniature breaker", "A", required=True, above=0)
    tms = number("Time multiplier, or time dial, of an inverse curve or one given as points", above=0, most=1000)
    delay_s = number("Delay of a definite stage, tr or tsd; on a curve, a time that is added", "s", least=0, most=1000)
    measures = choice("The greatest phase current, or the sum of all three", ["phase", "earth"], default="phase")
    direction = choice("`forward` is from the bus into the element", ["both", "forward", "reverse"], default="both")
    angle_deg = number("Angle of a directional stage; by default 45, or as the neutral asks", "°", least=-90, most=90)
    max_multiple = number("Above this multiple of the pick-up, an inverse curve is flat", default=20, least=2)
    k = number("For the curve `inverse`: k in t = tms · (k / (M^a - 1) + c)", "s", above=0)
    a = number("Its exponent a", least=0.001, most=10)
    c = number("Its constant c", "s", default=0, least=0)
    at_multiple = number("For long_time: the multiple of Ir at which delay_s holds", default=6, least=1.5, most=20)
    i2t_a = number("For short_time with I²t on: the current below which the time rises", "A", above=0)
    tolerance_percent = number("Of a short_time or instantaneous pick-up", "%", default=20, least=0, most=50)


class CurvePoint(Row):
    curve = text("The name by which stages use this curve", required=True)
    multiple = number("The current over the stage's pickup_a", required=True, above=0)
    time_s = number("A relay's time, a fuse's mean melting time, or a band's slow edge", "s", required=True, above=0)
    fast_time_s = number("The band's fast edge. Give it for all points of a curve or for none", "s", least=0)


class SelectivityLimit(Row):
    device = reference("The downstream device", "devices")
    upstream = reference("The device above it", "devices")
    limit_ka = number(
        "The current up to which their maker has shown them to be selective", "kA", required=True, above=0
    )


class Rules(Schema):
    margin_s = number("Least difference between the times of two relays", "s", default=0.3, least=0, most=10)
    band_margin_s = number("Least gap between a relay and a low-voltage breaker", "s", default=0.12, least=0, most=10)
    sensitivity_factor = number("Least fault current in a relay's zone, over its pick-up", default=1.5, least=1)
    backup_factor = number("The same for the relay that backs it up", default=1.2, least=1)
    longest_s = number("The time within which a fuse or a release must operate", "s", default=5, least=0.1, most=1000)
    frequent_faults = flag("False spares transformers up to 30 MVA the mechanical damage limit", default=True)


def with_other_settings(study: Study) -> list[Study]:
    """The study, and each of its scenarios that changes a device or a stage."""
    names = [name for name, changes in study.scenarios.items() if changes.keys() & {"devices", "protection"}]
    return [study, *map(study.in_scenario, names)]


def timed_devices(study: Study, *, stated: bool) -> Bools:
    """The devices that have a `tk_s` in some scenario, or those that lack one in some. A fuse needs none."""
    devices = study["devices"]
    found = devices.given("tk_s") == stated
    for own, changed in (changes["devices"] for changes in study.scenarios.values() if "devices" in changes):
        found[own] |= changed.given("tk_s") == stated
    return np.asarray(found & devices["in_service"] & (devices["kind"] != "fuse"))


def timed_buses(study: Study, *, stated: bool) -> Ints:
    """The buses of the busbars that have a `tk_s`, or of those that lack one."""
    tables = [study[name] for name in BUSBARS]
    return np.concatenate(
        [own.link("bus")[own["in_service"] & own.given("bus") & (own.given("tk_s") == stated)] for own in tables]
    )


def has_protection(study: Study) -> bool:
    changed = [changes["protection"][1] for changes in study.scenarios.values() if "protection" in changes]
    return any(stages["in_service"].any() for stages in (study["protection"], *changed))


def has_timed_equipment(study: Study, *, stated: bool) -> bool:
    """Whether the study has protection, and equipment with a `tk_s`; or equipment without one."""
    return has_protection(study) and bool(
        timed_devices(study, stated=stated).any() or len(timed_buses(study, stated=stated))
    )


TOPIC = Topic(
    {
        "protection": rows("Stages of relays, trip units, miniature breakers and fuses: one row for each", Stage),
        "protection_curves": rows("Time-current curves as points: one row for each point", CurvePoint),
        "selectivity_limits": rows("Pairs of devices whose selectivity has been tested", SelectivityLimit),
        "protection_rules": section("What the protection is checked against", Rules),
    },
    study_rules=STUDY_RULES,
)
