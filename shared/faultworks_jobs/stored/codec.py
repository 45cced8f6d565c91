"""Studies, plans and results as bytes."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import orjson
import pyarrow as pa

from faultworks.errors import Notice
from faultworks.model import Study, restore_study
from faultworks.study import Unit

_LENGTH_BYTES = 8


def pack_table(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table.combine_chunks())
    return bytes(sink.getvalue())


def unpack_table(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def pack_notices(notices: Iterable[Notice]) -> bytes:
    return orjson.dumps([notice.as_dict() for notice in notices])


def unpack_notices(data: bytes) -> list[Notice]:
    return [Notice.from_dict(notice) for notice in orjson.loads(data)]


def pack_study(study: Study) -> bytes:
    """The readers' notices on one line, then the document."""
    return _compressed(pack_notices(study.notices) + b"\n" + orjson.dumps(study.document))


def unpack_study(data: bytes) -> Study:
    notices, _, document = _expanded(data).partition(b"\n")
    return restore_study(orjson.loads(document), unpack_notices(notices))


def unpack_document(data: bytes) -> bytes:
    return _expanded(data).partition(b"\n")[2]


def pack_plan(units: Sequence[Unit]) -> bytes:
    return _compressed(orjson.dumps([asdict(unit) for unit in units]))


def unpack_plan(data: bytes) -> list[Unit]:
    return [Unit(**unit) for unit in orjson.loads(_expanded(data))]


def _compressed(data: bytes) -> bytes:
    return len(data).to_bytes(_LENGTH_BYTES) + bytes(pa.compress(data, "zstd", asbytes=True))


def _expanded(data: bytes) -> bytes:
    return bytes(pa.decompress(data[_LENGTH_BYTES:], int.from_bytes(data[:_LENGTH_BYTES]), "zstd", asbytes=True))
