"""plan, run_unit and merge: pure functions, which `run_study` and the service's workers both call."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from importlib import import_module

import pyarrow as pa

from faultworks.errors import Notice
from faultworks.model import Study
from faultworks.notice_order import weightiest_first
from faultworks.sparse.compiled import use_compiled
from faultworks.study import kinds
from faultworks.study.units import Kind, Results, Tables, Unit

# Parts of a reducible table are folded this many at a time, which bounds the memory of a merge.
_FOLD = 8

# From this planned cost on, a study would soon be switched to compiled kernels anyway.
_COMPILED_FROM_S = 3.0


def load_kinds(study: Study | None = None) -> Mapping[str, Kind]:
    """The kinds of unit that a study may need; without a study, all of them."""
    return {name: _kind(name) for name, may_need in kinds.KINDS.items() if study is None or may_need(study)}


def _kind(name: str) -> Kind:
    kind: Kind = import_module(f"{kinds.__name__}.{name}").KIND
    return kind


def plan(study: Study) -> list[Unit]:
    """Every unit of the study, first stage first. Raises InvalidStudyError if the work is past a limit."""
    units = (unit for kind in load_kinds(study).values() for unit in kind.plan(study))
    return sorted(units, key=lambda unit: unit.stage)


def prepare_for(units: Iterable[Unit]) -> None:
    """Has this process use compiled kernels if the whole plan is worth it. That changes no result."""
    if sum(unit.cost for unit in units) >= _COMPILED_FROM_S:
        use_compiled()


def run_unit(study: Study, unit: Unit, inputs: Tables) -> Results:
    """`inputs` is `gather` of the first stage's results for `unit.needs`; a table that no unit made is absent."""
    return _kind(unit.kind).run(study, unit, inputs)


def gather(results: Iterable[Results], names: Collection[str] | None = None, study: Study | None = None) -> Results:
    """Joins the tables of `results`, which come in the order of the plan: all of them, or those named.

    Naming their `study` spares the import of the kinds that it does not need.
    """
    gathering = _Gathering(names, load_kinds(study).values())
    for result in results:
        gathering.add(result)
    return gathering.results()


def plain_tables(study: Study) -> set[str]:
    """The tables that are no more than their units' rows, one part after another."""
    return {name for kind in load_kinds(study).values() for name in kind.plain}


def merge(study: Study, results: Iterable[Results], *, plain_rows: bool = True) -> Results:
    """The study's results, from those of all its units in the order of the plan.

    Without `plain_rows`, the plain tables come back with their columns and no rows, for a caller that keeps the parts.
    """
    in_use, plain = load_kinds(study).values(), plain_tables(study)
    gathering = _Gathering(None, in_use)
    for result in results:
        part = dict(result.tables)
        for kind in in_use:
            for name in kind.excerpts.keys() & result.tables.keys():
                part |= kind.excerpts[name](result.tables[name])
        if not plain_rows:
            part |= {name: part[name].schema.empty_table() for name in plain & part.keys()}
        gathering.add(Results(part, result.warnings))
    gathered = gathering.results()
    finished: Tables = {name: table for name, table in gathered.tables.items() if name not in plain}
    for kind in in_use:
        finished = kind.finish(study, finished) if kind.finish else finished
    tables = {name: table for name, table in gathered.tables.items() if name in plain or name in finished}
    public = {name: table for name, table in {**tables, **finished}.items() if not name.startswith("_")}
    return Results(public, weightiest_first([*study.notices, *gathered.warnings]))


class _Gathering:
    def __init__(self, names: Collection[str] | None, in_use: Iterable[Kind]) -> None:
        self._names = names
        self._reducers = {name: fold for kind in in_use for name, fold in kind.reducers.items()}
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
