"""What feeds arcs at some d.c. buses, from the weakest to the strongest that it can be, and what can cut it off.

Arrays are by fault, and then by the slots of `Partials`, one for each source.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.dc.combinations import switching
from faultworks.dc.installation import CAPACITOR, MOTOR, RECTIFIER, Installation
from faultworks.dc.partials import Partials, correction_factors, solve
from faultworks.dc.ranges import at_bad_ends, highest_voltage_v, ranges_for_greatest, ranges_for_least
from faultworks.dc.sources import farads
from faultworks.duty.dc.elements import element_shares
from faultworks.model import Study
from faultworks.model.topics.dc_network_rules import BATTERIES, SOURCES, prefault_v

_WHOLE = 1 - 1e-5


class Breakers(NamedTuple):
    """By fault and then by device: those that carry all of some source's current. -1 pads `device`."""

    device: Ints
    carries: Bools  # and by slot


class _Sources(NamedTuple):
    alone_a: Floats  # each one's current without the others
    siemens: Floats  # its own conductance
    common_r: Floats  # by two slots


class DcInfeed:
    """Whatever the study leaves unsaid is at the bad end of its range. `weakest` needs the data of the minimum case."""

    def __init__(self, study: Study, buses: Ints, *, weakest: bool) -> None:
        strong = at_bad_ends(study, ranges_for_greatest(study, study["dc_devices"]))
        solver = solve(strong, "max")
        self.installation, self.buses = solver.installation, buses
        self._strong = self._weak = solver.partials(buses)
        self._volts = highest_voltage_v(strong), highest_voltage_v(strong)
        self.source, kind = self._strong.source, self._strong.kind
        self.is_motor = kind == MOTOR
        driven = self._by_slot(MOTOR, study[SOURCES[MOTOR]]["constant_speed"]) > 0
        self.lasting = (self.source >= 0) & (kind != CAPACITOR) & (~self.is_motor | driven)
        self._same = np.broadcast_to(np.eye(kind.shape[1], dtype=bool), (*kind.shape, kind.shape[1]))
        if weakest:
            weak = at_bad_ends(study, ranges_for_least(study))
            least = solve(weak, "min")
            self._weak, self._volts = least.partials(buses), (_lowest_voltage_v(weak), self._volts[1])
            mine, theirs = _keys(self.installation, self._strong), _keys(least.installation, self._weak)
            self._same = (mine[:, :, None] == theirs[:, None, :]) & (mine >= 0)[:, :, None]

    def combinations(self) -> list[Bools]:
        """The lasting sources that are on, for each way in which chargers may be off."""
        chargers = self._strong.kind == RECTIFIER
        off, surplus = switching(self._strong, chargers)
        return [self.lasting & ~each for each in (*off, *([chargers] if surplus.any() else []))]

    def volts(self, strength: Floats) -> Floats:
        """`strength` runs from 0 for the minimum case to 1 for the maximum."""
        return np.asarray(self._volts[0] + strength * (self._volts[1] - self._volts[0]))

    def currents_a(self, fault: Ints, on: Bools, strength: Floats) -> Floats:
        """By arc and slot: the bolted quasi steady-state currents, with each source at its own `strength`.

        Sources on a common line hold each other back. A motor that is driven keeps its peak.
        """
        weak, strong = self._ends
        alone_a, siemens = (
            low[fault] + strength * (high - low)[fault] for low, high in zip(weak[:2], strong[:2], strict=True)
        )
        on, of_pair = on & (alone_a > 0), (strength[:, :, None] + strength[:, None]) / 2
        common_r = (weak.common_r[fault] + of_pair * (strong.common_r - weak.common_r)[fault]) * (
            on[:, :, None] & on[:, None]
        )
        return np.asarray(on * alone_a * correction_factors(common_r, 1 / np.where(on, siemens, 1), np.zeros_like(on)))

    @cached_property
    def _ends(self) -> tuple[_Sources, _Sources]:
        """The weakest and the strongest, both in the slots of the maximum case."""
        strong, weak, same = self._strong, self._weak, self._same.astype(float)
        most = _Sources(
            np.where(self.is_motor, strong.alone.ip, strong.alone.ik), 1 / strong.internal_r, strong.common_r
        )
        alone_a, siemens = (np.einsum("fsw,fw->fs", same, each) for each in (weak.alone.ik, 1 / weak.internal_r))
        in_both = np.asarray(self._same.any(axis=2))
        common_r = np.where(
            in_both[:, :, None] & in_both[:, None], same @ weak.common_r @ same.swapaxes(1, 2), strong.common_r
        )
        return _Sources(alone_a, siemens, common_r), most

    def source_names(self) -> Texts:
        """By source, as `table/id`; and None for a source of -1."""
        tables = np.array(SOURCES, object)[self.installation.source_kind]
        return np.append(tables + "/" + self.installation.source_column("id"), np.array(None))

    def stored_j(self) -> Floats:
        """By fault: the energy in the capacitors, and in the motors that slow down."""
        capacitors, motors = (self.installation.study[SOURCES[kind]] for kind in (CAPACITOR, MOTOR))
        turning = motors["inertia_kgm2"] * (2 * np.pi * motors["no_load_rpm"] / 60) ** 2 / 2
        stored = self._by_slot(CAPACITOR, farads(capacitors) * self._volts[1] ** 2 / 2)
        return np.asarray((stored + self._by_slot(MOTOR, np.where(motors["constant_speed"], 0, turning))).sum(axis=1))

    def breakers(self) -> Breakers:
        """A device in a mesh carries only a part, and is not counted on. Nor is one rated for a lower voltage."""
        devices, island = self.installation.study["dc_devices"], self.installation.island
        fit = devices["in_service"] & devices.given("operating_a") & devices.given("element")
        fit &= devices.given("disconnection_s")  # Its default is what is asked of the device, and not what it does.
        fit &= ~(devices["ur_v"] < self._volts[1] * (1 - 1e-9))
        at = island[self.buses][:, None]
        fault, device = np.nonzero(fit & (at == island[devices.link("bus")]) & (at >= 0))
        shares = element_shares(self.installation, devices.take(device), self.buses[fault])
        whole = (np.abs(shares) > _WHOLE) & self.lasting[fault]
        useful = whole.any(axis=1)
        fault, device, whole = fault[useful], device[useful], whole[useful]
        place = np.arange(len(fault)) - np.searchsorted(fault, fault)
        shape = len(self.buses), place.max(initial=0) + 1
        found = Breakers(np.full(shape, -1), np.zeros((*shape, self.source.shape[1]), bool))
        found.device[fault, place], found.carries[fault, place] = device, whole
        return found

    def _by_slot(self, kind: int, by_row: Floats | Bools) -> Floats:
        """A column of one table of sources; 0 in the slots of the others."""
        row = np.append(self.installation.source_row, -1)[self.source]
        return np.asarray(np.append(by_row, 0.0)[np.where(self._strong.kind == kind, row, -1)])


def _keys(installation: Installation, partials: Partials) -> Ints:
    """A number for each source that is the same in both cases; -1 in an empty slot."""
    return np.append(installation.source_row * len(SOURCES) + installation.source_kind, -1)[partials.source]


def _lowest_voltage_v(study: Study) -> float:
    """`study` is at the bad ends, where every battery in service has its final voltage."""
    batteries = study[BATTERIES]
    discharged_v = batteries["cells"] * batteries["cell_final_v"] - batteries["diode_drop_v"]
    return float(np.min(discharged_v[batteries["in_service"]], initial=prefault_v(study, "min")))
