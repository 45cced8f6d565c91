"""The current of each kind of source, as if it fed the fault alone.

Each function takes one row of its table, and the loop resistance and inductance of its path, for each result.
"""

from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints
from faultworks.dc.approximation import Shape
from faultworks.dc.pulse import rise_factor, second_order_pulse
from faultworks.dc.supply import RectifierSupply
from faultworks.dc.unchecked import Unchecked
from faultworks.model import Table

_BATTERY_POLARISATION_S, _BATTERY_DECAY_S = 0.030, 0.100


class Alone(NamedTuple):
    """`internal_r` is what stands for the source in the factors sigma. A current without a peak has an infinite tp."""

    shape: Shape
    internal_r: Floats
    unchecked: Ints
    reverses: Bools | bool = False  # it may also flow the other way, as strongly as `shape` says


def rectifier(
    rows: Table, supply: RectifierSupply, r_path: Floats, l_path: Floats, volts: float, hertz: float
) -> Alone:
    """The maximum case: an uncontrolled three-phase bridge.

    Ik is formula 13, with λD of formula 54. ip is formula 14, with κD of figure 8. With a peak, tp is formula 16,
    τ1 formula 17 and τ2 formula 19.
    """
    l_supply = supply.x / (2 * np.pi * hertz)
    rx = supply.r / supply.x
    r_ratio = (rows["smoothing_r_mohm"] / 1e3 + r_path) / supply.r
    l_ratio = (rows["smoothing_l_uh"] / 1e6 + l_path) / l_supply
    y = rx * (1 + 2 * r_ratio / 3)
    lambda_d = np.sqrt((1 + rx**2) / (1 + y**2))
    ik = lambda_d * 3 * np.sqrt(2) / np.pi * supply.voltage / (np.sqrt(3) * np.hypot(supply.r, supply.x))
    phi = np.arctan(1 / y)
    kappa = 1 + 2 / np.pi * np.exp(-(np.pi / 3 + phi) * y) * np.sin(phi) * (np.pi / 2 - np.arctan(l_ratio))
    peaked, ms = kappa >= 1.05, 1e-3 * 50 / hertz
    shape = Shape(
        ip=np.where(peaked, kappa * ik, ik),
        ik=ik,
        tp=np.where(peaked, (3 * kappa + 6 + 4 * np.maximum(l_ratio - 1, 0)) * ms, np.inf),
        tau1=np.where(
            peaked, (2 + (kappa - 0.9) * (2.5 + 9 * l_ratio)) * ms, _slow_rise(rows, supply, r_path, l_path, hertz)
        ),
        tau2=np.where(peaked, 2 / (rx * (0.6 + 0.9 * r_ratio)) * ms, np.nan),
    )
    apparent, least = volts / ik - r_path, _own_resistance(rows, supply)
    unchecked = np.where(peaked, Unchecked.RECTIFIER_60_HZ if hertz != 50 else 0, Unchecked.RECTIFIER_NO_PEAK)
    unchecked |= (apparent < least) * Unchecked.RECTIFIER_RESISTANCE
    return Alone(shape, np.maximum(apparent, least), unchecked)


def with_full_bridge_voltage(standard: Alone, rows: Table, supply: RectifierSupply, r_path: Floats) -> Alone:
    """Raises the standard's current, which at the end of a long cable is only 0.87 of a bridge's mean current.

    The crest of the supply's voltage drives the current here. That is exact for a fault without resistance behind a
    large reactor, and for the top of the ripple in a long cable.
    """
    loop_r = np.sqrt(3) * supply.r + rows["smoothing_r_mohm"] / 1e3 + r_path
    crest = np.sqrt(2) * supply.voltage / np.hypot(loop_r, np.sqrt(3) * supply.x)
    mean, kappa = 3 / np.pi * crest, standard.shape.ip / standard.shape.ik
    return standard._replace(shape=standard.shape._replace(ip=np.maximum(kappa * mean, crest), ik=crest))


def limited_rectifier(
    rows: Table, supply: RectifierSupply, r_path: Floats, l_path: Floats, volts: float, hertz: float
) -> Alone:
    """The minimum case: the control holds the voltage, up to its current limit."""
    limit = 1e3 * np.where(rows.given("limit_ka"), rows["limit_ka"], rows["ir_ka"])
    driving = volts - rows["diode_drop_v"]
    ik = np.minimum(limit, driving / (_own_resistance(rows, supply) + r_path))
    rise = _slow_rise(rows, supply, r_path, l_path, hertz)
    shape = Shape(ik, ik, np.full_like(ik, np.inf), rise, np.full_like(ik, np.nan))
    return Alone(shape, driving / ik - r_path, np.zeros(len(rows), int))


def _own_resistance(rows: Table, supply: RectifierSupply) -> Floats:
    return np.asarray(rows["smoothing_r_mohm"] / 1e3 + 1.5 * supply.r)


def _slow_rise(rows: Table, supply: RectifierSupply, r_path: Floats, l_path: Floats, hertz: float) -> Floats:
    """L/R of the d.c. loop, in which commutation acts as a resistance of 3·X/π."""
    inductance = rows["smoothing_l_uh"] / 1e6 + l_path + 1.5 * supply.x / (2 * np.pi * hertz)
    return np.asarray(inductance / (_own_resistance(rows, supply) + r_path + 3 * supply.x / np.pi))


def discharged_cell_mohm(rows: Table) -> Floats:
    return np.where(rows.given("cell_discharged_r_mohm"), rows["cell_discharged_r_mohm"], 1.7 * rows["cell_r_mohm"])


def battery(rows: Table, r_path: Floats, l_path: Floats, case: str) -> Alone:
    """Charged in the maximum case, discharged in the minimum case (2.5).

    Ik is formula 22, ip formula 23, 1/δ formula 24 and τ2 formula 25.
    """
    cells, cell_v, cell_mohm = rows["cells"], rows["cell_un_v"], rows["cell_r_mohm"]
    if case == "max":
        emf = cells * 1.05 * cell_v
    else:
        emf = cells * np.where(rows.given("cell_final_v"), rows["cell_final_v"], 0.9 * cell_v) - rows["diode_drop_v"]
        cell_mohm = discharged_cell_mohm(rows)
    own_r = cells * cell_mohm / 1e3
    r, inductance = 0.9 * own_r + r_path, cells * rows["cell_l_uh"] / 1e6 + l_path
    inverse_delta_ms = 2e3 * inductance / (r + inductance / _BATTERY_POLARISATION_S)
    # The two power laws are the straight lines of the log-log chart in figure 10.
    shape = Shape(
        ip=emf / r,
        ik=0.95 * emf / (r + 0.1 * own_r),
        tp=3.055e-3 * inverse_delta_ms**0.928,
        tau1=0.497e-3 * inverse_delta_ms**1.019,
        tau2=np.full_like(r, _BATTERY_DECAY_S),
    )
    return Alone(shape, own_r, ((inverse_delta_ms < 0.5) | (inverse_delta_ms > 20)) * Unchecked.BATTERY_TIMES)


def farads(capacitors: Table) -> Floats:
    return np.where(capacitors.given("c_dc_mf"), capacitors["c_dc_mf"], 1.2 * capacitors["c_ac_mf"]) / 1e3


def capacitor(rows: Table, r_path: Floats, l_path: Floats, volts: float) -> Alone:
    """Clause 2.6: ip is formula 28, τ1 formula 31 and τ2 formula 32. Their factors come from the circuit."""
    own_r, capacitance = rows["r_mohm"] / 1e3, farads(rows)
    r, period = own_r + r_path, np.sqrt(l_path * capacitance)
    with np.errstate(divide="ignore"):
        pulse = second_order_pulse(r * capacitance / (2 * period))
    shape = Shape(
        pulse.kappa * volts / r, np.zeros_like(r), pulse.tp * period, pulse.tau1 * period, pulse.decay * r * capacitance
    )
    return Alone(shape, own_r, np.zeros(len(rows), int))


def with_ringing(standard: Alone, rows: Table, r_path: Floats, l_path: Floats) -> Alone:
    """The standard's decay follows the first swing only. This one covers the crests of the later swings.

    Those fall with 2L/R. A decay of L/R + RC has the Joule integral of the energy that is left at the peak.
    """
    r = standard.internal_r + r_path
    inductive_s, capacitive_s = l_path / r, r * farads(rows)
    tau2 = np.maximum(standard.shape.tau2, inductive_s + np.maximum(inductive_s, capacitive_s))
    return standard._replace(shape=standard.shape._replace(tau2=tau2), reverses=capacitive_s < 4 * inductive_s)


def motor(rows: Table, r_path: Floats, l_path: Floats) -> Alone:
    """Either the speed falls first, and the inertia discharges like a capacitor, or the field does (2.7).

    τM is formula 35 and τmec formula 39. With falling speed, Ik is formula 37, ip formula 38, δ and ω0 formulas 41 and
    42, τ1 formula 45 and τ2 formula 48.
    """
    own_r = rows["armature_r_mohm"] / 1e3
    r = own_r + r_path
    tau_armature, tau_field = (rows["armature_l_mh"] / 1e3 + l_path) / r, rows["field_l_h"] / rows["field_r_ohm"]
    emf = rows["ur_v"] - rows["ir_a"] * own_r
    torque = 1e3 * rows["pr_kw"] / (2 * np.pi * rows["rated_rpm"] / 60)
    momentum = 2 * np.pi * rows["no_load_rpm"] / 60 * rows["inertia_kgm2"]
    tau_speed = momentum * r * rows["ir_a"] / (torque * rows["ur_v"])
    slowing = ~rows["constant_speed"] & (tau_speed < 10 * tau_field)

    period = np.sqrt(tau_speed * tau_armature * rows["ur_v"] / emf)
    pulse = second_order_pulse(period / (2 * tau_armature))
    by_speed = Shape(
        pulse.kappa * emf / r, np.zeros_like(r), pulse.tp * period, pulse.tau1 * period, pulse.decay * tau_speed
    )

    remaining = np.where(rows.given("field_unsaturated_l_h"), rows["field_l_h"] / rows["field_unsaturated_l_h"], 0.5)
    tp, tau1 = _rise_with_sinking_field(remaining, tau_field / tau_armature)
    ik = np.where(rows["constant_speed"], remaining * emf / r, 0)
    by_field = Shape(emf / r, ik, tp * tau_armature, tau1 * tau_armature, tau_field)
    return Alone(Shape(*np.where(slowing, by_speed, by_field)), own_r, ~slowing * Unchecked.MOTOR_FIELD)


def with_bus_voltage(standard: Alone, rows: Table, volts: float) -> Alone:
    """The standard takes a motor at its rated voltage and load. Running light, its e.m.f. is the voltage of its bus."""
    gain = np.maximum(volts / (rows["ur_v"] - rows["ir_a"] * standard.internal_r), 1)
    return standard._replace(shape=standard.shape._replace(ip=gain * standard.shape.ip, ik=gain * standard.shape.ik))


def _rise_with_sinking_field(p: Floats, field_ratio: Floats) -> tuple[Floats, Floats]:
    """tp and τ1 per unit of the armature's time constant, for an e.m.f. that sinks from 1 to `p`.

    A field that is faster than the armature circuit is taken to be as fast, so that there is a peak.
    """
    u = np.maximum(field_ratio, 1.001)
    tp = u / (u - 1) * np.log((u - p) / (1 - p))
    peak = p + (1 - p) * np.exp(-tp / u)  # At its peak the current meets the e.m.f.
    charge = p * tp - (1 - p) * u * np.expm1(-tp / u) - peak
    return tp, rise_factor(charge / (peak * tp)) * tp
