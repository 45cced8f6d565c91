"""The currents and voltages of many bolted faults at one moment, after each one's own openings."""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.shifts import rotation
from faultworks.ac.currents.converters import COLUMN, converter_currents, injection_angle
from faultworks.ac.formulas.fault_types import currents_per_volt, largest_phase
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.protection.places import Places
from faultworks.protection.plant import ProtectedNetwork
from faultworks.protection.supplies import Supplies
from faultworks.protection.switched import Injection, PortList, Switched, unit_at

# A converter whose voltage a fault lowers by less than this fraction does not feed it.
_LEAST_TRANSFER = 1e-4


@dataclass(frozen=True)
class Flow:
    """Arrays are by fault."""

    fed: Bools
    fault_ka: Floats
    components_a: Complexes  # by sequence and fault
    impedance: Complexes  # in the positive sequence
    voltage: Floats  # before the fault, per unit
    node: Ints
    switched: list[Switched]  # by sequence
    excitations: list[Injection]  # by sequence
    from_sources: Injection  # a unit current at the fault, in the positive sequence
    converters: Bools  # by fault and converter: it feeds
    held: Bools  # a machine, a grid or a grid-forming converter feeds it


class Flows:
    """For faults at some places of one plant."""

    def __init__(self, plant: ProtectedNetwork, places: Places) -> None:
        self.plant, self.places, circuit = plant, places, plant.circuit
        self._node, inside = places.node, circuit.stations.at_terminals[places.node]
        self._voltage = np.where(inside, circuit.source_voltage[self._node], circuit.c[places.bus])
        terminals, self._converter_currents = converter_currents(circuit)
        self.converters: Ints = terminals - circuit.topology.terminals("converters")[:1]  # their rows
        self._lists: dict[SequenceNetwork, PortList] = {}

    def solve(
        self,
        fault: str,
        epoch: int,
        place: Ints,
        opened: Ints,
        supplies: Supplies | None = None,
        riding: Bools | bool = False,
    ) -> Flow:
        """`opened` is by fault, and has its open gauges, filled up with -1. `supplies` is for three-phase faults.

        `riding` is by fault and converter: it feeds even if no other source is left.
        """
        networks, every = self.plant.networks(fault, epoch), np.arange(len(place))
        solved: dict[SequenceNetwork, tuple[Switched, Injection, Complexes]] = {}
        for network in networks:
            if network not in solved:
                if network not in self._lists:
                    self._lists[network] = PortList(self.plant, self.places, network)
                own = Switched.of(self._lists[network], place, opened, supplies)
                unit = own.settled(unit_at(own.ports.place_port + place))
                solved[network] = own, unit, own.read(unit.ports[:, 0], every, unit) + own.ports.detour_z[place]
        switched, units, z = (list(column) for column in zip(*(solved[own] for own in networks), strict=True))
        positive, voltage = switched[0], self._voltage[place]

        fed = ~positive.cut_off(z[0])
        feeding, held, others, lift = self._converter_infeed(fault, positive, units[0], z[0], fed, riding)
        fed = fed | feeding.any(axis=1)
        current = currents_per_volt(fault, z[0], z[min(1, len(z) - 1)], 1 / z[-1]) * (voltage + lift) * fed
        if fault == "3ph" and epoch >= self.plant.first_decayed_epoch and len(self.plant.decaying):
            fading = self._decay(epoch, positive, units[0], z[0], voltage * fed, supplies)
            current[0] += positive.read(units[0].ports[:, 0], every, fading) / z[0]
            others = others.plus(fading)
        excitations = [
            Injection(unit.ports, -unit.amounts * own[:, None]) for unit, own in zip(units, current, strict=False)
        ]
        excitations[0] = excitations[0].plus(others)
        current_ka = current * self.plant.circuit.ka_per_unit[self._node[place]]
        return Flow(
            fed,
            largest_phase(fault, current_ka),
            1000 * current_ka,
            z[0],
            voltage,
            self._node[place],
            switched,
            excitations,
            units[0],
            feeding,
            held,
        )

    def currents_a(self, flow: Flow, fault: Ints, gauge: Ints) -> Complexes:
        """By sequence and pair: the current from each gauge's bus into its element."""
        node = self.plant.gauges.node[gauge]
        found = self._components(flow, fault, gauge) * (1000 * self.plant.circuit.ka_per_unit[node])
        return self._shifted(found, flow, fault, node)

    def voltages(self, flow: Flow, fault: Ints, gauge: Ints) -> tuple[Complexes, Complexes]:
        """The same for the voltage at its bus, per unit: during the fault, and before it."""
        node = self.plant.gauges.node[gauge]
        change = self._components(flow, fault, flow.switched[0].ports.bus_port + gauge)
        before = np.zeros_like(change)
        before[0] = flow.voltage[fault]
        return self._shifted(before + change, flow, fault, node), self._shifted(before, flow, fault, node)

    def _components(self, flow: Flow, fault: Ints, ports: Ints) -> Complexes:
        found = np.zeros((3, len(fault)), complex)
        for sequence, (switched, excitation) in enumerate(zip(flow.switched, flow.excitations, strict=True)):
            found[sequence] = switched.read(ports, fault, excitation)
        return found

    def _shifted(self, components: Complexes, flow: Flow, fault: Ints, node: Ints) -> Complexes:
        if len(flow.switched) == 1:  # A balanced set is turned as a whole, which no element can tell.
            return components
        shifts, there = self.plant.shifts, flow.node[fault]
        turned = components * shifts.rotation(node, there)
        if self.plant.unknown_hours:
            turned *= rotation(np.where(shifts.known(node, there), 0, self.plant.unknown_hours))
        return np.asarray(turned)

    def _converter_infeed(
        self, fault: str, switched: Switched, unit: Injection, z: Complexes, supplied: Bools, riding: Bools | bool
    ) -> tuple[Bools, Bools, Injection, Floats]:
        """Which converters feed, whether the fault is `held`, their injections, and the voltage that they add.

        They feed as long as a machine or a grid does, or one of them that forms a grid, or while `riding`.
        """
        ports = np.tile(switched.ports.converter_port + self.converters, (len(z), 1))
        transfer = switched.read_each(ports, unit)
        joined = np.abs(transfer) > _LEAST_TRANSFER * np.abs(z)[:, None]
        for column in range(ports.shape[1] if switched.leak.any() else 0):
            own = switched.read(ports[:, column], np.arange(len(z)), switched.settled(unit_at(ports[:, column])))
            joined[:, column] &= ~switched.cut_off(own - transfer[:, column] ** 2 / z)
        forming = self.plant.study["converters"]["grid_forming"][self.converters]
        held = supplied | (joined & forming).any(axis=1)
        feeding = joined & (held[:, None] | riding)
        amounts = feeding * injection_angle(transfer) * self._converter_currents[:, COLUMN[fault]]
        injected = Injection(ports, amounts)
        return (
            feeding,
            held,
            switched.settled(injected) if ports.size else injected,
            np.abs(transfer * amounts).sum(axis=1),
        )

    def _decay(
        self, epoch: int, switched: Switched, unit: Injection, z: Complexes, voltage: Floats, supplies: Supplies | None
    ) -> Injection:
        """The voltages in series with the machines that bring each one's current down to its own μ or λ."""
        plant, count = self.plant, len(z)
        ports = np.tile(switched.ports.machine_port + np.arange(len(plant.decaying)), (count, 1))
        share, machine = switched.read_each(ports, unit), np.tile(plant.decaying, count)
        initial = -share * (voltage / z)[:, None]
        loading = plant.machines.loading(machine, initial.ravel())
        remaining = plant.remaining(machine, loading, epoch).reshape(ports.shape)
        if epoch and supplies is not None and supplies.recovery.any():  # No exciter helps in the first epoch.
            remaining = supplies.remaining(remaining, loading, epoch)
        lost = (1 - remaining) * (loading > 1).reshape(ports.shape)
        near = np.argsort(lost == 0, axis=1, kind="stable")[:, : np.count_nonzero(lost, axis=1).max(initial=0)]
        chosen = np.arange(count)[:, None], near
        ports, share, initial, lost = ports[chosen], share[chosen], initial[chosen], lost[chosen]
        matrix = np.empty((*near.shape, near.shape[1]), complex)  # their responses to each other, with the fault on
        for column in range(near.shape[1]):
            unfaulted = switched.read_each(ports, switched.settled(unit_at(ports[:, column])))
            matrix[:, :, column] = unfaulted - share * (share[:, column] / z)[:, None]
        matrix = np.where((lost != 0)[:, :, None] & (lost != 0)[:, None, :], matrix, np.eye(near.shape[1]))
        return switched.settled(Injection(ports, np.linalg.solve(matrix, (-lost * initial)[..., None])[..., 0]))
