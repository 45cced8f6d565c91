"""The band in which each value is plausible, the slip that puts it outside, and the warning for that.

The bands are this project's. They hold all the catalogue's equipment with room to spare, and are narrow enough to
catch the usual slips: a factor of 1000 in a unit, per unit for per cent, or a ratio upside down.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.errors import Notice
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.branches import PAIRS, SIDES2, SIDES3
from faultworks.model.topics.busbars import bundle_width_m
from faultworks.model.topics.conductors import stack_outline_mm

_CODE = "implausible_value"

_Column = Callable[[Study, Table], Floats]
Limit = float | _Column


class Flatters(NamedTuple):
    """The cases, `max` and `min`, whose verdicts a value flatters if it is too low, and if it is too high."""

    if_low: tuple[str, ...]
    if_high: tuple[str, ...]


_BOTH = ("max", "min")
SOURCE = Flatters(if_low=("max",), if_high=("min",))
IMPEDANCE = Flatters(if_low=("min",), if_high=("max",))
PARTING = Flatters(if_low=(), if_high=("max",))
STRESS = Flatters(if_low=("max",), if_high=())
RATING = Flatters(if_low=(), if_high=_BOTH)
BURDEN = Flatters(if_low=_BOTH, if_high=())
ANY = Flatters(if_low=_BOTH, if_high=_BOTH)
NOTHING = Flatters(if_low=(), if_high=())


@dataclass(frozen=True)
class UsualRange:
    """Zero and negative values are deliberate, and never outside a band."""

    table: str  # or "sweep"
    field: str
    low: Limit
    high: Limit
    slip: str  # in words
    flatters: Flatters = NOTHING
    factors: tuple[float, ...] = ()  # each undoes a likely slip
    offsets: tuple[float, ...] = ()  # the same, by adding
    upside_down: bool = False  # the likely slip is the reciprocal
    to_edge: bool = False  # a value that no slip explains may be taken at the band's edge
    limits_in_words: str | None = None  # for limits that are not plain numbers
    stands_in: Callable[[Study, Table], Bools] | None = None  # rows that stand for more than one piece of equipment
    warns: bool = True

    def limits(self, study: Study, table: Table) -> tuple[Floats | float, Floats | float]:
        low, high = (limit(study, table) if callable(limit) else limit for limit in (self.low, self.high))
        return low, high

    def outside(self, study: Study, table: Table) -> tuple[Bools, Bools]:
        """The rows that are too low, and those that are too high."""
        (low, high), values = self.limits(study, table), table[self.field]
        return (values > 0) & (values < low), values > high


def table_of(study: Study, name: str) -> Table:
    """A table of the study, or the sweep's times as a table of one row."""
    if name != "sweep":
        return study[name]
    times = {field: np.array([study.settings["sweep"][field]], float) for field in ("tmin_s", "tk_s")}
    return Table(name, {"id": np.array([name], object), **times}, {})


def _un_kv(study: Study, table: Table) -> Floats:
    return study.through(table, "from_bus" if table.name == "lines" else "bus", "buses", "un_kv")


def _by_voltage(low_voltage: float, up_to_52_kv: float, above: float) -> Limit:
    def limit(study: Study, table: Table) -> Floats:
        un_kv = _un_kv(study, table)
        return np.select([un_kv <= 1, un_kv <= 52], [low_voltage, up_to_52_kv], above)

    return limit


def _rated_power(name: str, field: str, lower_kv: _Column, higher_kv: _Column) -> UsualRange:
    """The voltages differ only for a transformer."""

    def least_mva(study: Study, table: Table) -> Floats:
        return np.select([higher_kv(study, table) <= 1, higher_kv(study, table) <= 52], [2e-5, 0.004], 0.1)

    def greatest_mva(study: Study, table: Table) -> Floats:
        return np.asarray(np.sqrt(3) * lower_kv(study, table) * np.where(lower_kv(study, table) <= 1, 10, 50))

    words = (
        "means a rated current above 10 kA at low voltage or 50 kA at any, "
        "or is below 20 VA, 4 kVA above 1 kV, or 100 kVA above 52 kV"
    )
    return UsualRange(
        name, field, least_mva, greatest_mva, "kVA or GVA as MVA", SOURCE, (1e-3, 1e3), limits_in_words=words
    )


def _r_over_x(name: str, field: str, high: float = 1.5) -> UsualRange:
    return UsualRange(name, field, 0, high, "X/R typed as R/X", ANY, upside_down=True)


def _voltages() -> Iterator[UsualRange]:
    """These come first, because other limits depend on them."""
    rated = [(name, "ur_kv") for name in ("generators", "motors", "asynchronous_generators", "drives", "converters")]
    rated += [("doubly_fed", "ur_kv"), *(("transformers", f"ur_{side}_kv") for side in SIDES2)]
    rated += [("transformers3", f"ur_{side}_kv") for side in SIDES3]
    for name, field in (("buses", "un_kv"), *rated):
        yield UsualRange(name, field, 0.1, 1200, "volts typed as kV", ANY, (1e-3,), warns=name == "buses")


def _lines() -> Iterator[UsualRange]:
    def lumped(study: Study, lines: Table) -> Bools:
        """Network models give a whole branch's impedance as that of one kilometre."""
        return np.asarray((lines["length_km"] == 1) & (_un_kv(study, lines) > 1))

    for field, low, high in (
        ("r_ohm_per_km", 0.002, 25),
        ("x_ohm_per_km", 0.004, 0.8),
        ("r0_ohm_per_km", 0.002, 100),
        ("x0_ohm_per_km", 0.01, 4),
    ):
        slip = "per metre, in mΩ, or for the whole length"
        yield UsualRange("lines", field, low, high, slip, IMPEDANCE, (1e3, 1e-3), to_edge=True, stands_in=lumped)
    words = "is above 3 km at low voltage, 100 km up to 52 kV, or 800 km at any"
    longest = _by_voltage(3, 100, 800)
    yield UsualRange("lines", "length_km", 0, longest, "metres typed as km", IMPEDANCE, (1e-3,), limits_in_words=words)


def _transformer(name: str, tag: str, higher: str, lower: str) -> Iterator[UsualRange]:
    """One pair of windings."""
    sr, uk, urr, pk = f"sr{tag}_mva", f"uk{tag}_percent", f"urr{tag}_percent", f"pk{tag}_kw"
    ur = f"ur_{lower}_kv"

    def equivalent(study: Study, table: Table) -> Bools:
        """Network models give a branch on a base of their own, near 100 MVA or above, or make one up."""
        on_common_base = (np.abs(table[uk]) > 40) & (table[sr] > 80)
        return np.asarray((table[ur] > 52) | on_common_base | ~table.columns.get("corrected", np.True_))

    def losses_kw(percent: float) -> Limit:
        return lambda study, table: 10 * percent * table[sr]

    def least_uk(study: Study, table: Table) -> Floats:
        """Undoing a slip must leave it a reactance."""
        return np.asarray(np.fmax(2, np.fmax(table[urr], table[pk] / (10 * table[sr]))))

    def greatest_uk(study: Study, table: Table) -> Floats:
        return np.where(table[sr] <= 4, 20.0, 40.0)

    slip, factors = "per unit typed as per cent, or a misplaced decimal point", (100, 0.1, 0.01)
    of_losses, of_uk = "is outside 0.03 to 4 % of the rating", "is outside 2 to 40, or above 20 up to 4 MVA"
    for band in (
        _rated_power(name, sr, lambda study, table: table[ur], lambda study, table: table[f"ur_{higher}_kv"]),
        UsualRange(name, urr, 0.03, 4, slip, IMPEDANCE, factors),
        UsualRange(
            name, pk, losses_kw(0.03), losses_kw(4), "W or MW as kW", IMPEDANCE, (1e3, 1e-3), limits_in_words=of_losses
        ),
        UsualRange(name, uk, least_uk, greatest_uk, slip, IMPEDANCE, factors, limits_in_words=of_uk),
    ):
        yield replace(band, stands_in=equivalent)


def _feeders() -> Iterator[UsualRange]:
    def power_mva(ikss_ka: float) -> Limit:
        return lambda study, feeders: np.sqrt(3) * _un_kv(study, feeders) * ikss_ka

    words = "means a current outside 0.1 to 200 kA"
    for case, flatters in (("max", Flatters(("max",), ())), ("min", Flatters((), ("min",)))):
        yield UsualRange("feeders", f"ikss_{case}_ka", 0.1, 200, "amperes typed as kA", flatters, (1e-3,))
        low, high = power_mva(0.1), power_mva(200)
        yield UsualRange(
            "feeders", f"sk_{case}_mva", low, high, "kVA or GVA as MVA", flatters, (1e3, 1e-3), limits_in_words=words
        )
        yield _r_over_x("feeders", f"rx_{case}")
    yield _r_over_x("feeders", "r0_x0", high=5)


def _machines() -> Iterator[UsualRange]:
    def half_the_reactance_ohm(study: Study, generators: Table) -> Floats:
        return np.asarray(0.5 * generators["xdss_pu"] * generators["ur_kv"] ** 2 / generators["sr_mva"])

    for name in ("generators", "asynchronous_generators", "drives", "converters"):
        yield _rated_power(name, "sr_mva", _un_kv, _un_kv)
    yield UsualRange(
        "generators", "xdss_pu", 0.05, 0.5, "another reactance than the subtransient", IMPEDANCE, to_edge=True
    )
    for field, low, high in (("xd_sat_pu", 0.4, 4), ("x2_pu", 0.05, 0.6), ("x0_pu", 0.005, 0.4)):
        yield UsualRange("generators", field, low, high, "per cent typed as per unit", IMPEDANCE, (0.01,), to_edge=True)
    words = "means an R/X above 0.5"
    yield UsualRange(
        "generators", "r_ohm", 0, half_the_reactance_ohm, "mΩ typed as Ω", IMPEDANCE, (1e-3,), limits_in_words=words
    )
    words = "is above 2 MW at low voltage, or 60 MW at any"
    yield UsualRange(
        "motors", "pr_mw", 0, _by_voltage(2, 60, 60), "kW typed as MW", SOURCE, (1e-3,), limits_in_words=words
    )
    yield UsualRange("motors", "cos_phi", 0.5, 0.97, "not the figure at rated load")
    yield UsualRange("motors", "efficiency_percent", 50, 100, "not the figure at rated load")
    for name in ("motors", "asynchronous_generators"):
        yield UsualRange(name, "ilr_ir", 2.5, 12, "amperes or per cent typed as a ratio", SOURCE, (0.01,), to_edge=True)
    for name in ("motors", "asynchronous_generators", "drives", "doubly_fed"):
        yield _r_over_x(name, "rx")
    for field in ("isk_ir", "ik_ir", "isk2_ir", "isk1_ir"):
        yield UsualRange("converters", field, 0, 3, "per cent typed as a ratio", SOURCE, (0.01,), to_edge=True)


def _duration(name: str, field: str) -> UsualRange:
    return UsualRange(name, field, 0.002, 30, "milliseconds and seconds mixed up", STRESS, (1e3,), to_edge=True)


def _times() -> Iterator[UsualRange]:
    slip = "milliseconds typed as seconds"
    for name, field, high in (("sweep", "tmin_s", 1), ("devices", "tmin_s", 1), ("devices", "opening_time_s", 0.3)):
        yield UsualRange(name, field, 0.002, high, slip, PARTING, (1e-3,), to_edge=True)
    yield UsualRange("devices", "short_time_s", 0.02, 30, slip, RATING, (1e-3,))
    yield UsualRange("devices", "disconnection_s", 0.02, 10, slip, RATING, (1e-3,))
    yield UsualRange(
        "devices", "dc_time_constant_ms", 10, 300, "seconds or microseconds as ms", RATING, (1e-3,), to_edge=True
    )
    yield from (_duration(name, "tk_s") for name in ("sweep", "devices"))
    yield replace(_duration("devices", "delay_s"), flatters=BURDEN)


def _ratings() -> Iterator[UsualRange]:
    # The devices' own rules warn of these five, whether plausibility is on or not.
    yield UsualRange(
        "devices", "ur_kv", 0, _by_voltage(100, 1500, 1500), "volts typed as kV", RATING, (1e-3,), warns=False
    )
    for field, high in (("breaking_ka", 400), ("short_time_ka", 400), ("making_ka", 1000), ("peak_ka", 1000)):
        yield UsualRange("devices", field, 0, high, "amperes typed as kA", RATING, (1e-3,), warns=False)
    for field in ("service_breaking_ka", "conditional_ka", "let_through_at_ka"):
        yield UsualRange("devices", field, 0, 400, "amperes typed as kA", RATING, (1e-3,))
    for field, low in (("release_a", 20), ("operating_a", 20), ("min_breaking_a", 5), ("rated_current_a", 0.5)):
        yield UsualRange("devices", field, low, 200_000, "kA typed as amperes", BURDEN, (1e3,))
    yield UsualRange("devices", "k", 20, 250, "not in A·√s/mm²", RATING, to_edge=True)
    yield UsualRange("devices", "area_mm2", 0, 4000, "not in mm²", RATING, (1e-3,), to_edge=True)


def _let_through() -> Iterator[UsualRange]:
    def least_ka(study: Study, devices: Table) -> Floats:
        return np.asarray(np.fmax(0.05, 3 * devices["rated_current_a"] / 1000))

    def least_ka2s(study: Study, devices: Table) -> Floats:
        cut_off_ka = np.where(devices["cut_off_ka"] <= 400, devices["cut_off_ka"], 0)
        return np.asarray(np.fmax(0.03 * (devices["rated_current_a"] / 1000) ** 2, 2e-5 * cut_off_ka**2 + 1e-7))

    for field, low, high, words in (
        ("cut_off_ka", least_ka, 400, "is outside 0.05 to 400, or below 3 times the rated current"),
        ("let_through_ka2s", least_ka2s, 1000, "is above 1000, or below In² for 30 ms or cut_off_ka² for 20 µs"),
    ):
        slip = "a factor of 1000 in the unit"
        yield UsualRange("devices", field, low, high, slip, STRESS, (1e3, 1e6), to_edge=True, limits_in_words=words)


def _least_spacing_m(study: Study, table: Table) -> Floats:
    if table.name == "rigid_busbars":
        return stack_outline_mm(table)[1] / 1000
    return np.asarray(bundle_width_m(table) + np.nan_to_num(table["min_clearance_m"]))


def _widest_rigid_spacing_m(study: Study, bars: Table) -> Floats:
    """Only the thick tubes of high-voltage stations stand many metres apart."""
    return np.asarray(np.clip(100 * np.maximum(*stack_outline_mm(bars)) / 1000, 3, 15))


def _conductors() -> Iterator[UsualRange]:
    rigid, flexible = "rigid_busbars", "flexible_spans"
    for name in (rigid, flexible, "bare_conductors"):
        for field in ("tk_s", "second_tk_s"):
            yield _duration(name, field)
        yield UsualRange(name, "max_temperature_c", 0, 350, "K or °F typed as °C", RATING, offsets=(-273.15,))
    spacings: tuple[tuple[str, Limit, str], ...] = (
        (rigid, _widest_rigid_spacing_m, "is above 15, or above both 3 and 100 times the conductor's size"),
        (flexible, 30, "is above 30"),
    )
    for name, high, words in spacings:
        slip = "mm or cm typed as metres"
        yield UsualRange(
            name, "phase_spacing_m", _least_spacing_m, high, slip, RATING, (1e-3, 1e-2), limits_in_words=words
        )
    yield UsualRange(rigid, "fy_min_mpa", 0, 700, "kgf/cm² typed as MPa", RATING, (0.098,))
    yield UsualRange("bare_conductors", "area_mm2", 0, 30_000, "not in mm²", RATING, (1e-3,), to_edge=True)
    yield UsualRange(rigid, "conductor_offset_mm", 1, 2000, "metres typed as millimetres", BURDEN, (1e3,))
    yield UsualRange(rigid, "insulator_rating_kn", 0, 200, "N typed as kN", RATING, (1e-3,))
    for field in ("structure_rating_kn", "connector_rating_kn"):
        yield UsualRange(flexible, field, 0, 1000, "N typed as kN", RATING, (1e-3,))
    for field in ("static_tension_kn", "hot_static_tension_kn"):
        yield UsualRange(flexible, field, 0, 200, "N typed as kN", RATING, (1e-3,))
    yield UsualRange(flexible, "mass_kg_per_m", 0, 20, "kg/km typed as kg/m", RATING, (1e-3,))
    yield UsualRange(flexible, "spring_n_per_mm", 10, 20_000, "kN/mm or N/m typed as N/mm", ANY, (1e3, 1e-3))


# The bands of what the currents and the checks of devices depend on.
BANDS = (
    *_voltages(),
    *_feeders(),
    *_lines(),
    *_transformer("transformers", "", "hv", "lv"),
    *(band for pair in PAIRS for band in _transformer("transformers3", f"_{pair}", pair[:2], pair[-2:])),
    *_machines(),
    *_times(),
    *_ratings(),
    *_let_through(),
)
CONDUCTOR_BANDS = tuple(_conductors())


def warn_of_implausible_values(study: Study, found: Problems) -> None:
    for band in (*BANDS, *CONDUCTOR_BANDS):
        table = table_of(study, band.table)
        if not (band.warns and len(table)):
            continue
        outside = np.logical_or(*band.outside(study, table))
        words = band.limits_in_words or f"is outside {band.low:g} to {band.high:g}"
        message = f"{band.field} {words}: {band.slip}?"
        if band.table != "sweep":
            found.warn(table, table["in_service"] & outside, band.field, _CODE, message)
        elif outside.any():
            found.notices.append(Notice(_CODE, message, "sweep", band.field))
