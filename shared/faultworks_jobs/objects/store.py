"""The installation's own folder in the object store.

Redis records the store's address, and the random name of that folder. So installations may share a bucket, and a Redis
that has lost its data never sweeps away the objects of its former self. The folder holds a marker: a disk that is not
mounted, or a machine that sees another folder, is noticed before anything is written there.
"""

import os
import secrets
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from faultworks_jobs.errors import ObjectStoreError, ResultsLostError
from faultworks_jobs.objects.backend import Backend
from faultworks_jobs.objects.folder import Folder
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.settings import Settings

RECORD = f"{PREFIX}object-store"
RETIRED = f"{RECORD}:retired"  # Folders that a restore has replaced, until they are swept away.
RESTORING = f"{RECORD}:restoring"  # Folders that a restore has begun to fill.
MARKER = "installation"


def entry_of(name: str, data: bytes) -> str:
    """What Redis records of an object: "NAME CRC32 SIZE"."""
    return f"{name} {zlib.crc32(data):08x} {len(data)}"


def name_in(entry: str) -> str:
    return entry.partition(" ")[0]


@dataclass(frozen=True)
class Objects:
    """An object's path is FOLDER/STUDY/NAME."""

    backend: Backend
    address: str
    folder: str

    def put(self, study_id: str, name: str, data: bytes) -> None:
        self.backend.put(f"{self.folder}/{study_id}/{name}", data)

    def get(self, study_id: str, entry: str) -> bytes:
        name = name_in(entry)
        data = self.backend.get(f"{self.folder}/{study_id}/{name}")
        if data is None or entry_of(name, data) != entry:
            self.check()
            raise ResultsLostError(
                f"The object store has {'lost' if data is None else 'damaged'} {name} of study {study_id}: "
                "restore a backup, or submit the study again"
            )
        return data

    def delete(self, study_id: str, names: Iterable[str]) -> None:
        self.backend.delete([f"{self.folder}/{study_id}/{name}" for name in names])

    def mark(self) -> None:
        self.backend.put(f"{self.folder}/{MARKER}", b"")

    def check(self) -> None:
        if self.backend.get(f"{self.folder}/{MARKER}") is None:
            raise ObjectStoreError(
                f"The object store lacks this installation's file {self.folder}/{MARKER}: "
                "it is not mounted, or FAULTWORKS_OBJECT_STORE names another place"
            )


class ObjectStore:
    """A process that is not told of a store uses the one that Redis records, if there is one."""

    def __init__(self, client: Any, settings: Settings) -> None:
        self._redis, self._settings = client, settings
        self._recorded = False

    def open(self) -> Objects | None:
        """None if the installation keeps everything in Redis. The first call with a new address sets the store up."""
        address, folder = self._record()
        own = self._settings.object_store
        if own and not folder:
            objects = self.fresh()
            assert objects
            objects.mark()
            if self._attach(objects) != objects.folder:  # Another process was quicker.
                objects.backend.delete([f"{objects.folder}/{MARKER}"])
            address, folder = self._record()
        if not folder:
            return None
        objects = self._at(own or address, folder)
        if objects.address != address and not self._recorded:  # The store has been moved.
            objects.check()
            self._attach(objects)
        self._recorded = True
        return objects

    def at(self, folder: str) -> Objects | None:
        """The same for a worker, whose lease names the folder or none. With an address of its own, it asks nothing."""
        if folder and self._recorded and self._settings.object_store:
            return self._at(self._settings.object_store, folder)
        objects = self.open() if folder else None
        return objects and self._at(objects.address, folder)

    def fresh(self) -> Objects | None:
        """A new folder in the store, which is not yet the installation's."""
        address = self._settings.object_store or self._record()[0]
        return self._at(address, secrets.token_hex(8)) if address else None

    def _record(self) -> tuple[str, str]:
        address, folder = self._redis.hmget(RECORD, "address", "folder")
        return (address or b"").decode(), (folder or b"").decode()

    def _attach(self, objects: Objects) -> str:
        return str(run_script(self._redis, "attach", address=objects.address, folder=objects.folder).decode())

    def _at(self, address: str, folder: str) -> Objects:
        if not address.startswith("s3://"):
            return Objects(Folder(Path(address), self._settings.disk_reserve_mb), address, folder)
        return Objects(_bucket(address, os.getpid()), address, folder)


@lru_cache(maxsize=4)
def _bucket(address: str, process: int) -> Backend:
    """A client keeps its connections, which a forked process must not share."""
    from faultworks_jobs.objects.bucket import Bucket

    return Bucket(address)
