"""The study format as a Markdown page."""

import re
from collections.abc import Iterator, Mapping

from marshmallow import fields

from faultworks.formats.documents.describing import describe
from faultworks.model import declaration
from faultworks.model.fields import Field

_INTRODUCTION = """\
# Study format

Every field of a study. `faultworks schema --markdown --out docs/reference/study-format.md` writes this page from the
declarations in `shared/faultworks/model/topics/`. [Input formats](../guides/formats.md) tells how the fields go into
JSON, YAML, workbooks and CSV files.

A table is a list of flat rows. Ids are text, unique within their table. A field that is left out, or null, takes its
default. An unknown field is an error.
"""


def reference_page() -> str:
    parts = list(_parts("Top level", "", declaration.study_schema().fields, ""))
    contents = ", ".join(f"[{title}](#{re.sub(r'[^a-z0-9_-]', '', _anchor(title))})" for title, _ in parts)
    return "\n".join([_INTRODUCTION, f"Contents: {contents}.\n", *(f"## {title}\n\n{body}" for title, body in parts)])


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _parts(title: str, about: str, declared: Mapping[str, Field], prefix: str) -> Iterator[tuple[str, str]]:
    """The title and text of a group of fields, and of each group inside it."""
    lines = [f"{about}.\n"] if about else []
    lines += ["| Field | Unit | Default | Values | Meaning |", "|---|---|---|---|---|"]
    for key in sorted(declared, key=lambda key: (key != "id", not declared[key].required)):
        words = describe(declared[key])
        cells = words._replace(values="table") if declared[key].metadata.get("is_table") else words
        lines.append("| " + " | ".join([f"`{key}`", *(re.sub(r"([|*<])", r"\\\1", cell) for cell in cells)]) + " |")
    yield title, "\n".join(lines) + "\n"
    for key, field in declared.items():
        inner = field.inner if isinstance(field, fields.List) else field
        if isinstance(inner, fields.Nested):
            yield from _parts(prefix + key, describe(field).meaning, inner.schema.fields, f"{prefix}{key}.")
