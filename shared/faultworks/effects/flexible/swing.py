"""Swing-out, drop and displacement of a flexible span (IEC 60865-1), in SI units and radians."""

from dataclasses import dataclass

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.effects.formulas.distances import GRAVITY
from faultworks.effects.formulas.roots import bisect

_SETTLED_STRESS_PA = 50e6
_LEAST_FORM = 1.05


@dataclass(frozen=True)
class Span:
    """One phase of a span in one temperature state. The dropper's sizes are NaN where there is none."""

    span_m: Floats
    strained: Bools
    count: Floats
    area_m2: Floats  # of one sub-conductor, as the mass
    mass_kg_per_m: Floats  # with concentrated masses spread out
    youngs_modulus_pa: Floats
    spring_n_per_m: Floats
    cth_m4_per_a2_s: Floats
    static_tension_n: Floats
    dropper_height_m: Floats
    dropper_width_m: Floats
    dropper_length_m: Floats
    dropper_across: Bools

    @property
    def weight_n_per_m(self) -> Floats:
        return self.count * self.mass_kg_per_m * GRAVITY

    @property
    def sag_m(self) -> Floats:
        """fes."""
        return self.weight_n_per_m * self.span_m**2 / (8 * self.static_tension_n)

    @property
    def period_s(self) -> Floats:
        """T."""
        return 2 * np.pi * np.sqrt(0.8 * self.sag_m / GRAVITY)

    @property
    def effective_modulus_pa(self) -> Floats:
        """Eeff: strands that are hardly stressed give way more."""
        settled = np.minimum(self.static_tension_n / (self.count * self.area_m2) / _SETTLED_STRESS_PA, 1)
        return self.youngs_modulus_pa * (0.3 + 0.7 * np.sin(np.pi / 2 * settled))

    @property
    def stiffness_norm_per_n(self) -> Floats:
        """N."""
        return 1 / (self.spring_n_per_m * self.span_m) + 1 / (self.count * self.effective_modulus_pa * self.area_m2)

    @property
    def stress_factor(self) -> Floats:
        """ζ."""
        return (self.weight_n_per_m * self.span_m) ** 2 / (24 * self.static_tension_n**3 * self.stiffness_norm_per_n)


@dataclass(frozen=True)
class Swing:
    force_ratio: Floats  # r
    direction: Floats  # δ1
    period_s: Floats  # Tres
    duration_s: Floats  # Tk, at most 0.4·T
    end_angle: Floats  # δend
    max_angle: Floats  # δmax
    dropper_angle: Floats  # δ at which the dropper goes taut; infinite if it never does
    dropper_too_short: Bools  # the span sinks past the dropper's foot, where its formulas end
    phi: Floats
    psi: Floats
    swing_tension_n: Floats  # Ft,d
    drop_tension_n: Floats  # Ff,d; 0 if the span does not drop
    elastic_strain: Floats
    thermal_strain: Floats
    dilation: Floats  # CD
    form: Floats  # CF
    dynamic_sag_m: Floats  # fed
    displacement_angle: Floats
    displacement_m: Floats  # bh


def swing_out(span: Span, force_n_per_m: Floats, ikss_a: Floats, tk_s: Floats, *, or_weaker: bool = False) -> Swing:
    """With `or_weaker`, the loads also bound those of every weaker or shorter fault.

    A free span's loads rise with the current and its duration. But a span that sags less swings further before its
    dropper holds it, and may then drop.
    """
    r = force_n_per_m / span.weight_n_per_m
    direction = np.arctan(r)
    period = span.period_s / ((1 + r**2) ** 0.25 * (1 - direction**2 / 16))
    duration = np.minimum(tk_s, 0.4 * span.period_s)
    end_angle = direction * (1 - np.cos(2 * np.pi * np.minimum(duration / period, 0.5)))
    max_angle = _max_angle(r, end_angle)

    # At δ1 the load parameter peaks at 3·(√(1 + r²) − 1), which a fault of Tres/4 or longer reaches.
    free_angle = np.minimum(end_angle, direction)
    free_tension = _swing_tension(span, r, free_angle)[2]
    elastic = span.stiffness_norm_per_n * (free_tension - span.static_tension_n)
    thermal = span.cth_m4_per_a2_s * (ikss_a / (span.count * span.area_m2)) ** 2 * np.minimum(duration, period / 4)
    dilation = np.sqrt(1 + 3 / 8 * (span.span_m / span.sag_m) ** 2 * (elastic + thermal))
    form = np.clip(0.97 + 0.1 * r, _LEAST_FORM, 1.15)
    dynamic_sag = form * dilation * span.sag_m

    taut, too_short = _dropper_angle(span, dynamic_sag)
    if or_weaker:
        taut = np.maximum(taut, _dropper_angle(span, _loosest_sag_m(span, dynamic_sag))[0])
    phi, psi, tension = _swing_tension(span, r, np.minimum(free_angle, taut))
    stays = (r <= 0.6) | (max_angle < np.radians(70)) | (taut < np.radians(60))
    drop = 1.2 * span.static_tension_n * np.sqrt(1 + 8 * span.stress_factor * max_angle / np.pi)
    angle = np.minimum(np.minimum(max_angle, taut), np.where(span.strained, direction, np.pi / 2))
    return Swing(
        force_ratio=r,
        direction=direction,
        period_s=period,
        duration_s=duration,
        end_angle=end_angle,
        max_angle=max_angle,
        dropper_angle=taut,
        dropper_too_short=too_short,
        phi=phi,
        psi=psi,
        swing_tension_n=tension,
        drop_tension_n=np.where(stays, 0, drop),
        elastic_strain=elastic,
        thermal_strain=thermal,
        dilation=dilation,
        form=form,
        dynamic_sag_m=dynamic_sag,
        displacement_angle=angle,
        displacement_m=dynamic_sag * np.sin(angle),
    )


def _max_angle(r: Floats, end_angle: Floats) -> Floats:
    chi = 1 - r * np.sin(np.minimum(end_angle, np.pi / 2))
    angle = np.arccos(np.maximum(chi, -1))
    return np.select([chi > 0.766, chi < -0.985], [1.25 * angle, np.pi], np.radians(10) + angle)


def _swing_tension(span: Span, r: Floats, angle: Floats) -> tuple[Floats, Floats, Floats]:
    """φ, ψ and Ft,d of a span that the force drives to this angle."""
    phi, zeta = 3 * (r * np.sin(angle) - 2 * np.sin(angle / 2) ** 2), span.stress_factor

    def too_small(psi: Floats) -> Bools:
        return np.asarray(phi**2 * psi**3 + phi * (2 + zeta) * psi**2 + (1 + 2 * zeta) * psi < zeta * (2 + phi))

    psi = bisect(too_small, 0 * phi, 0 * phi + 1)
    return phi, psi, span.static_tension_n * (1 + phi * psi)


def _loosest_sag_m(span: Span, dynamic_sag_m: Floats) -> Floats:
    """Of the dynamic sags up to this one, that at which the dropper lets the span swing furthest."""
    square = (span.dropper_height_m + span.sag_m) ** 2 + span.dropper_width_m**2 - span.dropper_length_m**2
    return np.clip(np.sqrt(np.maximum(square, 0)), _LEAST_FORM * span.sag_m, dynamic_sag_m)


def _dropper_angle(span: Span, dynamic_sag_m: Floats) -> tuple[Floats, Bools]:
    depth, width = span.dropper_height_m + span.sag_m, span.dropper_width_m
    reach = np.where(span.dropper_across, np.hypot(depth, width), depth)
    cosine = (depth**2 + dynamic_sag_m**2 + width**2 - span.dropper_length_m**2) / (2 * dynamic_sag_m * reach)
    angle = np.arccos(np.clip(cosine, -1, 1)) + np.arccos(depth / reach)
    too_short = dynamic_sag_m > depth
    return np.where((cosine > -1) & ~too_short, angle, np.inf), too_short
