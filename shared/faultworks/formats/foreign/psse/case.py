"""A PSS/E case on its way to being a study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from faultworks.errors import Notice
from faultworks.formats.foreign.conversion import Conversion
from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.frames import Report
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.foreign.psse.sections import HEADER, Record, Sections
from faultworks.formats.text.limits import refusal

_NO_SOURCE_DATA = "ZX is missing or at its default of 1, and no SEQ file gives ZXPPDV"
_ADVICE: dict[tuple[str, str | None], str] = {
    ("generator", "ZX"): _NO_SOURCE_DATA,
    ("generator", "MBASE"): "it is at its default",
    ("induction machine", "ILR2IR"): "a SEQ file gives it",
}
_DISCONNECTED = 4
_BUS_FIELDS = {"bus": "I", "from_bus": "I", "to_bus": "J"}

# The buses of an element, in rising order, and its id or circuit.
Key = tuple[tuple[str, ...], str]


def bus_number(record: Mapping[str, str], field: str) -> str:
    """A minus sign only marks the metered end. Empty for the 0 that stands for no bus."""
    return record.get(field, "").lstrip("-+0")


def key_of(record: Mapping[str, str], buses: str = "IJK", circuit: str = "CKT") -> Key:
    numbers = sorted(filter(None, (bus_number(record, field) for field in buses)))
    return tuple(numbers), (record.get(circuit) or record.get("ID") or "1").upper()


def _id(section: str, record: Record) -> str:
    """101 for a bus, 101 1 for its first machine, 101-102 1 for a branch."""
    if section == "bus":
        return bus_number(record, "I")
    if section == "mutual":
        return f"{_id('branch', record | {'K': '0'})} with " + _id(
            "branch", {"I": record.get("K", ""), "J": record.get("L", ""), "CKT": record.get("CKT2", "1")}
        )
    buses = "-".join(filter(None, (bus_number(record, field) for field in "IJK")))
    return f"{buses} {key_of(record)[1]}" if buses and section != "facts" else record.get("NAME", "?")


class Case:
    def __init__(self, name: str, raw: Sections, sequence: Sections | None) -> None:
        self._raw, self._sequence = raw, sequence
        self.conversion = Conversion(Report(), _ADVICE)
        self._header = Element("header", name, raw[HEADER][0], self.conversion.report)
        self.base_mva = self._header.positive("SBASE", 100)
        self.frequency_hz = self._header.positive("BASFRQ", 60)
        for field, value in (("SBASE", "100 MVA"), ("BASFRQ", "60 Hz")):
            if not self._header.number(field) > 0:
                self._header.assume(f"{field} is not given, and is taken as {value}")
        self.buses = {bus.id: bus for bus in self.elements("bus")}
        if not self.buses:
            raise refusal(f"{name} holds no bus")
        self._unclaimed = {section: self._by_key(section) for section in sequence or () if section != "mutual"}
        for bus in self.elements("bus"):
            if not bus.number("BASKV") > 0:
                bus.refuse("BASKV", "must be above 0, since the per-unit impedances rest on it")
            values = {"un_kv": bus.number("BASKV"), "in_service": bus.code("IDE", 1, range(1, 8)) != _DISCONNECTED}
            self.add("buses", bus, {"un_kv": "BASKV"}, **values)

    def elements(self, section: str) -> Iterator[Element]:
        return (Element(section, _id(section, record), record, self.conversion.report) for record in self._raw[section])

    def sequence_elements(self, section: str) -> Iterator[Element]:
        records = self._sequence[section] if self._sequence else ()
        return (Element(f"SEQ {section}", _id(section, record), record, self.conversion.report) for record in records)

    def sequence_of(self, element: Element, section: str | None = None) -> Element | None:
        return self._unclaimed.get(section or element.kind, {}).pop(key_of(element.values), None)

    def _by_key(self, section: str) -> dict[Key, Element]:
        found: dict[Key, Element] = {}
        for element in self.sequence_elements(section):
            if found.setdefault(key_of(element.values), element) is not element and section != "switched shunt":
                element.refuse(None, "has two records; keep one")
        return found

    def bus(self, element: Element, field: str = "I") -> tuple[str, float]:
        """Its id and base voltage. An unknown bus is refused, and gets a voltage that lets the reading go on."""
        number = bus_number(element.values, field)
        if number not in self.buses:
            element.refuse(field, "is not a bus of the case")
            return number, 1.0
        return number, self.buses[number].positive("BASKV", 1.0)

    def add(self, table: str, element: Element, columns: Mapping[str, str], **values: Any) -> bool:
        labels = {"name": element.text("NAME"), "in_service": element.code("STAT", 1) != 0}
        return self.conversion.add_row(table, element, _BUS_FIELDS | dict(columns), **(labels | values))

    def finish(self) -> Imported:
        for section, records in self._unclaimed.items():
            for element in records.values():
                if section == "switched shunt":
                    element.ignore("Its zero sequence is left out, so it is no path for earth faults")
                else:
                    element.doubt("The case has no such element: does the SEQ file belong to it?")
        program = f"PSS/E {self._header.text('REV')}"
        imported = self.conversion.finish(program, None, frequency_hz=self.frequency_hz)
        remarks = ["BASKV is taken as each bus's nominal voltage. The format has no power station units"]
        if self._sequence is None:
            remarks.append("No SEQ file came with the case, so there is no zero sequence, and ZX stands for x''d")
        if unread := self._header.text("ENDS BEFORE"):
            remarks.append(
                f"The file ends without a Q before its {unread} data; if it was cut short, motors are missing"
            )
        return replace(imported, notices=[*imported.notices, *(Notice("import_assumed", words) for words in remarks)])
