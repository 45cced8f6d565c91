"""CIM power transformers, with their tap changers and the impedances in their neutrals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from faultworks.arrays import Complexes, Floats
from faultworks.formats.foreign import phase_taps
from faultworks.formats.foreign.cgmes.draft import Draft
from faultworks.formats.foreign.cgmes.rdf import ID, Record
from faultworks.formats.foreign.cgmes.topology import SWITCHES, in_service
from faultworks.formats.foreign.frames import Frame, nonzero, positive, text_array, text_where, where_known
from faultworks.formats.foreign.impedances import zero_sequence_ratios
from faultworks.model.topics.branches import SIDES2, SIDES3

_PHASE_TAP_CHANGERS = [f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular")]
# Below this zero-sequence admittance, on the rating, the core is no path to earth. A three-limb core has about 1.
_OPEN_CORE_PU = 0.05
# A study takes no reactance of 0.
_NO_OHM = 1e-6


def convert(grid: Draft) -> None:
    rows = grid.equipment("PowerTransformer")
    ends = ordered_ends(grid)
    counts = np.array([len(ends.get(record[ID], ())) for record in rows.records], dtype=np.int64)
    odd = (counts != 2) & (counts != 3)
    rows.refuse(odd & in_service(rows), "PowerTransformerEnd", "must be 2 or 3 in number; split it into such units")
    rows.ignore(odd & ~in_service(rows), "Left out, being out of service and not of 2 or 3 windings")
    coils = _neutral_coils(grid)
    for table, sides in (("transformers", SIDES2), ("transformers3", SIDES3)):
        these = rows.where(counts == len(sides))
        # A winding is reported under the name of its transformer.
        windings = {
            side: replace(these, records=[ends[record[ID]][number] for record in these.records])
            for number, side in enumerate(sides)
        }
        _add(grid, table, these, windings, coils)


def ordered_ends(grid: Draft) -> dict[str, list[Record]]:
    """The ends of each transformer, highest rated voltage first."""
    ends = grid.model.frame("PowerTransformerEnd")
    ordered = defaultdict(list)
    for row in np.lexsort((ends.numbers("endNumber"), -ends.numbers("ratedU"))).tolist():
        ordered[ends.records[row].get("PowerTransformer", "")].append(ends.records[row])
    return ordered


def _add(grid: Draft, table: str, rows: Frame, windings: dict[str, Frame], coils: dict[str, complex]) -> None:
    columns: dict[str, str] = {}
    values = _neutrals(rows, windings, coils) | _taps(grid, rows, windings)
    for side, end in windings.items():
        at = grid.ends_at([grid.model.target(record, "Terminal") for record in end.records])
        columns |= {f"{side}_bus": "Terminal", f"ur_{side}_kv": "ratedU"}
        values |= {f"{side}_bus": at.bus, f"{side}_closed": at.connected, f"ur_{side}_kv": end.numbers("ratedU")}
    core_pu = _core_admittance(rows, list(windings.values()))
    unknown = nonzero(core_pu) & (len(windings) == 3)
    rows.ignore(unknown, "The study cannot hold b0 of three windings, so earth faults that need it stay empty")
    for first, second in combinations(windings, 2):
        tag = f"_{first}_{second}" if len(windings) == 3 else ""
        pair = windings[first], windings[second]
        sr_mva = np.fmin(*(positive(end.numbers("ratedS")) for end in pair))
        z1, z0 = (100 * sr_mva * _per_mva(pair, r, x) for r, x in (("r", "x"), ("r0", "x0")))
        columns |= {f"sr{tag}_mva": "ratedS", f"uk{tag}_percent": "x", f"urr{tag}_percent": "r", f"pk{tag}_kw": "r"}
        values |= {f"sr{tag}_mva": sr_mva, f"urr{tag}_percent": z1.real, f"pk{tag}_kw": None}
        values[f"uk{tag}_percent"] = np.copysign(np.abs(z1), z1.imag)
        values |= zero_sequence_ratios(rows, np.where(unknown, np.nan, z0), z1, tag)
    rows.ignore(rows.flags("operationalValuesConsidered", False), "KT comes from the rated values, not operating ones")
    magnetised = np.any([nonzero(end.numbers(part)) for end in windings.values() for part in "gb"], axis=0)
    rows.ignore(magnetised, "The load flow leaves out g and b")
    if len(windings) == 3:
        del values["oltc"]
    else:
        values |= _magnetising_branch(rows, windings, core_pu)
    grid.add(table, rows, columns, **values)


def _per_mva(ends: Sequence[Frame], r: str, x: str) -> Complexes:
    """The ends are in series, each in ohms at its own rated voltage. One may hold the whole impedance."""
    z = np.sum([(end.numbers(r, 0) + 1j * end.numbers(x, 0)) / end.numbers("ratedU") ** 2 for end in ends], axis=0)
    return np.where(np.any([end.given(x) for end in ends], axis=0), z, complex(np.nan, np.nan))


def _core_admittance(rows: Frame, ends: Sequence[Frame]) -> Complexes:
    """In per unit, where it matters: a delta winding shorts the zero-sequence magnetising branch."""
    y = np.sum(
        [(e.numbers("g0", 0) - 1j * np.abs(e.numbers("b0", 0))) * e.numbers("ratedU") ** 2 for e in ends], axis=0
    )
    y_pu = y / np.fmin.reduce([positive(end.numbers("ratedS")) for end in ends])
    matters = (np.abs(y_pu) > _OPEN_CORE_PU) & ~np.any([end.among("connectionKind", "D") for end in ends], axis=0)
    rows.ignore(nonzero(y_pu) & ~matters, "g0 and b0 are left out, being small or shorted by a delta winding")
    return np.where(matters, y_pu, 0)


def _magnetising_branch(rows: Frame, windings: dict[str, Frame], core_pu: Complexes) -> dict[str, Any]:
    hv, lv = (_per_mva([end], "r0", "x0").imag for end in windings.values())
    stated, split = nonzero(core_pu), (hv > 0) & (lv > 0)
    rows.assume(stated & ~split, "x0 stands at one end only, so half of it lies on each side of b0")
    return {
        "rm0_percent": where_known(stated, (100 / core_pu).real),
        "xm0_percent": where_known(stated, (100 / core_pu).imag),
        "z0_hv_share": where_known(stated & split, hv / (hv + lv)),
    }


def _neutrals(rows: Frame, windings: dict[str, Frame], coils: dict[str, complex]) -> dict[str, Any]:
    ends = list(windings.values())
    kinds = np.column_stack([end.texts("connectionKind") for end in ends])
    coil_ohm = np.array([[coils.get(record[ID], np.nan) for record in end.records] for end in ends], complex).T
    shared_coil = np.isinf(coil_ohm).any(axis=1)
    coil_ohm[np.isinf(coil_ohm)] = np.nan
    grounded = np.column_stack([end.flags("grounded", end.among("connectionKind", "Yn", "Zn")) for end in ends])
    earthed = (grounded | ~np.isnan(coil_ohm)) & (kinds != "D")
    own_ohm = np.column_stack([end.numbers("rground", 0) + 1j * end.numbers("xground", 0) for end in ends])
    zn_ohm = np.where(earthed, np.where(np.isnan(coil_ohm), own_ohm, coil_ohm), 0)

    # An autotransformer has one neutral, which the study holds on the HV side.
    auto = np.any(kinds[:, :2] == "A", axis=1)
    zn_ohm[auto, 0] = np.where(earthed[auto, 0] & nonzero(zn_ohm[auto, 0]), zn_ohm[auto, 0], zn_ohm[auto, 1])
    zn_ohm[auto, 1] = 0
    earthed[auto, :2] = earthed[auto, :2].any(axis=1, keepdims=True)
    kinds[auto, :2] = "Y", "A"

    clocks = np.column_stack([end.numbers("phaseAngleClock") for end in ends])
    clocks = (clocks - np.nan_to_num(clocks[:, :1])) % 12
    groups = text_array([_vector_group(*row) for row in zip(kinds.tolist(), earthed.tolist(), clocks, strict=True)])
    rows.ignore(
        ~groups.astype(bool), "Its connectionKind gives no vector group, so earth faults that need it stay empty"
    )
    # An export without short-circuit data writes Y for any star, earthed or not.
    unsaid = ~np.column_stack([end.given("grounded") for end in ends]) & np.isin(kinds, ("Y", "Z")) & ~earthed
    has_z0 = np.any([nonzero(end.numbers("x0")) for end in ends], axis=0)
    rows.assume(
        unsaid.any(axis=1) & has_z0, "A star winding without grounded is unearthed, being Y or Z and not Yn or Zn"
    )
    unsaid = unsaid.any(axis=1) & ~has_z0
    rows.assume(unsaid, "A star winding has neither grounded nor x0, so earth faults that need it stay empty")
    groups[unsaid | shared_coil] = None
    known = groups.astype(bool)
    brought_out = (kinds == "Yn") | (kinds == "Zn")
    values: dict[str, Any] = {"vector_group": groups}
    for number, side in enumerate(windings):
        isolated = known & brought_out[:, number] & ~earthed[:, number]
        isolated |= (unsaid | shared_coil) & (kinds[:, number] == "D")
        values[f"{side}_earthed"] = text_where(isolated, False)
        values[f"rn_{side}_ohm"] = where_known(known & earthed[:, number], zn_ohm[:, number].real)
        values[f"xn_{side}_ohm"] = where_known(known & earthed[:, number], zn_ohm[:, number].imag)
    return values


def _vector_group(kinds: list[str | None], earthed: list[bool], clocks: Floats) -> str | None:
    """Many exports leave phaseAngleClock at 0; a number that the windings cannot give is left out."""
    group = ""
    for number, (kind, to_earth, clock) in enumerate(zip(kinds, earthed, clocks.tolist(), strict=True)):
        if kind == "A" and number == 1:
            group += "a0"
        elif kind in ("Y", "Yn", "Z", "Zn", "D"):
            letters = kind[0] + ("N" if to_earth or kind[1:] else "")
            fits = number > 0 and clock % 2 == ((group[0] == "Y") != (kind[0] == "Y"))
            group += (letters.lower() if number else letters) + (f"{clock:.0f}" if fits else "")
        else:
            return None
    return group


def _neutral_coils(grid: Draft) -> dict[str, complex]:
    """The impedance of the coils and resistors that stand at the bus of a star winding, by the mRID of that end.

    It is infinite where the files do not tell which of several windings a coil belongs to.
    """
    model, topology = grid.model, grid.topology
    grid.equipment("Ground").ignore(True, "Left out, as is every earth put on for work")
    groups = topology.groups(SWITCHES, closed_only=True)
    stars = defaultdict(list)
    for end in model.classes.get("PowerTransformerEnd", []):
        node = topology.node(model.target(end, "Terminal"))
        if node and (end.get("connectionKind") in ("Yn", "Zn")):
            stars[groups[node[ID]]].append(end)
    admittances: dict[str, Any] = defaultdict(np.complex128)
    shared: set[str] = set()
    for name, x in (("PetersenCoil", "xGroundNominal"), ("GroundingImpedance", "x")):
        rows = grid.equipment(name)
        rows = rows.where(grid.terminal_counts(rows) > 0)
        rows.ignore(~grid.live(rows), "Left out, being out of service")
        rows = rows.where(grid.live(rows))
        found = [stars[groups[node[ID]]] for node in grid.ends(rows).nodes.records]
        counts, z_ohm = np.array(list(map(len, found)), np.int64), rows.numbers("r", 0) + 1j * rows.numbers(x, 0)
        rows.refuse(~nonzero(z_ohm), x, "is required, and it or r must be above 0")
        rows.assume(counts == 1, f"r and {x} earth the star winding at its bus, in place of rground and xground")
        rows.assume(counts > 1, "Several star windings stand at its bus, so earth faults that need them stay empty")
        _coils_alone(grid, rows.where(counts == 0), z_ohm[counts == 0])
        for ends, z in zip(found, z_ohm, strict=True):
            if len(ends) == 1:
                admittances[ends[0][ID]] += 1 / z
            else:
                shared.update(end[ID] for end in ends)
    return {id_: complex(1 / y) for id_, y in admittances.items()} | dict.fromkeys(shared, complex(np.inf))


def _coils_alone(grid: Draft, rows: Frame, z_ohm: Complexes) -> None:
    message = (
        "No star winding stands at its bus, so it earths the bus through an earthing transformer without impedance"
    )
    rows.assume(True, message)
    grid.add_at_bus("earthing_transformers", rows, {}, x0_ohm=_NO_OHM, rn_ohm=z_ohm.real, xn_ohm=z_ohm.imag)


def _taps(grid: Draft, rows: Frame, windings: dict[str, Frame]) -> dict[str, Any]:
    model = grid.model
    changers = model.grouped("RatioTapChanger", "TransformerEnd")
    shifting = {id_ for name in _PHASE_TAP_CHANGERS for id_ in model.grouped(name, "TransformerEnd")}
    tap_percent, tap_side, oltc = np.zeros(len(rows)), text_array([None] * len(rows)), np.zeros(len(rows), bool)
    for side, end in windings.items():
        taps = model.frame("RatioTapChanger", [changers.get(record[ID], [{}])[0] for record in end.records])
        steps = taps.numbers("step", taps.numbers("normalStep")) - taps.numbers("neutralStep")
        percent = steps * taps.numbers("stepVoltageIncrement")
        rows.ignore(nonzero(percent) & nonzero(tap_percent), "The load flow leaves out its second tap changer")
        rows.ignore(taps.given("RatioTapChangerTable"), "Its tap table is left out: even steps, rated impedance")
        rows.ignore(np.array([record[ID] in shifting for record in end.records], bool), "Its phase taps are left out")
        first = nonzero(percent) & ~nonzero(tap_percent)
        tap_percent[first], tap_side[first] = percent[first], side
        oltc |= taps.flags("ltcFlag", False)
    shift_deg = np.sum([_phase_tap_deg(grid, end) * (1 if side == "hv" else -1) for side, end in windings.items()], 0)
    return {
        "tap_percent": where_known(nonzero(tap_percent), tap_percent),
        "tap_side": tap_side,
        "oltc": oltc,
        "phase_shift_deg": phase_taps.stated(shift_deg),
    }


def _phase_tap_deg(grid: Draft, end: Frame) -> Floats:
    """The present angle of each winding's phase tap changer; 0 without one."""
    model, total = grid.model, np.zeros(len(end))
    for name in _PHASE_TAP_CHANGERS:
        if not (changers := model.grouped(name, "TransformerEnd")):
            continue
        taps = model.frame(name, [changers.get(record[ID], [{}])[0] for record in end.records])
        step = taps.numbers("step", taps.numbers("normalStep"))
        steps = step - taps.numbers("neutralStep")
        added_pu = steps * taps.numbers("voltageStepIncrement") / 100
        if name == "PhaseTapChangerLinear":
            angle_deg: Floats = steps * taps.numbers("stepPhaseShiftIncrement")
        elif name == "PhaseTapChangerSymmetrical":
            angle_deg = 2 * np.degrees(np.arctan(added_pu / 2))
        elif name == "PhaseTapChangerAsymmetrical":
            angle_deg = phase_taps.asymmetrical_deg(added_pu, taps.numbers("windingConnectionAngle"))
        else:
            points = model.frame("PhaseTapChangerTablePoint")
            places = zip(points.texts("PhaseTapChangerTable"), points.numbers("step"), strict=True)
            angles = dict(zip(places, points.numbers("angle"), strict=True))
            angle_deg = np.array(
                [angles.get(at, 0) for at in zip(taps.texts("PhaseTapChangerTable"), step, strict=True)]
            )
        total += np.nan_to_num(angle_deg)
    return total
