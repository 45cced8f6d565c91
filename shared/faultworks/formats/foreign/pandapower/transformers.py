"""pandapower's two- and three-winding transformers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Complexes, Floats, Texts
from faultworks.formats.foreign import phase_taps
from faultworks.formats.foreign.frames import Frame, nonzero, positive, text_array, text_where, where_known
from faultworks.formats.foreign.impedances import zero_sequence_ratios
from faultworks.formats.foreign.pandapower.branches import ends
from faultworks.formats.foreign.pandapower.net import Net

# pandapower names each pair of a three-winding transformer after one winding.
_PAIRS = {"hv": ("hv", "mv"), "mv": ("mv", "lv"), "lv": ("hv", "lv")}
_WINDING = r"(yn|y|zn|z|d)(\d{0,2})"


def convert(net: Net) -> None:
    _two_windings(net, net["trafo"])
    _three_windings(net, net["trafo3w"])


def _two_windings(net: Net, rows: Frame) -> None:
    parallel = rows.numbers("parallel", 1)
    rows.assume(parallel > 1, "Parallel units are one transformer of their joint rating, with one neutral impedance")
    groups, letters, shift_deg = _vector_groups(rows, ["shift_degree"])
    hv_neutral = np.array([group.startswith(("YN", "ZN")) for group in letters], bool)
    lv_neutral = ~hv_neutral & np.array([group.endswith("n") for group in letters], bool)
    neutrals: dict[str, Any] = {
        f"{part}_{side}_ohm": where_known(here, rows.numbers(f"{part}_ohm"))
        for side, here in (("hv", hv_neutral), ("lv", lv_neutral))
        for part in ("rn", "xn")
    }
    impedance_earthed = nonzero(rows.numbers("rn_ohm")) | nonzero(rows.numbers("xn_ohm"))
    rows.assume(impedance_earthed & (letters == "YNyn"), "rn_ohm and xn_ohm of a YNyn transformer are on its HV side")
    rows.assume(
        impedance_earthed & ~rows.flags("power_station_unit", False) & net.older_than(3, 5),
        "The neutral impedance counts, though up to pandapower 3.4 it did so only in a power station unit",
    )
    columns = {"sr_mva": "sn_mva", "ur_hv_kv": "vn_hv_kv", "ur_lv_kv": "vn_lv_kv", "uk_percent": "vk_percent"}
    net.add(
        "transformers",
        rows,
        columns | {"urr_percent": "vkr_percent", "pt_percent": "pt_percent"},
        **ends(net, rows, "t"),
        sr_mva=rows.numbers("sn_mva") * parallel,
        vector_group=text_where(letters != "ZNyn", groups),
        **_zero_sequence(net, rows, letters),
        **neutrals,
        **_taps(rows, shift_deg),
        oltc=text_where(rows.given("oltc"), rows.flags("oltc", False)),
    )
    _unit_remarks(net, rows)


def _unit_remarks(net: Net, rows: Frame) -> None:
    named = set(net["gen"].texts("power_station_trafo").tolist())
    of_unit = np.array([id_ in named for id_ in rows.ids], bool)
    flagged = rows.flags("power_station_unit", False)
    rows.assume(flagged & ~of_unit, "No gen names it as its power_station_trafo, so it takes KT like any other")
    rows.assume(of_unit & ~flagged, "A gen names it as its power_station_trafo, so it takes KS or KSO and no KT")
    tapped = of_unit & ~rows.flags("oltc", False) & nonzero(rows.numbers("tap_step_percent"))
    rows.assume(tapped & ~rows.given("pt_percent"), "pt_percent is 0; pandapower would take it from the tap range")


def _three_windings(net: Net, rows: Frame) -> None:
    columns = {f"ur_{side}_kv": f"vn_{side}_kv" for side in _PAIRS}
    values: dict[str, Any] = {}
    for name, (first, second) in _PAIRS.items():
        pair = f"{first}_{second}"
        columns |= {
            f"sr_{pair}_mva": f"sn_{first}_mva, sn_{second}_mva",
            f"uk_{pair}_percent": f"vk_{name}_percent",
            f"urr_{pair}_percent": f"vkr_{name}_percent",
        }
        values[f"sr_{pair}_mva"] = np.minimum(rows.numbers(f"sn_{first}_mva"), rows.numbers(f"sn_{second}_mva"))
        z1 = _impedance(rows.numbers(f"vk_{name}_percent"), rows.numbers(f"vkr_{name}_percent"))
        z0 = _impedance(rows.numbers(f"vk0_{name}_percent"), rows.numbers(f"vkr0_{name}_percent"))
        values |= zero_sequence_ratios(rows, z0, z1, f"_{pair}")
    groups, _, shift_deg = _vector_groups(rows, ["shift_mv_degree", "shift_lv_degree"])
    at_star = rows.flags("tap_at_star_point", False)
    rows.assume(at_star, "The load flow has the tap at the winding's terminal, not at the star point")
    values |= _taps(rows, shift_deg)
    net.add("transformers3", rows, columns, **ends(net, rows, "t3"), **values, vector_group=groups)


def _impedance(vk_percent: Floats, vkr_percent: Floats) -> Complexes:
    return vkr_percent + 1j * np.sign(vk_percent) * np.sqrt(vk_percent**2 - vkr_percent**2)


def _zero_sequence(net: Net, rows: Frame, letters: Texts) -> dict[str, Any]:
    def among(*groups: str) -> Bools:
        return np.array([group in groups for group in letters], bool)

    vk, vkr, vk0, vkr0 = (rows.numbers(f"{name}_percent") for name in ("vk", "vkr", "vk0", "vkr0"))
    no_vkr0 = vkr0 == 0
    if not net.older_than(3, 3):  # Since then a vkr0 of 0 is meant, if another of its vector group has one.
        no_vkr0 &= ~among(*set(letters[nonzero(vkr0)])) | (vk0 == 0)
    copied = (vk0 == 0) | (no_vkr0 & nonzero(vkr))
    rows.assume(copied, "A vk0_percent or vkr0_percent of 0 stands for the positive-sequence value, as in pandapower")
    z0 = _impedance(np.where(vk0 == 0, vk, vk0), np.where(no_vkr0, vkr, vkr0))
    old = net.older_than(3, 4)
    rx = rows.numbers("mag0_rx", 0)
    core = np.abs(z0) * positive(rows.numbers("mag0_percent")) / (1 if old else 100) * (rx + 1j) / np.hypot(rx, 1)
    magnetised = among("Yyn", "YNy", "YNyn") & np.isfinite(core)
    meaning = "a multiple of Z0, as up to pandapower 3.3" if old else "a percentage of Z0, as from pandapower 3.4"
    rows.assume(magnetised, f"mag0_percent is {meaning}")
    rows.doubt(
        magnetised & (np.abs(core) < 1.5 * np.abs(z0)),
        "The zero-sequence magnetising impedance is hardly above Z0, where a real core has 3 to 100 times that. "
        "A network that was made before pandapower 3.4 and saved again since keeps a mag0_percent 100 times too small",
    )
    # With one star earthed, pandapower puts the whole leakage in series with the core.
    share = np.select([among("YNy"), among("Yyn")], [1, 0], rows.numbers("si0_hv_partial"))

    rows.assume(among("Yzn", "Dzn") & np.isfinite(z0), "vk0_percent is the whole Z0 of the zigzag winding")
    rows.ignore(among("ZNyn"), "The study cannot hold this zero-sequence circuit, so earth faults there stay empty")
    z0 = np.where(among("ZNy", "ZNd"), z0 * share, z0)
    return zero_sequence_ratios(rows, z0, _impedance(vk, vkr)) | {
        "rm0_percent": where_known(magnetised, core.real),
        "xm0_percent": where_known(magnetised, core.imag),
        "z0_hv_share": where_known(magnetised, share),
    }


def _vector_groups(rows: Frame, shift_columns: Sequence[str]) -> tuple[Texts, Texts, Floats]:
    """The groups with clock numbers, which pandapower holds as angles; their letters alone; and any other angle."""
    shifts = np.column_stack([rows.numbers(column, 0) for column in shift_columns])
    read = [_vector_group(*row) for row in zip(rows.texts("vector_group"), shifts.tolist(), strict=True)]
    lost = np.array([row[2] for row in read], bool)
    rows.ignore(lost, "A phase shift that is no clock number of the vector group is left out")
    other_deg = np.where(shifts % 30 != 0, shifts, 0).sum(axis=1)
    return text_array([row[0] for row in read]), text_array([row[1] for row in read]), other_deg


def _vector_group(text: str | None, shifts_deg: list[float]) -> tuple[str | None, str, bool]:
    """The group, its letters, and whether a shift was lost. The study refuses what cannot be read."""
    if text is None or text.lower() in ("nan", "none", "<na>"):
        return None, "", any(shifts_deg)
    match = re.fullmatch(_WINDING * (len(shifts_deg) + 1), text.strip().lower())
    if not match:
        return text, "", False
    first = "ZN" if match[0] == "zd" else match[1].upper()  # pandapower earths the zigzag of its ZD.
    group, letters, lost = first, first, False
    for winding, clock, shift_deg in zip(match.groups()[2::2], match.groups()[3::2], shifts_deg, strict=True):
        odd = (first[0] == "Y") != (winding[0] == "y")
        if not clock and shift_deg % 60 == 30 * odd:
            clock = str(int(shift_deg % 360 // 30))
        lost |= shift_deg != 0 and (not clock or int(clock) * 30 != shift_deg % 360)
        group, letters = group + winding + clock, letters + winding
    return group, letters, lost


def _taps(rows: Frame, shift_deg: Floats) -> dict[str, Any]:
    steps = rows.numbers("tap_pos") - rows.numbers("tap_neutral", 0)
    kind = rows.texts("tap_changer_type")
    # pandapower 2 has no such column. In pandapower 3 a transformer without a type has no working tap changer.
    untyped = np.array(["tap_changer_type" not in record for record in rows.records], bool)
    shifting = (kind == "Ideal") | (untyped & rows.flags("tap_phase_shifter", False))
    working = ((kind == "Ratio") | (kind == "Symmetrical") | untyped) & ~shifting & rows.given("tap_side")
    angle_deg = rows.numbers("tap_step_degree", 0)
    ratio = np.abs(1 + steps * rows.numbers("tap_step_percent") / 100 * np.exp(1j * np.radians(angle_deg)))
    rows.ignore(
        nonzero(steps) & (shifting | nonzero(angle_deg)), "The tap's phase shift is left out; in a loop it matters"
    )
    second = nonzero(rows.numbers("tap2_pos") - rows.numbers("tap2_neutral", 0))
    rows.ignore(second, "The load flow leaves out the second tap changer")
    tabled = rows.flags("tap_dependency_table", False) | rows.flags("tap_dependent_impedance", False)
    rows.ignore(
        tabled, "Tap characteristics are left out: the impedance is the rated one, the ratio that of even steps"
    )
    magnetised = nonzero(rows.numbers("pfe_kw")) | nonzero(rows.numbers("i0_percent"))
    rows.ignore(magnetised, "The load flow leaves out pfe_kw and i0_percent")
    tapped = working & nonzero(ratio - 1)
    added_pu = np.nan_to_num(steps * rows.numbers("tap_step_percent") / 100)
    ideal_deg = np.where(nonzero(angle_deg), steps * angle_deg, 2 * np.degrees(np.arcsin(np.clip(added_pu / 2, -1, 1))))
    tap_deg = np.select([shifting, working], [ideal_deg, phase_taps.asymmetrical_deg(added_pu, angle_deg)], 0)
    return {
        "phase_shift_deg": phase_taps.stated(
            shift_deg + np.nan_to_num(tap_deg) * np.where(rows.texts("tap_side") == "hv", 1, -1)
        ),
        "tap_percent": where_known(tapped, np.round(100 * (ratio - 1), 10)),
        "tap_side": text_where(tapped, rows.texts("tap_side")),
    }
