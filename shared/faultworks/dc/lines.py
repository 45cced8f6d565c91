"""Loop resistance and inductance of the lines."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.model import Table
from faultworks.model.topics.dc_network_rules import pack_width_mm

_MU0_BY_PI = 4e-7


def resistance_ohm(lines: Table, case: str) -> Floats:
    """At 20 °C without joints for maximum currents; hot and with joints for minimum ones."""
    ohm_mm2_per_m = np.where(lines["material"] == "copper", 1 / 54, 1 / 34)
    bar_mm2 = lines["bar_height_mm"] * lines["bar_thickness_mm"]
    pole_mm2 = np.where(lines.given("section_mm2"), lines["section_mm2"], lines["subconductors"] * bar_mm2)
    r = np.where(lines.given("r_mohm"), lines["r_mohm"] / 1e3, 2 * ohm_mm2_per_m * lines["length_m"] / pole_mm2)
    if case == "min":
        of_bars = 14 * ohm_mm2_per_m * lines["bar_thickness_mm"] / 1e3 / pole_mm2
        joint = np.where(lines.given("joint_r_mohm"), lines["joint_r_mohm"] / 1e3, of_bars)
        r = r * (1 + 0.004 * (lines["max_temperature_c"] - 20)) + lines["joints"] * np.nan_to_num(joint)
    return np.asarray(r / lines["parallel"])


def inductance_h(lines: Table) -> Floats:
    spacing = lines["pole_spacing_mm"]
    cores = 0.25 + np.log(spacing / np.sqrt(lines["section_mm2"] / np.pi))
    bars = 1.5 + np.log(spacing / (pack_width_mm(lines) + lines["bar_height_mm"]))
    from_geometry = _MU0_BY_PI * lines["length_m"] * np.where(lines.given("section_mm2"), cores, bars)
    return np.asarray(np.where(lines.given("l_uh"), lines["l_uh"] / 1e6, from_geometry) / lines["parallel"])
