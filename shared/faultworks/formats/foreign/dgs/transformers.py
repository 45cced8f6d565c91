"""DGS transformers of two and three windings, and earthing transformers."""

from math import hypot, isnan, nan, sqrt
from typing import Any

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.formats.foreign import phase_taps
from faultworks.formats.foreign.dgs.grid import Cubicle, Grid, in_service
from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.windings import Pair, Winding, transformer_fields

_CONNECTIONS = ("Y", "YN", "Z", "ZN", "D")
# A pair of three windings is named after its first in the positive sequence, and after both in the zero sequence.
_PAIRS = {(0, 1): ("h", "hm"), (1, 2): ("m", "ml"), (0, 2): ("l", "hl")}
_AUTO_HV_MV = 2
_UNTOUCHED_UK0 = 3


def convert(grid: Grid) -> dict[str, list[str]]:
    """Gives the unit transformers by the bus of their low-voltage side."""
    units: dict[str, list[str]] = {}
    for transformer, ends in grid.connected("ElmTr2"):
        if kind := grid.type_of(transformer, "TypTr2"):
            fields = _two_windings(grid, transformer, kind, ends)
            columns = {
                "sr_mva": "strn",
                "ur_hv_kv": "utrn_h",
                "ur_lv_kv": "utrn_l",
                "uk_percent": "uktr",
                "urr_percent": "pcutr",
            }
            id_ = grid.add("transformers", transformer, columns, **fields)
            if id_ and transformer.code("iblock", 0) and in_service(transformer):
                units.setdefault(fields["lv_bus"], []).append(id_)
    for transformer, ends in grid.connected("ElmTr3"):
        if kind := grid.type_of(transformer, "TypTr3"):
            grid.add("transformers3", transformer, {}, **_three_windings(grid, transformer, kind, ends))
    for earthing, ends in grid.connected("ElmNec"):
        if earthing.code("cgnd", 0) == 0:
            earthing.assume("R0, X0, Re and Xe are taken to be in ohms")
            columns = {"r0_ohm": "R0", "x0_ohm": "X0", "rn_ohm": "Re", "xn_ohm": "Xe"}
            ohms = {field: earthing.positive(column) for field, column in columns.items()}
            grid.add_at("earthing_transformers", earthing, ends[0], columns, **ohms)
    return units


def _impedance(kind: Element, size: str, real_percent: float) -> complex:
    """Per unit. 0 where the size is not given."""
    percent = kind.number(size, 0)
    if abs(real_percent) > abs(percent) > 0:
        kind.refuse(size, "is below its own resistive part")
    return (
        complex(real_percent, sqrt(max(percent**2 - real_percent**2, 0)) * (1 if percent > 0 else -1)) / 100
        if percent
        else 0j
    )


def _pair(kind: Element, sr_mva: float, count: float, uk: str, urr_percent: float, zero: tuple[str, str]) -> Pair:
    z1 = _impedance(kind, uk, urr_percent) or complex(urr_percent / 100, nan)
    return Pair(sr_mva * count, z1, _impedance(kind, zero[0], kind.number(zero[1], 0)))


def _two_windings(grid: Grid, transformer: Element, kind: Element, ends: list[Cubicle]) -> dict[str, Any]:
    if in_service(transformer) and kind.code("nt2ph", 3) != 3:
        kind.refuse("nt2ph", "must be 3: only three-phase transformers are calculated")
    count, sr_mva = _count(transformer, "ntnum"), kind.positive("strn")
    windings = _windings(grid, transformer, ends, [kind.positive("utrn_h"), kind.positive("utrn_l")])
    for winding, side, clock in zip(windings, "hl", (0, kind.number("nt2ag")), strict=True):
        _connect(transformer, winding, kind.text(f"tr2cn_{side}"), clock, side, f"e0tr_{side}", count)
    urr_percent = kind.number("uktrr") if not kind.given("pcutr") else kind.number("pcutr") / (10 * sr_mva)
    pair = _pair(kind, sr_mva, count, "uktr", urr_percent, ("uk0tr", "ur0tr"))
    if isnan(urr_percent):
        pair.z1 = complex(0, kind.number("uktr") / 100)
    if (
        kind.number("uk0tr") == _UNTOUCHED_UK0
        and not 2.5 < kind.number("uktr") < 4.5
        and any(w.earthed for w in windings)
    ):
        kind.doubt(
            f"uk0tr is {_UNTOUCHED_UK0} %, far from uktr, and may be an untouched default; earth faults rest on it"
        )
    auto = transformer.code("i_auto", 0) == 1
    fields = transformer_fields(transformer, windings, {(0, 1): pair}, auto=auto)[1]
    if isnan(urr_percent):
        fields["urr_percent"] = nan
    if kind.given("oltc"):
        fields["oltc"] = kind.code("oltc", 0) != 0
    if steps := transformer.number("nntap", 0) - kind.number("nntap0", 0):
        transformer.ignore("Its tap is left out: IEC 60909 takes the rated ratio")
        shift_deg = phase_taps.asymmetrical_deg(steps * kind.number("dutap", 0) / 100, kind.number("phitr", 0))
        fields["phase_shift_deg"] = float(phase_taps.stated(shift_deg))
    stars = all(winding.connection == "Y" for winding in windings) and any(winding.earthed for winding in windings)
    if stars and not auto and (core_pu := abs(pair.z0) * kind.positive("zx0hl_n", 0)):
        rx = kind.number("rtox0_n", 0)
        fields |= {"xm0_percent": 100 * core_pu / hypot(1, rx), "rm0_percent": 100 * core_pu * rx / hypot(1, rx)}
        fields["z0_hv_share"] = kind.number("zx0hl_h")
    return fields


def _three_windings(grid: Grid, transformer: Element, kind: Element, ends: list[Cubicle]) -> dict[str, Any]:
    count, ratings = _count(transformer, "nt3nm"), [kind.positive(f"strn3_{side}") for side in "hml"]
    windings = _windings(grid, transformer, ends, [kind.positive(f"utrn3_{side}") for side in "hml"])
    for winding, side in zip(windings, "hml", strict=True):
        _connect(
            transformer, winding, kind.text(f"tr3cn_{side}"), kind.number(f"nt3ag_{side}"), side, f"e0{side}", count
        )
    pairs = {}
    for places, (first, both) in _PAIRS.items():
        sr_mva = min(ratings[place] for place in places) if not isnan(sum(ratings)) else nan
        if not kind.given(f"pcut3_{first}"):
            kind.refuse(f"pcut3_{first}", "is required; add it to the export")
        urr_percent = kind.number(f"pcut3_{first}") / (10 * sr_mva)
        pairs[places] = _pair(kind, sr_mva, count, f"uktr3_{first}", urr_percent, (f"uk0{both}", f"ur0{both}"))
    joined = transformer.code("i_auto_hl", 0)
    if joined not in (0, _AUTO_HV_MV):
        transformer.assume("Its auto connection has no model here, so earth faults that need it stay empty")
        windings[0].connection = None
    return transformer_fields(transformer, windings, pairs, auto=joined == _AUTO_HV_MV)[1]


def _count(transformer: Element, column: str) -> float:
    if (count := transformer.positive(column, 1)) > 1:
        transformer.assume(
            "Parallel units are one transformer of their joint rating, each with its own neutral impedance"
        )
    return count


def _windings(grid: Grid, transformer: Element, ends: list[Cubicle], rated_kv: list[float]) -> list[Winding]:
    """In the order of the type. obj_bus does not always follow the voltages, so it only breaks ties."""
    ends = ends[: len(rated_kv)]  # Further cubicles are those of neutrals.
    if any(map(isnan, rated_kv)):
        transformer.refuse("typ_id", "must give the rated voltage of each winding")
    free = sorted(range(len(rated_kv)), key=lambda place: -rated_kv[place])
    placed: dict[int, Cubicle] = {}
    for end in sorted(ends, key=lambda end: -end.un_kv):
        whole = len(ends) == len(rated_kv)
        place = free[0] if whole else min(free, key=lambda place: abs(rated_kv[place] / end.un_kv - 1))
        placed[place] = end
        free.remove(place)
    for place in free:
        transformer.assume("A winding that no cubicle connects ends at a bus of its own")
        placed[place] = Cubicle(f"{transformer.id} open end {place + 1}", rated_kv[place], True, place)
        grid.conversion.add_row("buses", transformer, {}, id=placed[place].bus, un_kv=rated_kv[place])
    return [Winding(placed[place].bus, kv, closed=placed[place].closed) for place, kv in enumerate(rated_kv)]


def _connect(
    transformer: Element, winding: Winding, letters: str | None, clock: float, side: str, neutral: str, count: float
) -> None:
    """`neutral` is the name of the neutral's impedance without its leading r or x."""
    letters = (letters or "").upper()
    if letters not in _CONNECTIONS:
        transformer.assume("Its type gives no vector group, so earth faults that need it stay empty")
        return
    winding.connection, winding.clock = letters[0], int(clock) if clock % 1 == 0 else None
    old_code = transformer.code(f"ignd_{side}", 0)
    winding.earthed = letters.endswith("N") and transformer.code(f"cgnd_{side}", 0) == 0 and old_code != 2
    if not winding.earthed:
        return
    winding.neutral_ohm = transformer.impedance(f"r{neutral}", f"x{neutral}") / count
    has_coil = old_code == 1 or transformer.code(f"cpeter_{side}", 0) == 1
    if transformer.code("cneutcon", 0) or (has_coil and not winding.neutral_ohm):
        transformer.assume(
            "Its neutral goes to a coil or a conductor that is not known, so earth faults there stay empty"
        )
        winding.earthed = None
    elif not (transformer.given(f"r{neutral}") or transformer.given(f"x{neutral}")):
        _without_neutral_impedance(transformer, winding, side)


def _without_neutral_impedance(transformer: Element, winding: Winding, side: str) -> None:
    """The usual export has no such attribute, whatever the model holds."""
    if winding.ur_kv <= LOW_VOLTAGE_KV:
        transformer.assume("The export gives no neutral impedance, so its low-voltage N is taken as solidly earthed")
        return
    winding.neutral_ohm = None
    table = "transformers3" if transformer.kind == "ElmTr3" else "transformers"
    transformer.doubt(
        "The export gives no neutral impedance, so earth faults that need it stay empty until you give one, as by "
        f"--assume {table}.ID.rn_{side}v_ohm=20. For solid earthing, give 0"
    )
