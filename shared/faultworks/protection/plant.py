"""A network in one state and one case, with its protection."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.positive_sequence import is_of
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.circuit.shifts import Shifts
from faultworks.ac.circuit.topology import GRIDS
from faultworks.ac.currents.machines import DOUBLY_FED, GENERATOR, Machines
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.trials.network_ports import NetworkPorts
from faultworks.ac.trials.wiring import Wiring
from faultworks.arrays import Floats, Ints, Texts
from faultworks.duty.ranges.zero_sequence import GREATEST, LEAST, with_zero_sequence
from faultworks.model import Study
from faultworks.protection.gauges import Gauges
from faultworks.protection.stages import Stages
from faultworks.sparse.graph import components, matches

# The starts of the *epochs* of a fault, in each of which the machines' currents are taken as steady.
EPOCHS_S = np.array([0.0, 0.1, 0.25, 1.0])
_ASYNCHRONOUS = ("motors", "asynchronous_generators", "drives")
_GREATEST_XD_PU = 4.0
_RESISTIVE_DEG = 22.5  # halfway to the usual angle of a directional earth stage


def with_synchronous_reactance(study: Study, xd_pu: float) -> Study:
    """For the generators that have none yet."""
    generators = study["generators"]
    rows = np.flatnonzero(np.isnan(generators["xd_sat_pu"]))
    return study.with_tables({"generators": generators.with_values(rows, "xd_sat_pu", xd_pu)}) if len(rows) else study


class ProtectedNetwork:
    first_decayed_epoch = 1  # Before it, generators feed their whole initial current.

    def __init__(
        self,
        study: Study,
        case: str,
        stages: Stages | None = None,
        *,
        unknown_hours: int = 0,
        with_motors: bool = False,
    ) -> None:
        """`unknown_hours` is the clock number to take across transformers without a vector group."""
        self.study = with_synchronous_reactance(study, _GREATEST_XD_PU) if case == "min" else study
        self.case, self.unknown_hours, self.stages = case, unknown_hours, Stages(study) if stages is None else stages
        self.circuit = Circuit(self.study, case, with_motors=with_motors)
        self.wiring = Wiring(self.circuit.topology)
        self.gauges = Gauges(self.wiring)
        usable = (self.gauges.closed & ~self.gauges.in_loop)[: len(study["devices"])]
        self.protective: Ints = np.flatnonzero(usable & (self.stages.counts > 0))  # the devices that can open
        self.strength: Floats = 1 / np.abs(self.circuit.positive.factor.diagonal)  # by node
        self._ports: dict[SequenceNetwork, NetworkPorts] = {}

    def ports(self, network: SequenceNetwork) -> NetworkPorts:
        if network not in self._ports:
            self._ports[network] = NetworkPorts(network, self.wiring, self.strength)
        return self._ports[network]

    def networks(self, fault: str, epoch: int) -> list[SequenceNetwork]:
        """Those that carry current. Motors feed in the first epoch only."""
        circuit = self.circuit
        if fault == "3ph":
            return [circuit.without_motors if epoch else circuit.positive]
        both = (
            [circuit.without_motors, self._late_negative] if epoch else [circuit.unbalanced_positive, circuit.negative]
        )
        return [*both, self._zero] if fault in EARTH_FAULTS else both

    def epochs(self, fault: str) -> Floats:
        """The starts of those that differ. Generators do not decay in unbalanced faults (IEC 60909-0:2016, 9.2)."""
        if fault == "3ph" and len(self.decaying):
            return EPOCHS_S
        return EPOCHS_S[: 1 if self.circuit.without_motors is self.circuit.positive else 2]

    @cached_property
    def machines(self) -> Machines:
        return Machines(self.circuit)

    @cached_property
    def decaying(self) -> Ints:
        """The machines that outlast the first epoch."""
        return np.flatnonzero(np.isin(self.machines.kind, (GENERATOR, DOUBLY_FED)))

    def remaining(self, machine: Ints, loading: Floats, epoch: int) -> Floats:
        """The part of its initial current that a machine feeds at the epoch's start; for a minimum, at its end."""
        time_s = np.append(EPOCHS_S, np.inf)[epoch + (self.case == "min")]
        if time_s >= EPOCHS_S[-1]:
            return self.machines.steady_fraction(machine, loading)
        return self.machines.breaking_fraction(machine, loading, np.full(len(machine), time_s))

    @cached_property
    def ride_through_s(self) -> Floats:
        """By converter: for how long it goes on feeding once no other source does."""
        return np.zeros(len(self.study["converters"]))

    @cached_property
    def shifts(self) -> Shifts:
        return Shifts(self.circuit)

    @cached_property
    def earth_groups(self) -> Ints:
        """By node: a label for those that the zero sequence joins."""
        edges = self._zero.edges
        return components(len(self.strength), edges.first[edges.on], edges.second[edges.on])

    @cached_property
    def neutral(self) -> Texts:
        """By node: as in the results, but `resistor` for an earthed network whose Z0 is mainly a resistance."""
        neutral, angle_deg = self.circuit.earthing.neutral, np.angle(self._zero.driving_point, deg=True)
        return np.where((neutral == "earthed") & (angle_deg < _RESISTIVE_DEG), "resistor", neutral)

    @cached_property
    def lasting_sources(self) -> Ints:
        """The terminals of the sources that go on feeding until they are cut off, converters aside."""
        return np.flatnonzero(self.wiring.of(*GRIDS, "generators", "doubly_fed"))

    @cached_property
    def boards(self) -> Ints:
        """By vertex: a label for the buses that closed switches without protection join."""
        wiring = self.wiring
        joins = wiring.closed & (np.arange(len(wiring.closed)) >= wiring.terminals)
        joins[self.gauges.link[self.protective]] = False
        return components(wiring.points, wiring.first[joins], wiring.second[joins])

    def incomers(self, bus: Ints) -> tuple[Ints, Ints]:
        """Pairs of a place in `bus` and a protective device of that board through which a supply feeds it."""
        board, gauges, vertex = self.boards, self.gauges, self.wiring.terminals + bus
        ends = np.append(gauges.near[self.protective], gauges.far[self.protective])
        row, end = matches(board[vertex], board[ends])
        passed_row, passed = gauges.on_the_way(vertex, self.protective)
        keys = np.intersect1d(row * len(gauges) + np.tile(self.protective, 2)[end], passed_row * len(gauges) + passed)
        return keys // max(len(gauges), 1), keys % max(len(gauges), 1)

    @cached_property
    def _late_negative(self) -> SequenceNetwork:
        circuit = self.circuit
        if circuit.negative is circuit.unbalanced_positive:
            return circuit.without_motors
        edges = circuit.negative.edges
        dropped = is_of(circuit.topology, edges, *_ASYNCHRONOUS)
        return circuit.network(replace(edges, on=edges.on & ~dropped)) if dropped.any() else circuit.negative

    @cached_property
    def _zero(self) -> SequenceNetwork:
        """With what is missing at the end of its range that goes with the case."""
        return with_zero_sequence(self.circuit, LEAST if self.case == "max" else GREATEST).zero
