"""Studies, plans and results as bytes."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import orjson
import pyarrow as pa

from faultworks.errors import Notice
from faultworks.model import Study, restore_study
from faultworks.study import Unit

_LENGTH_BYTES = 8
# Each column is compressed apart. For a smaller table that takes three times as long, and saves a fifth at best.
_COMPRESSED_FROM_BYTES = 4096


def pack_table(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    compression = "zstd" if table.nbytes >= _COMPRESSED_FROM_BYTES else None
    options = pa.ipc.IpcWriteOptions(compression=compression, use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table.combine_chunks())
    return bytes(sink.getvalue())


def pack_parquet(table: pa.Table) -> bytes:
    """For an object. In Redis a table is an Arrow stream, which costs far less for a few rows."""
    from pyarrow import parquet

    sink, texts = pa.BufferOutputStream(), [field.name for field in table.schema if field.type == pa.string()]
    options = {"use_dictionary": texts, "write_statistics": False, "use_compliant_nested_type": False}
    parquet.write_table(table, sink, compression="zstd", write_page_checksum=True, **options)
    return bytes(sink.getvalue())


def unpack_table(data: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    """Of either kind: every column, or those of `columns` that it has."""
    if data.startswith(b"PAR1"):
        from pyarrow import parquet

        file = parquet.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
        table = file.read(columns, use_threads=False)
    else:
        table = pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()
    return table if columns is None else table.select([name for name in columns if name in table.column_names])


def pack_notices(notices: Iterable[Notice]) -> bytes:
    return orjson.dumps([notice.as_dict() for notice in notices])


def unpack_notices(data: bytes) -> list[Notice]:
    return [Notice.from_dict(notice) for notice in orjson.loads(data)]


def pack_study(study: Study) -> bytes:
    """The readers' notices on one line, then the document."""
    return compressed(pack_notices(study.notices) + b"\n" + orjson.dumps(study.document))


def unpack_study(data: bytes) -> Study:
    notices, _, document = expanded(data).partition(b"\n")
    return restore_study(orjson.loads(document), unpack_notices(notices))


def unpack_document(data: bytes) -> bytes:
    return expanded(data).partition(b"\n")[2]


def pack_plan(units: Sequence[Unit]) -> bytes:
    return compressed(orjson.dumps([asdict(unit) for unit in units]))


def unpack_plan(data: bytes) -> list[Unit]:
    return [Unit(**unit) for unit in orjson.loads(expanded(data))]


def compressed(data: bytes) -> bytes:
    return len(data).to_bytes(_LENGTH_BYTES) + bytes(pa.compress(data, "zstd", asbytes=True))


def expanded(data: bytes) -> bytes:
    return bytes(pa.decompress(data[_LENGTH_BYTES:], int.from_bytes(data[:_LENGTH_BYTES]), "zstd", asbytes=True))


class Drain(io.RawIOBase):
    """A file that forgets what has been taken from it."""

    def __init__(self) -> None:
        self._pending: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._pending.append(bytes(data))
        return len(self._pending[-1])

    def drain(self) -> bytes:
        data, self._pending = b"".join(self._pending), []
        return data
