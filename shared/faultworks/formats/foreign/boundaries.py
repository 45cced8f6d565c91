"""Boundaries of a model that feed no fault as exported, and become feeders once something gives their strength."""

from collections.abc import Mapping
from typing import Any

from faultworks.catalog.assumptions import read_assumptions
from faultworks.catalog.documents import rows_of, setting, with_rows
from faultworks.errors import Notice
from faultworks.formats.foreign.frames import FEEDS_NOTHING, SOURCE_LEFT_OUT
from faultworks.formats.foreign.imported import Imported


def with_boundaries(document: dict[str, Any], model: Imported) -> tuple[dict[str, Any], list[Notice]]:
    """The document with those that an assumption or an estimate will complete, and the model's notices to match."""
    if not model.idle_boundaries or not isinstance(document.get("network"), dict):
        return document, list(model.notices)
    feeders = rows_of(document, "feeders")
    assumptions, _ = read_assumptions(with_rows(document, "feeders", [*feeders, *model.idle_boundaries]))
    assumed = {one.id for one in assumptions if one.table == "feeders" and one.field in ("sk_max_mva", "ikss_max_ka")}
    estimates = setting(document, "typical_values", "estimates") in (True, 1)

    def completed(row: Mapping[str, Any]) -> bool:
        return bool(assumed & {None, row["id"]} or (estimates and row.get("exchange_mva")))

    if not (rows := list(filter(completed, model.idle_boundaries))):
        return document, list(model.notices)
    feeding = {row["id"] for row in rows}
    notices = [_without(notice, feeding) if _is_about_idle_sources(notice) else notice for notice in model.notices]
    return with_rows(document, "feeders", [*feeders, *rows]), [notice for notice in notices if notice]


def _is_about_idle_sources(notice: Notice) -> bool:
    return notice.code == SOURCE_LEFT_OUT or notice.message.startswith(FEEDS_NOTHING)


def _without(notice: Notice, ids: set[str]) -> Notice | None:
    rest = [id_ for id_ in notice.ids if id_ not in ids]
    words = notice.message.partition(f" ({notice.table}: ")[0]
    return Notice.about(notice.code, words, notice.table or "", rest) if rest else None
