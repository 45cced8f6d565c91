"""The pieces that a study is cut into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from faultworks.errors import Notice
from faultworks.model import Study

CURRENTS, CHECKS = 1, 2

Tables = Mapping[str, pa.Table]


@dataclass(frozen=True)
class Unit:
    """A deterministic piece of work of a few seconds at most. Its fields are plain JSON.

    `needs` names tables of the first stage that a unit of the second reads, merged over all the first stage's units.
    `cost` is a rough guess of its seconds on one core, for estimates and limits.
    """

    kind: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    stage: int = CURRENTS
    needs: Sequence[str] = ()
    cost: float = 0.01


@dataclass(frozen=True)
class Results:
    """Flat tables by name, and the warnings that go with them."""

    tables: Tables = field(default_factory=dict)
    warnings: Sequence[Notice] = ()

    def to_pandas(self, table: str | None = None) -> Any:
        """One table as a DataFrame, or without a name all of them in a dict. Needs pandas."""
        from faultworks.study.display import as_pandas

        return as_pandas(self.tables, table)

    def _repr_html_(self) -> str:
        from faultworks.study.display import summary_html

        return summary_html(self.tables, self.warnings)


@dataclass(frozen=True)
class Kind:
    """One family of units: the `KIND` of a module in `kinds`, which is known by that module's name.

    A table whose name starts with an underscore only passes between stages. Tables of one name are concatenated in
    the order of the plan; `reducers` may then shrink the table, and must give the same rows however often they are
    applied along the way. `finish` has the last word on the merged tables.

    `plain` names tables that may be larger than memory. They are only ever concatenated, and no `finish` sees them. A
    `finish` that needs something of one names it in `excerpts`, with a function from a part of it to private tables.
    `for_checks` names large private tables that only the second stage reads, so that the merge need not join them.
    """

    plan: Callable[[Study], Sequence[Unit]]
    run: Callable[[Study, Unit, Tables], Results]
    reducers: Mapping[str, Callable[[pa.Table], pa.Table]] = field(default_factory=dict)
    finish: Callable[[Study, Tables], Tables] | None = None
    plain: Sequence[str] = ()
    excerpts: Mapping[str, Callable[[pa.Table], Tables]] = field(default_factory=dict)
    for_checks: Sequence[str] = ()
