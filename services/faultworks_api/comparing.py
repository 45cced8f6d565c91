"""Compares two stored studies in the API's own memory, a few scenarios at a time."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from faultworks.comparison import COMPARED_TABLES, Comparison, Tables, compare_in_parts
from faultworks_api.findings import result_tables
from faultworks_api.service import service
from faultworks_jobs.errors import ResultsTooLargeError
from faultworks_jobs.stored.chunks import StoredTable
from faultworks_jobs.stored.records import StudyRecord

_PART_ROWS = 200_000  # Of both studies together.
_DIFFERENCE_BYTES = 2000  # The peak for a current that differs, until it is sent as JSON.

_large_ones = threading.Lock()  # They take turns, or their memory would add up.

_Runs = Mapping[str, Sequence[range]]  # By scenario, the numbers of its rows.


def compared(before: StudyRecord, after: StudyRecord, threshold_percent: float) -> Comparison:
    """Only the differences are held, so it is refused only if there are too many of those."""
    names = [name for name in COMPARED_TABLES if name != "faults"]
    others = result_tables(before, names), result_tables(after, names)
    records = before, after
    if sum(record.tables.get("faults", 0) for record in records) <= _PART_ROWS:
        faults = result_tables(before, ["faults"]), result_tables(after, ["faults"])
        return compare_in_parts(*others, [faults], threshold_percent, _require_memory)
    with _large_ones:
        return compare_in_parts(*others, _faults_in_parts(records), threshold_percent, _require_memory)


def _require_memory(differences: int) -> None:
    limit_mb = service().settings.worker_memory_mb
    if differences > (most := limit_mb * 10**6 // _DIFFERENCE_BYTES):
        raise ResultsTooLargeError(
            f"More than {most:,} currents differ, which is all that fit into {limit_mb:,} MB of memory "
            "(FAULTWORKS_WORKER_MEMORY_MB): raise the threshold, or compare studies with fewer buses or scenarios"
        )


def _faults_in_parts(records: Sequence[StudyRecord]) -> Iterator[tuple[Tables, Tables]]:
    """Each part has the same scenarios of both studies, in whatever order those list them."""
    stored = [service().studies.stored_table(r.id, "faults") if "faults" in r.tables else None for r in records]
    runs = [_runs(table) if table else {} for table in stored]
    for scenarios in _batches(runs):
        before, after = (_faults_in(table, own, scenarios) for table, own in zip(stored, runs, strict=True))
        yield before, after


def _runs(faults: StoredTable) -> _Runs:
    runs, start = defaultdict(list), 0
    for chunk in faults.chunks(["scenario"]):
        encoded = pc.run_end_encode(chunk["scenario"].combine_chunks())
        ends = [start + end for end in encoded.run_ends.to_pylist()]
        for scenario, first, end in zip(encoded.values.to_pylist(), [start, *ends], ends, strict=False):
            runs[scenario].append(range(first, end))
        start += len(chunk)
    return dict(runs)


def _batches(runs: Sequence[_Runs]) -> Iterator[list[str]]:
    batch, rows = [], 0
    for scenario in dict.fromkeys(scenario for own in runs for scenario in own):
        batch.append(scenario)
        rows += sum(len(run) for own in runs for run in own.get(scenario, ()))
        if rows >= _PART_ROWS:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def _faults_in(faults: StoredTable | None, runs: _Runs, scenarios: Sequence[str]) -> dict[str, pa.Table]:
    rows = [np.arange(run.start, run.stop) for scenario in scenarios for run in runs.get(scenario, ())]
    return {"faults": faults.take(np.concatenate(rows))} if faults and rows else {}
