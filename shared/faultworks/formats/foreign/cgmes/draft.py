"""A CIM model on its way to being a study."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.errors import Notice
from faultworks.formats.foreign.cgmes.rdf import CLASS, ID, Model, Record
from faultworks.formats.foreign.cgmes.topology import MARKERS, CgmesTopology, in_service
from faultworks.formats.foreign.conversion import Conversion
from faultworks.formats.foreign.frames import Frame, nonzero, text_array
from faultworks.formats.foreign.imported import Imported
from faultworks.formats.text.limits import refusal

_SC_PROFILE = "export the model with its short-circuit profile"
_ADVICE: dict[tuple[str, str | None], str] = {
    ("ExternalNetworkInjection", "maxInitialSymShCCurrent"): _SC_PROFILE,
    ("SynchronousMachine", "satDirectSubtransX"): _SC_PROFILE,
    ("AsynchronousMachine", "iaIrRatio"): _SC_PROFILE,
    ("EquivalentInjection", "x"): "give it, or 0 for r and x if nothing behind it feeds a fault",
    ("EnergySource", "x"): "give it, or 0 for r and x if it feeds no fault",
    ("PowerElectronicsConnection", "maxIFault"): "CGMES lacks it",
    ("VsConverter", "isk_ir"): "CGMES lacks a converter's fault current",
}
_NO_MODEL = (
    "may change fault currents and has no model here; "
    "set its inService to false, or replace it with an EquivalentInjection or EquivalentBranch"
)


@dataclass(frozen=True)
class Ends:
    """One terminal of each row of a frame."""

    terminals: Frame
    nodes: Frame

    @property
    def bus(self) -> Texts:
        return self.nodes.ids

    @property
    def un_kv(self) -> Floats:
        return self.nodes.numbers("nominalVoltage")

    @property
    def connected(self) -> Bools:
        return self.terminals.flags("connected", True)


class Draft:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.topology = CgmesTopology(model)
        if not self.topology.equipment:
            raise refusal("the CGMES files hold no equipment; add the model's EQ file")
        self.conversion = Conversion(model.report, _ADVICE)
        self.topology.add_buses(self.conversion)
        self._read = set(MARKERS)
        self.idle_boundaries: list[dict[str, Any]] = []
        stated = model.frame("BaseFrequency").numbers("frequency", 50)
        self.frequency_hz = float(stated[0]) if len(stated) else 50.0

    def equipment(self, name: str, terminals: int | None = None) -> Frame:
        """The objects of a class that have this many terminals. The others are refused if they are in service."""
        self._read.add(name)
        rows = self.model.frame(name)
        fits = np.full(len(rows), True) if terminals is None else self.terminal_counts(rows) == terminals
        rows.refuse(~fits & in_service(rows), "Terminals", f"must be {terminals} in number")
        rows.ignore(~fits & ~in_service(rows), "Left out, being out of service and short of terminals")
        return rows.where(fits)

    def terminal_counts(self, rows: Frame) -> Ints:
        return np.array([len(self.topology.terminals.get(record[ID], ())) for record in rows.records], dtype=np.int64)

    def ends(self, rows: Frame, number: int = 0) -> Ends:
        return self.ends_at([self.topology.terminals[record[ID]][number] for record in rows.records])

    def ends_at(self, terminals: list[Record]) -> Ends:
        nodes = [self.topology.node(terminal) for terminal in terminals]
        return Ends(self.model.frame("Terminal", terminals), self.model.frame("BaseVoltage", nodes))

    def live(self, rows: Frame) -> Bools:
        """Whether equipment at one bus is in service and connected."""
        return in_service(rows) & self.ends(rows).connected

    def add(self, table: str, rows: Frame, columns: Mapping[str, str], **values: Any) -> None:
        asset_ids = text_array([record.get("mRID", record[ID]) for record in rows.records])
        labels = {"id": rows.ids, "name": rows.texts("name"), "asset_id": asset_ids, "in_service": in_service(rows)}
        self.conversion.add(table, rows, columns, **(labels | values))

    def add_at_bus(self, table: str, rows: Frame, columns: Mapping[str, str], **values: Any) -> None:
        self.add(table, rows, columns, **({"bus": self.ends(rows).bus, "in_service": self.live(rows)} | values))

    def finish(self) -> Imported:
        self._report_unread()
        model = self.model
        stated = bool(model.classes.get("BaseFrequency"))
        imported = self.conversion.finish("CGMES", None, frequency_hz=self.frequency_hz if stated else None)
        assumed = []
        if not any("connected" in terminal for terminal in model.classes["Terminal"]):
            assumed.append("No SSH file gives the state: all is connected, switches and taps are normal, powers are 0")
        lines = model.frame("ACLineSegment")
        if not stated and (nonzero(lines.numbers("bch")) | nonzero(lines.numbers("b0ch"))).any():
            assumed.append("The files state no frequency, so capacitances follow from susceptances at 50 Hz")
        notices = [*imported.notices, *model.notices, *(Notice("import_assumed", words) for words in assumed)]
        return replace(imported, notices=notices, idle_boundaries=self.idle_boundaries)

    def _report_unread(self) -> None:
        model = self.model
        terminals = model.frame("Terminal")
        orphan = ~model.follow(terminals, "ConductingEquipment").given(ID)
        terminals.refuse(orphan, "ConductingEquipment", "is in none of the files; add the EQ file that defines it")
        unread: dict[str, list[Record]] = {}
        for record in self.topology.equipment:
            if record[CLASS] not in self._read:
                unread.setdefault(record[CLASS], []).append(record)
        for name, records in unread.items():
            rows = model.frame(name, records)
            terminals_of = (model.frame("Terminal", self.topology.terminals[record[ID]]) for record in records)
            live = in_service(rows) & np.array([some.flags("connected", True).any() for some in terminals_of], bool)
            rows.refuse(live, None, _NO_MODEL)
            rows.ignore(~live, "Left out, being out of service and of a class that has no model here")
