"""The pieces that results are stored in. A small one stays in Redis; a large one is an object, which Redis names."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import pyarrow as pa

from faultworks_jobs.errors import ObjectStoreError, ResultsLostError, ResultsTooLargeError, StudyNotFoundError
from faultworks_jobs.objects.store import Objects, ObjectStore, entry_of
from faultworks_jobs.server.scripts import study_key
from faultworks_jobs.stored import codec

# Redis closes a connection that sends a gigabyte in one command.
LARGEST_COMMIT_MB = 900

# A table is not tried for Redis if it is this many times the room there.
_BEST_COMPRESSION = 8


@dataclass(frozen=True)
class Piece:
    """`entry` is what Redis says of its object; None if it is in Redis."""

    data: bytes
    entry: str | None = None


class PieceReader:
    """Reads the pieces of one study: its `results`, or its `parts`."""

    def __init__(self, client: Any, store: ObjectStore, study_id: str, part: str = "results") -> None:
        self._redis, self._store, self._study_id, self._part = client, store, study_id, part

    def inline(self, names: Sequence[str]) -> list[bytes | None]:
        """Those of the pieces that are in Redis, in one round trip."""
        return list(self._redis.hmget(study_key(self._study_id, self._part), names)) if names else []

    def read(self, name: str) -> Piece:
        # In this order, since the migration moves a piece from the first place to the second.
        if (data := self.inline([name])[0]) is not None:
            return Piece(data)
        return self.apart(name)

    def apart(self, name: str) -> Piece:
        """A piece that is not in Redis."""
        entry, objects = self._entry(name), self._store.open()
        if objects is None:
            raise ResultsLostError("The study's results are in an object store: set FAULTWORKS_OBJECT_STORE")
        try:
            return Piece(objects.get(self._study_id, entry), entry)
        except ResultsLostError:
            self._entry(name)  # Nothing is lost if the study was deleted meanwhile.
            raise

    def _entry(self, name: str) -> str:
        if (entry := self._redis.hget(study_key(self._study_id, "objects"), name)) is None:
            raise StudyNotFoundError
        return str(entry.decode())


class PieceWriter:
    """Collects the pieces of one task for its commit. Up to `inline_bytes` stay in Redis, or all with no `store`.

    A `with` block that fails deletes the objects that it wrote. The sweeper spares a study that has tasks, so attempt
    after attempt would fill the disk. The commit must come after the block: one that raises may yet have happened.
    """

    def __init__(self, store: Objects | None, study_id: str, inline_bytes: int) -> None:
        self.store, self._study_id, self._room = store, study_id, inline_bytes
        self.inline: dict[str, bytes] = {}
        self.entries: dict[str, str] = {}
        self._inline_bytes = 0
        self._written: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure and self.store:
            with suppress(ObjectStoreError):  # They are left to the sweeper.
                self.store.delete(self._study_id, self._written)

    def keep(self, name: str, data: bytes) -> None:
        """In Redis, whatever its size."""
        self.inline[name] = data
        self._inline_bytes += len(data)
        if self._inline_bytes > LARGEST_COMMIT_MB * 1e6:
            raise ResultsTooLargeError(
                f"It takes more than {LARGEST_COMMIT_MB} MB, which is too much for Redis: set FAULTWORKS_OBJECT_STORE"
            )

    def add(self, name: str, data: bytes) -> None:
        if self._fits(len(data)):
            self.keep(name, data)
        else:
            self._put(name, data, "bin")

    def add_table(self, name: str, table: pa.Table) -> None:
        if self._fits(table.nbytes // _BEST_COMPRESSION) and self._fits(len(data := codec.pack_table(table))):
            self.keep(name, data)
        else:
            self._put(name, codec.pack_parquet(table), "parquet")

    def adopt(self, name: str, entry: str) -> None:
        """An object of the study that is stored already."""
        self.entries[name] = entry

    def _fits(self, size: int) -> bool:
        return self.store is None or self._inline_bytes + size <= self._room

    def _put(self, name: str, data: bytes, suffix: str) -> None:
        assert self.store
        if not self._written:
            self.store.check()
        # No two attempts write the same object, so none can spoil what another has committed.
        own = f"{secrets.token_hex(12)}.{suffix}"
        self.store.put(self._study_id, own, data)
        self._written.append(own)
        self.entries[name] = entry_of(own, data)
