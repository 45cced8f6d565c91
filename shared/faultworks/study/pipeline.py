"""plan, run_unit and merge: pure functions, and the loop that calls them in one process."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache
from importlib import import_module

import pyarrow as pa

from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.notice_order import weightiest_first
from faultworks.study import kinds
from faultworks.study.units import CHECKS, CURRENTS, Kind, Results, Tables, Unit

# Parts of a reducible table are folded this many at a time, which bounds the memory of a merge.
_FOLD = 8


@cache
def _kinds() -> Mapping[str, Kind]:
    return {name: import_module(f"{kinds.__name__}.{name}").KIND for name in kinds.KINDS}


def plan(study: Study) -> list[Unit]:
    """Every unit of the study, first stage first. Raises InvalidStudyError if the work is past a limit."""
    return sorted((unit for kind in _kinds().values() for unit in kind.plan(study)), key=lambda unit: unit.stage)


def run_unit(study: Study, unit: Unit, inputs: Tables) -> Results:
    """`inputs` is `gather` of the first stage's results for `unit.needs`; a table that no unit made is absent."""
    return _kinds()[unit.kind].run(study, unit, inputs)


def gather(results: Iterable[Results], names: Collection[str] | None = None) -> Results:
    """Joins the tables of `results`, which come in the order of the plan: all of them, or those named."""
    gathering = _Gathering(names)
    for result in results:
        gathering.add(result)
    return gathering.results()


def merge(study: Study, results: Iterable[Results]) -> Results:
    """The study's results, from those of all its units in the order of the plan."""
    gathered = gather(results)
    tables = gathered.tables
    for kind in _kinds().values():
        tables = kind.finish(study, tables) if kind.finish else tables
    public = {name: table for name, table in tables.items() if not name.startswith("_")}
    return Results(public, weightiest_first([*study.notices, *gathered.warnings]))


def run_study(study: Study, *, progress: Callable[[int, int], None] | None = None) -> Results:
    """Calculates a study in this process. `progress` is told the units done and their total."""
    units = plan(study)
    gathering, done = _Gathering(None), 0
    for stage in (CURRENTS, CHECKS):
        earlier = gathering.results().tables
        for unit in (unit for unit in units if unit.stage == stage):
            gathering.add(run_unit(study, unit, {name: earlier[name] for name in unit.needs if name in earlier}))
            done += 1
            if progress:
                progress(done, len(units))
    return merge(study, [gathering.results()])


class _Gathering:
    def __init__(self, names: Collection[str] | None) -> None:
        self._names = names
        self._reducers = {name: fold for kind in _kinds().values() for name, fold in kind.reducers.items()}
        self._parts: dict[str, list[pa.Table]] = defaultdict(list)
        self._warnings: dict[Notice, None] = {}

    def add(self, result: Results) -> None:
        self._warnings |= dict.fromkeys(result.warnings)
        for name, table in result.tables.items():
            if self._names is None or name in self._names:
                self._parts[name].append(table)
                if name in self._reducers and len(self._parts[name]) >= _FOLD:
                    self._joined(name)

    def results(self) -> Results:
        return Results({name: self._joined(name) for name in self._parts}, tuple(self._warnings))

    def _joined(self, name: str) -> pa.Table:
        table = pa.concat_tables(self._parts[name], promote_options="default")
        self._parts[name] = [self._reducers[name](table) if name in self._reducers else table]
        return self._parts[name][0]
