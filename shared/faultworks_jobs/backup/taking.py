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
from faultworks_jobs.server.connection import PREFIX
from faultworks_jobs.server.scripts import run_script

_FIELDS_AT_ONCE, _ITEMS_AT_ONCE = 8, 1000

# The name, the type, and the contents: of a large hash only the fields, of a stream only the last id.
_Key = tuple[bytes, bytes, list[bytes]]


@dataclass
class Taken:
    """`vanished` counts the studies that were deleted before they could be read."""

    studies: int = 0
    vanished: int = 0


def records(client: Any, taken: Taken) -> Iterator[Record]:
    """The whole store. `taken` is counted up on the way."""
    shared, ids, open_studies = run_script(client, "snapshot")
    if not (shared or ids):
        raise FaultworksError("This Redis holds nothing of Faultworks, so there is nothing to back up")
    about = {"taken_at": datetime.now(UTC), "version": __version__, "prefix": PREFIX}
    yield [b"about", orjson.dumps(about, option=orjson.OPT_OMIT_MICROSECONDS)]
    keys_of_open = dict(open_studies)
    # Open studies go first, while the results of their units are most likely still there.
    for study_id in sorted(ids, key=lambda study_id: study_id not in keys_of_open):
        keys = keys_of_open.pop(study_id, None) or run_script(client, "ended_study", id=study_id.decode())
        if (yield from _study(client, study_id, keys)):
            taken.studies += 1
        else:
            taken.vanished += 1
    yield from _shared(client, shared)


def _study(client: Any, study_id: bytes, keys: Sequence[_Key]) -> Generator[Record, None, bool]:
    stem = b"study:%s:" % study_id
    if not keys or (document := client.get(PREFIX.encode() + stem + b"document")) is None:
        return False
    yield [b"string", stem + b"document", document]
    lost = set()
    for key in keys:
        if (yield from _key(client, *key)):
            lost.add(key[0].removeprefix(stem))
    if b"results" in lost:
        yield from ([b"drop", name] for name in (stem + b"document", *(key[0] for key in keys)))
        return False
    if b"parts" in lost:  # It has ended meanwhile. In the backup it is still open, and starts again.
        yield [b"drop", stem + b"parts"]
        yield [b"hash", stem + b"record", b"done", b"0", b"cost_done", b"0", b"parts_bytes", b"0"]
    yield [b"study", study_id]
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
