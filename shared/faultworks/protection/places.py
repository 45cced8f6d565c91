"""Where faults lie: at a bus, at a terminal, or part of the way along a line."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Floats, Ints
from faultworks.sparse.rows import Rows, from_entries


@dataclass(frozen=True, eq=False)
class Places:
    wiring: Wiring
    point: Ints  # for a fault along a line, that line's first terminal
    fraction: Floats  # how far along one circuit of that line; 0 for other faults

    @classmethod
    def at(cls, wiring: Wiring, points: Ints) -> "Places":
        return cls(wiring, points, np.zeros(len(points)))

    def __len__(self) -> int:
        return len(self.point)

    @cached_property
    def vertex(self) -> Ints:
        """Its bus or its element."""
        return np.asarray(
            np.append(self.wiring.element, np.arange(self.wiring.terminals, self.wiring.points))[self.point]
        )

    @cached_property
    def node(self) -> Ints:
        return np.asarray(self.wiring.node[self.point])

    @property
    def bus(self) -> Ints:
        """The row of the bus that gives it its voltage."""
        topology = self.wiring.topology
        return np.asarray(np.append(topology.terminal_bus, np.arange(len(topology.bus_node)))[self.point])

    @property
    def weights(self) -> Rows:
        """By place and point: where the fault's current leaves."""
        along = np.flatnonzero(self.fraction)
        points = np.append(self.point, self.wiring.far_terminals[self.point[along], 0])
        values = np.append(1 - self.fraction, self.fraction[along])
        return from_entries(values, np.append(np.arange(len(self)), along), points, len(self))

    @property
    def detour(self) -> Floats:
        """The part of its line's impedance that a fault along it meets on top of that."""
        topology, along, found = self.wiring.topology, np.flatnonzero(self.fraction), np.zeros(len(self))
        circuits = topology.study["lines"]["parallel"][self.point[along] - topology.terminals("lines", "from")[:1]]
        found[along] = self.fraction[along] * (1 - self.fraction[along]) * circuits
        return found

    def names(self, places: Ints) -> list[str]:
        """A bus goes by its id, and any other place by its element and its bus."""
        terminals, topology = self.wiring.terminals, self.wiring.topology
        elements, buses = topology.terminal_column("id"), topology.study["buses"].ids[self.bus[places]]

        def name(point: int, fraction: float, bus: str) -> str:
            if point >= terminals:
                return bus
            return f"{elements[point]}, {100 * fraction:.3g}% from {bus}" if fraction else f"{elements[point]} at {bus}"

        return list(map(name, self.point[places].tolist(), self.fraction[places].tolist(), buses))
