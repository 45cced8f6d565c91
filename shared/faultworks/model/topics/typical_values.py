"""The two uses of typical values, and the record that keeps an estimate known as one."""

import numpy as np
from marshmallow import Schema

from faultworks.errors import Notice
from faultworks.model.declaration import Topic
from faultworks.model.estimates import recorded_estimates
from faultworks.model.fields import flag, number, rows, section, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.topics.assumptions import FilledCell
from faultworks.model.topics.plausibility import warn_of_implausible_values


class TypicalValues(Schema):
    estimates = flag("Fill in missing data by rules of thumb; each estimate is listed in the warnings", default=False)
    plausibility = flag(
        "Warn of values far from typical, such as kW typed as MW, and let no check pass because of one", default=True
    )


class EstimatedValue(FilledCell):
    estimate = number("The value that was filled in", required=True)
    low = number("The least that it may be; by default half of the estimate")
    high = number("The most that it may be; by default twice the estimate")
    basis = text("The rule that gave it", required=True)


# A rule that gives more different values than this gets one warning for them all.
_MOST_VALUES_APART = 3


def repeat_estimates(study: Study, found: Problems) -> None:
    """An estimate counts as one for as long as its field holds the value."""
    records = study["estimated_values"]
    found.refuse(records, records["low"] > records["estimate"], "low", "is above the estimate")
    found.refuse(records, records["high"] < records["estimate"], "high", "is below the estimate")
    for estimates in recorded_estimates(study):
        name, field = estimates.table, estimates.field
        held = estimates.held_in(study[name])[1]
        for basis in dict.fromkeys(estimates.bases[held].tolist()):
            same_rule = held[estimates.bases[held] == basis]
            values = np.unique(estimates.values[same_rule])
            apart = [same_rule[estimates.values[same_rule] == value] for value in values[:_MOST_VALUES_APART]]
            for some in apart if len(values) <= _MOST_VALUES_APART else [same_rule]:
                least, most = estimates.values[some].min(), estimates.values[some].max()
                figure = f"{least:g}" if least == most else f"{least:g} to {most:g}"
                span = f"{estimates.lows[some].min():g} to {estimates.highs[some].max():g}"
                message = f"{field} is not known; estimated as {figure}: {basis}. Its range is {span}"
                found.notices.append(Notice.about("estimated_value", message, name, estimates.elements[some], field))


def plausibility(study: Study, found: Problems) -> None:
    if study.settings["typical_values"]["plausibility"]:
        warn_of_implausible_values(study, found)


_RECORD = "Written when data is estimated; the results list each estimate until its field is given another value"
TOPIC = Topic(
    {
        "typical_values": section("Uses of typical equipment data", TypicalValues),
        "estimated_values": rows(_RECORD, EstimatedValue),
    },
    [plausibility],
    [repeat_estimates],
)
