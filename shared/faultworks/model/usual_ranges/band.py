"""How a band is declared, and the limits that several kinds of equipment share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats
from faultworks.model.study import Study
from faultworks.model.table import Table

PerRow = Callable[[Study, Table], Floats]
Limit = float | PerRow


class Flatters(NamedTuple):
    """The cases, `max` and `min`, whose verdicts a value flatters if it is too low, and if it is too high."""

    if_low: tuple[str, ...]
    if_high: tuple[str, ...]


_BOTH = ("max", "min")
SOURCE = Flatters(if_low=("max",), if_high=("min",))
IMPEDANCE = Flatters(if_low=("min",), if_high=("max",))
PARTING = Flatters(if_low=(), if_high=("max",))
STRESS = Flatters(if_low=("max",), if_high=())
RATING = Flatters(if_low=(), if_high=_BOTH)
BURDEN = Flatters(if_low=_BOTH, if_high=())
ANY = Flatters(if_low=_BOTH, if_high=_BOTH)
NOTHING = Flatters(if_low=(), if_high=())


@dataclass(frozen=True)
class UsualRange:
    """Zero and negative values are deliberate, and never outside a band."""

    table: str  # or "sweep"
    field: str
    low: Limit
    high: Limit
    slip: str  # in words
    flatters: Flatters = NOTHING
    factors: tuple[float, ...] = ()  # each undoes a likely slip
    offsets: tuple[float, ...] = ()  # the same, by adding
    upside_down: bool = False  # the likely slip is the reciprocal
    to_edge: bool = False  # a value that no slip explains may be taken at the band's edge
    limits_in_words: str | None = None  # for limits that are not plain numbers
    stands_in: Callable[[Study, Table], Bools] | None = None  # rows that stand for more than one piece of equipment
    warns: bool = True

    def limits(self, study: Study, table: Table) -> tuple[Floats | float, Floats | float]:
        low, high = (limit(study, table) if callable(limit) else limit for limit in (self.low, self.high))
        return low, high

    def outside(self, study: Study, table: Table) -> tuple[Bools, Bools]:
        """The rows that are too low, and those that are too high."""
        (low, high), values = self.limits(study, table), table[self.field]
        return (values > 0) & (values < low), values > high


def table_of(study: Study, name: str) -> Table:
    """A table of the study, or the sweep's times as a table of one row."""
    if name != "sweep":
        return study[name]
    times = {field: np.array([study.settings["sweep"][field]], float) for field in ("tmin_s", "tk_s")}
    return Table(name, {"id": np.array([name], object), **times}, {})


def nominal_kv(study: Study, table: Table) -> Floats:
    return study.through(table, "from_bus" if table.name == "lines" else "bus", "buses", "un_kv")


def by_voltage(low_voltage: float, up_to_52_kv: float, above: float) -> Limit:
    def limit(study: Study, table: Table) -> Floats:
        un_kv = nominal_kv(study, table)
        return np.select([un_kv <= 1, un_kv <= 52], [low_voltage, up_to_52_kv], above)

    return limit


def duration(name: str, field: str) -> UsualRange:
    return UsualRange(name, field, 0.002, 30, "milliseconds and seconds mixed up", STRESS, (1e3,), to_edge=True)
