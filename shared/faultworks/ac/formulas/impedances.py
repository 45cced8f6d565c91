"""Positive-sequence impedances of equipment in ohms, before correction (IEC 60909-0:2016, clause 6)."""

import numpy as np

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.arrays import Complexes, Floats
from faultworks.model import Table

_LV_GROUP_MW_PER_POLE_PAIR = 0.05


def given_or(values: Floats, fallback: Floats | float) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def from_magnitude(z_ohm: Floats, rx: Floats) -> Complexes:
    """R + jX from |Z| and R/X (formulas 5, 26, 29 and 31)."""
    return np.asarray(z_ohm / np.hypot(1, rx) * (rx + 1j))


def feeder_rx(feeders: Table, case: str) -> Floats:
    return given_or(feeders[f"rx_{case}"], feeders["rx_max"])


def feeder_impedance(feeders: Table, case: str, un_kv: Floats, c: Floats) -> Complexes:
    """ZQ (6.2, formula 4)."""
    sk_mva = given_or(feeders[f"sk_{case}_mva"], np.sqrt(3) * un_kv * feeders[f"ikss_{case}_ka"])
    return from_magnitude(c * un_kv**2 / sk_mva, feeder_rx(feeders, case))


def line_impedance(lines: Table, case: str, sequence: str = "") -> Complexes:
    """ZL (6.4); `sequence` is "0" for the zero sequence. Conductors are hot in minima (7.1.2, formula 32)."""
    heating = 1 + 0.004 * (lines["end_temperature_c"] - 20) if case == "min" else 1
    per_km = lines[f"r{sequence}_ohm_per_km"] * heating + 1j * lines[f"x{sequence}_ohm_per_km"]
    return np.asarray(per_km * (lines["length_km"] / lines["parallel"]))


def transformer_per_unit(transformers: Table, tag: str = "") -> Complexes:
    """uRr + j·uXr (6.3.1, formulas 7 to 9) on the rating of the winding pair `tag`, such as "_hv_mv"."""
    from_losses = transformers[f"pk{tag}_kw"] / (10 * transformers[f"sr{tag}_mva"])
    uk, urr = transformers[f"uk{tag}_percent"], given_or(transformers[f"urr{tag}_percent"], from_losses)
    return np.asarray((urr + 1j * np.sign(uk) * np.sqrt(uk**2 - urr**2)) / 100)


def transformer_impedance(transformers: Table, tag: str = "") -> Complexes:
    """ZT referred to the high-voltage winding (6.3.1, formula 7; 6.3.2, formula 10)."""
    base_ohm = transformers["ur_hv_kv"] ** 2 / transformers[f"sr{tag}_mva"]
    return np.asarray(transformer_per_unit(transformers, tag) * base_ohm)


def star_legs(hv_mv: Complexes, hv_lv: Complexes, mv_lv: Complexes) -> Complexes:
    """The legs of a three-winding transformer (6.3.2, formula 11), which may be negative. Zero gets a trace."""
    legs = np.stack([hv_mv + hv_lv - mv_lv, hv_mv + mv_lv - hv_lv, hv_lv + mv_lv - hv_mv]) / 2
    trace = 1e-7 * np.abs(legs).max(axis=0, initial=0)
    return np.where(np.abs(legs) < trace, 1j * trace, legs)


def generator_base_ohm(generators: Table) -> Floats:
    return np.asarray(generators["ur_kv"] ** 2 / generators["sr_mva"])


def fictitious_resistance(generators: Table) -> Floats:
    """RGf (8.1.1), which stands for the decay of the a.c. part too and so serves the peak current only."""
    high_voltage = np.where(generators["sr_mva"] >= 100, 0.05, 0.07)
    ratio = np.where(generators["ur_kv"] > LOW_VOLTAGE_KV, high_voltage, 0.15)
    return np.asarray(ratio * generators["xdss_pu"] * generator_base_ohm(generators))


def generator_impedance(generators: Table) -> Complexes:
    """ZG (6.6.1, formula 17)."""
    r_ohm = given_or(generators["r_ohm"], fictitious_resistance(generators))
    return np.asarray(r_ohm + 1j * generators["xdss_pu"] * generator_base_ohm(generators))


def motor_rating_mva(motors: Table) -> Floats:
    """SrM (6.10, under formula 30)."""
    return np.asarray(motors["count"] * motors["pr_mw"] / (motors["cos_phi"] * motors["efficiency_percent"] / 100))


def motor_mw_per_pole_pair(motors: Table) -> Floats:
    """Without pole pairs, a low-voltage row is a group (7.1.3), and any other has one pair: the safe side."""
    unknown = np.where(motors["ur_kv"] > LOW_VOLTAGE_KV, motors["pr_mw"], _LV_GROUP_MW_PER_POLE_PAIR)
    return given_or(motors["pr_mw"] / motors["pole_pairs"], unknown)


def motor_rx(motors: Table) -> Floats:
    """RM/XM, by default that of 6.10."""
    high_voltage = np.where(motor_mw_per_pole_pair(motors) >= 1, 0.10, 0.15)
    return given_or(motors["rx"], np.where(motors["ur_kv"] > LOW_VOLTAGE_KV, high_voltage, 0.42))


def locked_rotor_impedance(machines: Table, sr_mva: Floats, rx: Floats) -> Complexes:
    """Of a motor (6.10, formula 30), an asynchronous generator (6.8.2, formula 25) or a drive (6.11)."""
    return from_magnitude(machines["ur_kv"] ** 2 / (sr_mva * machines["ilr_ir"]), rx)


def doubly_fed_impedance(units: Table) -> Complexes:
    """ZWD (6.8.3, formula 28)."""
    return from_magnitude(np.sqrt(2 / 3) * units["kappa"] * units["ur_kv"] / units["ip_max_ka"], units["rx"])
