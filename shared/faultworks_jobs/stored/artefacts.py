"""Files that workers derive from a succeeded study on request: made once, stored, and deleted with the study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from faultworks_jobs.errors import NoResultsError, StudyNotFoundError
from faultworks_jobs.server.scripts import run_script, study_key
from faultworks_jobs.stored.studies import Studies, checked_id


@dataclass(frozen=True)
class Artefact:
    """`state` is `pending`, `ready` or `failed`."""

    state: str
    size: int | None = None
    error: Mapping[str, Any] | None = None


class Artefacts:
    """A `kind` is a module of `faultworks_worker.artefacts`, whose `derive` is handed the `argument`."""

    def __init__(self, studies: Studies) -> None:
        self._studies = studies

    def request(self, study_id: str, kind: str, argument: str = "", *, retry: bool = False) -> Artefact:
        """Has the artefact made unless that was asked for before, so it serves for polling too."""
        task = _task(kind, argument)
        found = run_script(self._studies.redis, "derive", id=checked_id(study_id), task=task, retry=retry)
        if found is None:
            raise StudyNotFoundError
        if found[0] != b"succeeded":
            raise NoResultsError(f"The study has no results: its state is {found[0].decode()}")
        artefact = Artefact(**orjson.loads(found[1]))
        if artefact.state == "pending":
            self._studies.bell.ring()
        return artefact

    def read(self, study_id: str, kind: str, argument: str = "") -> bytes | None:
        """None until it is ready."""
        data: bytes | None = self._studies.redis.hget(study_key(checked_id(study_id), "results"), _task(kind, argument))
        return data


def _task(kind: str, argument: str) -> str:
    if not kind.isidentifier():
        raise ValueError(f"{kind!r} cannot name a module")
    return f"derive:{kind}:{argument}"
