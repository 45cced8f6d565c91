"""Warnings of an import, kept in the converted study so that its results repeat them."""

from marshmallow import Schema

from faultworks.errors import Notice
from faultworks.model.declaration import Topic
from faultworks.model.fields import rows, text
from faultworks.model.problems import Problems
from faultworks.model.study import Study


class ImportNote(Schema):
    id = text("Unique within its table", required=True)
    code = text("The warning's code", required=True)
    message = text("The warning", required=True)
    source_table = text("The table that it is about")
    source_field = text("The field that it is about")
    ids = text("The rows that it is about, one a line; a long list goes on in a further row with the same message")


def repeat_warnings(study: Study, found: Problems) -> None:
    notes = study["import_notes"]
    named: dict[tuple[str, str, str | None, str | None], list[str]] = {}
    keys = zip(notes["code"], notes["message"], notes["source_table"], notes["source_field"], strict=True)
    for key, ids in zip(keys, notes["ids"], strict=True):
        named.setdefault(key, []).extend(ids.split("\n") if ids else ())
    found.notices[:0] = [Notice(*key, ids=tuple(ids)) for key, ids in named.items()]


_DESCRIPTION = "Warnings from converting another format; the results repeat each until its row is deleted"
TOPIC = Topic({"import_notes": rows(_DESCRIPTION, ImportNote)}, study_rules=[repeat_warnings])
