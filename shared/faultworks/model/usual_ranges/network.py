"""The bands of buses, branches and sources."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model.study import Study
from faultworks.model.table import Table
from faultworks.model.topics.branches import PAIRS, SIDES2, SIDES3
from faultworks.model.usual_ranges.band import (
    ANY,
    IMPEDANCE,
    SOURCE,
    Flatters,
    Limit,
    PerRow,
    UsualRange,
    by_voltage,
    nominal_kv,
)


def _rated_power(name: str, field: str, lower_kv: PerRow, higher_kv: PerRow) -> UsualRange:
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
        return np.asarray((lines["length_km"] == 1) & (nominal_kv(study, lines) > 1))

    for field, low, high in (
        ("r_ohm_per_km", 0.002, 25),
        ("x_ohm_per_km", 0.004, 0.8),
        ("r0_ohm_per_km", 0.002, 100),
        ("x0_ohm_per_km", 0.01, 4),
    ):
        slip = "per metre, in mΩ, or for the whole length"
        yield UsualRange("lines", field, low, high, slip, IMPEDANCE, (1e3, 1e-3), to_edge=True, stands_in=lumped)
    words = "is above 3 km at low voltage, 100 km up to 52 kV, or 800 km at any"
    longest = by_voltage(3, 100, 800)
    yield UsualRange("lines", "length_km", 0, longest, "metres typed as km", IMPEDANCE, (1e-3,), limits_in_words=words)


def _transformer(name: str, tag: str, higher: str, lower: str) -> Iterator[UsualRange]:
    """One pair of windings."""
    sr, uk, urr, pk = f"sr{tag}_mva", f"uk{tag}_percent", f"urr{tag}_percent", f"pk{tag}_kw"
    ur = f"ur_{lower}_kv"

    def equivalent(study: Study, table: Table) -> Bools:
        """Network models give a branch on a base of their own, near 100 MVA or above, or make one up."""
        on_common_base = (np.abs(table[uk]) > 40) & (table[sr] > 80)
        return np.asarray((table[ur] > 52) | on_common_base | ~table.columns.get("corrected", np.True_))

    def greatest_urr(study: Study, table: Table) -> Floats:
        """Undoing a slip must leave it below uk, which may have been typed per unit as well."""
        per_unit = (table[uk] >= 0.02) & (100 * table[uk] <= greatest_uk(study, table))
        return np.asarray(np.fmin(4, np.abs(table[uk]) * np.where(per_unit, 100, 1)))

    def least_pk(study: Study, table: Table) -> Floats:
        return np.asarray(10 * 0.03 * table[sr])

    def greatest_pk(study: Study, table: Table) -> Floats:
        return np.asarray(10 * greatest_urr(study, table) * table[sr])

    def least_uk(study: Study, table: Table) -> Floats:
        """Undoing a slip must leave it a reactance."""
        return np.asarray(np.fmax(2, np.fmax(table[urr], table[pk] / (10 * table[sr]))))

    def greatest_uk(study: Study, table: Table) -> Floats:
        return np.where(table[sr] <= 4, 20.0, 40.0)

    slip, factors = "per unit typed as per cent, or a misplaced decimal point", (100, 0.1, 0.01)
    of_losses, of_uk = "is outside 0.03 to 4 % of the rating", "is outside 2 to 40, or above 20 up to 4 MVA"
    for band in (
        _rated_power(name, sr, lambda study, table: table[ur], lambda study, table: table[f"ur_{higher}_kv"]),
        UsualRange(name, urr, 0.03, greatest_urr, slip, IMPEDANCE, factors, limits_in_words="is outside 0.03 to 4"),
        UsualRange(name, pk, least_pk, greatest_pk, "W or MW as kW", IMPEDANCE, (1e3, 1e-3), limits_in_words=of_losses),
        UsualRange(name, uk, least_uk, greatest_uk, slip, IMPEDANCE, factors, limits_in_words=of_uk),
    ):
        yield replace(band, stands_in=equivalent)


def _feeders() -> Iterator[UsualRange]:
    def power_mva(ikss_ka: float) -> Limit:
        return lambda study, feeders: np.sqrt(3) * nominal_kv(study, feeders) * ikss_ka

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
        yield _rated_power(name, "sr_mva", nominal_kv, nominal_kv)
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
        "motors", "pr_mw", 0, by_voltage(2, 60, 60), "kW typed as MW", SOURCE, (1e-3,), limits_in_words=words
    )
    yield UsualRange("motors", "cos_phi", 0.5, 0.97, "not the figure at rated load")
    yield UsualRange("motors", "efficiency_percent", 50, 100, "not the figure at rated load")
    for name in ("motors", "asynchronous_generators"):
        yield UsualRange(name, "ilr_ir", 2.5, 12, "amperes or per cent typed as a ratio", SOURCE, (0.01,), to_edge=True)
    for name in ("motors", "asynchronous_generators", "drives", "doubly_fed"):
        yield _r_over_x(name, "rx")
    for field in ("isk_ir", "ik_ir", "isk2_ir", "isk1_ir"):
        yield UsualRange("converters", field, 0, 3, "per cent typed as a ratio", SOURCE, (0.01,), to_edge=True)


NETWORK_BANDS = (
    *_voltages(),
    *_feeders(),
    *_lines(),
    *_transformer("transformers", "", "hv", "lv"),
    *(band for pair in PAIRS for band in _transformer("transformers3", f"_{pair}", pair[:2], pair[-2:])),
    *_machines(),
)
