"""Checks of `devices` that involve more than one field."""

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.errors import Notice
from faultworks.model.problems import Problems, shown
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.sweep import FAULTS

BREAKERS = ("hv_breaker", "lv_breaker", "miniature_breaker")
PASSIVE = ("disconnector", "load_switch", "earthing_switch", "current_transformer", "switchboard")
KINDS = (*BREAKERS, "fuse", *PASSIVE, "cable")
LIMITERS = ("lv_breaker", "miniature_breaker", "fuse")

LOW_VOLTAGE_KV = 1.0

BRANCHES = {
    **dict.fromkeys(("lines", "reactors", "switches"), ("from_bus", "to_bus")),
    "transformers": ("hv_bus", "lv_bus"),
    "transformers3": ("hv_bus", "mv_bus", "lv_bus"),
}
SOURCES = (
    *("feeders", "equivalents", "generators", "motors", "asynchronous_generators"),
    *("drives", "converters", "doubly_fed", "earthing_transformers"),
)
# The tables that a device may stand on, and their fields that name buses.
TERMINALS: dict[str, tuple[str, ...]] = {**BRANCHES, **dict.fromkeys(SOURCES, ("bus",))}

# A value that no check of its kind would read is refused, so that nobody believes it was checked.
_KINDS_OF_FIELDS = {
    ("breaking_ka", "operating_a", "disconnection_s", "protected_bus"): (*BREAKERS, "fuse"),
    ("service_breaking_ka", "service_required"): ("lv_breaker", "miniature_breaker"),
    ("making_ka",): ("hv_breaker", "lv_breaker", "load_switch", "earthing_switch"),
    ("making_class",): ("earthing_switch",),
    ("peak_ka",): ("hv_breaker", *PASSIVE),
    ("short_time_ka",): ("hv_breaker", "lv_breaker", *PASSIVE),
    ("dc_percent", "opening_time_s"): ("hv_breaker",),
    ("curve",): ("miniature_breaker", "fuse"),
    ("release_a", "delay_s"): ("lv_breaker",),
    ("min_breaking_a",): ("fuse",),
    ("cut_off_ka", "let_through_ka2s", "let_through_at_ka"): LIMITERS,
    ("conditional_ka",): ("lv_breaker", "miniature_breaker", "disconnector", "load_switch", "switchboard"),
    ("area_mm2", "k", "material", "insulation"): ("cable",),
}


def foreign_fields(kind: str) -> set[str]:
    """Those that a device of this kind may not have."""
    return {field for fields, kinds in _KINDS_OF_FIELDS.items() if kind not in kinds for field in fields}


def is_kind(devices: Table, *kinds: str) -> Bools:
    return np.fromiter(map(frozenset(kinds).__contains__, devices["kind"].tolist()), bool, len(devices))


def element_rows(study: Study, table: str) -> tuple[Ints, Ints]:
    """The devices that stand on an element of `table`, and that element's row; -1 where there is none."""
    devices = study["devices"]
    rows = np.flatnonzero((devices["element_table"] == table) & devices.given("element"))
    return rows, study[table].find(devices["element"][rows])


def placement(study: Study, found: Problems) -> None:
    devices = study["devices"]
    if not devices.given("element").any():
        return
    absent, elsewhere, twice = np.zeros((3, len(devices)), bool)
    for table, ends in TERMINALS.items():
        rows, element = element_rows(study, table)
        absent[rows] = element < 0
        rows, element = rows[element >= 0], element[element >= 0]
        bus, buses = devices.link("bus")[rows], np.array([study[table].link(end)[element] for end in ends])
        elsewhere[rows] = (bus >= 0) & (buses >= 0).all(axis=0) & (buses != bus).all(axis=0)
        twice[rows] = (bus >= 0) & ((buses == bus).sum(axis=0) > 1) & (table == "transformers3")

    def named(row: int) -> str:
        return shown(devices["element"][row])

    found.refuse(
        devices, absent, "element", lambda row: f"{named(row)} is not an id in {devices['element_table'][row]}"
    )
    found.refuse(devices, elsewhere, "bus", lambda row: f"is not a bus at which {named(row)} ends")
    advice = "give each winding its own bus, and join them by a switch"
    found.refuse(devices, twice, "bus", lambda row: f"is that of two windings of {named(row)}: {advice}")


def fields_of_kind(study: Study, found: Problems) -> None:
    devices = study["devices"]
    for fields, kinds in _KINDS_OF_FIELDS.items():
        for field in (field for field in fields if devices.given(field).any()):
            stated = devices[field] if devices[field].dtype == bool else devices.given(field)
            foreign = stated & is_kind(devices, *set(KINDS) - set(kinds))
            found.refuse(devices, foreign, field, f"applies only to the kinds {', '.join(kinds)}")
    if devices.given("curve").any():
        of_fuse = (devices["curve"] == "gG") | (devices["curve"] == "aM")
        mismatched = devices.given("curve") & (of_fuse != is_kind(devices, "fuse"))
        found.refuse(devices, mismatched, "curve", "must be gG or aM for a fuse, and B, C or D for a miniature breaker")
    in_series = is_kind(devices, "earthing_switch") & devices.given("element")
    found.refuse(devices, in_series, "element", "must be empty: an earthing switch carries the whole fault current")


def companions(study: Study, found: Problems) -> None:
    devices = study["devices"]
    for field, needed in (
        ("element", "element_table"),
        ("element_table", "element"),
        ("curve", "rated_current_a"),
        ("conditional_ka", "limited_by"),
    ):
        found.refuse(devices, devices.given(field) & ~devices.given(needed), needed, f"is required with {field}")


def plausible_ratings(study: Study, found: Problems) -> None:
    devices = study["devices"]
    above = devices["service_breaking_ka"] > devices["breaking_ka"]
    found.refuse(devices, above, "service_breaking_ka", "is above breaking_ka")
    found.refuse(devices, devices["tmin_s"] < devices["opening_time_s"], "tmin_s", "is shorter than opening_time_s")
    found.refuse(devices, devices["tk_s"] < devices["delay_s"], "tk_s", "is shorter than delay_s")
    high = study.through(devices, "bus", "buses", "un_kv") > LOW_VOLTAGE_KV
    misplaced = high & is_kind(devices, "lv_breaker", "miniature_breaker")
    found.refuse(devices, misplaced, "kind", "is for buses up to 1 kV; use hv_breaker")
    # A value in the wrong unit would pass any check.
    for field, most in (("breaking_ka", 400), ("short_time_ka", 400), ("making_ka", 1000), ("peak_ka", 1000)):
        found.warn(devices, devices[field] > most, field, "unusual_value", f"{field} is above {most} kA; is it in A?")
    in_volts = devices["ur_kv"] > np.where(high, 1500, 100)
    found.warn(devices, in_volts, "ur_kv", "unusual_value", "ur_kv is far above its bus's voltage; is it in V?")


def limiters(study: Study, found: Problems) -> None:
    devices = study["devices"]
    limiter = devices.link("limited_by")
    named = limiter >= 0
    found.refuse(devices, limiter == np.arange(len(devices)), "limited_by", "names the device itself")
    unfit = named & is_kind(devices, *set(KINDS) - set(LIMITERS))[limiter]
    found.refuse(devices, unfit, "limited_by", f"must name one of the kinds {', '.join(LIMITERS)}")
    unplaced = named & ~devices.given("element")[limiter]
    found.refuse(devices, unplaced, "limited_by", "names a device without an element, so nothing lies behind it")
    has_data = devices.given("cut_off_ka") | devices.given("let_through_ka2s")
    unused = has_data & ~np.isin(np.arange(len(devices)), limiter)
    message = "Let-through data limit nothing, because no device names these in limited_by"
    found.warn(devices, unused, None, "let_through_unused", message)


def faults_left_out(study: Study, found: Problems) -> None:
    left_out = [fault for fault in FAULTS if fault not in (study.settings["sweep"]["duty_faults"] or FAULTS)]
    checked = ("devices", "rigid_busbars", "flexible_spans", "bare_conductors")
    if left_out and any((study[name]["in_service"] & study[name].given("bus")).any() for name in checked):
        message = (
            f"Equipment was not checked against faults that sweep.duty_faults leaves out: {', '.join(left_out)}. "
            "Each of the four types can govern"
        )
        code = "earth_faults_not_swept" if "1ph" in left_out else "faults_not_checked"
        found.notices.append(Notice(code, message, "sweep", "duty_faults"))


RULES = (placement,)
STUDY_RULES = (fields_of_kind, companions, plausible_ratings, limiters, faults_left_out)
