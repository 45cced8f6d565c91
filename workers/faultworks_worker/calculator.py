"""Does one task: loads what it needs and calls `faultworks.study`, or the module that derives an artefact."""

from faultworks.errors import FaultworksError
from faultworks.study import gather, merge, run_unit
from faultworks.study.units import CURRENTS
from faultworks_jobs.queue.leases import Lease, Outcome
from faultworks_jobs.queue.unit_results import pack_part, read_parts
from faultworks_jobs.stored.chunks import pack_results
from faultworks_jobs.stored.studies import Studies
from faultworks_worker.artefacts import ARTEFACTS
from faultworks_worker.loaded import LoadedStudies


class Calculator:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        self.loaded = LoadedStudies(studies)

    def do(self, lease: Lease) -> Outcome:
        if lease.task == "merge":
            return self._merge(lease.study_id)
        if lease.task.isdigit():
            return self._run_unit(lease.study_id, int(lease.task))
        return self._derive(lease.study_id, lease.task)

    def _run_unit(self, study_id: str, number: int) -> Outcome:
        loaded = self.loaded.get(study_id)
        unit = loaded.units[number]
        names = tuple(unit.needs) if unit.stage != CURRENTS else ()
        if names and names not in loaded.inputs:
            first_stage = sum(earlier.stage == CURRENTS for earlier in loaded.units)
            loaded.inputs[names] = gather(read_parts(self._studies.redis, study_id, first_stage, names), names).tables
        return Outcome(unit.kind, pack_part(number, run_unit(loaded.study, unit, loaded.inputs.get(names, {}))))

    def _merge(self, study_id: str) -> Outcome:
        loaded = self.loaded.get(study_id)
        results = merge(loaded.study, read_parts(self._studies.redis, study_id, len(loaded.units)))
        return Outcome("merge", pack_results(results), {name: len(table) for name, table in results.tables.items()})

    def _derive(self, study_id: str, task: str) -> Outcome:
        _, kind, argument = task.split(":", 2)
        if kind not in ARTEFACTS:
            raise FaultworksError(f"This worker cannot make a {kind!r}")
        return Outcome(f"artefact_{kind}", {task: ARTEFACTS[kind](self._studies, study_id, argument)})
