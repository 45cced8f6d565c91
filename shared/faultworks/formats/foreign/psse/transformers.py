"""PSS/E's transformers: their unit codes, and the connection codes of the zero sequence."""

import re
from math import isnan, nan, sqrt

from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.psse.case import Case, bus_number
from faultworks.formats.foreign.windings import Pair, Winding, transformer_fields

# PSS/E's name of each pair, and the places of its windings.
_PAIRS = {"1-2": (0, 1), "2-3": (1, 2), "3-1": (0, 2)}
# With three windings, STAT may name the one that is out.
_WINDING_OUT = {2: 1, 3: 2, 4: 0}

# What a connection code makes of each winding: N is an earthed star, Y an unearthed one, D a delta, and ? anything
# that offers no path. The codes that are missing have circuits that no source at hand describes well enough.
_TWO_WINDINGS = {1: "NN", 11: "NN", 21: "NN", 2: "ND", 12: "ND", 3: "DN", 13: "DN", 4: "??", 14: "??"}
_THREE_WINDINGS = {2: "NND", 12: "NND", 3: "DND", 13: "DND", 4: "DDD", 14: "DDD", 6: "NNN", 16: "NNN", 17: "NND"}
_DIGITS = {"1": "N", "3": "D", "4": "Y"}
_AUTO = {2: 21, 3: 17}
_CONFIRMED = {2: (1, 2, 3, 4, 12, 13, 14, 21), 3: (2, 3, 4, 12)}
_GROUP = re.compile(r"([YZDA])N?(\d{0,2})")


def convert(case: Case) -> None:
    for transformer in case.elements("transformer"):
        count = 3 if bus_number(transformer.values, "K") else 2
        windings, present_kv = zip(*(_winding(case, transformer, n) for n in range(1, count + 1)), strict=True)
        names = list(_PAIRS)[: 1 if count == 2 else 3]
        pairs = {_PAIRS[name]: _pair(case, transformer, name) for name in names}
        auto = _stated_group(transformer, windings)
        if sequence := case.sequence_of(transformer):
            auto = _zero_sequence(case, transformer, sequence, windings, pairs)
        status = transformer.code("STAT", 1, range(5 if count == 3 else 2))
        if status in _WINDING_OUT:
            transformer.assume("STAT 2, 3 and 4 are taken to open winding 2, 3 and 1")
            windings[_WINDING_OUT[status]].closed = False
        table, fields = transformer_fields(transformer, windings, pairs, auto=auto)
        taps = [kv / winding.ur_kv for kv, winding in zip(present_kv, windings, strict=True)]
        if any(abs(tap - 1) > 1e-9 for tap in taps):
            transformer.ignore("Its tap is left out: IEC 60909 takes the rated ratio")
        if shifts := [angle for n in range(1, count + 1) if (angle := transformer.number(f"ANG{n}", 0)) % 30]:
            transformer.ignore("Its phase shift is left out")
            fields["phase_shift_deg"] = max(shifts, key=abs)
        letters = {winding.bus: letter for winding, letter in zip(windings, "IJK", strict=False)}
        columns = {field: letters[bus] for field, bus in fields.items() if field.endswith("_bus")}
        case.add(table, transformer, columns | {"uk_percent": "X1-2", "urr_percent": "R1-2"}, **fields)


def _winding(case: Case, transformer: Element, number: int) -> tuple[Winding, float]:
    """With its present voltage."""
    bus, base_kv = case.bus(transformer, "IJK"[number - 1])
    rated_kv, unit = transformer.positive(f"NOMV{number}"), transformer.code("CW", 1, range(1, 4))
    unit_kv = {1: base_kv, 2: 1.0, 3: base_kv if isnan(rated_kv) else rated_kv}[unit]
    present_kv = transformer.positive(f"WINDV{number}", base_kv if unit == 2 else 1) * unit_kv
    if isnan(rated_kv):
        regulating = transformer.code(f"COD{number}", 0) != 0
        rated_kv = base_kv if regulating else present_kv
        if abs(present_kv / base_kv - 1) > 1e-9:
            transformer.assume("With NOMV at 0, a regulating winding is rated at BASKV, and any other at its WINDV")
    return Winding(bus, rated_kv), present_kv


def _pair(case: Case, transformer: Element, name: str) -> Pair:
    own_mva, unit = transformer.positive(f"SBASE{name}", case.base_mva), transformer.code("CZ", 1, range(1, 4))
    z = transformer.impedance(f"R{name}", f"X{name}")
    if not z.imag:
        transformer.refuse(f"X{name}", "is required, and must not be 0")
    if unit == 3:
        r_pu = z.real / 1e6 / own_mva
        if abs(r_pu) > abs(z.imag):
            transformer.refuse(f"R{name}", f"is a load loss in W that gives more resistance than X{name} allows")
        z = complex(r_pu, sqrt(max(z.imag**2 - r_pu**2, 0)))
    sr_mva = own_mva
    if unit == 1 and own_mva == case.base_mva:  # It need not be a rating then, and KT depends on the rating.
        ratings = [transformer.positive(f"RATE{place + 1}") for place in _PAIRS[name]]
        sr_mva = min((rating for rating in ratings if rating > 0), default=nan)
        if isnan(sr_mva):
            transformer.assume("It has no rating but the system's base, so KT may be some per cent off")
            sr_mva = own_mva
        elif sr_mva != own_mva:
            transformer.assume("Its base is the system's, so its first rating is taken as its rated power")
    return Pair(sr_mva, z * sr_mva / (case.base_mva if unit == 1 else own_mva))


def _stated_group(transformer: Element, windings: tuple[Winding, ...]) -> bool:
    """Sets what VECGRP says, in the order of the windings, and tells if it is an autotransformer."""
    text = (transformer.text("VECGRP") or "").upper()
    parts = list(_GROUP.finditer(text))
    if len(parts) != len(windings) or "".join(part[0] for part in parts) != text:
        return False
    for winding, part in zip(windings, parts, strict=True):
        winding.connection, winding.clock = part[1].replace("A", "Y"), int(part[2] or 0)
        winding.earthed = "N" in part[0] and part[1] != "D"
    return "A" in text


def _zero_sequence(
    case: Case,
    transformer: Element,
    sequence: Element,
    windings: tuple[Winding, ...],
    pairs: dict[tuple[int, int], Pair],
) -> bool:
    """The connection code goes before VECGRP. Tells if it is an autotransformer."""
    count, code = len(windings), sequence.code("CC", 4)
    letters = (_TWO_WINDINGS if count == 2 else _THREE_WINDINGS).get(code, "")
    if count == 3 and len(str(code)) == 3 and set(str(code)) <= _DIGITS.keys():
        letters = "".join(_DIGITS[digit] for digit in str(code))
    if any(bus_number(sequence.values, field) != bus_number(transformer.values, field) for field in "IJK"):
        sequence.assume("Its buses are in another order than in the case, so earth faults that need it stay empty")
        letters = ""
    elif not letters:
        sequence.assume("Its connection code has no model here, so earth faults that need it stay empty")
    elif code not in _CONFIRMED[count]:
        sequence.assume("Its connection code is read by a meaning that no source at hand confirms")
    _connect(transformer, windings, letters)
    if not letters:
        return False
    if not _neutrals(case, transformer, sequence, windings, code):
        sequence.assume("The place of its neutral impedance is in doubt, so earth faults that need it stay empty")
        for winding in windings:
            winding.earthed = None if winding.earthed else False
        return False
    own_base = sequence.code("CZ0", 1, range(1, 3)) == 2
    per_mva = [
        sequence.impedance(f"R0{n}", f"X0{n}") / (_own_mva(case, transformer, n, count) if own_base else case.base_mva)
        for n in range(1, count + 1)
    ]
    # Codes of two digits give the values of the pairs 1-2, 2-3 and 3-1; the others give the arms of the star.
    are_arms = count == 3 and not 10 < code < 100
    for number, (places, pair) in enumerate(pairs.items()):
        pair.z0 = pair.sr_mva * (sum(per_mva[place] for place in places) if are_arms else per_mva[number])
    return code == _AUTO[count]


def _connect(transformer: Element, windings: tuple[Winding, ...], letters: str) -> None:
    if letters == "??" and windings[0].connection is None:
        letters = "YD" if transformer.number("ANG1", 0) % 60 == 30 else "YY"
    for winding, letter in zip(windings, letters or [""] * len(windings), strict=True):
        connection = {"N": "Y", "?": winding.connection}.get(letter, letter or None)
        if connection != winding.connection:
            winding.connection, winding.clock = connection, None
        winding.earthed = letter == "N" if letters else None


def _own_mva(case: Case, transformer: Element, number: int, count: int) -> float:
    return transformer.positive(f"SBASE{list(_PAIRS)[number - 1] if count == 3 else '1-2'}", case.base_mva)


def _neutrals(case: Case, transformer: Element, sequence: Element, windings: tuple[Winding, ...], code: int) -> bool:
    """Sets each neutral's impedance. False if there is one whose place is not certain."""
    count, unit = len(windings), sequence.code("CZG", 1, range(1, 4))
    given = [sequence.impedance(f"RG{n}", f"XG{n}") for n in range(1, count + 1)]
    if count == 2 and code == 3:  # The old codes have one impedance, in the first place, whichever side is earthed.
        given = [0j, given[0] or given[1]]
    per_winding = (10 < code < 100 and code != _AUTO[count]) or (count == 2 and code in (2, 3))
    if sequence.impedance("RNUTRL", "XNUTRL") or (any(given) and not per_winding and any(w.earthed for w in windings)):
        return False
    for number, (winding, z) in enumerate(zip(windings, given, strict=True), 1):
        bus_ohm = case.bus(transformer, "IJK"[number - 1])[1] ** 2 / case.base_mva
        winding.neutral_ohm = (
            z * {1: bus_ohm, 2: winding.ur_kv**2 / _own_mva(case, transformer, number, count), 3: 1}[unit]
        )
    return True
