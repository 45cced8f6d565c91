"""Faults whose current is wanted over time."""

import numpy as np

from faultworks.model.declaration import Topic
from faultworks.model.fields import Row, choice, number, reference, rows, text
from faultworks.model.problems import Problems
from faultworks.model.study import BASE, Study
from faultworks.model.topics.sweep import CASES, FAULTS, require_minimum_data

_MOST_WAVEFORMS = 200


class Waveform(Row):
    bus = reference("Where the fault is", "buses")
    fault = choice("Its type", FAULTS, default="3ph")
    case = choice("Maximum or minimum currents", CASES, default="max")
    scenario = text("The scenario; by default the base network")
    angle_deg = number("Phase of the L1 voltage, as a sine, when the fault starts; by default the fullest offset", "°")
    duration_s = number("How long to follow it", "s", default=0.2, above=0, most=3)


def requests(study: Study, found: Problems) -> None:
    table = study["waveforms"]
    found.refuse(table, np.arange(len(table)) == _MOST_WAVEFORMS, "id", f"is past the limit of {_MOST_WAVEFORMS} rows")
    known = {None, BASE, *study.scenarios}
    unknown = ~np.fromiter(map(known.__contains__, table["scenario"]), bool, len(table))
    found.refuse(table, unknown, "scenario", "is not an id in scenarios")


def minimum_data(study: Study, found: Problems) -> None:
    if (study["waveforms"]["case"] == "min").any():
        require_minimum_data(study, found)


TOPIC = Topic({"waveforms": rows("Currents over time", Waveform)}, [minimum_data], [requests])
