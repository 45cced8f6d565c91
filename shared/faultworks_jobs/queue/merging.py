"""The merge of a study's units into its stored results. A plain table is never held whole."""

from collections.abc import Iterable, Iterator

from faultworks.model import Study
from faultworks.study import Results, merge
from faultworks.study.pipeline import plain_tables
from faultworks_jobs.queue.unit_results import Part
from faultworks_jobs.stored import codec
from faultworks_jobs.stored.chunks import WARNINGS, TableWriter
from faultworks_jobs.stored.pieces import PieceWriter

# A unit's object with this many rows becomes a chunk as it is. Shorter ones are joined, and longer ones cut.
_ADOPTED_ROWS = range(1024, 131_073)


def write_merged(pieces: PieceWriter, study: Study, parts: Iterable[Part]) -> dict[str, int]:
    """Returns the number of rows of each table."""
    plain = {name: TableWriter(pieces, name) for name in plain_tables(study)}

    def passing() -> Iterator[Results]:
        for part in parts:
            for name in plain.keys() & part.results.tables.keys():
                rows = part.results.tables[name]
                if name in part.entries and len(rows) in _ADOPTED_ROWS:
                    plain[name].adopt(part.entries[name], rows)
                else:
                    plain[name].add(rows)
            yield part.results

    return write_results(pieces, merge(study, passing(), plain_rows=False), plain)


def write_results(pieces: PieceWriter, results: Results, begun: dict[str, TableWriter]) -> dict[str, int]:
    """The rows of a table follow those that its writer in `begun` has had already."""
    pieces.add(WARNINGS, codec.pack_notices(results.warnings))
    counts = {}
    # The smallest first, so that as few as possible become objects.
    for name, table in sorted(results.tables.items(), key=lambda named: named[1].nbytes):
        writer = begun.get(name) or TableWriter(pieces, name)
        writer.add(table)
        counts[name] = writer.close(table.schema)
    return {name: counts[name] for name in results.tables}
