"""Reads a store that is in use, and writes nothing to it.

One script fixes the moment of the backup: which studies there are, how far each open one has come, and every small
key. What is large never changes, and is read afterwards, piece by piece. It can only have vanished by then. Indexes and
queues are not read: a restore makes them anew, so they cannot disagree with the studies.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import orjson

from faultworks import __version__
from faultworks.errors import FaultworksError
from faultworks_jobs.backup.archive import Record
from faultworks_jobs.errors import ResultsLostError, StudyNotFoundError
from faultworks_jobs.objects.store import ObjectStore
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script
from faultworks_jobs.stored.pieces import PieceReader

_FIELDS_AT_ONCE, _ITEMS_AT_ONCE = 8, 1000

# The name, the type, and the contents: of a large hash only the fields, of a stream only the last id.
_Key = tuple[bytes, bytes, list[bytes]]


@dataclass
class Taken:
    """`vanished` counts the studies that were deleted before they could be read."""

    studies: int = 0
    vanished: int = 0


def records(client: Any, store: ObjectStore, taken: Taken) -> Iterator[Record]:
    """The whole store. `taken` is counted up on the way."""
    shared, ids, open_studies = run_script(client, "snapshot")
    if not (shared or ids):
        raise FaultworksError("This Redis holds nothing of Faultworks, so there is nothing to back up")
    about = {"taken_at": datetime.now(UTC), "version": __version__, "prefix": PREFIX}
    yield [b"about", orjson.dumps(about, option=orjson.OPT_OMIT_MICROSECONDS)]
    keys_of_open = dict(open_studies)
    # Open studies go first, while the results of their units are most likely still there.
    for study_id in sorted(ids, key=lambda study_id: study_id not in keys_of_open):
        whole = yield from _study(client, store, study_id, keys_of_open.pop(study_id, None))
        if not whole:  # The migration may have moved its pieces meanwhile, which it does only once.
            whole = yield from _study(client, store, study_id, None)
        if whole:
            taken.studies += 1
        else:
            taken.vanished += 1
    yield from _shared(client, shared)


def _study(
    client: Any, store: ObjectStore, study_id: bytes, keys_if_open: Sequence[_Key] | None
) -> Generator[Record, None, bool]:
    stem, keys = b"study:%s:" % study_id, keys_if_open or run_script(client, "ended_study", id=study_id.decode())
    if not keys or (document := client.get(PREFIX.encode() + stem + b"document")) is None:
        return False
    yield [b"string", stem + b"document", document]
    lost = False
    for name, kind, items in keys:
        if name == stem + b"objects":
            whole = yield from _objects(PieceReader(client, store, study_id.decode()), study_id, items[::2])
        else:
            whole = not (yield from _key(client, name, kind, items))
        lost = lost or not whole
    if lost and not keys_if_open:
        names = (*(stem + part for part in (b"document", b"results", b"objects")), *(key[0] for key in keys))
        yield from ([b"drop", name] for name in names)
        return False
    if lost:  # It has ended meanwhile. In the backup it is still open, and starts again.
        yield from ([b"drop", stem + part] for part in (b"parts", b"objects"))
        counts = (b"done", b"cost_done", b"parts_bytes", b"object_bytes")
        yield [b"hash", stem + b"record", *chain.from_iterable((name, b"0") for name in counts)]
    yield [b"study", study_id]
    return True


def _objects(pieces: PieceReader, study_id: bytes, names: Sequence[bytes]) -> Generator[Record, None, bool]:
    """Returns whether the study still names them all."""
    for name in names:
        try:
            piece = pieces.apart(name.decode())
        except StudyNotFoundError:
            return False
        except ResultsLostError as error:
            raise ResultsLostError(f"{error.message}. No backup can be whole until that study is deleted") from error
        yield [b"object", study_id, name, (piece.entry or "").encode(), piece.data]
    return True


def _shared(client: Any, keys: Sequence[_Key]) -> Iterator[Record]:
    """A version of a network that is deleted meanwhile loses its record too. Contents sort before records."""
    lost: dict[bytes, set[bytes]] = {}
    for name, kind, items in sorted(keys):
        if gone := lost.get(name):
            kept = (pair for pair in zip(items[::2], items[1::2], strict=True) if pair[0] not in gone)
            items = list(chain.from_iterable(kept))
        if gone := (yield from _key(client, name, kind, items)):
            lost[name.replace(b"network-contents:", b"network-records:", 1)] = gone


def _key(client: Any, name: bytes, kind: bytes, items: list[bytes]) -> Generator[Record, None, set[bytes]]:
    """Returns the fields of a large hash that are no longer there."""
    stored, gone = PREFIX.encode() + name, set()
    if kind == b"fields":
        for fields in _batches(items, _FIELDS_AT_ONCE):
            for field, value in zip(fields, client.hmget(stored, fields), strict=True):
                if value is None:
                    gone.add(field)
                else:
                    yield [b"hash", name, field, value]
    elif kind == b"stream":
        place = b"0-0"
        while items and (entries := client.xrange(stored, b"(" + place, items[0], count=_ITEMS_AT_ONCE)):
            for place, values in entries:
                yield [b"stream", name, place, *chain.from_iterable(values.items())]
    else:
        yield from ([kind, name, *batch] for batch in _batches(items, _ITEMS_AT_ONCE))
    return gone


def _batches(items: list[bytes], size: int) -> Iterator[list[bytes]]:
    return (items[start : start + size] for start in range(0, len(items), size))
