"""The studies that a process holds parsed. Parsing a large one costs more than many of its units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from faultworks.model import Study
from faultworks.study import Unit
from faultworks.study.pipeline import prepare_for
from faultworks.study.units import Tables
from faultworks_jobs.queue.unit_results import read_plan, still_open
from faultworks_jobs.stored.studies import Studies

# A row of input takes about a kilobyte, so this is ten networks of 10,000 buses in some 300 MB.
_MOST_ROWS = 300_000


@dataclass(frozen=True)
class Loaded:
    """`inputs` holds what the second stage has gathered so far, by the names asked for."""

    study: Study
    units: Sequence[Unit]
    inputs: dict[tuple[str, ...], Tables] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        """Its weight in memory, in rows of input. Even an empty study has its tables."""
        return 1000 + sum(map(len, self.study.tables.values())) + 20 * len(self.study.scenarios) + len(self.units)


class LoadedStudies:
    def __init__(self, studies: Studies, most_rows: int = _MOST_ROWS) -> None:
        self._studies, self._most_rows = studies, most_rows
        self._held: dict[str, Loaded] = {}

    def get(self, study_id: str) -> Loaded:
        if study_id not in self._held:
            self._held = {held: self._held[held] for held in still_open(self._studies.redis, list(self._held))}
            loaded = self._load(study_id)
            # Studies take turns, so dropping the oldest would always drop the one that is needed next.
            while self._held and sum(held.rows for held in (loaded, *self._held.values())) > self._most_rows:
                self._held.popitem()
            self._held[study_id] = loaded
        return self._held[study_id]

    def clear(self) -> None:
        self._held.clear()

    def _load(self, study_id: str) -> Loaded:
        units = read_plan(self._studies.redis, study_id)
        prepare_for(units)
        return Loaded(self._studies.study(study_id), units)
