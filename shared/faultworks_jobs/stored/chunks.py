"""Stored tables. Each is cut into chunks, so that a page of it costs the same however long the table is."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
import orjson
import pyarrow as pa

from faultworks.arrays import Ints
from faultworks_jobs.stored import codec
from faultworks_jobs.stored.pieces import PieceReader, PieceWriter

WARNINGS = "warnings"

# Part of the stored format: the length of each chunk but the last, unless the table has a list of lengths.
CHUNK_ROWS = 8192


def chunk_field(table: str, chunk: int) -> str:
    return f"rows:{chunk}:{table}"


class TableWriter:
    """Stores a table that comes in consecutive parts. A part that is an object already need not be written again."""

    def __init__(self, pieces: PieceWriter, name: str) -> None:
        self._pieces, self._name = pieces, name
        self._lengths: list[int] = []
        self._waiting: list[pa.Table] = []
        self._waiting_rows = 0
        self._schemas: list[pa.Schema] = []

    def add(self, rows: pa.Table) -> None:
        self._waiting.append(rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows >= CHUNK_ROWS:
            self._flush(self._waiting_rows - self._waiting_rows % CHUNK_ROWS)

    def adopt(self, entry: str, rows: pa.Table) -> None:
        self._flush(self._waiting_rows)
        self._pieces.adopt(chunk_field(self._name, len(self._lengths)), entry)
        self._count(rows)

    def close(self, schema: pa.Schema) -> int:
        """Returns the number of rows. `schema` is that of the whole table, of which a part may lack some columns."""
        self._flush(self._waiting_rows)
        if not self._lengths:  # An empty table has one chunk, for its columns.
            self._write(schema.empty_table())
        if sum(self._lengths) > CHUNK_ROWS or len(self._lengths) > 1:
            self._pieces.keep(f"lengths:{self._name}", orjson.dumps(self._lengths))
        if any(own != schema for own in self._schemas):
            self._pieces.keep(f"columns:{self._name}", schema.serialize().to_pybytes())
        return sum(self._lengths)

    def _flush(self, rows: int) -> None:
        if rows:
            table = pa.concat_tables(self._waiting, promote_options="default")
            for start in range(0, rows, CHUNK_ROWS):
                self._write(table.slice(start, min(CHUNK_ROWS, rows - start)))
            self._waiting, self._waiting_rows = [table.slice(rows)], len(table) - rows

    def _write(self, chunk: pa.Table) -> None:
        self._pieces.add_table(chunk_field(self._name, len(self._lengths)), chunk)
        self._count(chunk)

    def _count(self, chunk: pa.Table) -> None:
        self._lengths.append(len(chunk))
        if chunk.schema not in self._schemas:
            self._schemas.append(chunk.schema)


class StoredTable:
    """A result table of `rows` rows. A chunk is read only when it is needed."""

    def __init__(self, pieces: PieceReader, name: str, rows: int) -> None:
        self._pieces, self._name, self._rows = pieces, name, rows
        lengths, columns = pieces.inline([f"lengths:{name}", f"columns:{name}"])
        starts = accumulate(orjson.loads(lengths)[:-1], initial=0) if lengths else range(0, rows or 1, CHUNK_ROWS)
        self._starts = np.fromiter(starts, np.int64)  # The first row of each chunk.
        self._schema = pa.ipc.read_schema(pa.py_buffer(columns)) if columns else None

    def __len__(self) -> int:
        return self._rows

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        """There is at least one. Reading only some `columns` is quicker."""
        return (self._chunk(chunk, columns) for chunk in range(len(self._starts)))

    def slice(self, start: int, count: int) -> pa.Table:
        """Up to `count` rows from row `start`; none if that is past the end."""
        start = min(max(start, 0), self._rows)
        return self.take(np.arange(start, min(start + max(count, 0), self._rows)))

    def take(self, rows: Ints) -> pa.Table:
        """The rows with these numbers, in this order."""
        if not len(rows):
            return self._chunk(0).slice(0, 0)
        ascending = np.argsort(rows, kind="stable")
        by_chunk = np.split(rows[ascending], np.searchsorted(rows[ascending], self._starts[1:]))
        found = (self._chunk(n).take(own - self._starts[n]) for n, own in enumerate(by_chunk) if len(own))
        return pa.concat_tables(found).take(np.argsort(ascending))

    def _chunk(self, chunk: int, columns: Sequence[str] | None = None) -> pa.Table:
        table = codec.unpack_table(self._pieces.read(chunk_field(self._name, chunk)).data, columns)
        if self._schema is None:
            return table
        whole = self._schema if columns is None else pa.schema(map(self._schema.field, columns))
        if table.schema == whole:
            return table
        return pa.concat_tables([whole.empty_table(), table], promote_options="default")
