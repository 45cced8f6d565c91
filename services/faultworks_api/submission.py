"""Submitting a study as the caller: limits, idempotency and the audit log."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import orjson

from faultworks.model import Study
from faultworks_api.access import audit, caller
from faultworks_api.errors import not_found
from faultworks_api.service import service
from faultworks_jobs.stored.networks import Version
from faultworks_jobs.stored.records import Idempotency, Quota, StudyRecord


def submit(
    study: Study,
    *,
    priority: str = "normal",
    not_before: datetime | None = None,
    keep: bool = False,
    idempotency: Idempotency | None = None,
    network: Version | None = None,
    what_if: bool = False,
    parent: StudyRecord | None = None,
    changes: Sequence[Mapping[str, Any]] = (),
) -> StudyRecord:
    """A study with a `parent` is a what-if, made of that study by `changes`, and goes into its project."""
    here, project = service(), parent.project if parent else caller().project
    labels = {"network": network.name, "network_version": str(network.version)} if network else {}
    if what_if or parent:
        labels["what_if"] = "true"
    if parent:
        labels |= {"parent": parent.id, "original": parent.labels.get("original", parent.id)}
        labels["changed"] = _changed_ids(parent, changes)
    limits = here.projects.limits(project)
    record = here.studies.submit(
        study,
        project=project,
        submitter=caller().name,
        priority=priority,
        not_before=not_before,
        keep=keep,
        idempotency=idempotency,
        quota=Quota(limits.open_studies, max(0, limits.stored_bytes - here.networks.stored_bytes(project))),
        labels=labels,
    )
    if not record.replayed:
        audit("study.submit", project, record.id, input_hash=record.input_hash, **_origin(record))
    return record


def _changed_ids(parent: StudyRecord, changes: Sequence[Mapping[str, Any]]) -> str:
    """What tells one what-if from another in a list."""
    ids = (f"new {change['table']}" if "add" in change else str(change["id"]) for change in changes)
    return ", ".join(dict.fromkeys(filter(None, [*parent.labels.get("changed", "").split(", "), *ids])))[:200]


def _origin(record: StudyRecord) -> dict[str, Any]:
    return {"what_if": True, "parent": record.labels.get("parent")} if record.what_if else {}


def renamed(study: Study, name: str | None) -> Study:
    return replace(study, name=name, document={**study.document, "name": name}) if name else study


def idempotency(key: str | None, *request_parts: Any) -> Idempotency | None:
    """A key holds for one request: the same `request_parts`, byte for byte."""
    if key is None:
        return None
    return Idempotency(key, hashlib.sha256(orjson.dumps(request_parts, option=orjson.OPT_SORT_KEYS)).hexdigest())


def own_network(name: str, number: int | None) -> tuple[Version, bytes]:
    """A version of a stored network of the caller's project; without a number, the latest."""
    version = service().networks.find(caller().project, name, number)
    content = service().networks.content(version) if version else None
    if not (version and content):
        raise not_found(f"network {name[:64]!r}" + ("" if number is None else f" with version {number}"))
    return version, content
