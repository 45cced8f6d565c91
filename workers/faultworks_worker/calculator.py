"""Does one task: loads what it needs and calls `faultworks.study`, or the module that derives an artefact."""

from faultworks.errors import FaultworksError
from faultworks.study import gather, run_unit
from faultworks.study.units import CURRENTS
from faultworks_jobs.errors import DiskFullError, ResultsTooLargeError
from faultworks_jobs.queue.leases import Lease, Outcome
from faultworks_jobs.queue.merging import write_merged
from faultworks_jobs.queue.unit_results import read_parts, write_part
from faultworks_jobs.server.memory import has_room
from faultworks_jobs.stored.artefacts import write_artefact
from faultworks_jobs.stored.migration import RESULTS_INLINE_BYTES
from faultworks_jobs.stored.pieces import PieceWriter
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.artefacts import ARTEFACTS
from faultworks_worker.loaded import LoadedStudies


class Calculator:
    """The objects of an outcome are written by the time that it is returned."""

    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        self.loaded = LoadedStudies(studies)

    def do(self, lease: Lease) -> Outcome:
        if lease.task == "merge":
            return self._merge(lease)
        if lease.task.isdigit():
            return self._run_unit(lease)
        return self._derive(lease)

    def _run_unit(self, lease: Lease) -> Outcome:
        loaded, number = self.loaded.get(lease.study_id), int(lease.task)
        unit = loaded.units[number]
        names = tuple(unit.needs) if unit.stage != CURRENTS else ()
        if names and names not in loaded.inputs:
            first_stage = sum(earlier.stage == CURRENTS for earlier in loaded.units)
            parts = read_parts(self._studies.pieces(lease.study_id, "parts"), first_stage, names)
            loaded.inputs[names] = gather((part.results for part in parts), names).tables
        with self._writer(lease, lease.inline_bytes) as pieces:
            write_part(pieces, number, run_unit(loaded.study, unit, loaded.inputs.get(names, {})))
        return Outcome(unit.kind, pieces.inline, objects=pieces.entries)

    def _merge(self, lease: Lease) -> Outcome:
        loaded = self.loaded.get(lease.study_id)
        parts = read_parts(self._studies.pieces(lease.study_id, "parts"), len(loaded.units))
        with self._writer(lease, RESULTS_INLINE_BYTES) as pieces:
            tables = write_merged(pieces, loaded.study, parts)
        return Outcome("merge", pieces.inline, tables, pieces.entries)

    def _derive(self, lease: Lease) -> Outcome:
        _, kind, argument = lease.task.split(":", 2)
        if kind not in ARTEFACTS:
            raise FaultworksError(f"This worker cannot make a {kind!r}")
        try:
            with self._writer(lease, 0) as pieces:
                write_artefact(pieces, lease.task, ARTEFACTS[kind](self._studies, lease.study_id, argument))
        except DiskFullError as error:  # If it waited, as a unit does, it would fill the disk again and again.
            raise ResultsTooLargeError(error.message) from error
        if (size := sum(map(len, pieces.inline.values()))) and not has_room(self._studies.redis, size):
            raise ResultsTooLargeError(
                f"It takes {size / 1e6:,.1f} MB, for which Redis has no room: "
                "delete studies, or set FAULTWORKS_OBJECT_STORE"
            )
        return Outcome(f"artefact_{kind}", pieces.inline, objects=pieces.entries)

    def _writer(self, lease: Lease, inline_bytes: int) -> PieceWriter:
        return PieceWriter(self._studies.objects.at(lease.folder), lease.study_id, inline_bytes)
