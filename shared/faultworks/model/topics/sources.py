"""Rows of the network that stand at one bus."""

from marshmallow import Schema

from faultworks.model.fields import Equipment, choice, flag, number, reference, whole
from faultworks.model.topics.branches import UNKNOWN_NEUTRAL, Typed


class _AtBus(Schema):
    bus = reference("Where it is connected", "buses")


class _Power(Schema):
    p_mw = number("Active power before the fault; load flow only", "MW", default=0)
    q_mvar = number("Reactive power before the fault; load flow only", "Mvar", default=0)


class _Limits(Schema):
    p_max_mw = number("Greatest active power; only to estimate a missing sr_mva", "MW", least=0)
    q_max_mvar = number("Greatest reactive power; only to estimate a missing sr_mva", "Mvar", least=0)


class _Neutral(Schema):
    rn_ohm = number("Neutral earthing resistance", "Ω", default=0, least=0)
    xn_ohm = number("Neutral earthing reactance", "Ω", default=0, least=0)
    neutral_known = flag(f"False: {UNKNOWN_NEUTRAL.format('')}", default=True)


class _Slack(Schema):
    u_pu = number("Voltage held before the fault, over Un; load flow only", default=1, above=0)
    angle_deg = number("Angle of that voltage, without vector-group shifts; load flow only", "°", default=0)


class Feeder(_AtBus, _Slack, Equipment):
    ikss_max_ka = number("Greatest initial short-circuit current; or give sk_max_mva", "kA", above=0)
    sk_max_mva = number("Greatest short-circuit power", "MVA", above=0)
    rx_max = number("R/X for maximum currents", default=0.1, least=0)
    ikss_min_ka = number("Least initial short-circuit current; it or sk_min_mva is needed for minima", "kA", above=0)
    sk_min_mva = number("Least short-circuit power", "MVA", above=0)
    rx_min = number("R/X for minimum currents; by default rx_max", least=0)
    x0_x1 = number("X0/X1; needed for earth faults", above=0)
    r0_x0 = number("R0/X0; by default R/X", least=0)
    x0_x1_min = number("X0/X1 for minimum currents; by default x0_x1", above=0)
    r0_x0_min = number("R0/X0 for minimum currents; by default r0_x0", least=0)
    earthed = flag("False for a grid that offers no zero-sequence path", default=True)
    exchange_mva = number("Power that this boundary exchanges; only to estimate a missing sk_max_mva", "MVA", least=0)


class Equivalent(_AtBus, _Slack, Equipment):
    r_ohm = number("Resistance", "Ω", default=0)
    x_ohm = number("Reactance", "Ω", required=True)
    r0_ohm = number("Zero-sequence resistance", "Ω", default=0)
    x0_ohm = number("Zero-sequence reactance; needed for earth faults", "Ω")
    earthed = flag("False if it offers no zero-sequence path", default=True)


class Generator(_AtBus, _Neutral, _Power, _Limits, Typed):
    sr_mva = number("Rated power", "MVA", required=True, above=0)
    ur_kv = number("Rated voltage", "kV", required=True, above=0)
    xdss_pu = number("Saturated subtransient reactance x''d", "p.u.", required=True, above=0, most=2)
    cos_phi = number("Rated power factor", required=True, least=0, most=1)
    r_ohm = number("Stator resistance; by default the fictitious resistance RGf", "Ω", least=0)
    unit_transformer = reference(
        "Its transformer, if they form a power station unit; several generators may name the same",
        "transformers",
        required=False,
        or_in="transformers3",
    )
    pg_percent = number("pG: lasting excess of the terminal voltage over ur_kv", "%", default=0, above=-100)
    xd_sat_pu = number("Saturated synchronous reactance; needed for λ", "p.u.", above=0.2)
    rotor = choice("Kind of rotor", ["cylindrical", "salient"], default="cylindrical")
    ceiling_series = whole("Series of the λ curves: 1, or 2 for the higher excitation ceiling", default=1, most=2)
    excitation = choice(
        "fast_static has no decay (μ = 1). terminal_fed sustains no minimum current, and has no decay from 0.25 s on "
        "or with a ceiling of 1.6 or more. Enter any other static exciter as fast_static",
        ["rotating", "fast_static", "terminal_fed"],
        default="rotating",
    )
    x2_pu = number("Negative-sequence reactance; by default x''d", "p.u.", above=0)
    r2_ohm = number("Negative-sequence resistance; by default r_ohm", "Ω", least=0)
    earthed = flag("Whether its neutral is earthed", default=False)
    x0_pu = number("Zero-sequence reactance; needed for earth faults if it is earthed", "p.u.", above=0)
    r0_ohm = number("Zero-sequence resistance; by default r_ohm", "Ω", least=0)
    u_pu = number("Voltage held before the fault, over Un, in place of q_mvar; load flow only", above=0)


class Motor(_AtBus, _Power, Typed):
    pr_mw = number("Rated shaft power of one motor", "MW", required=True, above=0)
    ur_kv = number("Rated voltage", "kV", required=True, above=0)
    cos_phi = number("Rated power factor", required=True, above=0, most=1)
    efficiency_percent = number("Rated efficiency", "%", required=True, above=1, most=100)
    ilr_ir = number("Locked-rotor current over rated current", required=True, above=0)
    count = whole("Number of identical motors", default=1)
    pole_pairs = whole("Pairs of poles; sets the decay q and the default R/X")
    rx = number("R/X; by default 0.1, 0.15 or 0.42, by voltage and power per pole pair", least=0)


class AsynchronousGenerator(_AtBus, _Power, Typed):
    sr_mva = number("Rated power of one machine", "MVA", required=True, above=0)
    ur_kv = number("Rated voltage", "kV", required=True, above=0)
    ilr_ir = number("Locked-rotor current over rated current", required=True, above=0)
    count = whole("Number of identical machines", default=1)
    rx = number("R/X", default=0.1, least=0)
    pr_mw = number("Rated active power of one machine; no current depends on it", "MW", above=0)
    pole_pairs = whole("Pairs of poles; no current depends on it")


class Drive(_AtBus, Typed):
    sr_mva = number("Rated power of its transformer's network side, or of the converter", "MVA", required=True, above=0)
    ur_kv = number("Rated voltage on the network side", "kV", required=True, above=0)
    ilr_ir = number("Initial current over rated current", default=3, above=0)
    rx = number("R/X", default=0.1, least=0)


class Converter(_AtBus, _Power, _Limits, Typed):
    sr_mva = number("Rated power", "MVA", required=True, above=0)
    isk_ir = number("Three-phase short-circuit current over rated current", required=True, least=0)
    ur_kv = number("Rated voltage; by default that of its bus", "kV", above=0)
    ik_ir = number("Sustained current over rated current; by default isk_ir", least=0)
    isk2_ir = number("Positive-sequence current in line-to-line faults, over rated; by default isk_ir", least=0)
    isk1_ir = number("Positive-sequence current in line-to-earth faults, over rated; by default isk_ir", least=0)
    r2_ohm = number("Negative-sequence resistance", "Ω", default=0, least=0)
    x2_ohm = number("Negative-sequence reactance; by default the negative sequence is open", "Ω", above=0)
    grid_forming = flag("Feeds an island alone, up to its current limit, as a battery inverter or a UPS", default=False)
    ride_through_s = number(
        "For arc flash: the longest that it feeds on after the grid is lost; by default until it is cut off",
        "s",
        least=0,
        most=1000,
    )
    earthed = flag("Whether its neutral is earthed while it feeds an island", default=True)


class DoublyFed(_AtBus, _Power, Typed):
    ur_kv = number("Rated voltage of its transformer's high-voltage side", "kV", required=True, above=0)
    ip_max_ka = number("Highest instantaneous current in a three-phase fault", "kA", required=True, above=0)
    kappa = number("Its peak factor", default=1.7, least=1, most=2)
    rx = number("R/X", default=0.1, least=0)
    ik_max_ka = number("Greatest sustained current; by default its current does not decay", "kA", least=0)


class EarthingTransformer(_AtBus, _Neutral, Typed):
    r0_ohm = number("Zero-sequence resistance per phase", "Ω", default=0, least=0)
    x0_ohm = number("Zero-sequence reactance per phase", "Ω", required=True, above=0)


class Load(_AtBus, _Power, Equipment):
    """Powers are those drawn: constant for a load, and at nominal voltage for a shunt."""
