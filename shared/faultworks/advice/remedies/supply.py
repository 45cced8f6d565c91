"""What opening some elements does to the supply of the buses. It is read from the graph alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.topology import GRIDS, Topology
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools
from faultworks.errors import first_few
from faultworks.model import BASE, Study
from faultworks.sparse.graph import Blocks, components, spread

# A table, and a row of it.
Element = tuple[str, int]


def opening_field(table: str) -> str:
    """The field that is made false to open an element."""
    return "closed" if table == "switches" else "in_service"


def with_open(study: Study, elements: Sequence[Element]) -> Study:
    """In the base network and in every scenario."""

    tables, scenarios = dict(study.tables), {name: dict(changes) for name, changes in study.scenarios.items()}
    for name, row in elements:
        tables[name] = tables[name].with_values(np.array([row]), opening_field(name), False)
        for changes in (changes for changes in scenarios.values() if name in changes):
            rows, changed = changes[name]
            changes[name] = rows, changed.with_values(np.flatnonzero(rows == row), opening_field(name), False)
    return replace(study, tables=tables, scenarios=scenarios)


class Supply:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._before = {name: _Feeding(study.in_scenario(name)) for name in (BASE, *study.scenarios)}

    def after_opening(self, elements: Sequence[Element]) -> tuple[bool, list[str]] | None:
        """Whether an island forms, and the harms in words. None if the base network or a scenario loses a bus."""
        opened, ids = with_open(self._study, elements), self._study["buses"].ids
        parted, hanging = np.zeros((2, len(ids)), bool)
        for name, before in self._before.items():
            after = _Feeding(opened.in_scenario(name))
            if (before.fed & ~after.fed).any():
                return None
            parted |= before.on_grid & ~after.on_grid
            hanging |= after.behind(after.bridges & ~before.bridges)
        words = {"only generators then feed {}": parted, "the supply of {} then hangs on one branch": hanging}
        return bool(parted.any()), [text.format(first_few(ids[at].tolist())) for text, at in words.items() if at.any()]


class _Feeding:
    """Arrays are by bus, but `bridges` is by link of the wiring."""

    def __init__(self, study: Study) -> None:
        self._topology = topology = Topology(study)
        self.fed: Bools = topology.fed[topology.bus_node] & study["buses"]["in_service"]
        self.on_grid: Bools = spread(topology.island, topology.sources_at(*GRIDS))[topology.bus_node] & self.fed

    @cached_property
    def _wiring(self) -> Wiring:
        return Wiring(self._topology)

    @cached_property
    def bridges(self) -> Bools:
        """The closed links that some bus's supply cannot do without."""
        closed, found = self._wiring.closed, np.zeros(len(self._wiring.closed), bool)
        found[closed] = Blocks(self._wiring.points + 1, *self._edges(closed)).is_bridge[: closed.sum()]
        return found

    def behind(self, links: Bools) -> Bools:
        """The buses that lose their supply with these links."""
        wiring = self._wiring
        part = components(wiring.points + 1, *self._edges(wiring.closed & ~links))
        return np.asarray((part[wiring.terminals : wiring.points] != part[-1]) & self.fed)

    def _edges(self, links: Bools) -> tuple[np.ndarray, np.ndarray]:
        """These links, and then a tie from each supply to one more vertex. Generators count only off the grid."""
        wiring = self._wiring
        in_island = np.append(~self.on_grid[self._topology.terminal_bus], np.zeros(len(self.fed), bool))
        supplies = np.flatnonzero(wiring.of(*GRIDS) | wiring.of("generators") & in_island)
        root = np.full(len(supplies), wiring.points)
        return np.append(wiring.first[links], supplies), np.append(wiring.second[links], root)
