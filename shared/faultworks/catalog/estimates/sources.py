"""Estimates for machines, converters and boundaries. The ranges are this project's."""

from math import hypot, sqrt

from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.catalog.documents import Row, as_size
from faultworks.catalog.entry import is_stated
from faultworks.catalog.estimates.rule import Estimate, Rule, Surroundings, magnitude, rounded

# No machine is wound for more. Above it, a load-flow model's generator stands for a machine and its transformer.
HIGHEST_MACHINE_KV = 30
# From here on a grid is usually earthed effectively. Below, its earthing is anyone's guess.
_TRANSMISSION_KV = 100
# The usual top rating of high-voltage switchgear.
_STRONGEST_GRID_KA = 63

USUAL_COS_PHI = Estimate("cos_phi", 0.85, 0.8, 0.95, "the middle of the catalogue's generators (IEC 909-2)")


def _rating(row: Row, around: Surroundings, cos_phi: float) -> Estimate | None:
    """From the best hint that the row holds."""
    p_mw, limit_mw = magnitude(row, "p_mw"), magnitude(row, "p_max_mw")
    if limit_mw and limit_mw >= p_mw:
        basis = "its greatest active power over its power factor"
        return rounded("sr_mva", limit_mw / cos_phi, limit_mw, max(1 / cos_phi, 1.4) * limit_mw, basis)
    if p_mw:
        mva = max(p_mw / cos_phi, hypot(p_mw, magnitude(row, "q_mvar")))
        return rounded("sr_mva", mva, p_mw, 4 * mva, "from its present output, which may be a quarter of its rating")
    if q_mvar := magnitude(row, "q_max_mvar", "q_mvar"):
        return rounded("sr_mva", q_mvar, q_mvar, 3 * q_mvar, "its greatest reactive power, as for a compensator")
    if sizes := around.sizes_mva:
        basis = "the row shows no power, so the median of the others in its table"
        return rounded("sr_mva", sizes[len(sizes) // 2], sizes[0] / 2, 1.4 * sizes[-1], basis)
    return None


def _rated_voltage(row: Row, around: Surroundings) -> Estimate | None:
    un_kv = around.un_kv(row)
    return Estimate("ur_kv", un_kv, 0.95 * un_kv, 1.1 * un_kv, "the nominal voltage of its bus") if un_kv else None


def _generator_cos_phi(row: Row, around: Surroundings) -> Estimate:
    return USUAL_COS_PHI


def _generator_rating(row: Row, around: Surroundings) -> Estimate | None:
    return _rating(row, around, max(as_size(row.get("cos_phi")) or 0.85, 0.7))


def _generator_xdss(row: Row, around: Surroundings) -> Estimate:
    if magnitude(row, "ur_kv") > HIGHEST_MACHINE_KV:
        basis = "0.18 for the machine and 0.13 for the step-up transformer that its voltage implies (IEC 909-2)"
        return Estimate("xdss_pu", 0.31, 0.18, 0.5, basis)
    return Estimate("xdss_pu", 0.18, 0.1, 0.35, "the mean of the catalogue's generators (IEC 909-2)")


def _generator_x0(row: Row, around: Surroundings) -> Estimate | None:
    xdss_pu = as_size(row.get("xdss_pu"))
    if not xdss_pu or row.get("earthed") is not True:
        return None
    low, high = around.ranges.get("xdss_pu", (xdss_pu, xdss_pu))
    return rounded("x0_pu", xdss_pu / 2, 0.15 * low, 0.8 * high, "half of x''d (IEC 909-2)")


def _locked_rotor(row: Row, around: Surroundings) -> Estimate | None:
    """Without pole pairs, as in the calculation: one above 1 kV, and a group of small motors below."""
    pr_mw, ur_kv, pairs = (as_size(row.get(field)) for field in ("pr_mw", "ur_kv", "pole_pairs"))
    pr_mw = pr_mw or as_size(row.get("sr_mva"))
    if not (pr_mw and ur_kv):
        return None
    per_pair_mw = pr_mw / (pairs or 1)
    if ur_kv <= LOW_VOLTAGE_KV:
        covered = not pairs or 0.002 <= per_pair_mw <= 0.3
        return Estimate("ilr_ir", 6.7, 4, 9, "the mean of low-voltage motors (IEC 909-2)") if covered else None
    covered = 0.03 <= per_pair_mw <= 6
    return Estimate("ilr_ir", 5.5, 3.5, 7.5, "the mean of medium-voltage motors (IEC 909-2)") if covered else None


def _motor_cos_phi(row: Row, around: Surroundings) -> Estimate:
    return Estimate("cos_phi", 0.88, 0.7, 0.93, "the middle of the catalogue's motors (IEC 909-2)")


def _motor_efficiency(row: Row, around: Surroundings) -> Estimate:
    return Estimate("efficiency_percent", 95, 80, 98, "the middle of the catalogue's motors (IEC 909-2)")


def _converter_rating(row: Row, around: Surroundings) -> Estimate | None:
    return _rating(row, around, 1.0)


def _converter_current(row: Row, around: Surroundings) -> Estimate:
    return Estimate("isk_ir", 1.2, 1.0, 1.6, "a usual limit of a converter's current; our figure, from no standard")


def _boundary_strength(row: Row, around: Surroundings) -> Estimate | None:
    """Only where the data hints at it. A grid cannot exchange power with less than twice that as its fault level."""
    exchange_mva, un_kv = magnitude(row, "exchange_mva"), around.un_kv(row)
    if not (exchange_mva and un_kv) or is_stated(row, "ikss_max_ka"):
        return None
    most_mva = max(sqrt(3) * un_kv * _STRONGEST_GRID_KA, 2 * exchange_mva)
    basis = f"10 times the power that it exchanges, but it may be anything up to {_STRONGEST_GRID_KA} kA; our rule"
    return rounded("sk_max_mva", min(10 * exchange_mva, most_mva), 2 * exchange_mva, most_mva, basis)


def _feeder_x0_x1(row: Row, around: Surroundings) -> Estimate | None:
    if (around.un_kv(row) or 0) < _TRANSMISSION_KV or row.get("earthed") is False:
        return None
    basis = "as a 380 kV grid in IEC TR 60909-4; it holds only if the grid is earthed effectively"
    return Estimate("x0_x1", 3, 0.7, 5.5, basis)


FEEDER: tuple[Rule, ...] = (_boundary_strength, _feeder_x0_x1)
GENERATOR: tuple[Rule, ...] = (_rated_voltage, _generator_cos_phi, _generator_rating, _generator_xdss, _generator_x0)
MOTOR: tuple[Rule, ...] = (_rated_voltage, _motor_cos_phi, _motor_efficiency, _locked_rotor)
ASYNCHRONOUS_GENERATOR: tuple[Rule, ...] = (_rated_voltage, _converter_rating, _locked_rotor)
CONVERTER: tuple[Rule, ...] = (_converter_rating, _converter_current)
