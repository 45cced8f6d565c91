"""Voltage factors and impedance correction factors. Clause and formula numbers are those of IEC 60909-0:2016."""

import numpy as np

from faultworks.arrays import Floats

LOW_VOLTAGE_KV = 1.0


def voltage_factor_max(un_kv: Floats, lv_tolerance_percent: float) -> Floats:
    """cmax (5.3.1, table 1)."""
    return np.where((un_kv <= LOW_VOLTAGE_KV) & (lv_tolerance_percent == 6), 1.05, 1.10)


def voltage_factor_min(un_kv: Floats, lv_tolerance_percent: float, edition: str) -> Floats:
    """cmin (5.3.1, table 1)."""
    low_voltage = 0.90 if edition == "2016" and lv_tolerance_percent == 10 else 0.95
    return np.where(un_kv <= LOW_VOLTAGE_KV, low_voltage, 1.0)


def transformer_correction(c_max: Floats, x_pu: Floats) -> Floats:
    """KT of a network transformer (6.3.3, formulas 12a and 13). `c_max` is that of its low-voltage side."""
    return 0.95 * c_max / (1 + 0.6 * np.abs(x_pu))


def generator_correction(un_kv: Floats, ur_kv: Floats, c_max: Floats, xdss_pu: Floats, sin_phi: Floats) -> Floats:
    """KG of a generator that is connected directly (6.6.1, formula 18). `ur_kv` includes a lasting excess pG."""
    return un_kv / ur_kv * c_max / (1 + xdss_pu * sin_phi)


def unit_correction_oltc(
    un_hv_kv: Floats, ur_kv: Floats, ratio: Floats, c_max: Floats, xdss_pu: Floats, xt_pu: Floats, sin_phi: Floats
) -> Floats:
    """KS of a power station unit with an on-load tap changer (6.7.1, formula 22). `ur_kv` includes pG."""
    return (un_hv_kv / (ur_kv * ratio)) ** 2 * c_max / (1 + np.abs(xdss_pu - xt_pu) * sin_phi)


def unit_correction_fixed(
    un_hv_kv: Floats, ur_kv: Floats, ratio: Floats, c_max: Floats, xdss_pu: Floats, pt: Floats, sin_phi: Floats
) -> Floats:
    """KSO of a unit without one (6.7.2, formula 24). `ur_kv` includes pG."""
    return un_hv_kv / (ur_kv * ratio) * (1 - pt) * c_max / (1 + xdss_pu * sin_phi)


def inner_generator_correction(c_max: Floats, xdss_pu: Floats, sin_phi: Floats, pg: Floats) -> Floats:
    """KG,S for a fault inside the unit (7.2.2, formula 36); KG,SO with `pg` above zero (7.2.3, formula 41)."""
    return c_max / ((1 + pg) * (1 + xdss_pu * sin_phi))


def inner_transformer_correction(c_max: Floats, xt_pu: Floats, sin_phi: Floats, pg: Floats) -> Floats:
    """KT,S for a fault inside the unit (7.2.2, formula 39); KT,SO with `pg` above zero (7.2.3, formula 44)."""
    return c_max / ((1 + pg) * (1 - xt_pu * sin_phi))
