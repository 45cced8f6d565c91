"""Checks of `protection` and its curves that involve more than one field."""

import numpy as np

from faultworks.arrays import Bools
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.devices_rules import BREAKERS, KINDS, is_kind

INVERSE = ("iec_si", "iec_vi", "iec_ei", "iec_lti", "ieee_mi", "ieee_vi", "ieee_ei", "inverse")
TRIP_UNIT = ("long_time", "short_time", "instantaneous")
MINIATURE, FUSES = ("B", "C", "D"), ("gG", "aM")
CURVES = ("definite", *INVERSE, *TRIP_UNIT, *MINIATURE, *FUSES)
GG_RANGE_A = 2, 1250

_POINTS = "a curve given as points"
_DELAYED = ("definite", "long_time", "short_time")
# A setting that its curve would not read is refused, so that nobody believes it was used.
_CURVES_OF_FIELDS = {
    "tms": (*INVERSE, _POINTS),
    "delay_s": (*_DELAYED, *INVERSE, _POINTS),
    "max_multiple": INVERSE,
    **dict.fromkeys(("k", "a", "c"), ("inverse",)),
    "at_multiple": ("long_time",),
    "i2t_a": ("short_time",),
    "tolerance_percent": ("short_time", "instantaneous"),
}
_REQUIRED = {"tms": INVERSE, "delay_s": _DELAYED, "k": ("inverse",), "a": ("inverse",)}


def has_curve(stages: Table, *curves: str) -> Bools:
    return np.fromiter(map(frozenset(curves).__contains__, stages["curve"].tolist()), bool, len(stages))


def settings_of_curve(study: Study, found: Problems) -> None:
    stages = study["protection"]
    if not len(stages):
        return
    drawn = set(study["protection_curves"]["curve"].tolist()) - {None}
    as_points, standard = has_curve(stages, *drawn), has_curve(stages, *CURVES)

    def unknown(row: int) -> str:
        name = stages["curve"][row]
        return f"{shown(name)} is no standard curve, nor one of protection_curves{suggestion(name, [*CURVES, *drawn])}"

    found.refuse(stages, stages.given("curve") & ~as_points & ~standard, "curve", unknown)
    for field, curves in _REQUIRED.items():
        found.refuse(stages, has_curve(stages, *curves) & ~stages.given(field), field, "is required with this curve")
    for field, curves in _CURVES_OF_FIELDS.items():
        foreign = np.where(standard, ~has_curve(stages, *curves), as_points & (_POINTS not in curves))
        found.refuse(stages, foreign & stages.given(field), field, f"applies only to {', '.join(curves)}")
    found.refuse(stages, has_curve(stages, "long_time") & (stages["delay_s"] == 0), "delay_s", "must be above 0")
    undirected = stages.given("angle_deg") & (stages["direction"] == "both")
    found.refuse(stages, undirected, "angle_deg", "applies only to a stage with a direction")
    least, most = GG_RANGE_A
    odd = has_curve(stages, "gG") & ((stages["pickup_a"] < least) | (stages["pickup_a"] > most))
    found.refuse(stages, odd, "pickup_a", f"must be from {least} to {most} A for gG; give another link as points")
    slow = has_curve(stages, "definite", "short_time") & (stages["delay_s"] > 20)
    found.warn(stages, slow, "delay_s", "unusual_value", "delay_s is above 20 s; is it in ms?")


def devices_of_stages(study: Study, found: Problems) -> None:
    stages, devices = study["protection"], study["devices"]
    if not (len(stages) and len(devices)):
        return
    device = stages.link("device")
    named, fuse = device >= 0, is_kind(devices, "fuse")[device]
    unfit = named & is_kind(devices, *set(KINDS) - {*BREAKERS, "fuse"})[device]
    found.refuse(stages, unfit, "device", "must name a breaker or a fuse: no other kind breaks a fault current")
    unplaced = named & ~devices.given("element")[device]
    found.refuse(stages, unplaced, "device", "names a device without an element, so it is not known what it opens")
    mismatched = named & has_curve(stages, *CURVES) & (has_curve(stages, *FUSES) != fuse)
    found.refuse(
        stages, mismatched, "curve", "must be gG, aM or points for a fuse, and neither gG nor aM for a breaker"
    )
    simple = (named & fuse) | has_curve(stages, *MINIATURE)
    for field, only in (("measures", "phase"), ("direction", "both")):
        found.refuse(stages, simple & (stages[field] != only), field, f"must be {only} for a fuse or miniature breaker")
    early = devices["break_time_s"] < devices["opening_time_s"]
    found.refuse(devices, early, "break_time_s", "is shorter than opening_time_s")


def falling_curves(study: Study, found: Problems) -> None:
    points = study["protection_curves"]
    if not len(points):
        return
    found.refuse(points, has_curve(points, *CURVES), "curve", "is the name of a standard curve: choose another")
    _, curve, counts = np.unique(points["curve"].astype(str), return_inverse=True, return_counts=True)
    found.refuse(points, counts[curve] < 2, "curve", "has only this point, and needs two at least")
    order = np.lexsort((-points["time_s"], points["multiple"], curve))
    before = np.arange(len(points))
    follows = curve[order[1:]] == curve[order[:-1]]
    before[order[1:][follows]] = order[:-1][follows]
    for field in ("time_s", "fast_time_s"):
        rises = points[field] > points[field][before]
        found.refuse(points, rises, field, "is longer than at a lower current: a curve must not rise")
    banded = np.bincount(curve, points.given("fast_time_s"))[curve] > 0
    message = "is required, since other points of this curve have it"
    found.refuse(points, banded & ~points.given("fast_time_s"), "fast_time_s", message)
    found.refuse(points, points["fast_time_s"] > points["time_s"], "fast_time_s", "is longer than time_s")


def tested_pairs(study: Study, found: Problems) -> None:
    limits = study["selectivity_limits"]
    itself = (limits.link("device") == limits.link("upstream")) & (limits.link("device") >= 0)
    found.refuse(limits, itself, "upstream", "names the device itself")


STUDY_RULES = (settings_of_curve, devices_of_stages, falling_curves, tested_pairs)
