"""Reads lists of outages and closures, whose items name one element or a whole table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Ints
from faultworks.errors import Problem
from faultworks.model.contingency_states import CLOSABLE, TABLES, closing_flags
from faultworks.model.problems import Problems, shown, suggestion
from faultworks.model.study import Study
from faultworks.model.topics import dc_network_rules as dc

LISTS = {"outages": TABLES, "closures": CLOSABLE}
# A group can name whole tables, so a short document could otherwise fill the memory.
_MOST_GROUP_CHANGES = 1_000_000


class ListReader:
    """Reports each bad item to `found`, as a problem of `section`. `lists` gives the tables that each list takes."""

    def __init__(
        self, study: Study, found: Problems, section: str = "contingencies", lists: Mapping[str, Sequence[str]] = LISTS
    ) -> None:
        self._study, self._found, self._section, self._lists = study, found, section, lists
        self._idle: dict[tuple[str, str], list[int]] = {}
        self._open = {name: np.zeros(len(study[name]), bool) for name in TABLES}
        for name in CLOSABLE:
            for closed in closing_flags(study[name]):
                self._open[name] |= ~study[name][closed]

    def groups(self, groups: Sequence[dict[str, Any]]) -> Iterator[tuple[str, tuple[Ints, Ints, Bools]]]:
        seen, changes = set(), 0
        for group in groups:
            name = group["id"]
            if name in seen or not name:
                self._refuse("is the id of another group" if name else "a group's id must not be empty", "groups", name)
            if not (group["outages"] or group["closures"]):
                self._refuse("a group needs outages or closures", "groups", name)
            seen.add(name)
            out, shut = (self.elements(group[key], key, name) for key in LISTS)
            table, row = np.hstack([out, shut])
            if (changes := changes + len(row)) > _MOST_GROUP_CHANGES:
                self._refuse(f"the groups together change more than {_MOST_GROUP_CHANGES:,} elements", "groups", name)
                return
            for code, both in sorted(set(zip(*out.tolist(), strict=True)) & set(zip(*shut.tolist(), strict=True))):
                element = f"{TABLES[code]} {shown(self._study[TABLES[code]].ids[both])}"
                self._refuse(f"{element} is among the group's outages too", "closures", name)
            yield name, (table, row, np.arange(len(row)) >= out.shape[1])

    def elements(self, items: Sequence[Any] | None, key: str, group: str | None = None) -> Ints:
        """The table and the row of each element that a list changes."""
        keys: dict[int, None] = {}
        whole = set()
        for item in items or ():
            name = item.get("table") if isinstance(item, dict) else item
            if not isinstance(name, str) or (isinstance(item, dict) and item.keys() != {"table", "id"}):
                self._refuse(f"an item is a table's name, or has just a table and an id; not {shown(item)}", key, group)
            elif name not in self._lists[key]:
                advice = suggestion(name, self._lists[key]) if name not in TABLES else ""
                advice = advice or f"; choose from {', '.join(self._lists[key])}"
                self._refuse(f"{shown(name)} is not a table for {key}{advice}", key, group)
            elif isinstance(item, dict):
                keys |= {row * len(TABLES) + TABLES.index(name): None for row in self._named(item, key, group)}
            elif name not in whole:
                whole.add(name)
                keys |= dict.fromkeys((self._each(name, key) * len(TABLES) + TABLES.index(name)).tolist())
        return np.array(np.divmod(np.fromiter(keys, np.int64, len(keys)), len(TABLES))[::-1])

    def warn(self) -> None:
        for (name, key), rows in self._idle.items():
            table, already = self._study[name], "out of service" if key == "outages" else "closed"
            message = f"Named among the {key}, but {already} in the base network already"
            self._found.warn(table, np.isin(np.arange(len(table)), rows), None, "contingency_without_effect", message)

    def _each(self, name: str, key: str) -> Ints:
        table = self._study[name]
        if (name, key) == (dc.LINES, "closures"):  # A d.c. line is opened by taking it out of service.
            return np.flatnonzero(~table["in_service"] & table.ids.astype(bool))
        chosen = self._open[name] if key == "closures" else table.columns.get("closed", True)
        return np.flatnonzero(table["in_service"] & chosen & table.ids.astype(bool))

    def _named(self, item: dict[str, Any], key: str, group: str | None) -> list[int]:
        name, wanted = item["table"], item["id"]
        table = self._study[name]
        wanted = str(wanted) if type(wanted) is int and abs(wanted) < 10**40 else wanted
        row = int(table.find([wanted])[0]) if isinstance(wanted, str) else -1
        if row < 0:
            self._refuse(f"{shown(wanted)} is not an id in {name}", key, group)
            return []
        on = table["in_service"][row]
        if on if key != "closures" else not on or self._open[name][row]:
            return [row]
        self._idle.setdefault((name, key), []).append(row)
        return []

    def _refuse(self, message: str, field: str, group: str | None) -> None:
        self._found.add(Problem(message, self._section, group, field))
