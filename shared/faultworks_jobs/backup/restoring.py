"""Builds a backup's contents beside the store, and puts them in its place in one step once all are there."""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import orjson

from faultworks.errors import FaultworksError
from faultworks_jobs.backup.archive import BadBackupError, Record
from faultworks_jobs.errors import StoreFullError, StoreUnavailableError
from faultworks_jobs.objects.store import RESTORING, RETIRED, Objects, ObjectStore, name_in
from faultworks_jobs.queue.unit_results import is_of_a_unit
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script

_OWNER = f"{PREFIX}restore"  # Names the restore that began last. Each builds under this key's name and its own.
_BATCH_RECORDS, _BATCH_BYTES = 1000, 4 * 2**20


@dataclass
class BackupContents:
    """`overdue` counts the restored studies whose retention had run out, and was started again."""

    taken_at: str
    version: str
    studies: int = 0
    overdue: int = 0


class StoreInUseError(FaultworksError):
    code = "store_not_empty"

    def __init__(self) -> None:
        super().__init__(
            "The store is not empty, and was left as it is. --replace deletes all that it holds; back that up first"
        )


def inspect(records: Iterator[Record]) -> BackupContents:
    """Reads a backup to its end."""
    contents = _about(records)
    contents.studies = sum(record[0] == b"study" for record in records)
    return contents


def restore(client: Any, store: ObjectStore, records: Iterator[Record], *, replace: bool) -> BackupContents:
    """The objects go to a new folder of the object store, or into Redis where there is no such store."""
    contents = _about(records)
    if not replace and run_script(client, "holds_data"):
        raise StoreInUseError
    name = secrets.token_hex(8)
    staging, objects = f"{_OWNER}:{name}:", store.fresh()
    try:
        # Listed before the owner changes, these can only belong to a restore that may no longer finish.
        leftovers = list(client.scan_iter(f"{_OWNER}:*", count=_BATCH_RECORDS))
        client.delete(_OWNER)
        _unlink(client, leftovers)
        client.set(_OWNER, name)
        if objects:
            _retire(client, client.smembers(RESTORING))
            client.sadd(RESTORING, objects.folder)
            objects.mark()
        for batch in _batches(records):
            _stage(client, staging, objects, batch, contents)
        _swap(client, name, staging, objects, replace)
    except StoreFullError as error:
        message = "Redis has no room for the backup beside what it holds, which was left as it is: raise its maxmemory"
        raise StoreFullError(message) from error
    finally:
        with suppress(StoreUnavailableError):
            _unlink(client, list(client.scan_iter(f"{staging}*", count=_BATCH_RECORDS)))
            if objects:
                _retire(client, [objects.folder])
    return contents


def _retire(client: Any, folders: Iterable[str | bytes]) -> None:
    """Leaves the folder of a restore to the sweeper, unless that restore has succeeded."""
    for folder in folders:
        client.smove(RESTORING, RETIRED, folder)


def _about(records: Iterator[Record]) -> BackupContents:
    kind, *items = next(records, [b""])
    about = orjson.loads(items[0]) if kind == b"about" else {}
    if about.get("prefix") != PREFIX:
        raise BadBackupError("The backup holds a stored format that this version does not know: use a later one")
    return BackupContents(about["taken_at"], about["version"])


def _batches(records: Iterable[Record]) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += sum(map(len, record))
        if len(batch) == _BATCH_RECORDS or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


def _stage(client: Any, staging: str, objects: Objects | None, batch: list[Record], contents: BackupContents) -> None:
    commands = {b"string": "SET", b"hash": "HSET", b"set": "SADD", b"zset": "ZADD", b"stream": "XADD", b"drop": "DEL"}
    complete = []
    with client.pipeline(transaction=False) as write:
        for kind, name, *items in batch:
            if kind == b"study":
                complete.append(name.decode())
            elif kind == b"object":
                _stage_object(write, f"{staging}study:{name.decode()}", objects, name.decode(), *items)
            elif kind in commands:
                # ZADD takes the score before the member.
                write.execute_command(commands[kind], staging.encode() + name, *items[:: -1 if kind == b"zset" else 1])
            else:
                raise BadBackupError(f"The backup holds a record of an unknown kind, {kind[:20]!r}")
        write.execute()
    if complete:
        contents.studies += len(complete)
        contents.overdue += run_script(client, "reinstate", prefix=staging, ids=complete)


def _stage_object(
    write: Any, stem: str, objects: Objects | None, study_id: str, piece: bytes, entry: bytes, data: bytes
) -> None:
    name = name_in(entry.decode(errors="replace"))
    if not re.fullmatch(r"[0-9a-f]{32}/[0-9a-f]+\.[a-z]+", f"{study_id}/{name}"):
        raise BadBackupError("The backup names an object in a way that Faultworks never does")
    if objects:
        objects.put(study_id, name, data)
        write.hset(f"{stem}:objects", piece, entry)
    else:
        write.hset(f"{stem}:{'parts' if is_of_a_unit(piece.decode()) else 'results'}", piece, data)


def _swap(client: Any, name: str, staging: str, objects: Objects | None, replace: bool) -> None:
    place = {"address": objects.address, "folder": objects.folder} if objects else {}
    try:
        outcome = run_script(client, "swap", owner=_OWNER, name=name, staging=staging, replace=replace, **place)
    except StoreUnavailableError as error:
        raise StoreUnavailableError(
            f"{error.message}. The store holds either all that it held or the whole backup: look, or restore again"
        ) from error
    if outcome == b"in use":
        raise StoreInUseError
    if outcome == b"overtaken":
        raise FaultworksError("Another restore began meanwhile, or Redis lost its data. This one has changed nothing")


def _unlink(client: Any, keys: list[bytes]) -> None:
    for start in range(0, len(keys), _BATCH_RECORDS):
        client.unlink(*keys[start : start + _BATCH_RECORDS])
