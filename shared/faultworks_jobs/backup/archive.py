"""The backup file: a line that names the format, then records, the last of which is `end`.

A record is the length of its body, the body, and the CRC-32 of all bodies so far. A body is a row of byte strings,
each after its length. Lengths and checksums take four bytes, big-endian. The first string is the record's kind:

    about JSON                   when the backup was taken, by which version, of which stored format
    string KEY VALUE             KEY lacks the store's prefix
    hash KEY FIELD VALUE ...     a collection may take several records
    set KEY MEMBER ...
    zset KEY MEMBER SCORE ...
    stream KEY ID FIELD VALUE ...
    object ID PIECE ENTRY DATA   a piece that was an object, with its entry in the study; from version 2 on
    drop KEY                     takes back the records of KEY so far
    study ID                     the study's keys are complete
    end
"""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

from faultworks.errors import FaultworksError

Record = Sequence[bytes]

_NAME, _VERSION = b"faultworks-backup/", b"2\n"
_READABLE = (_NAME + b"1\n", _NAME + _VERSION)
_LARGEST_BODY = 2**30  # Redis holds no value of more than half this.


class BadBackupError(FaultworksError):
    code = "bad_backup"


def write(file: BinaryIO, records: Iterable[Record]) -> None:
    file.write(_NAME + _VERSION)
    checksum = 0
    for source in (records, [[b"end"]]):
        for record in source:
            body = b"".join(piece for item in record for piece in (len(item).to_bytes(4), item))
            checksum = zlib.crc32(body, checksum)
            file.writelines([len(body).to_bytes(4), body, checksum.to_bytes(4)])


def read(file: BinaryIO) -> Iterator[Record]:
    """Checks each record before it is handed on. Only an iteration that ends without an error has seen them all."""
    first = file.readline(64)
    if not first.startswith(_NAME):
        raise BadBackupError("The file is empty" if not first else "The file is not a Faultworks backup")
    if first.endswith(b"\n") and first not in _READABLE:
        raise BadBackupError("The backup has a format that this version of Faultworks does not know: use a later one")
    checksum, offset = 0, len(first)
    while True:
        damaged = BadBackupError(f"The backup is damaged after byte {offset:,}")
        length = int.from_bytes(_exactly(file, 4, offset))
        if not 0 < length <= _LARGEST_BODY:
            raise damaged
        body = _exactly(file, length, offset)
        checksum = zlib.crc32(body, checksum)
        if _exactly(file, 4, offset) != checksum.to_bytes(4):
            raise damaged
        if (record := list(_strings(body))) == [b"end"]:
            if file.read(1):
                raise damaged
            return
        yield record
        offset += length + 8


def _exactly(file: BinaryIO, length: int, offset: int) -> bytes:
    if len(data := file.read(length)) < length:
        raise BadBackupError(f"The backup is cut short or damaged after byte {offset:,}")
    return data


def _strings(body: bytes) -> Iterator[bytes]:
    end = 0
    while end < len(body):
        start = end + 4
        end = start + int.from_bytes(body[end:start])
        yield body[start:end]
