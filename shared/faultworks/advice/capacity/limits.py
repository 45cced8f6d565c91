"""The highest I''k that each bus may have: its `design_ka`, or else what its equipment allows."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.advice.capacity.equipment import CurrentShape, conductors_allow_ka, devices_allow_ka
from faultworks.arrays import Bools, Floats, Ints, Texts
from faultworks.duty.checks.behind import Bypasses, beside_limiter
from faultworks.duty.checks.block import Block
from faultworks.duty.conductors import CONDUCTOR_TABLES
from faultworks.model import Study
from faultworks.model.topics.devices import clearing_time_s, parting_time_s
from faultworks.model.topics.devices_rules import element_rows, is_kind
from faultworks.model.topics.sweep import FAULTS


@dataclass(frozen=True)
class CurrentLimits:
    """A limit for each `design_ka`, and one for each item of equipment at each bus whose fault it can meet."""

    bus: Ints
    item: Texts  # None for a `design_ka`
    guarded: Ints  # the device, if this limit rests on its `limited_by`; otherwise -1
    ka: Floats  # by fault type and limit; infinite for a type that does not count
    bare_ka: Floats  # the same for a plant that feeds it past its limiter

    def take(self, rows: Ints) -> "CurrentLimits":
        return CurrentLimits(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    def ceilings(self, now_ka: Floats, bypassed: Ints, allowance: float) -> "Ceilings":
        """`now_ka` is by fault type and limit. The plant feeds the devices `bypassed` past their limiters."""
        use = (now_ka / self.ka).max(axis=0)
        ka = np.where(np.isin(self.guarded, bypassed), self.bare_ka, self.ka)
        ceiling_ka = ka * np.where(use > 1, use + allowance, 1)
        orders = (np.lexsort((own, self.bus)) for own in ceiling_ka)
        least = np.array([order[np.diff(self.bus[order], prepend=-1) != 0] for order in orders])
        ceiling_ka, ka = (np.take_along_axis(own, least, axis=1) for own in (ceiling_ka, ka))
        return Ceilings(ceiling_ka, ka, self.item[least], use[least] > 1)


@dataclass(frozen=True)
class Ceilings:
    """By fault type and limited bus: how far I''k may rise, and the limit that says so."""

    ka: Floats
    limit_ka: Floats
    item: Texts
    above: Bools  # that limit is exceeded already


class BusLimits:
    """In one state. `block` has all the devices."""

    def __init__(self, circuit: Circuit, block: Block, bypasses: Bypasses) -> None:
        self._circuit, self._study, self._block, self._bypasses = circuit, circuit.study, block, bypasses
        self._design_ka, sweep = self._study["buses"]["design_ka"], self._study.settings["sweep"]
        self._fed = circuit.topology.fed[circuit.topology.bus_node]
        self._open_to_equipment = self._fed & np.isnan(self._design_ka)
        self._swept = np.isin(FAULTS, sweep["faults"])[:, None]
        self._checked = self._swept | np.isin(FAULTS, sweep["duty_faults"])[:, None]

    def with_plant(self, rx: float | None) -> CurrentLimits:
        """`rx` is that of a new machine; None for a converter."""
        parts = [self._of_design(), *self._of_devices(rx), *self._of_conductors(rx)]
        every = CurrentLimits(
            *(np.concatenate([getattr(part, own.name) for part in parts], -1) for own in fields(CurrentLimits))
        )
        return every.take(np.flatnonzero(np.isfinite(every.bare_ka).any(axis=0)))

    def _of_design(self) -> CurrentLimits:
        bus = np.flatnonzero(self._fed & ~np.isnan(self._design_ka))
        ka = np.where(self._swept, self._design_ka[bus], np.inf)
        return CurrentLimits(bus, np.full(len(bus), None), np.full(len(bus), -1), ka, ka)

    @cached_property
    def _device_sites(self) -> tuple[Ints, Ints, CurrentShape | None]:
        """Pairs of a device and a bus."""
        device, bus = _buses_met(self._study)
        counts = self._block["in_service"][device] & self._open_to_equipment[bus]
        device, bus, study = device[counts], bus[counts], self._block.study
        times_s = parting_time_s(study)[device], clearing_time_s(study)[device]
        return device, bus, CurrentShape.at(self._circuit, bus, *times_s) if len(bus) else None

    def _of_devices(self, rx: float | None) -> Iterator[CurrentLimits]:
        (device, bus, shape), block = self._device_sites, self._block
        if shape is None:
            return
        ka = bare_ka = devices_allow_ka(block, device, shape.with_machine(rx))
        # What stands beside its limiter carries the same current, whichever side feeds it.
        beside = beside_limiter(block.study)[device] & (block.devices.link("bus")[device] == bus)
        guarded = block.behind[device] & ~beside
        if guarded.any():
            bare = replace(block, behind=np.zeros_like(block.behind))
            bare_ka = np.where(guarded, devices_allow_ka(bare, device, shape.with_machine(rx)), ka)
            ka = np.where(self._bypasses.already[device], bare_ka, ka)
        by_fault = (np.where(self._checked, own, np.inf) for own in (ka, bare_ka))
        yield CurrentLimits(bus, block.devices.ids[device], np.where(guarded, device, -1), *by_fault)

    def _of_conductors(self, rx: float | None) -> Iterator[CurrentLimits]:
        study, sweep = self._study, self._study.settings["sweep"]
        checked = self._checked | np.isin(FAULTS, ["3ph", "2ph"])[:, None]
        for table in (study[name] for name in CONDUCTOR_TABLES):
            counts = table["in_service"] & table.given("bus") & self._open_to_equipment[table.link("bus")]
            if len(own := table.take(np.flatnonzero(counts))):
                bus, ones = own.link("bus"), np.ones(len(own))
                shape = CurrentShape.at(self._circuit, bus, sweep["tmin_s"] * ones, sweep["tk_s"] * ones).with_machine(
                    rx
                )
                ka = np.where(checked, conductors_allow_ka(study, own, shape.kappa), np.inf)
                yield CurrentLimits(bus, own.ids, np.full(len(own), -1), ka, ka)


def _buses_met(study: Study) -> tuple[Ints, Ints]:
    """Each device with its own bus; and with the far one if it is a cable, or is open and may close onto a fault."""
    devices, own_bus = study["devices"], study["devices"].link("bus")
    pairs = [np.array([np.arange(len(devices)), own_bus])]
    for name in ("lines", "switches"):
        (rows, element), table = element_rows(study, name), study[name]
        at_start = table.link("from_bus")[element] == own_bus[rows]
        far_bus = np.where(at_start, table.link("to_bus")[element], table.link("from_bus")[element])
        if name == "switches":
            meets = ~(table["closed"] & table["in_service"])[element]
        else:
            closed = np.where(at_start, table["from_closed"][element], table["to_closed"][element])
            meets = table["in_service"][element] & (~closed | is_kind(devices, "cable")[rows])
        pairs.append(np.array([rows, far_bus])[:, meets])
    device, bus = np.concatenate(pairs, axis=1)
    return device, bus
