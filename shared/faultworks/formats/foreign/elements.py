"""One element of a source, for the formats whose records are read one by one."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

from faultworks.formats.foreign.frames import SOURCE_LEFT_OUT, Report
from faultworks.model.problems import shown

# No physical quantity comes near these, and the few products that a reader forms cannot overflow within them.
_LARGEST, _SMALLEST = 1e30, 1e-30

UNKNOWN_EARTHING = (
    "Its earthing is not known, so earth faults that need it stay empty until you give it, as by "
    "--assume generators.rn_ohm=2000"
)


@dataclass(frozen=True)
class Element:
    """`values` holds only the fields that are given, as text. What it reports is named as the source names it."""

    kind: str
    id: str
    values: Mapping[str, str]
    report: Report

    def text(self, name: str) -> str | None:
        return self.values.get(name)

    def given(self, name: str) -> bool:
        return name in self.values

    def number(self, name: str, default: float = nan) -> float:
        """A decimal comma is read too: no such format groups thousands."""
        if (cell := self.values.get(name)) is None:
            return default
        try:
            if "_" not in cell and abs(value := float(cell.replace(",", "."))) < _LARGEST:
                return value if abs(value) > _SMALLEST else 0.0
        except ValueError:
            pass
        self.refuse(name, f"must be a number, not {shown(cell)}")
        return default

    def positive(self, name: str, default: float = nan) -> float:
        """These formats write 0 for a value that they do not have."""
        value = self.number(name)
        if value < 0:
            self.refuse(name, f"must not be negative, and is {value:g}")
        return value if value > 0 else default

    def impedance(self, r: str, x: str) -> complex:
        return complex(self.number(r, 0), self.number(x, 0))

    def code(self, name: str, default: int, among: range | None = None) -> int:
        value = self.number(name, default)
        if value != int(value) or (among is not None and int(value) not in among):
            wanted = f"{among[0]} to {among[-1]}" if among else "a whole number"
            self.refuse(name, f"must be {wanted}, not {value:g}")
            return default
        return int(value)

    def refuse(self, name: str | None, message: str) -> None:
        self.report.refuse(self.kind, self.id, name, message)

    def assume(self, message: str) -> None:
        self._remark("import_assumed", message)

    def ignore(self, message: str) -> None:
        self._remark("import_ignored", message)

    def lose_source(self, message: str) -> None:
        self._remark(SOURCE_LEFT_OUT, message)

    def doubt(self, message: str) -> None:
        self._remark("unusual_value", message)

    def _remark(self, code: str, message: str) -> None:
        self.report.remarks.setdefault((code, message, self.kind), {})[self.id] = None
