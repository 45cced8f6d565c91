"""What a rule of thumb gives, and what it may look at."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from faultworks.catalog.documents import Row, as_size, as_text, rows_of


class Estimate(NamedTuple):
    """Verdicts hold for every value from `low` to `high`."""

    field: str
    value: float
    low: float
    high: float
    basis: str

    def record(self, table: str, element: str) -> Row:
        """Its row of `estimated_values`."""
        place = {"element_table": table, "element": element, "element_field": self.field}
        figures = {"estimate": self.value, "low": self.low, "high": self.high, "basis": self.basis}
        return {"id": f"{table}/{element}/{self.field}"} | place | figures


def rounded(field: str, value: float, low: float, high: float, basis: str) -> Estimate:
    """To four figures, so that nobody takes it for data."""
    value, low, high = (float(f"{number:.4g}") for number in (value, low, high))
    return Estimate(field, value, low, high, basis)


class Surroundings:
    """The rest of the study, as the rules for the rows of one table see it."""

    def __init__(self, document: Mapping[str, Any], table: str) -> None:
        self._document, self._table = document, table
        # The ranges of the fields that have just been estimated in the present row.
        self.ranges: dict[str, tuple[float, float]] = {}

    def un_kv(self, row: Row) -> float | None:
        return self._voltages.get(as_text(row.get("bus")))

    @cached_property
    def _voltages(self) -> dict[str | None, float | None]:
        return {as_text(bus.get("id")): as_size(bus.get("un_kv")) for bus in rows_of(self._document, "buses")}

    @cached_property
    def unit_transformers(self) -> set[str | None]:
        return {as_text(row.get("unit_transformer")) for row in rows_of(self._document, "generators")} - {None}

    @cached_property
    def sizes_mva(self) -> list[float]:
        """Of the table's rows that show one, in rising order."""
        rows = rows_of(self._document, self._table)
        return sorted(filter(None, (as_size(row.get("sr_mva")) or magnitude(row, "p_max_mw", "p_mw") for row in rows)))


def magnitude(row: Row, *fields: str) -> float:
    """The greatest size among these fields; 0 if none holds a number."""
    numbers = (row[field] for field in fields if type(row.get(field)) in (int, float))
    return max((as_size(abs(number)) or 0.0 for number in numbers), default=0.0)


Rule = Callable[[Row, Surroundings], Estimate | None]
