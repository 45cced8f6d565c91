"""The two opt-in uses of typical values, and the record that keeps an estimate known as one."""

from collections import defaultdict

from marshmallow import Schema

from faultworks.errors import Notice
from faultworks.model.declaration import Topic
from faultworks.model.fields import flag, number, rows, section, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.topics.plausibility import warn_of_implausible_values


class TypicalValues(Schema):
    estimates = flag("Fill in missing data by rules of thumb; each estimate is listed in the warnings", default=False)
    plausibility = flag("Warn of values far from typical, such as kW typed as MW", default=False)


class EstimatedValue(Schema):
    id = text("Unique within its table", required=True)
    element_table = text("The table that holds the estimate", required=True)
    element = text("The row that holds it", required=True)
    element_field = text("The field that holds it", required=True)
    estimate = number("The value that was filled in", required=True)
    basis = text("The rule that gave it", required=True)


def repeat_estimates(study: Study, found: Problems) -> None:
    """An estimate counts as one for as long as its field holds the value."""
    records = study["estimated_values"]
    elements: dict[tuple[str, str, float, str], list[str]] = defaultdict(list)
    columns = ("element_table", "element_field", "estimate", "basis", "element")
    for name, field, value, basis, element in zip(*(records[column].tolist() for column in columns), strict=True):
        elements[name, field, value, basis].append(element)
    for (name, field, value, basis), ids in elements.items():
        table = study.tables.get(name)
        if table is not None and field in table.columns:
            at = table.find(ids)
            at = at[at >= 0]
            if held := table.ids[at[table[field][at] == value]].tolist():
                message = f"{field} is not known; estimated as {value:g}: {basis}"
                found.notices.append(Notice.about("estimated_value", message, name, held, field))


def plausibility(study: Study, found: Problems) -> None:
    if study.settings["typical_values"]["plausibility"]:
        warn_of_implausible_values(study, found)


_RECORD = "Written when data is estimated; the results list each estimate until its field is given another value"
TOPIC = Topic(
    {
        "typical_values": section("Opt-in uses of typical equipment data", TypicalValues),
        "estimated_values": rows(_RECORD, EstimatedValue),
    },
    [plausibility],
    [repeat_estimates],
)
