"""Whether to search for what would cure each failure, and what the search may open."""

from marshmallow import Schema

from faultworks.model.declaration import Topic
from faultworks.model.fields import flag, section, whole
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.topics.contingencies import element_list, listed_elements

OPENABLE = ("switches", "lines", "reactors", "transformers", "transformers3")


class Section(Schema):
    search = flag("Search for remedies. It is true if the study has any setting of this section")
    openable = element_list("What may be opened: {table, id}, or a table's name; by default every closed switch")
    most_openings = whole("The most elements that one remedy may open", default=2, least=0, most=4)
    most_items = whole(
        "Interlocks, openings and reactors are sought for this many, the worst", default=25, least=0, most=1000
    )


def wants_remedies(study: Study) -> bool:
    return study.document.get("remedies") is not None and study.settings["remedies"]["search"] is not False


def openable(study: Study, found: Problems | None = None) -> list[tuple[str, int]]:
    """The table and the row of each."""
    listed = study.settings["remedies"]["openable"]
    return listed_elements(study, ["switches"] if listed is None else listed, "remedies.openable", OPENABLE, found)


def check_openable(study: Study, found: Problems) -> None:
    if study.settings["remedies"]["openable"]:
        openable(study, found)


TOPIC = Topic({"remedies": section("The search for what cures each failure", Section)}, study_rules=[check_openable])
