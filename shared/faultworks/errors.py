"""What a study can be refused for, and what its results can warn of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from dataclasses import field as attribute
from typing import Any


@dataclass(frozen=True)
class Gap:
    """An empty field that a study needs, in the study's own names. `estimable`: a rule of thumb can fill it."""

    table: str
    id: str
    field: str
    estimable: bool


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `row` counts from 1: within the table, or within `sheet` where that is set.

    The place is named as the input names it. `gap` is set if an assumption would get past the problem.
    """

    message: str
    table: str | None = None
    id: str | None = None
    field: str | None = None
    sheet: str | None = None
    row: int | None = None
    gap: Gap | None = attribute(default=None, compare=False, repr=False)

    def as_dict(self) -> dict[str, Any]:
        place = {"sheet": self.sheet, "row": self.row}
        return {"table": self.table, "id": self.id, "field": self.field, "message": self.message} | {
            key: value for key, value in place.items() if value is not None
        }


@dataclass(frozen=True)
class Notice:
    """A warning that travels with the results. One notice covers every row that it applies to."""

    code: str
    message: str
    table: str | None = None
    field: str | None = None
    ids: tuple[str, ...] = attribute(default=(), hash=False)  # There may be thousands.

    @classmethod
    def about(cls, code: str, message: str, table: str, ids: Iterable[str], field: str | None = None) -> "Notice":
        """A notice whose message ends by naming its first few rows."""
        named = tuple(ids)
        return cls(code, f"{message} ({table}: {first_few(named)})", table, field, named)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Notice":
        return cls(values["code"], values["message"], values["table"], values["field"], tuple(values["ids"]))

    def as_dict(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.message, "table": self.table, "field": self.field} | {
            "ids": list(self.ids)
        }


def first_few(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


class FaultworksError(Exception):
    """The root of every error that Faultworks raises on purpose."""

    code = "error"

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.problems = tuple(problems)

    def as_dict(self) -> dict[str, Any]:
        """The error as the command line and the service report it."""
        problems = [problem.as_dict() for problem in self.problems]
        return {"error": {"code": self.code, "message": self.message, "problems": problems}}


class InvalidStudyError(FaultworksError):
    """The input cannot be calculated as it stands."""

    code = "invalid_study"

    @classmethod
    def listing(cls, problems: Sequence[Problem]) -> "InvalidStudyError":
        count = f"{len(problems):,} problems, the first" if len(problems) > 1 else "a problem"
        first = problems[0]
        place = " ".join(part for part in (first.table, first.id, first.field) if part)
        return cls(f"The study has {count}: {place}{': ' if place else ''}{first.message}", problems)


class IncompleteStudyError(InvalidStudyError):
    """The input was read, and some of its problems are gaps. `document` is the study as far as it goes."""

    document: Mapping[str, Any]
    notices: Sequence[Notice]

    @classmethod
    def of(
        cls, document: Mapping[str, Any], notices: Sequence[Notice], problems: Sequence[Problem]
    ) -> "IncompleteStudyError":
        error = cls(InvalidStudyError.listing(problems).message, problems)
        error.document, error.notices = document, notices
        return error


class CalculationError(FaultworksError):
    """The input is well formed, but describes something that has no solution."""

    code = "calculation_failed"
