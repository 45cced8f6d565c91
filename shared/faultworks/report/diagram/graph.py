"""What a diagram shows, before anything has a place."""

from dataclasses import dataclass, field

from faultworks.report.text import Rich
from faultworks.report.verdicts import Mark


@dataclass(frozen=True)
class LabelLine:
    """One line of a label."""

    text: Rich
    muted: bool = False
    mark: Mark | None = None


@dataclass(frozen=True)
class Device:
    id: str
    symbol: str
    label: tuple[LabelLine, ...]
    mark: Mark | None = None
    table: str = ""  # empty for one that stands for several


@dataclass(frozen=True)
class Attachment:
    """Where an element meets a bus. `node` counts in `Graph.buses`, and is None for a bus beyond the diagram."""

    bus: str
    node: int | None
    closed: bool = True
    devices: tuple[Device, ...] = ()
    name: str = ""  # of the bus


@dataclass(frozen=True)
class Element:
    """Anything connected to one, two or three buses, at least one of which is in the diagram."""

    table: str
    id: str
    symbol: str
    label: tuple[LabelLine, ...]
    ends: tuple[Attachment, ...]
    in_service: bool = True
    mark: Mark | None = None

    @property
    def conducts(self) -> bool:
        return self.in_service and self.symbol != "open_switch" and all(end.closed for end in self.ends)


@dataclass(frozen=True)
class Bus:
    id: str
    un_kv: float
    label: tuple[LabelLine, ...]
    live: bool = True
    mark: Mark | None = None


@dataclass(frozen=True)
class Graph:
    buses: list[Bus] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
