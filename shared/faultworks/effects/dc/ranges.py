"""The defaults of a d.c. busbar that can flatter its verdict."""

import numpy as np

from faultworks.dc.ranges import Range, if_unsaid, ranges_for_greatest
from faultworks.model import Study
from faultworks.model.topics.conductors import insulator_height_mm, stack_outline_mm
from faultworks.model.topics.materials import given_or_material

_HOTTEST_IN_SERVICE_C = 105  # 65 K above an ambient of 40 °C
WEAKEST_INSULATOR_KN = 1.0  # half of the weakest class of post insulator


def busbar_ranges(study: Study) -> list[list[Range]]:
    """The sets of bad ends to try. Bars that lie flat bend less but pull harder, so they make a set of their own."""
    bars = study["dc_busbars"]
    halfway_c = (bars["start_temperature_c"] + given_or_material(bars, "max_temperature_c")) / 2
    # The conductor's centre lies at most its own size above the head, and at most the insulator's height.
    offset_mm = np.minimum(np.maximum(*stack_outline_mm(bars)), insulator_height_mm(bars, "pole_spacing_m"))
    ranges = [
        *ranges_for_greatest(study, bars),
        *if_unsaid(bars, "start_temperature_c", np.fmin(_HOTTEST_IN_SERVICE_C, halfway_c)),
        *if_unsaid(bars, "insulator_rating_kn", WEAKEST_INSULATOR_KN),
        *if_unsaid(bars, "conductor_offset_mm", offset_mm),
    ]
    fits_flat = (bars["shape"] == "rectangle") & (bars["bar_height_mm"] < 1000 * bars["pole_spacing_m"])
    flat = if_unsaid(bars, "arrangement", "edge_to_edge", fits_flat)
    return [ranges, ranges + flat] if flat else [ranges]
