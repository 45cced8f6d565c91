"""What people call the things of a study. Results hold ids, which in an imported model are often mere indices."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from faultworks.model import Study
from faultworks.report.prose import in_words
from faultworks.report.value_words import STATE_COLUMNS, shown, state_name

_BUS_COLUMNS = ("bus", "limiting_bus", "at_bus", "terminal")
# As in "base, 3ph, hot". Only the fault is always there.
_CONDUCTORS_CASE = re.compile(r"(?:(.*), )?([123]ph\w*)(?:, (.*))?", re.DOTALL)


class Title(NamedTuple):
    """What a thing is known by, and what else it is called, if anything."""

    main: str
    aside: str = ""

    def __str__(self) -> str:
        return f"{self.main} ({self.aside})" if self.aside else self.main


def title_of(key: str, name: str | None) -> Title:
    """An id such as CB-K1 is the tag on the equipment, and leads. It gives way if it is an index, or in the name."""
    if not name or not name.strip() or name == key:
        return Title(key)
    if key in name.split():
        return Title(name)
    return Title(name, key) if key.isdecimal() else Title(key, name)


class Names:
    """Without a study, everything goes by its id."""

    def __init__(self, study: Study | None = None) -> None:
        self._study = study

    def of(self, table: str, key: str) -> Title:
        rows = self._study.tables.get(table) if self._study else None
        if rows is None or (row := rows.find([key])[0]) < 0:
            return Title(key)
        return title_of(key, rows["name"][row])

    def bus(self, key: str, dc: bool = False) -> Title:
        return self.of("dc_network.buses" if dc else "buses", key)

    def input_table(self, finding: Mapping[str, Any]) -> str:
        """That of a finding's item. The devices of both networks share a result table."""
        if finding["table"] == "protection_checks":
            homes = ("devices", "transformers", "transformers3") if self._study else ()
            return next(
                (own for own in homes if self._study and self._study[own].find([finding["id"]])[0] >= 0), "devices"
            )
        if finding["table"] != "device_checks":
            return str(finding["table"])
        is_dc = self._study is not None and self._study["devices"].find([finding["id"]])[0] < 0
        return "dc_devices" if is_dc else "devices"

    def state(self, state: str) -> str:
        return state_name(state, self._in_a_state)

    def shown(self, column: str, value: Any, table: str = "") -> str:
        """A cell of a result table as text."""
        if value is None:
            return shown(column, value)
        if column == "depends_on":
            return in_words(value)
        if column.endswith("_case") and (case := _CONDUCTORS_CASE.fullmatch(str(value))):
            state, fault, rest = case.groups()
            return ", ".join(filter(None, [state and self.state(state), shown("fault", fault), rest]))
        if column in _BUS_COLUMNS:
            return str(self.bus(value, table.startswith("dc_")))
        return self.state(value) if column in STATE_COLUMNS else shown(column, value)

    def in_prose(self, text: str, keep: Collection[str] = ()) -> str:
        """One of the engine's sentences, with its fields and states in words. `keep` is as for `in_words`."""

        def named(found: re.Match[str]) -> str:
            if found[1] in self._scenarios:
                return self.state(found[1])
            return f"state “{self.state(found[1])}”" if re.match("(out|close|group):", found[1]) else found[0]

        return re.sub(r"\bstate (\S+)(?= (?:can|was)\b)", named, in_words(text, keep))

    def _in_a_state(self, table: str, key: str) -> str:
        if table == "scenarios":
            return f"“{self._scenarios[key]}”" if self._scenarios.get(key) else key
        return self.of(table, key).main

    @cached_property
    def _scenarios(self) -> dict[str, str | None]:
        scenarios = (self._study.document.get("scenarios") if self._study else None) or ()
        return {str(scenario["id"]): scenario.get("name") for scenario in scenarios}


IDS = Names()
