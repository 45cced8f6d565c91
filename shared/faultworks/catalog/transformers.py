"""Transformers and autotransformers, with figures from IEC 909-2:1992."""

from typing import Any

from faultworks.catalog.entry import Entry
from faultworks.model.topics.branches import PAIRS, SIDES3

_Three = tuple[float, float, float]


def _entry(table: str, place: str, mva: float, kv: tuple[float, ...], values: dict[str, Any]) -> Entry:
    auto = place.startswith("3C")
    name = f"{'auto' * auto}transformer-{mva:g}MVA-{'/'.join(f'{u:g}' for u in kv)}kV"
    words = "Autotransformer" if auto else "Three-winding transformer" if len(kv) == 3 else "Two-winding transformer"
    source = "table {}, no. {}".format(*place.split())
    return Entry(table, name, {key: value for key, value in values.items() if value}, words, source)


def _two(
    place: str, group: str, mva: float, kv: tuple[float, float], uk: float, urr: float = 0, x0: float = 0
) -> Entry:
    values = {"sr_mva": mva, "ur_hv_kv": kv[0], "ur_lv_kv": kv[1], "uk_percent": uk, "urr_percent": urr}
    return _entry("transformers", place, mva, kv, values | {"vector_group": group, "x0_x1": x0})


def _three(place: str, group: str, kv: _Three, mva: _Three, uk: _Three, star_ohm: _Three | None = None) -> Entry:
    """`star_ohm` is the zero-sequence star of the HV, MV and LV windings, seen from the HV side."""
    values: dict[str, Any] = {f"ur_{side}_kv": u for side, u in zip(SIDES3, kv, strict=True)} | {"vector_group": group}
    for pair, sr_mva, uk_percent in zip(PAIRS, mva, uk, strict=True):
        values |= {f"sr_{pair}_mva": sr_mva, f"uk_{pair}_percent": uk_percent}
        if star_ohm:
            x0_ohm = sum(star_ohm[SIDES3.index(side)] for side in pair.split("_"))
            values[f"x0_x1_{pair}"] = _ratio(x0_ohm, uk_percent, kv[0], sr_mva)
    return _entry("transformers3", place, mva[0], kv, values)


def _ratio(x0_ohm: float, uk_percent: float, ur_kv: float, sr_mva: float) -> float:
    return round(x0_ohm / (uk_percent / 100 * ur_kv**2 / sr_mva), 3)


TRANSFORMERS = (
    _two("3A 1", "Dyn5", 0.63, (20, 0.4), uk=6, urr=1.2, x0=1),
    _two("3A 6", "Dyn1", 20, (138, 13.2), uk=10.58, urr=0.49, x0=0.93),
    _two("3A 2", "YNyn0", 24, (33, 11), uk=24.2, urr=1.12, x0=0.7),
    _two("3A 8", "YNd11", 25, (132, 6.3), uk=10.5, x0=1),
    _two("3A 3", "YNd5", 31.5, (112, 22.2), uk=12.8, urr=0.37, x0=1),
    _two("3A 4", "YNd5", 80, (121, 6.3), uk=10.5, x0=0.71),
    _two("3A 7", "Yd11", 180, (110, 10.5), uk=12, urr=0.221, x0=0.78),
    _two("3A 10", "YNd1", 390, (350, 23), uk=15.92, urr=0.554, x0=1),
    _two("3A 5", "", 500, (400, 132), uk=26.1, urr=0.3),
    _two("3A 9", "YNd5", 780, (230, 21), uk=15.3, urr=0.2),
    _two("3C 3", "YNa0", 250, (230, 130), uk=11.6, x0=_ratio(24.55, 11.6, 230, 250)),
    _two("3C 4", "YNa0", 300, (235, 165), uk=7, x0=_ratio(13, 7, 235, 300)),
    _three("3B 1", "YNd1d1", (34.5, 13.8, 13.8), (7.5, 7.5, 7.5), (3.65, 3.58, 7.96)),
    _three("3B 3", "YNyn0d11", (120, 22, 11), (25, 16, 16), (11, 14.5, 3.5)),
    _three("3B 2", "YNyn0d11", (110, 38.5, 6.3), (31.5, 31.5, 31.5), (10.5, 17.5, 6.5)),
    _three("3B 5", "YNyn0d11", (239, 130, 13.8), (94, 94, 94), (11.79, 11.31, 12.44), (32.39, 39.23, 36.31)),
    _three("3B 4", "YNyn0d11", (230, 63, 20), (125, 42, 42), (11.7, 10.6, 5.9)),
    _three("3B 6", "YNyn0d5", (400, 230, 30), (600, 150, 150), (17.5, 16.5, 11.3), (50.5, -3.8, 125.3)),
    _three("3C 6", "YNa0d1", (400, 121, 10), (250, 100, 100), (12.9, 13.1, 6.3), (95.7, -13.1, 113.9)),
    _three("3C 5", "YNa0d11", (400, 132, 18), (250, 75, 75), (14.6, 12.2, 7.1)),
    _three("3C 7", "YNa0d5", (400, 231, 30), (660, 198, 198), (10.2, 13.5, 10.6), (24.35, 0.35, 84.65)),
)
