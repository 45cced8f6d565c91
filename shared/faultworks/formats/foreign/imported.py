"""What a reader hands over."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from faultworks.errors import Notice, Problem


@dataclass(frozen=True)
class Imported:
    """A study document as plain JSON values, not yet checked, with what the reader has to say about its source.

    `locate` adds the place in the source, such as sheet and row, to a problem that the checks find later.
    `idle_boundaries` are rows for `feeders` that lack a strength, and that the source says feed nothing.
    """

    document: Any
    notices: Sequence[Notice] = ()
    problems: Sequence[Problem] = ()
    locate: Callable[[Problem], Problem] | None = None
    idle_boundaries: Sequence[dict[str, Any]] = ()
