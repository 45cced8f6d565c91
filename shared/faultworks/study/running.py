"""Calculates a whole study without the service."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import chain, count

from faultworks.cores import cores
from faultworks.errors import FaultworksError
from faultworks.model import Study
from faultworks.study.pipeline import gather, merge, plan, prepare_for, run_unit
from faultworks.study.units import CHECKS, CURRENTS, Results, Tables, Unit

# Takes units, each with its inputs, and yields their results in the same order.
Runner = Callable[[Iterable[Unit], Iterable[Tables]], Iterator[Results]]

# A process takes about two seconds to start and to load its kernels, so it should save more than that.
_WORTH_PROCESSES_S = 5.0


def run_study(study: Study, *, progress: Callable[[int, int], None] | None = None, jobs: int | None = 1) -> Results:
    """Calculates a study. `progress` is told the units done and their total.

    With `jobs` above 1, that many new processes share the units; with None, one for each core does if the study is
    large. The results are the same. A script that asks for processes needs the guard `if __name__ == "__main__"`.
    """
    if jobs is not None and jobs < 1:
        raise FaultworksError(f"jobs must be at least 1, not {jobs}")
    units, done = plan(study), count(1)
    prepare_for(units)

    def run_stage(runner: Runner, stage: int, earlier: Tables) -> Iterator[Results]:
        chosen = [unit for unit in units if unit.stage == stage]
        inputs = ({name: earlier[name] for name in unit.needs if name in earlier} for unit in chosen)
        for result in runner(chosen, inputs):
            if progress:
                progress(next(done), len(units))
            yield result

    with _runner(study, units, jobs) as runner:
        currents = gather(run_stage(runner, CURRENTS, {}), study=study)
        return merge(study, chain([currents], run_stage(runner, CHECKS, currents.tables)))


def _runner(study: Study, units: Sequence[Unit], jobs: int | None) -> AbstractContextManager[Runner]:
    costs = [unit.cost for unit in units]
    could_be_shared_s = sum(costs) - max(costs, default=0)
    size = min(jobs or (cores() if could_be_shared_s >= _WORTH_PROCESSES_S else 1), len(units))
    if size > 1:
        from faultworks.study.processes import pool

        return pool(study, units, size)
    return nullcontext(lambda chosen, inputs: map(partial(run_unit, study), chosen, inputs))
