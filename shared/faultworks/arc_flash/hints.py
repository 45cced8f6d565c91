"""Notes on what to enter, where a label is high for want of it or leaves something out."""

import numpy as np

from faultworks.arc_flash.arcs import Ending
from faultworks.arc_flash.ieee1584 import J_PER_CAL
from faultworks.arc_flash.worst import WorstArcs
from faultworks.model import BASE, Study
from faultworks.model.problems import Problems
from faultworks.model.topics.contingencies import contingencies_of_both_networks, has_contingencies
from faultworks.model.topics.dc_network_rules import LINES
from faultworks.model.topics.devices_rules import BREAKERS, is_kind
from faultworks.protection.stages import Stages

# A line side is pointed out where it has this many times the energy of the busbar.
_FAR_WORSE = 2


def note_line_side(worst: WorstArcs) -> None:
    shown = (worst.outcome != Ending.CEILING) & worst.on_label
    bus, line = (worst.most("energy_j_cm2", side & shown) for side in (~worst.line_side, worst.line_side))
    incomer = worst.texts("incomer", worst.among(worst.line_side))

    def words(at: int) -> str:
        return (
            f"The incoming terminals of {incomer[at]} govern, "
            f"and the worst arc found on the busbar has {bus[at] / J_PER_CAL:.4g} cal/cm²; "
            "only a device upstream clears them, and main_separated gives them a label of their own"
        )

    worst.note(line > _FAR_WORSE * bus, words)


def warn_of_devices_without_settings(study: Study, worst: WorstArcs, found: Problems) -> None:
    """Only where some source is never cut off."""
    uncleared = worst.texts("uncleared_source", worst.governing()).astype(bool)
    if not uncleared.any():
        return
    devices = study["devices"]
    unset = devices["in_service"] & is_kind(devices, *BREAKERS, "fuse") & (Stages(study).counts == 0)
    if unset.any():
        message = "A breaker or a fuse clears an arc only if it has an element and settings, and some have not"
        worst.note(uncleared, message)
        found.warn(devices, unset, None, "assumed_default", message)


def warn_of_open_dc_lines(study: Study, worst: WorstArcs, found: Problems) -> None:
    """An open coupler can only be entered as a line out of service, which does not say where it is open."""
    lines, bus = study[LINES], worst.places.link("bus")
    never = ~lines["in_service"]
    for scenario in (BASE, *study.all_scenarios) if never.any() else ():
        network = study.in_scenario(scenario)
        if has_contingencies(study):
            network = contingencies_of_both_networks(study, scenario).all_closed(network)
        never &= ~network[LINES]["in_service"]
    ends = {
        end: line
        for field in ("from_bus", "to_bus")
        for end, line in zip(lines.link(field)[never].tolist(), lines.ids[never], strict=True)
    }
    beside = np.isin(bus, list(ends)) & worst.assessed
    words = "is out of service in every state, so arcs fed through it are not covered; close it in a contingency"
    worst.note(beside, lambda at: f"The line {ends[bus[at]]} {words}")
    found.warn(worst.places, beside, None, "assumed_default", f"A line at its bus {words}")
