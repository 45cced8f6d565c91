"""A sequence network as a list of impedances."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from faultworks.ac.circuit.mutuals import Mutuals
from faultworks.ac.circuit.topology import Topology
from faultworks.arrays import Bools, Complexes, Floats, Ints


@dataclass(frozen=True)
class Edges:
    """Node voltages are per unit of Un, and currents per unit of 1 MVA.

    The voltage across edge e, in kV on the side that its ohms are referred to, is
    `first_kv * v[first] - second_kv * v[second]`. An edge to earth has `second == first` and `second_kv == 0`.
    An end that is no terminal of the equipment has terminal -1.
    """

    first: Ints
    second: Ints
    first_kv: Floats
    second_kv: Floats
    first_terminal: Ints
    second_terminal: Ints
    z_ohm: Complexes  # takes the correction factor
    neutral_ohm: Complexes  # takes none
    k: Floats
    inner_k: Floats  # while the fault is inside the edge's own power station unit
    on: Bools
    mutuals: Mutuals | None = None  # only lines have them, and only in the zero sequence

    def __len__(self) -> int:
        return len(self.first)

    @property
    def to_earth(self) -> Bools:
        return np.asarray(self.second_kv == 0)

    def owner(self, topology: Topology) -> Ints:
        """A terminal of each edge's equipment. That of a delta winding leads from a star point, and touches none."""
        by_star = np.full(topology.size, -1)
        by_star[topology.star_node] = topology.terminals("transformers3", "hv")
        return np.where(self.first_terminal >= 0, self.first_terminal, by_star[self.first])

    def impedance(self, k: Floats) -> Complexes:
        return np.asarray(k * self.z_ohm + self.neutral_ohm)

    def admittance(self, k: Floats) -> Complexes:
        return np.divide(1, self.impedance(k), out=np.zeros(len(self), complex), where=self.on)

    def at_frequency(self, ratio: float) -> "Edges":
        """With every reactance scaled by `ratio`, as the equivalent-frequency method asks."""
        if mutuals := self.mutuals:
            mutuals = replace(
                mutuals, z_ohm=scaled(mutuals.z_ohm, ratio), earthed_ohm=scaled(mutuals.earthed_ohm, ratio)
            )
        z_ohm, neutral_ohm = scaled(self.z_ohm, ratio), scaled(self.neutral_ohm, ratio)
        return replace(self, z_ohm=z_ohm, neutral_ohm=neutral_ohm, mutuals=mutuals)

    def without(self, edges: Bools) -> "Edges":
        return replace(self, on=self.on & ~edges)


def scaled(z: Any, ratio: float) -> Complexes:
    return np.asarray(z.real + 1j * ratio * z.imag)


def joined(groups: Sequence[Edges]) -> Edges:
    """Of groups that have no mutuals yet."""
    names = [field.name for field in fields(Edges) if field.name != "mutuals"]
    columns: dict[str, Any] = {name: np.concatenate([getattr(group, name) for group in groups]) for name in names}
    return Edges(**columns)


@dataclass(frozen=True)
class End:
    """One end of an edge for each row of a table. `turns` refers the end's voltage to the side of the edge's ohms."""

    node: Ints
    terminal: Ints | int = -1
    turns: Floats | float = 1.0


def terminal_end(topology: Topology, table: str, side: str = "", turns: Floats | float = 1.0) -> End:
    return End(topology.nodes(table, side), topology.terminals(table, side), turns)


def make_edges(
    topology: Topology,
    rows: Bools,
    first: End,
    second: End | None,
    z_ohm: Complexes,
    *,
    neutral_ohm: Complexes | complex = 0j,
    k: Floats | float = 1.0,
    inner_k: Floats | None = None,
) -> Edges:
    """An edge for each of `rows` that is fed; to earth without `second`."""
    second = second or End(first.node, turns=0.0)
    chosen = np.flatnonzero(rows & topology.fed[first.node])

    def pick(values: Any) -> Any:
        if not isinstance(values, np.ndarray):
            return np.full(len(chosen), values)
        return values if len(chosen) == len(values) else values[chosen]

    if (unknown := np.isnan(neutral_ohm)).any():  # An unknown neutral makes the whole edge unknown.
        z_ohm, neutral_ohm = np.where(unknown, np.nan, z_ohm), np.where(unknown, 0j, neutral_ohm)
    start, end = pick(first.node), pick(second.node)
    return Edges(
        start,
        end,
        topology.un_kv[start] * pick(first.turns),
        topology.un_kv[end] * pick(second.turns),
        pick(first.terminal),
        pick(second.terminal),
        pick(z_ohm),
        pick(neutral_ohm),
        pick(k),
        pick(k if inner_k is None else inner_k),
        pick(True),
    )
