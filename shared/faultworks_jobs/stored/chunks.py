"""Stored results. A table is cut into chunks, so that a page of it costs the same however long the table is."""

from faultworks.study import Results
from faultworks_jobs.stored import codec

CHUNK_ROWS = 8192  # Part of the stored format.
WARNINGS = "warnings"


def chunk_field(table: str, chunk: int) -> str:
    return f"rows:{chunk}:{table}"


def chunk_count(rows: int) -> int:
    """An empty table has one chunk, for its columns."""
    return max(-(-rows // CHUNK_ROWS), 1)


def pack_results(results: Results) -> dict[str, bytes]:
    fields = {WARNINGS: codec.pack_notices(results.warnings)}
    for name, table in results.tables.items():
        for chunk in range(chunk_count(len(table))):
            fields[chunk_field(name, chunk)] = codec.pack_table(table.slice(chunk * CHUNK_ROWS, CHUNK_ROWS))
    return fields
