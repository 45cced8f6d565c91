"""Rows of the network that join buses."""

from marshmallow import Schema

from faultworks.model.fields import Equipment, Field, choice, flag, number, reference, text, whole

SIDES2, SIDES3 = ("hv", "lv"), ("hv", "mv", "lv")
PAIRS = ("hv_mv", "hv_lv", "mv_lv")
UNKNOWN_NEUTRAL = "the neutral is not taken as solid, and earth faults wait for rn{0}_ohm or xn{0}_ohm"


class Typed(Equipment):
    type = text("A catalogue type, or one of the study's own, that supplies the fields left empty")


class _Ends(Schema):
    from_bus = reference("The first end", "buses")
    to_bus = reference("The second end", "buses")


class Line(_Ends, Typed):
    length_km = number("Length", "km", required=True, above=0)
    length_known = flag("False if length_km only scales the impedance of a whole branch", default=True)
    r_ohm_per_km = number("Resistance at 20 °C", "Ω/km", required=True)
    x_ohm_per_km = number("Reactance", "Ω/km", required=True)
    r0_ohm_per_km = number("Zero-sequence resistance at 20 °C; needed for earth faults", "Ω/km")
    x0_ohm_per_km = number("Zero-sequence reactance; needed for earth faults", "Ω/km")
    c0_nf_per_km = number("Capacitance to earth per phase", "nF/km", least=0)
    c_nf_per_km = number("Positive-sequence capacitance; load flow only", "nF/km", default=0)
    parallel = whole("Number of identical circuits", default=1)
    end_temperature_c = number("Conductor temperature when the fault ends; needed for minimum currents", "°C", least=20)
    from_closed = flag("False opens the line at its first end", default=True)
    to_closed = flag("False opens the line at its second end", default=True)
    earthed_both_ends = flag("Out of service and earthed, so that coupled lines induce a current in it", default=False)


class Reactor(_Ends, Typed):
    r_ohm = number("Resistance", "Ω", default=0)
    x_ohm = number("Reactance", "Ω", required=True)
    r0_ohm = number("Zero-sequence resistance, if it is not r_ohm", "Ω")
    x0_ohm = number("Zero-sequence reactance, if it is not x_ohm", "Ω")
    zero_sequence_known = flag("False for an equivalent whose zero sequence is not known", default=True)


class Switch(_Ends, Equipment):
    closed = flag("A closed switch joins its buses without impedance", default=True)


def _winding(side: str) -> dict[str, Field]:
    winding = f"the {side.upper()} winding"
    return {
        f"{side}_bus": reference(f"The bus of {winding}", "buses"),
        f"ur_{side}_kv": number(f"Rated voltage of {winding}", "kV", required=True, above=0),
        f"{side}_earthed": flag(f"Whether the neutral of {winding} is earthed; by default, if the vector group has N"),
        f"rn_{side}_ohm": number(f"Neutral earthing resistance of {winding}", "Ω", default=0, least=0),
        f"xn_{side}_ohm": number(f"Neutral earthing reactance of {winding}", "Ω", default=0, least=0),
        f"{side}_neutral_known": flag(f"False: {UNKNOWN_NEUTRAL.format(f'_{side}')}", default=True),
        f"{side}_closed": flag(f"False disconnects {winding}", default=True),
    }


def _pair(pair: str) -> dict[str, Field]:
    tag, of = (f"_{pair}", f" of the pair {pair.upper().replace('_', '-')}") if pair else ("", "")
    return {
        f"sr{tag}_mva": number(f"Rated power{of}", "MVA", required=True, above=0),
        f"uk{tag}_percent": number(f"Short-circuit voltage{of}; negative for a negative reactance", "%", required=True),
        f"urr{tag}_percent": number(f"Resistive part of the short-circuit voltage{of}; or give the load losses", "%"),
        f"pk{tag}_kw": number(f"Load losses{of}", "kW"),
        f"r0_r1{tag}": number(f"R0/R1{of}; 1 is assumed if only X0/X1 is given", least=0),
        f"x0_x1{tag}": number(f"X0/X1{of}; needed for earth faults", above=0),
    }


def _core(rating: str) -> dict[str, Field]:
    branch = f"of a transformer with an earthed star and no delta, on {rating}"
    return {
        "rm0_percent": number(f"Zero-sequence magnetising resistance {branch}", "%", default=0, least=0),
        "xm0_percent": number("Its zero-sequence magnetising reactance, which takes no KT", "%", above=0),
    }


def _unit_taps() -> dict[str, Field]:
    return {
        "oltc": flag("Has an on-load tap changer; matters for a unit transformer", default=False),
        "pt_percent": number(
            "pT: an off-load tap in lasting use; KSO takes 1 - pT", "%", default=0, above=-100, below=100
        ),
    }


def _transformer(name: str, sides: tuple[str, ...], pairs: tuple[str, ...], **more: Field) -> type[Schema]:
    declared = {key: field for side in sides for key, field in _winding(side).items()}
    declared |= {key: field for pair in pairs for key, field in _pair(pair).items()}
    declared |= {
        "vector_group": text("Such as Dyn5, YNyn0d5, Yzn11, or YNa0 for an autotransformer; needed for earth faults"),
        "tap_percent": number("Present tap, as a change of rated voltage; load flow only", "%", default=0, above=-100),
        "phase_shift_deg": number(
            "Present angle of a phase shifter; left out, with a warning in a loop", "°", default=0
        ),
        "tap_side": choice("The winding that has the taps", sides, default="hv"),
    }
    return Typed.from_dict(declared | more, name=name)


Transformer = _transformer(
    "Transformer",
    SIDES2,
    ("",),
    corrected=flag("False takes no KT: for a series equivalent between two voltage levels", default=True),
    **_core("sr_mva"),
    z0_hv_share=number("The part of Z0 on the HV side of the magnetising branch", default=0.5, least=0, most=1),
    **_unit_taps(),
)
Transformer3 = _transformer("Transformer3", SIDES3, PAIRS, **_core("sr_hv_mv_mva"), **_unit_taps())
