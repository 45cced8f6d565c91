"""The a.c. side of each rectifier, referred to the bridge."""

from typing import NamedTuple

import numpy as np

from faultworks.ac.currents.supply_points import supply_at
from faultworks.ac.formulas.factors import voltage_factor_max
from faultworks.arrays import Bools, Floats, Ints
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import RECTIFIERS


class RectifierSupply(NamedTuple):
    """R_N, X_N and the source voltage c·Un between lines. They are NaN where the supply is not `fed`."""

    r: Floats
    x: Floats
    voltage: Floats
    fed: Bools

    def take(self, rows: Ints) -> "RectifierSupply":
        return RectifierSupply(self.r[rows], self.x[rows], self.voltage[rows], self.fed[rows])


def supplies(study: Study, case: str) -> RectifierSupply:
    rectifiers = study[RECTIFIERS]
    un_kv, ikss_ka, rx, c = _grids(study, case)
    fed = ikss_ka > 0
    ratio = rectifiers["ur_lv_kv"] / rectifiers["ur_hv_kv"]
    z_grid = ratio**2 * c * un_kv / (np.sqrt(3) * np.where(fed, ikss_ka, np.nan))
    x_grid = z_grid / np.hypot(1, rx)
    base_ohm = rectifiers["ur_lv_kv"] ** 2 / rectifiers["sr_mva"]
    z_transformer = rectifiers["uk_percent"] / 100 * base_ohm
    r_transformer = rectifiers["pk_kw"] / 1e3 / rectifiers["sr_mva"] * base_ohm
    r = rx * x_grid + r_transformer + rectifiers["ac_r_mohm"] / 1e3
    x = x_grid + np.sqrt(z_transformer**2 - r_transformer**2) + rectifiers["ac_x_mohm"] / 1e3
    return RectifierSupply(r, x, ratio * c * un_kv * 1e3, fed)


def _grids(study: Study, case: str) -> tuple[Floats, Floats, Floats, Floats]:
    """Un, I''k, R/X and c of each supply: from its row, or from the a.c. network."""
    rectifiers = study[RECTIFIERS]
    un_kv, ikss_ka, rx = (rectifiers[field].copy() for field in ("grid_un_kv", "grid_ikss_ka", "grid_rx"))
    if case == "min":
        ikss_ka = np.fmin(ikss_ka, rectifiers["grid_ikss_min_ka"])
    usual_c = voltage_factor_max(un_kv, study.settings["network"]["lv_tolerance_percent"])
    c = np.where(rectifiers.given("c"), rectifiers["c"], usual_c)
    if (named := rectifiers.given("ac_bus") & rectifiers["in_service"]).any():
        grid = supply_at(study, rectifiers.link("ac_bus")[named], case)
        un_kv[named], ikss_ka[named], rx[named], c[named] = grid.un_kv, grid.ikss_ka, grid.rx, grid.c
    return un_kv, ikss_ka, rx, c
