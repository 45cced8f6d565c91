"""A DGS export on its way to being a study: its objects, its buses, and the cubicles that join them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import nan
from typing import Any

from faultworks.errors import Notice
from faultworks.formats.foreign.conversion import Conversion
from faultworks.formats.foreign.dgs.tables import KEY, DgsTable, version_of
from faultworks.formats.foreign.elements import Element
from faultworks.formats.foreign.frames import Report
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.limits import refusal
from faultworks.model.problems import shown

# Attributes that change fault currents, and that the usual export definition leaves out.
WANTED = {
    "ElmXnet": ("x0tx1", "r0tx0", "cgnd"),
    "ElmTr2": ("cgnd_h", "cgnd_l", "re0tr_h", "xe0tr_h", "re0tr_l", "xe0tr_l", "iblock"),
    "TypTr2": ("oltc", "zx0hl_h"),
    "ElmTr3": ("cgnd_h", "cgnd_m", "cgnd_l", "re0h", "xe0h", "re0m", "xe0m", "re0l", "xe0l"),
    "ElmSym": ("cgnd", "resy", "xesy", "pG"),
    "ElmGenstat": ("iShcModel", "Ikss3PF", "imax"),
}
# Without these, everything would be in service and single, which is another network.
_COUNTS = {"ElmLne": "nlnum", "ElmTr2": "ntnum", "ElmTr3": "nt3nm"}
_COUNTS |= dict.fromkeys(("ElmSym", "ElmAsm", "ElmGenstat", "ElmPvsys"), "ngnum")
_SOURCES = ("ElmXnet", "ElmSym", "ElmAsm", "ElmGenstat", "ElmPvsys")


@dataclass(frozen=True)
class Cubicle:
    """`number` is the cubicle's obj_bus."""

    bus: str
    un_kv: float
    closed: bool
    number: int


class Grid:
    def __init__(self, name: str, tables: dict[str, DgsTable]) -> None:
        self._version, self._tables = version_of(name, tables), tables
        self.conversion = Conversion(Report(), {})
        self._classes = self._labelled()
        self._objects: dict[str, Element] = {}
        for element in (element for elements in self._classes.values() for element in elements):
            if self._objects.setdefault(element.values[KEY], element) is not element:
                element.refuse(KEY, "is that of another object too")
            if foreign_key := element.text("for_name"):
                self._objects.setdefault(f"##{foreign_key}", element)
        if not self.all("ElmTerm"):
            raise refusal(f"{name} holds no ElmTerm, and so no bus; add that class to the export")
        self._read: set[str] = set()
        self._buses = {terminal.values[KEY] for terminal in self.all("ElmTerm") if self._add_bus(terminal)}
        self._ends: dict[str, list[Cubicle]] = defaultdict(list)
        self._not_three_phase: set[str] = set()
        self._find_ends()
        if not self.all("StaCubic") and len(self._buses) > 1:
            raise refusal(f"{name} holds no StaCubic, so nothing is connected; add that class to the export")

    def _labelled(self) -> dict[str, list[Element]]:
        """An id is the loc_name; where its class has that twice, with the folder's name, and then with the key."""
        records = [record for kind, table in self._tables.items() if kind != "General" for record in table.records]
        names = {record[KEY]: record.get("loc_name", record[KEY]) for record in records}
        classes = {}
        for kind, table in self._tables.items():
            labels = [record.get("loc_name", record[KEY]) for record in table.records]
            for lengthened in ("{folder}/{label}", "{label} #{key}"):
                uses = Counter(labels)
                labels = [
                    lengthened.format(folder=names.get(record.get("fold_id", ""), ""), label=label, key=record[KEY])
                    if uses[label] > 1
                    else label
                    for label, record in zip(labels, table.records, strict=True)
                ]
            pairs = zip(labels, table.records, strict=True)
            classes[kind] = [Element(kind, label, record, self.conversion.report) for label, record in pairs]
        return {kind: elements for kind, elements in classes.items() if kind != "General"}

    def all(self, kind: str) -> list[Element]:
        return self._classes.get(kind, [])

    def has_column(self, kind: str, column: str) -> bool:
        return kind in self._tables and column in self._tables[kind].columns

    def target(self, element: Element, pointer: str) -> Element | None:
        return self._objects.get(element.text(pointer) or "")

    def type_of(self, element: Element, *kinds: str) -> Element | None:
        """Refuses an element in service whose type is missing."""
        found = self.target(element, "typ_id")
        if found and found.kind in kinds:
            return found
        if not in_service(element):
            element.ignore("Left out, being out of service and without short-circuit data")
        elif found:
            element.refuse("typ_id", f"is a {found.kind}, which holds no impedances; give it a {' or '.join(kinds)}")
        else:
            named = f"leads to {shown(element.text('typ_id'))}, which" if element.given("typ_id") else "is empty, or"
            element.refuse(
                "typ_id", f"{named} is not in the file; export its {kinds[0]} too, from the library if need be"
            )
        return None

    def connected(self, kind: str, count: int = 1) -> Iterator[tuple[Element, list[Cubicle]]]:
        """The elements of a class that have at least `count` ends, with those in the order of obj_bus."""
        self._read.add(kind)
        for element in self.all(kind):
            ends = self._ends.get(element.values[KEY], [])
            if element.values[KEY] in self._not_three_phase and len(ends) < max(count, 2 if "Tr" in kind else 1):
                element.ignore("Left out, standing at a d.c. terminal or one of fewer than three phases")
            elif len(ends) >= count:
                yield element, ends
            elif ends or kind != "RelFuse":  # A fuse without cubicles sits in one.
                report = element.lose_source if kind in _SOURCES and in_service(element) else element.ignore
                report("Left out, since no cubicle connects one of its ends")

    def add(self, table: str, element: Element, columns: Mapping[str, str], **values: Any) -> str | None:
        """Gives the row's id, unless it was left out. Two classes that share a table may share a name."""
        id_ = f"{element.id} ({element.kind})" if self.conversion.holds(table, element.id) else element.id
        labels = {"id": id_, "asset_id": element.text("for_name"), "in_service": in_service(element)}
        return id_ if self.conversion.add_row(table, element, columns, **(labels | values)) else None

    def add_at(
        self, table: str, element: Element, end: Cubicle, columns: Mapping[str, str], **values: Any
    ) -> str | None:
        return self.add(table, element, columns, bus=end.bus, in_service=in_service(element) and end.closed, **values)

    def _add_bus(self, terminal: Element) -> bool:
        if terminal.code("systype", 0) != 0 or terminal.code("phtech", 0) > 1:
            terminal.ignore("Left out, being for d.c. or for fewer than three phases")
            return False
        if not terminal.number("uknom") > 0:
            terminal.refuse("uknom", "is required, and must be above 0")
        places = (terminal, self.target(terminal, "fold_id") or terminal)
        x, y = next(((at.real, at.imag) for one in places if (at := one.impedance("GPSlon", "GPSlat"))), (nan, nan))
        self.add("buses", terminal, {"un_kv": "uknom"}, un_kv=terminal.number("uknom"), x=x, y=y)
        bar = self.target(terminal, "typ_id")
        if bar and bar.kind == "TypBar" and (bar.positive("Ithlim") > 0 or bar.positive("Iplim") > 0):
            bar.assume("Ithlim and Iplim are taken to be in kA, and Tkr in s")
            columns = {"short_time_ka": "Ithlim", "short_time_s": "Tkr", "peak_ka": "Iplim"}
            ratings = {field: bar.positive(column) for field, column in columns.items()}
            self.add("devices", terminal, columns, kind="switchboard", bus=terminal.id, **ratings)
        return True

    def _find_ends(self) -> None:
        opened = set()
        for switch in (*self.all("StaSwitch"), *self.all("RelFuse")):
            cubicle = self.target(switch, "fold_id")
            if cubicle and cubicle.kind == "StaCubic" and not is_closed(switch):
                opened.add(cubicle.values[KEY])
        for cubicle in self.all("StaCubic"):
            terminal, element = self.target(cubicle, "fold_id"), self.target(cubicle, "obj_id")
            if terminal is None or terminal.kind != "ElmTerm":
                cubicle.refuse("fold_id", "must be an ElmTerm of the file")
            elif element is None and cubicle.given("obj_id"):
                terminal.lose_source("A cubicle here leads to an element that was not exported, and may be a source")
            elif element is None:
                terminal.assume("A cubicle here is empty: it is a spare one, or its element's class was not exported")
            elif terminal.values[KEY] not in self._buses:
                self._not_three_phase.add(element.values[KEY])
            else:
                end = Cubicle(
                    terminal.id,
                    terminal.positive("uknom", 1),
                    cubicle.values[KEY] not in opened,
                    cubicle.code("obj_bus", 0),
                )
                self._ends[element.values[KEY]].append(end)
        for ends in self._ends.values():
            ends.sort(key=lambda end: end.number)

    def finish(self) -> Imported:
        for key in self._ends:
            if (element := self._objects[key]).kind in self._read:
                continue
            if in_service(element):
                element.refuse(None, "may change fault currents and has no model here; take it out of service")
            else:
                element.ignore("Left out, being out of service and of a class that has no model here")
        frequencies = {net.positive("frnom", 0) for net in self.all("ElmNet")} - {0}
        if len(frequencies) > 1:
            self.all("ElmNet")[0].refuse("frnom", "differs between the grids of the file; export one frequency")
        imported = self.conversion.finish(f"DGS {self._version}", None, frequency_hz=min(frequencies, default=None))
        remarks = [] if frequencies else ["No ElmNet gives the frequency, so it is 50 Hz"]
        lacking = [
            f"{kind} ({', '.join(columns)})"
            for kind, wanted in WANTED.items()
            if self.all(kind) and (columns := [column for column in wanted if not self.has_column(kind, column)])
        ]
        if lacking:
            remarks.append(f"The export lacks attributes that change fault currents: {'; '.join(lacking)}")
        remarks += self._unexported_state()
        if absent := [kind for kind in _SOURCES if kind not in self._tables]:
            remarks.append(f"The export has no table of {', '.join(absent)}; if the network has any, they are missing")
        return replace(imported, notices=[*(Notice("import_assumed", words) for words in remarks), *imported.notices])

    def _unexported_state(self) -> Iterator[str]:
        """What the export leaves unsaid about which equipment is there, and is connected."""
        if "StaSwitch" not in self._tables and self.all("StaCubic"):
            yield "The export has no table of StaSwitch, so every cubicle is closed, also at an open point"
        if kinds := [kind for kind in ("ElmXnet", *_COUNTS) if self.all(kind) and not self.has_column(kind, "outserv")]:
            yield f"The export lacks outserv, so these are all in service: {', '.join(kinds)}"
        single = [
            f"{kind} ({name})" for kind, name in _COUNTS.items() if self.all(kind) and not self.has_column(kind, name)
        ]
        if single:
            yield f"The export lacks the number of parallel units, so each is single: {', '.join(single)}"


def in_service(element: Element) -> bool:
    return element.code("outserv", 0, range(2)) == 0


def is_closed(switch: Element) -> bool:
    if not switch.given("on_off"):
        switch.assume("The export does not give on_off, so it is closed")
    return switch.code("on_off", 1, range(2)) == 1
