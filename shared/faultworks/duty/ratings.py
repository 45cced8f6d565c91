"""What the product standards imply where a name plate is silent."""

import numpy as np

from faultworks.arrays import Floats, Texts

STANDARD_TIME_CONSTANT_MS = 45
CURRENT_TRANSFORMER_PEAK_RATIO = 2.5

_HIGHEST_KV = np.array(
    [
        1.2,
        2.75,
        3.6,
        4.4,
        7.2,
        12,
        13.2,
        13.97,
        14.52,
        17.5,
        24,
        26.4,
        36,
        36.5,
        40.5,
        52,
        72.5,
        100,
        123,
        145,
        170,
        245,
        300,
        362,
        420,
        525,
        550,
        800,
        1100,
        1200,
    ]
)

# Insulation -> k of copper and aluminium up to 300 mm², and above (IEC 60364-4-43).
_CABLE_K = {
    "pvc": ((115, 76), (103, 68)),
    "pvc_90": ((100, 66), (86, 57)),
    "xlpe": ((143, 94), (143, 94)),
    "epr": ((143, 94), (143, 94)),
    "rubber": ((141, 93), (141, 93)),
}


def highest_voltage_kv(un_kv: Floats) -> Floats:
    """Um of a network: the next of IEC 60038 that leaves room above Un. Up to 1 kV it is 10 % above."""
    above = np.append(_HIGHEST_KV, np.nan)[np.searchsorted(_HIGHEST_KV, 1.045 * un_kv)]
    return np.where((un_kv <= 1) | np.isnan(above), 1.1 * un_kv, above)


def hv_peak_ratio(time_constant_ms: Floats, frequency_hz: Floats | float) -> Floats:
    """Rated peak over rated r.m.s. current of high-voltage switchgear (IEC 62271-1)."""
    return np.where(time_constant_ms > STANDARD_TIME_CONSTANT_MS, 2.7, np.where(frequency_hz == 60, 2.6, 2.5))


def lv_peak_ratio(rating_ka: Floats) -> Floats:
    """n of low-voltage breakers and switches (IEC 60947), which follows from the power factor of their test."""
    return _stepped(rating_ka, (1.5, 3, 4.5, 6, 10, 20, 50), (1.41, 1.42, 1.47, 1.5, 1.7, 2.0, 2.1, 2.2))


def assembly_peak_ratio(rating_ka: Floats) -> Floats:
    """n of low-voltage assemblies (IEC 61439-1)."""
    return _stepped(rating_ka, (5, 10, 20, 50), (1.5, 1.7, 2.0, 2.1, 2.2))


def miniature_service_ka(icn_ka: Floats) -> Floats:
    """Ics of a miniature breaker (IEC 60898-1)."""
    above_6_ka = np.where(icn_ka <= 10, np.maximum(0.75 * icn_ka, 6), np.maximum(icn_ka / 2, 7.5))
    return np.where(icn_ka <= 6, icn_ka, above_6_ka)


def rated_dc_fraction(parting_s: Floats, time_constant_ms: Floats) -> Floats:
    """The d.c. part with which a breaker is tested, over the peak of its a.c. part (IEC 62271-100)."""
    return np.asarray(np.exp(-1000 * parting_s / time_constant_ms))


def cable_k(material: Texts, insulation: Texts, area_mm2: Floats) -> Floats:
    """k in A·√s/mm² of a line conductor that starts at its highest service temperature; NaN where it is not known."""
    k, sized = np.full(len(material), np.nan), np.flatnonzero(~np.isnan(area_mm2))
    for name, (thin, thick) in _CABLE_K.items():
        for index, metal in enumerate(("copper", "aluminium")):
            rows = sized[(insulation[sized] == name) & (material[sized] == metal)]
            k[rows] = np.where(area_mm2[rows] <= 300, thin[index], thick[index])
    return k


def _stepped(rating_ka: Floats, up_to_ka: tuple[float, ...], ratios: tuple[float, ...]) -> Floats:
    return np.where(np.isnan(rating_ka), np.nan, np.array(ratios)[np.searchsorted(up_to_ka, rating_ka)])
