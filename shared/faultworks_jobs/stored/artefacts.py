"""Files that workers derive from a succeeded study on request: made once, stored, and deleted with the study."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import orjson

from faultworks_jobs.errors import NoResultsError, StudyNotFoundError
from faultworks_jobs.server.broker import REPORTS
from faultworks_jobs.server.scripts import run_script, study_key
from faultworks_jobs.stored.pieces import PieceWriter
from faultworks_jobs.stored.studies import Studies, checked_id

_PIECE_BYTES = 8 * 2**20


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
            self._studies.bell.ring(REPORTS)
        return artefact

    def read(self, study_id: str, kind: str, argument: str = "") -> bytes | None:
        """None until it is ready."""
        found = self.stream(study_id, kind, argument)
        return b"".join(found[1]) if found else None

    def stream(self, study_id: str, kind: str, argument: str = "") -> tuple[int, Iterator[bytes]] | None:
        """Its size, and its contents piece by piece. The first is read at once, so that an error comes early."""
        task, pieces = _task(kind, argument), self._studies.pieces(study_id)
        stored = self._studies.redis.hget(study_key(checked_id(study_id), "artefacts"), task)
        if not stored or (size := Artefact(**orjson.loads(stored)).size) is None:
            return None

        def contents(first: bytes, left: int) -> Iterator[bytes]:
            yield first
            for number in count(1):
                if left <= 0:
                    return
                yield (data := pieces.read(_piece(task, number)).data)
                left -= len(data)

        first = pieces.read(task).data
        return size, contents(first, size - len(first))


def write_artefact(pieces: PieceWriter, task: str, contents: Iterable[bytes]) -> None:
    """No more than one piece of it is in memory at a time, unless it is to stay in Redis."""
    waiting, number = bytearray(), 0
    for data in contents:
        waiting += data
        while len(waiting) > _PIECE_BYTES:
            pieces.add(_piece(task, number), bytes(waiting[:_PIECE_BYTES]))
            del waiting[:_PIECE_BYTES]
            number += 1
    pieces.add(_piece(task, number), bytes(waiting))


def _piece(task: str, number: int) -> str:
    return f"more:{number}:{task}" if number else task


def _task(kind: str, argument: str) -> str:
    if not kind.isidentifier():
        raise ValueError(f"{kind!r} cannot name a module")
    return f"derive:{kind}:{argument}"
