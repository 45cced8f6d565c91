"""The whole catalogue, and searching it."""

import re
from collections.abc import Sequence

from faultworks.catalog.entry import Entry
from faultworks.catalog.lines import LINES
from faultworks.catalog.machines import MACHINES
from faultworks.catalog.transformers import TRANSFORMERS
from faultworks.model import declaration
from faultworks.model.topics.equipment_types import EITHER, TYPE_FIELDS

CATALOG = (*LINES, *TRANSFORMERS, *MACHINES)


def search(words: Sequence[str]) -> list[Entry]:
    """The types that hold every word, in any letter case. A number does not match within another: 10 is not in 110."""
    patterns = [re.compile(_pattern(word), re.IGNORECASE) for given in words for word in given.split()]
    return [entry for entry in CATALOG if all(pattern.search(_text(entry)) for pattern in patterns)]


def lacking(entry: Entry) -> list[str]:
    """The data that a row must have and that the type does not supply."""
    declared = declaration.tables()[entry.table].fields
    missing = [key for key in TYPE_FIELDS[entry.table] if declared[key].required and key not in entry.values]
    return missing + [" or ".join(pair) for pair in EITHER if pair[0] in declared and not entry.values.keys() & pair]


def _pattern(word: str) -> str:
    before, after = r"(?<![\d.])" * word[0].isdigit(), r"(?!\.?\d)" * word[-1].isdigit()
    return before + re.escape(word) + after


def _text(entry: Entry) -> str:
    voltages = (f"{value:g}kV" for field, value in entry.values.items() if field.endswith("_kv"))
    return " ".join([entry.table, entry.name, entry.description, entry.values.get("vector_group", ""), *voltages])
