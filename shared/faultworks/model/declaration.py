"""The whole study format, put together from the modules of `topics`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from typing import Any

from marshmallow import Schema, fields

from faultworks.model import topics
from faultworks.model.fields import Field, choice, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study

FORMAT = "faultworks-study/1"

# A rule sees the study even when cells are bad: such a number is NaN, such text None, such a link -1.
Rule = Callable[[Study, Problems], None]


@dataclass(frozen=True)
class Topic:
    """What one module of `topics` adds to the format, as its `TOPIC`.

    `rules` run on the study and on each of its scenarios; `study_rules` run once.
    """

    fields: Mapping[str, Field] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    study_rules: Sequence[Rule] = ()


@dataclass(frozen=True)
class TableDeclaration:
    name: str
    section: str | None
    key: str
    description: str
    fields: Mapping[str, Field]

    def rows_in(self, document: Mapping[str, Any]) -> Any:
        """What the document holds in this table's place, unchecked."""
        home = document.get(self.section) if self.section else document
        return home.get(self.key) if isinstance(home, Mapping) else None


@cache
def all_topics() -> tuple[Topic, ...]:
    return tuple(import_module(f"{topics.__name__}.{name}").TOPIC for name in topics.TOPICS)


@cache
def study_schema() -> Schema:
    top = {"format": choice("The version of this format", [FORMAT], required=True), "name": text("The study's title")}
    for topic in all_topics():
        top |= topic.fields
    return Schema.from_dict(top, name="Study")()


@cache
def sections() -> Mapping[str, Mapping[str, Field]]:
    """The fields of each section, its tables among them."""
    return {key: f.schema.fields for key, f in study_schema().fields.items() if isinstance(f, fields.Nested)}


@cache
def tables() -> Mapping[str, TableDeclaration]:
    homes: dict[str | None, Mapping[str, Field]] = {**sections(), None: study_schema().fields}  # type: ignore[dict-item]
    found = {}
    for home, declared in homes.items():
        for key, table in declared.items():
            if isinstance(table, fields.List) and table.metadata.get("is_table"):
                assert isinstance(table.inner, fields.Nested)
                name = key if home in (None, "network") else f"{home}.{key}"
                found[name] = TableDeclaration(
                    name, home, key, table.metadata["description"], table.inner.schema.fields
                )
    return found
