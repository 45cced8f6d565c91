"""A type: values for the fields that a row leaves empty."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from faultworks.model.topics.equipment_types import EITHER

# A value that holds only for the type's own values of other fields.
_TIED: Mapping[str, Mapping[str, tuple[str, ...]]] = {
    "generators": {"r_ohm": ("sr_mva", "ur_kv"), "r0_ohm": ("sr_mva", "ur_kv")},
    "transformers": {"pk_kw": ("sr_mva",), "x0_x1": ("vector_group",), "r0_r1": ("vector_group",)},
    "transformers3": {
        field: (other,)
        for pair in ("hv_mv", "hv_lv", "mv_lv")
        for field, other in (
            (f"pk_{pair}_kw", f"sr_{pair}_mva"),
            (f"x0_x1_{pair}", "vector_group"),
            (f"r0_r1_{pair}", "vector_group"),
        )
    },
}


@dataclass(frozen=True)
class Entry:
    """`source` is the place in IEC 909-2, and empty for a study's own type. `frequency_hz` is that of its ohms.

    A row that states any field of a group in `as_a_whole` gets none of that group from the type.
    """

    table: str
    name: str
    values: Mapping[str, Any]
    description: str = ""
    source: str = ""
    frequency_hz: int | None = None
    double_circuit: bool = False
    as_a_whole: tuple[tuple[str, ...], ...] = EITHER
    remark: str = ""  # what a reader of the results should know of data that is worked out

    def filled(self, row: Mapping[str, Any]) -> dict[str, Any]:
        kept = {field for group in self.as_a_whole if any(is_stated(row, field) for field in group) for field in group}
        tied = _TIED.get(self.table, {})
        return dict(row) | {
            field: value
            for field, value in self.values.items()
            if not (is_stated(row, field) or field in kept or any(self.differs(row, f) for f in tied.get(field, ())))
        }

    def differs(self, row: Mapping[str, Any], field: str) -> bool:
        """Whether both give the field, and differently. Clock numbers do not count."""
        if not is_stated(row, field) or field not in self.values:
            return False
        given, own = row[field], self.values[field]
        if field == "vector_group" and isinstance(given, str) and isinstance(own, str):
            return _letters(given) != _letters(own)
        return bool(given != own)


def is_stated(row: Mapping[str, Any], field: str) -> bool:
    return row.get(field) not in (None, "")


def _letters(vector_group: str) -> str:
    return re.sub(r"[^a-z]", "", vector_group.lower())
