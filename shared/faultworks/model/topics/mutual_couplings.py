"""Mutual zero-sequence coupling between lines that run side by side."""

import numpy as np

from faultworks.arrays import Floats
from faultworks.model.fields import Field, flag, number, reference
from faultworks.model.problems import Problems
from faultworks.model.study import Study
from faultworks.model.topics.branches import Typed

# What the fields of each of a coupling's two lines start with.
PREFIXES = ("", "other_")
# Two stretches that run side by side are about as long as each other.
_ODD_LENGTH_RATIO = 1.1


def _fraction(end: str, line: str, default: float) -> Field:
    description = f"Where the shared stretch {end} on {line}, as a fraction of its length from its from_bus"
    return number(description, default=default, least=0, most=1)


class MutualCoupling(Typed):
    line = reference("One of the two lines", "lines")
    other_line = reference("The line beside it, which may have another voltage", "lines")
    r0_ohm_per_km = number("Mutual zero-sequence resistance", "Ω/km", required=True, least=0)
    x0_ohm_per_km = number("Mutual zero-sequence reactance", "Ω/km", required=True, least=0)
    opposed = flag("True if the two lines are entered from opposite ends", default=False)
    from_fraction = _fraction("begins", "line", 0)
    to_fraction = _fraction("ends", "line", 1)
    other_from_fraction = _fraction("begins", "other_line", 0)
    other_to_fraction = _fraction("ends", "other_line", 1)


def stretches_km(study: Study) -> Floats:
    """The length of each coupling's stretch: one row for `line`, and one for `other_line`."""
    table = study["mutual_couplings"]
    return np.array(
        [
            study.through(table, f"{prefix}line", "lines", "length_km")
            * (table[f"{prefix}to_fraction"] - table[f"{prefix}from_fraction"])
            for prefix in PREFIXES
        ]
    )


def coupled_lines(study: Study, found: Problems) -> None:
    table, lines = study["mutual_couplings"], study["lines"]
    message = "is for a line that is out of service: set in_service to false too"
    found.refuse(lines, lines["earthed_both_ends"] & lines["in_service"], "earthed_both_ends", message)
    if not len(table):
        return
    same = (table.link("line") == table.link("other_line")) & (table.link("line") >= 0)
    found.refuse(table, same, "other_line", "is the same as line; enter each circuit as a line of its own")
    for prefix in PREFIXES:
        start, end, line = f"{prefix}from_fraction", f"{prefix}to_fraction", f"{prefix}line"
        message = f"must be above {start}; for a line that runs the other way, set opposed"
        found.refuse(table, table[end] <= table[start], end, message)
        unknown = table["in_service"] & ~np.append(lines.given("x0_ohm_per_km"), True)[table.link(line)]
        found.refuse(table, unknown, line, "has no r0_ohm_per_km and x0_ohm_per_km, which a coupled line needs")
    lengths = stretches_km(study)
    own, other = lengths * [study.through(table, f"{prefix}line", "lines", "x0_ohm_per_km") for prefix in PREFIXES]
    too_close = ((table["x0_ohm_per_km"] * lengths.min(axis=0)) ** 2 >= own * other) & (table["x0_ohm_per_km"] > 0)
    too_close &= (lengths > 0).all(axis=0)
    found.refuse(table, too_close, "x0_ohm_per_km", "must be below the geometric mean of the two lines' own values")
    unequal = lengths.max(axis=0) > _ODD_LENGTH_RATIO * lengths.min(axis=0)
    for prefix in PREFIXES:
        unequal &= np.append(lines["length_known"], False)[table.link(f"{prefix}line")]
    message = "The two stretches differ in length, and the shorter one counts; give the fractions that run side by side"
    found.warn(table, unequal, "other_line", "unusual_value", message)
