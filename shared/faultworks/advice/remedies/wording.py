"""Names for people, and ids for new rows."""

from collections.abc import Collection, Sequence
from itertools import count

from faultworks.model import Study

_NOUNS = {
    "switches": "switch",
    "buses": "bus",
    "transformers3": "transformer",
    "asynchronous_generators": "generator",
    "doubly_fed": "wind unit",
}


def called(study: Study, table: str, row: int) -> str:
    """Such as "line L1"."""
    return f"{_NOUNS.get(table, table.removesuffix('s').replace('_', ' '))} {study[table].ids[row]}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def fresh_id(study: Study, table: str, wanted: str, taken: Collection[str] = ()) -> str:
    names = (wanted if number == 1 else f"{wanted} ({number})" for number in count(1))
    return next(name for name in names if name not in taken and study[table].find([name])[0] < 0)
