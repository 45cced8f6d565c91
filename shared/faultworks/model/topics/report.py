"""Who a report is from and for, and what its author concludes. None of it changes a result."""

from collections.abc import Iterator, Mapping
from typing import Any

from marshmallow import Schema

from faultworks.errors import Problem
from faultworks.model.declaration import Topic
from faultworks.model.fields import section, text
from faultworks.model.logo import BadLogoError, logo_png
from faultworks.model.problems import Problems
from faultworks.model.study import Study

# In characters.
LONGEST = {"company": 120, "client": 120, "project_number": 60, "revision": 30, "status": 300, "conclusions": 20_000}
# Those that a project can give for all its studies.
OF_A_PROJECT = ("company", "logo", "client", "project_number")


class Details(Schema):
    company = text("Who issues the report")
    logo = text("A PNG or JPEG image as a data: URI in base64, of up to 32,000 characters")
    client = text("For whom the study was made")
    project_number = text("The number of the project or the order")
    revision = text("Such as B")
    status = text("A line for the cover, such as Draft")
    conclusions = text("The engineer's own conclusions, as plain text; each line is a paragraph")


def detail_problems(details: Mapping[str, Any]) -> Iterator[Problem]:
    for name, most in LONGEST.items():
        if (length := len(details.get(name) or "")) > most:
            yield Problem(f"has {length:,} characters, and may have {most:,}", "report", field=name)
    try:
        if details.get("logo"):
            logo_png(details["logo"])
    except BadLogoError as error:
        yield Problem(error.message, "report", field="logo")


def check_details(study: Study, found: Problems) -> None:
    for problem in detail_problems(study.settings["report"]):
        found.add(problem)


TOPIC = Topic(
    {"report": section("What the reports say of their author and purpose", Details)}, study_rules=[check_details]
)
