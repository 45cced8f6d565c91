"""The faults that may draw the greatest current through each device, and their trials in a state.

A device meets a fault on either side of it, with everything else closed, and after other devices have opened first.
One that is open may be closed onto such a fault.
"""

from dataclasses import dataclass, fields

import numpy as np

from faultworks.ac.trials.state_terms import StateTerms
from faultworks.ac.trials.surroundings import FAULT_SIDE, IN_LOOP, NO_SOURCE, Situations, find_situations, switch_sides
from faultworks.ac.trials.trials import Trials, plain_trials
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Bools, Floats, Ints
from faultworks.duty.loads.capacitors import beyond_capacitors
from faultworks.duty.loads.sites import ALONG, BUS, BUS_SIDE, FAR_SIDE, LINE_END, device_links
from faultworks.duty.ranges.steps import Step
from faultworks.model.topics.devices_rules import is_kind
from faultworks.sparse.graph import ranges
from faultworks.sparse.rows import Rows, from_entries, one_each

# Who has opened first on the fault's side of the device: nobody, all, or of two far windings the first or the second.
NOBODY, ALL, FIRST_FAR_END, SECOND_FAR_END = range(4)
# Up to this many feeding bays are opened one by one. With more, the switch is taken to carry the whole current.
_MOST_BAYS = 6

_Entries = list[tuple[Floats | float, Ints, Ints]]


@dataclass(frozen=True)
class GreatestLoads:
    """Sorted by device. The load of a conductor has the device -1."""

    device: Ints
    link: Ints  # whose current is measured; -1 for the whole current of the bus
    bus: Ints  # the bus at one end of that link
    near: Bools  # the fault is at that bus, and not beyond the link
    opened: Ints
    other_end: Bools  # the link is at the other end of a cable
    step: Ints  # CERTAIN, unless the whole current of a bus only bounds the device's

    def __len__(self) -> int:
        return len(self.device)

    def take(self, rows: Ints) -> "GreatestLoads":
        return GreatestLoads(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Live:
    """The trials of those pairs of a state and a load in which a current can flow."""

    pair: Ints
    trials: Trials
    location: Ints
    step: Ints  # CERTAIN, or what the load depends on


def bus_loads(buses: Ints, device: Ints | None = None, step: Step = Step.CERTAIN) -> GreatestLoads:
    none, no = np.full(len(buses), -1), np.zeros(len(buses), bool)
    return GreatestLoads(
        none if device is None else device, none, buses, ~no, np.full(len(buses), NOBODY), no, np.full(len(buses), step)
    )


def device_loads(wiring: Wiring) -> GreatestLoads:
    study = wiring.topology.study
    devices, link = study["devices"], device_links(wiring)
    on_switch, terminal = link >= wiring.terminals, np.where(link < wiring.terminals, link, -1)
    far = np.vstack([wiring.far_terminals, [-1, -1]])[terminal]
    on_branch, three_ends = far[:, 0] >= 0, far[:, 1] >= 0
    three_in_bay = on_switch & bool(len(study["transformers3"]))
    # A fault within a cable is worst just inside one of its ends, whichever end its row stands at.
    cable = is_kind(devices, "cable") & (devices["element_table"] == "lines")
    may_be_last = (link >= 0) & ~cable & (devices["last_to_clear"] | ~devices.given("last_to_clear"))
    kinds = [  # which devices, whether near, who has opened, whether at the other end
        (~cable, True, NOBODY, False),
        (link >= 0, False, NOBODY, False),
        (on_branch | on_switch, False, ALL, False),
        (may_be_last | on_switch, True, ALL, False),
        *(
            (three_ends | three_in_bay, near, end, False)
            for near in (False, True)
            for end in (FIRST_FAR_END, SECOND_FAR_END)
        ),
        *((cable, False, who, True) for who in (NOBODY, ALL)),
    ]
    device, kind = np.nonzero(np.column_stack([rows for rows, *_ in kinds]) & devices["in_service"][:, None])
    near, opened, other_end = (np.array(column)[kind] for column in list(zip(*kinds, strict=True))[1:])
    link = np.where(other_end, far[device, 0], link[device])
    bus = np.where(other_end, np.append(wiring.first, 0)[link] - wiring.terminals, devices.link("bus")[device])
    parts = [GreatestLoads(device, link, bus, near, opened, other_end, np.full(len(device), Step.CERTAIN))]
    # A fault in one of a cable's circuits is also fed through the others, with nearly the whole current of either end.
    rows = np.flatnonzero(cable[device] & (opened == NOBODY))
    line = wiring.element[link[rows]] - wiring.topology.terminals("lines", "from")[:1]
    rows = rows[study["lines"]["parallel"][line] > 1]
    parts.append(bus_loads(bus[rows], device[rows], Step.ONE_CIRCUIT))
    device, bus = beyond_capacitors(wiring, np.flatnonzero(devices["in_service"]))
    parts.append(bus_loads(bus, device, Step.SERIES_CAPACITOR))
    every = GreatestLoads(*(np.concatenate([getattr(part, own.name) for part in parts]) for own in fields(parts[0])))
    return every.take(np.argsort(every.device, kind="stable"))


def greatest_trials(batch: StateTerms, state: Ints, loads: GreatestLoads) -> Live:
    """`state` has an entry for each of `loads`, and is sorted."""
    states, wiring = batch.states, batch.states.baseline.wiring
    linked, own_bus = loads.link >= 0, wiring.terminals + loads.bus
    link = np.maximum(loads.link, 0)
    beyond = np.where(linked, wiring.other_end(link, own_bus), own_bus) if linked.any() else own_bus
    faulted, feeding = np.where(loads.near, own_bus, beyond), np.where(loads.near, beyond, own_bus)
    is_open = linked & ~states.closed[state, link] if linked.any() else linked
    onto_dead = is_open & ~states.fed[state, faulted]
    pair = np.flatnonzero(states.fed[state, feeding] & ~(onto_dead & (loads.opened != NOBODY)))

    found = _Builder(batch, state[pair], loads.take(pair), faulted[pair], feeding[pair], is_open[pair], onto_dead[pair])
    live = np.flatnonzero(found.live)
    trials = found.trials()
    trials = trials if found.live.all() else trials.take(live).changed()
    return Live(pair[live], trials, found.location[live], found.step[live])


class _Builder:
    """Works out what each trial measures and opens. At first each measures the whole current at its bus."""

    def __init__(
        self,
        batch: StateTerms,
        state: Ints,
        loads: GreatestLoads,
        faulted: Ints,
        feeding: Ints,
        is_open: Bools,
        onto_dead: Bools,
    ) -> None:
        wiring, count = batch.states.baseline.wiring, len(loads)
        self._batch, self._wiring, self._state, self._loads = batch, wiring, state, loads
        self._closed, self._measures_whole = batch.states.closed, np.zeros(count, bool)
        on_switch, on_terminal = loads.link >= wiring.terminals, (loads.link >= 0) & (loads.link < wiring.terminals)
        # Closed onto a dead side, a device takes the whole current of the live one.
        self._bus = np.where(on_switch, np.where(onto_dead, feeding, faulted) - wiring.terminals, loads.bus)
        self._point, self._whole = wiring.terminals + self._bus, np.ones(count, bool)
        # Lists of values, their trials and their terminals.
        self._members: _Entries = []
        self._opened: _Entries = []
        self._dropped: _Entries = []
        self._lone, self.live = np.full(count, -1), np.ones(count, bool)
        self.step = loads.step.copy()
        self.location = np.select([loads.link < 0, loads.near], [BUS, BUS_SIDE], FAR_SIDE)

        alone = on_terminal & loads.near & (onto_dead | (loads.opened == ALL))
        self._tie = np.where(is_open & ~onto_dead & ~alone, loads.link, -1)
        joined = np.where(is_open & alone, loads.link, self._tie)
        self._situation, self._situations = find_situations(wiring, self._closed, state, self._bus, joined)
        self._at_terminals(np.flatnonzero(on_terminal & ~onto_dead & ~alone))
        self._alone(np.flatnonzero(alone), is_open)
        if len(rows := np.flatnonzero(on_switch & ~onto_dead)):
            self._at_switches(rows)
        self.location[loads.other_end] = ALONG
        self._as_stated()

    def trials(self) -> Trials:
        members, opened, dropped = map(self._matrix, (self._members, self._opened, self._dropped))
        if self._measures_whole.any():
            members = members.scaled(~self._measures_whole)
        more = {"whole": self._whole | self._measures_whole, "members": members, "opened": opened, "tie": self._tie}
        more |= {"situations": self._situations, "situation": self._situation, "dropped": dropped, "lone": self._lone}
        return plain_trials(self._batch, self._state, self._bus, one_each(self._point), **more)

    def _matrix(self, entries: _Entries) -> Rows:
        filled = [(np.broadcast_to(values, len(rows)), rows, terminals) for values, rows, terminals in entries]
        values, rows, terminals = map(np.concatenate, zip(*filled, strict=True))
        return from_entries(values, rows, terminals, len(self._point))

    def _at_terminals(self, rows: Ints) -> None:
        """Towards the bus a terminal carries its element's current, and away from it all the rest."""
        near, terminal = self._loads.near[rows], self._loads.link[rows]
        self._whole[rows[near]] = False
        self._members.append((np.where(near, 1.0, -1.0), rows, terminal))
        cleared = self._loads.opened[rows] != NOBODY
        self._open_far_ends(rows[cleared], terminal[cleared])
        # In a fault on the bus, another winding of the element may have opened first.
        self.location[rows[cleared & near]], self.step[rows[cleared & near]] = BUS_SIDE, Step.LAST_TO_CLEAR

    def _alone(self, rows: Ints, is_open: Bools) -> None:
        """The element alone feeds a fault at the bus. It is parted from the bus, with the fault at its end.

        Other paths from that bus stay, which can only add to the current.
        """
        terminal = self._loads.link[rows]
        self._point[rows] = self._lone[rows] = terminal
        shut = ~is_open[rows]
        self._opened.append((1.0 + self._wiring.first[terminal[shut]], rows[shut], terminal[shut]))
        self.live[rows] = self._situations.behind(self._situation[rows], terminal) != NO_SOURCE
        self.step[rows[self._loads.opened[rows] != NOBODY]] = Step.LAST_TO_CLEAR

    def _at_switches(self, rows: Ints) -> None:
        """A switch carries what the terminals on its feeding side bring, which is the whole less those on the other."""
        wiring, opened = self._wiring, self._loads.opened[rows]
        side, points = switch_sides(wiring, self._closed, self._state[rows], self._loads.link[rows], self._point[rows])
        own, point = points.row_numbers, points.columns
        own, terminal = own[point < wiring.terminals], point[point < wiring.terminals]
        self._whole[rows] = (side == FAULT_SIDE) | (side == IN_LOOP)
        listed = from_entries(1.0, rows[own], terminal, len(self._point))
        self._members.append((np.where(self._whole[rows[own]], -1.0, 1.0), rows[own], terminal))
        # In a loop of closed switches any part of the current may take this one.
        self.step[rows[side == IN_LOOP]] = Step.IN_LOOP
        self.live[rows[(side == IN_LOOP) & (opened != NOBODY)]] = False

        branches = (side[own] == FAULT_SIDE) & wiring.is_branch[terminal]
        is_bay = (np.bincount(own[branches], minlength=len(rows)) == 1) & (opened != NOBODY)
        self._open_far_ends(rows[own[branches & is_bay[own]]], terminal[branches & is_bay[own]])
        self.live[rows[~is_bay & (opened > ALL)]] = False
        self._open_other_bays(rows[~is_bay & (opened == ALL) & (side != IN_LOOP)], listed)

    def _open_far_ends(self, rows: Ints, terminal: Ints) -> None:
        far, who = self._wiring.far_terminals[terminal], self._loads.opened[rows, None]
        shut = (far >= 0) & self._closed[self._state[rows, None], far]
        opens = shut & ((who == ALL) | (who == [FIRST_FAR_END, SECOND_FAR_END]) & shut.all(axis=1, keepdims=True))
        own = rows[np.nonzero(opens)[0]]
        self._opened.append((1.0 + self._wiring.first[far[opens]], own, far[opens]))
        self._dropped.append((1.0 * (opens == shut).all(axis=1), rows, terminal))
        self.live[rows], self.location[rows] = opens.any(axis=1), LINE_END

    def _open_other_bays(self, rows: Ints, listed: Rows) -> None:
        """The switch is the last to clear a fault on a bus: the bays that feed it from the same side have opened."""
        own, terminal, many = _feeding_terminals(self._situations, self._situation[rows])
        row = rows[own]
        on_fault_side = (listed.at(row, terminal) != 0) == self._whole[row]
        count = np.bincount(own[on_fault_side], minlength=len(rows))
        many |= count > _MOST_BAYS
        opens = on_fault_side & ~many[own]
        self._opened.append((1.0 + terminal[opens], row[opens], terminal[opens]))
        self._dropped.append((1.0, row[opens], terminal[opens]))
        self._measures_whole[rows[many]] = True
        self.live[rows], self.step[rows] = many | (count > 0), Step.LAST_TO_CLEAR

    def _as_stated(self) -> None:
        """`last_to_clear` makes those loads certain, or leaves them out."""
        devices, device = self._wiring.topology.study["devices"], self._loads.device
        yes, stated = np.append(devices["last_to_clear"], False), np.append(devices.given("last_to_clear"), False)
        self.live &= ~((self.step == Step.LAST_TO_CLEAR) & (stated & ~yes)[device])
        self.step[yes[device] & (self.step == Step.LAST_TO_CLEAR)] = Step.CERTAIN


def _feeding_terminals(situations: Situations, situation: Ints) -> tuple[Ints, Ints, Bools]:
    """Pairs of an entry of `situation` and a terminal with a source behind it; and the entries that have too many."""
    feeds = situations.source != NO_SOURCE
    counts = np.bincount(situations.situation[feeds], minlength=situations.count)
    many = counts[situation] > 8 * _MOST_BAYS
    own, place = ranges((np.cumsum(counts) - counts)[situation], counts[situation] * ~many)
    return own, situations.terminal[feeds][place], many
