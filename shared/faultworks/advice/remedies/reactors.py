"""The least series reactor that cures an item, and its place.

A reactor goes between a bus and one of its bays, whose devices move behind it with the bay's element.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.topology import SIDES, bus_field
from faultworks.ac.trials.state_terms import StateTerms, recorrecting
from faultworks.ac.trials.states import Baseline, States
from faultworks.advice.remedies.outcome import Item
from faultworks.advice.remedies.screen import RemedyScreen, locate, watched_buses
from faultworks.advice.remedies.search import SCREENS_KEPT, Search
from faultworks.advice.remedies.verifier import Change, Remedy
from faultworks.advice.remedies.wording import called, fresh_id
from faultworks.arrays import Floats, Ints
from faultworks.errors import InvalidStudyError
from faultworks.model import Study
from faultworks.model.contingency_states import Contingencies
from faultworks.sparse.ports import Variants

# The preferred numbers R20, each about 12 % above the last.
_R20 = (1, 1.12, 1.25, 1.4, 1.6, 1.8, 2, 2.24, 2.5, 2.8, 3.15, 3.55, 4, 4.5, 5, 5.6, 6.3, 7.1, 8, 9)
_SIZES_OHM = np.array([float(f"{number}e{power}") for power in range(-7, 5) for number in _R20])
# The sizes that are tried, and that of a stand-in, over Zk of the reactor's bus.
_SMALLEST, _LARGEST, _STAND_IN = 0.01, 5.0, 3e-4
_MOST_BAYS, _MOST_SWITCHES, _MOST_VERIFICATIONS = 4, 3, 8


class Bay(NamedTuple):
    table: str
    row: int
    field: str  # that names the bus
    zk_ohm: float


class Reactors:
    """Items that fail worst in the same state share a study with a stand-in reactor in every bay of interest."""

    def __init__(self, search: Search) -> None:
        self._search, self._study = search, search.study
        self._bays = lru_cache(None)(self._bays_of)
        self._screen = lru_cache(SCREENS_KEPT)(self._with_stand_ins)

    def find(self, item: Item) -> Remedy | None:
        verifier = self._search.verifier
        if "disconnection" in self._search.failures[item] or not (bays := self._bays(item)):
            return None
        sizes = [(bay, size) for bay in bays for size in _sizes(bay)]
        # Sizes are compared per unit, as a reactor's rating is.
        sizes.sort(key=lambda each: each[1] / self._study["buses"]["un_kv"][_bus(self._study, each[0])] ** 2)
        states, screened = verifier.failing_states(item, []), set[str]()
        worst, (certain, bound) = states[0], np.zeros((2, len(sizes)))
        for _ in range(_MOST_VERIFICATIONS):
            for state in [state for state in states if state not in screened]:
                screened.add(state)
                if prepared := self._screen(worst, state):
                    certain, bound = np.maximum((certain, bound), _utilisations(*prepared, item, sizes))
            if not len(enough := np.flatnonzero(bound <= 1 if (bound <= 1).any() else certain <= 1)):
                return None
            bay, x_ohm = sizes[enough[0]]
            changes = _inserted(self._study, [(bay, x_ohm)])[0]
            if remedy := verifier.remedy(item, "reactor", _summary(self._study, bay, x_ohm), changes):
                return remedy
            certain[enough[0]] = bound[enough[0]] = np.inf
            states += verifier.failing_states(item, changes)
        return None

    def _worst_state(self, item: Item) -> str | None:
        return next(iter(self._search.verifier.failing_states(item, [])), None)

    def _bays_of(self, item: Item) -> list[Bay]:
        """Those at the item's buses that bring most of its fault, and the closed switches there."""
        study, state = self._study, self._worst_state(item)
        if not (state and (screen := self._search.screen(state))):
            return []
        name, row = item.home(study)
        buses = watched_buses(study, item)[: None if name == "devices" and study[name]["kind"][row] == "cable" else 1]
        circuit, share = screen.greatest.baseline.circuit, screen.shares(buses).round(9)
        topology, nodes = circuit.topology, circuit.topology.bus_node[buses]
        zk_ohm = np.abs(circuit.positive.driving_point) * topology.un_kv**2
        near = np.isin(topology.terminal_node, nodes) & topology.connected & (share > 0.01)
        # The standard treats a power station unit as a whole.
        near &= (circuit.positive.terminal_unit < 0) | (circuit.stations.inside[topology.terminal_node] < 0)
        feeding = [
            (-share[terminal], Bay(table, own, bus_field(side), zk_ohm[topology.terminal_node[terminal]]))
            for table, sides in SIDES.items()
            for side in sides
            for own, terminal in _marked(near, topology.terminals(table, side))
        ]
        bays = [bay for _, bay in sorted(feeding)[:_MOST_BAYS]]
        if name == "devices" and (table := study[name]["element_table"][row]) in SIDES:
            own = int(study[table].find([study[name]["element"][row]])[0])
            fields = [bus_field(side) for side in SIDES[table] if study[table].link(bus_field(side))[own] == buses[0]]
            bays += [Bay(table, own, field, zk_ohm[nodes[0]]) for field in fields[:1]]
        node = topology.bus_node[study["switches"].link("from_bus")]
        switches = [own for own in topology.closed_switches.tolist() if node[own] in nodes]
        switches.sort(key=lambda own: study["switches"].link("to_bus")[own] != buses[0] != _from_bus(study, own))
        bays += [Bay("switches", own, "from_bus", zk_ohm[node[own]]) for own in switches[:_MOST_SWITCHES]]
        return list({bay[:3]: bay for bay in bays}.values())

    def _with_stand_ins(self, worst: str, state: str) -> tuple[RemedyScreen, dict[tuple[str, int, str], int]] | None:
        """The screen of `state` for the items whose worst state is `worst`, and the row of each bay's stand-in."""
        items = [item for item in self._search.on_network if self._worst_state(item) == worst]
        bays = {bay[:3]: bay for item in items for bay in self._bays(item)}
        changes, names = _inserted(self._study, [(bay, _STAND_IN * bay.zk_ohm) for bay in bays.values()])
        try:
            study = self._study.with_changes(changes)
        except InvalidStudyError:
            return None
        place = locate(study, state)
        return place and (
            RemedyScreen(study, items, *place),
            dict(zip(bays, study["reactors"].find(names), strict=True)),
        )


def _marked(marks: np.ndarray, terminals: Ints) -> Iterator[tuple[int, int]]:
    return ((row, int(terminals[row])) for row in np.flatnonzero(marks[terminals]).tolist())


def _from_bus(study: Study, switch: int) -> int:
    return int(study["switches"].link("from_bus")[switch])


def _bus(study: Study, bay: Bay) -> int:
    return int(study[bay.table].link(bay.field)[bay.row])


def _sizes(bay: Bay) -> list[float]:
    return list(_SIZES_OHM[(_SMALLEST * bay.zk_ohm <= _SIZES_OHM) & (_LARGEST * bay.zk_ohm >= _SIZES_OHM)].tolist())


def _summary(study: Study, bay: Bay, x_ohm: float) -> str:
    size = f"{x_ohm:g} Ω" if x_ohm >= 0.1 else f"{1000 * x_ohm:g} mΩ"
    bus, element = called(study, "buses", _bus(study, bay)), called(study, bay.table, bay.row)
    return f"Put a series reactor of {size} between {bus} and the bay of {element}"


def _inserted(study: Study, reactors: Sequence[tuple[Bay, float]]) -> tuple[list[Change], list[str]]:
    """The changes, and the id of each reactor. It has no resistance, which is the worst for peak and d.c. part."""
    buses, devices, changes = study["buses"], study["devices"], list[Change]()
    names, new_buses = list[str](), list[str]()
    for bay, x_ohm in reactors:
        bus, element = _bus(study, bay), study[bay.table].ids[bay.row]
        names.append(fresh_id(study, "reactors", f"Reactor {element}", names))
        new_buses.append(behind := fresh_id(study, "buses", f"{buses.ids[bus]} to {element}", new_buses))
        copied = [field for field in ("un_kv", "um_kv", "c_max", "c_min", "x", "y") if buses.given(field)[bus]]
        reactor = {"id": names[-1], "from_bus": buses.ids[bus], "to_bus": behind, "x_ohm": float(x_ohm)}
        in_bay = (
            (devices["element_table"] == bay.table) & (devices["element"] == element) & (devices.link("bus") == bus)
        )
        changes += [
            {"table": "buses", "add": {"id": behind} | {field: float(buses[field][bus]) for field in copied}},
            {"table": "reactors", "add": reactor},
            {"table": bay.table, "id": element, "set": {bay.field: behind}},
            *({"table": "devices", "id": device, "set": {"bus": behind}} for device in devices.ids[in_bay]),
        ]
    return changes, names


def _utilisations(
    screen: RemedyScreen, stand_ins: dict[tuple[str, int, str], int], item: Item, sizes: Sequence[tuple[Bay, float]]
) -> tuple[Floats, Floats]:
    rows = np.array([stand_ins[bay[:3]] for bay, _ in sizes])
    factors = np.array([size for _, size in sizes]) / screen.study["reactors"]["x_ohm"][rows]
    return screen.utilisations(item, screen.greatest, _Enlarged(screen.greatest.baseline, rows, factors))


class _Enlarged(StateTerms):
    """States that switch nothing. In each, one reactor is larger by a factor."""

    def __init__(self, baseline: Baseline, reactors: Ints, factors: Floats) -> None:
        none = np.zeros(0, np.int64)
        super().__init__(
            States(baseline, Contingencies(np.full(len(reactors), "", object), none, none, none, none > 0))
        )
        self._terminals, self._factors = baseline.circuit.topology.terminals("reactors", "from")[reactors], factors

    def variants(self, circuit: Circuit, network: SequenceNetwork) -> Variants:
        if network not in self._variants:
            ports, edge = self.states.baseline.ports(network), np.full(self._wiring.terminals + 1, -1)
            edge[network.edges.first_terminal] = np.arange(len(network.edges))
            state = np.flatnonzero(edge[self._terminals] >= 0)
            terms = recorrecting(ports, state, edge[self._terminals[state]], self._factors[state])
            self._variants[network] = ports.variants(terms, self.states.count)
        return self._variants[network]
