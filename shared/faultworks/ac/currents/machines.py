"""The sources whose current decays, and by how much."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.positive_sequence import edges_of, rating_mva
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import OUTER, AnyProbes
from faultworks.ac.currents.transfers import Transfers
from faultworks.ac.formulas import decay, impedances
from faultworks.ac.formulas.factors import LOW_VOLTAGE_KV
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Bools, Complexes, Floats, Ints
from faultworks.model.topics.sweep import named_edition
from faultworks.sparse.graph import ranges

_TABLES = ("generators", "motors", "asynchronous_generators", "drives", "doubly_fed")
GENERATOR, MOTOR, ASYNCHRONOUS_GENERATOR, DRIVE, DOUBLY_FED = range(len(_TABLES))
_CEILING = {"cylindrical": (1.3, 1.6), "salient": (1.6, 2.0)}  # ufmax of series 1 and 2
# Within the first fraction of each other, the 2001 edition's Ib stands, as the published examples give. From the
# second fraction on the safer one does. Between them they are blended, so that no small change makes Ib jump.
_EDITIONS_AGREE, _EDITIONS_DIFFER = 8e-4, 1e-3


@dataclass(frozen=True)
class Near:
    """Pairs of a probe and a machine that its fault loads enough for the machine's current to decay."""

    probe: Ints
    machine: Ints
    role: Ints
    loss: Complexes  # what the probe would lose, per unit, if all of the machine's current decayed; before its weight
    own: Complexes  # the machine's current, per unit
    loading: Floats
    over_threshold: Floats  # the loading, over that at which the decay begins


class Machines:
    """All machines of a circuit in one list. A doubly fed unit's "rated" current is its sustained one."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, study, topology = circuit, circuit.study, circuit.topology
        found = [edges_of(topology, circuit.edges, name) for name in _TABLES]
        self.edge, self.row = (np.concatenate(column) for column in zip(*found, strict=True))
        self.kind = np.repeat(np.arange(len(_TABLES)), [len(edges) for edges, _ in found])
        self.node, self.terminal = circuit.edges.first[self.edge], circuit.edges.first_terminal[self.edge]

        def column(**by_table: Floats) -> Floats:
            pairs = zip(_TABLES, found, strict=True)
            return np.concatenate([by_table.get(n, np.full(len(study[n]), np.nan))[row] for n, (_, row) in pairs])

        generators, doubly_fed = study["generators"], study["doubly_fed"]
        rated_ka = {name: rating_mva(study[name]) / (np.sqrt(3) * study[name]["ur_kv"]) for name in _TABLES[:-1]}
        sustained_ka = np.maximum(given_or(doubly_fed["ik_max_ka"], np.inf), 1e-12)
        self._rated = column(**rated_ka, doubly_fed=sustained_ka) / circuit.ka_per_unit[self.node]
        self._mw_per_pole_pair = column(motors=impedances.motor_mw_per_pole_pair(study["motors"]))
        self._static = column(generators=generators["excitation"] == "terminal_fed") == 1
        high_ceiling = column(generators=self._ceiling()) >= decay.STATIC_CEILING
        self._holds = (column(generators=generators["excitation"] == "fast_static") == 1) | self._static & high_ceiling
        self._low_voltage = column(generators=generators["ur_kv"]) <= LOW_VOLTAGE_KV
        self._xd_sat = column(generators=generators["xd_sat_pu"])
        self._field = column(generators=self._steady_field())
        self.own_kappa = column(doubly_fed=doubly_fed["kappa"])

    def __len__(self) -> int:
        return len(self.edge)

    def admittance(self, machine: Ints, role: Ints | int) -> Complexes:
        """Per unit, with the correction factor of each role."""
        return np.asarray(self._admittances[role, machine])

    def loading(self, machine: Ints, current: Complexes) -> Floats:
        return np.asarray(np.abs(current) / self._rated[machine])

    def breaking_fraction(self, machine: Ints, loading: Floats, tmin_s: Floats) -> Floats:
        """Ib over I''k of each machine's own current (IEC 60909-0:2016, 9.1.1 to 9.1.3). Only motors take q."""
        kind, size = self.kind[machine], self._mw_per_pole_pair[machine]
        decays_for_s = np.where(self._low_voltage[machine], np.minimum(tmin_s, decay.LOW_VOLTAGE_LONGEST_S), tmin_s)
        rotating = decay.mu(loading, decays_for_s) * given_or(decay.q(size, tmin_s), 1)
        holds = self._holds[machine] | self._static[machine] & (tmin_s >= decay.STATIC_RECOVERY_S)
        special = [holds, kind == DRIVE, kind == DOUBLY_FED]
        return np.select(special, [1.0, 0.0, 1 / np.maximum(loading, 1)], rotating)

    def steady_fraction(self, machine: Ints, loading: Floats) -> Floats:
        """Ik over I''k. A generator without a synchronous reactance keeps its initial current."""
        kind, loading = self.kind[machine], np.maximum(loading, 1)
        generators = decay.steady_factor(loading, self._xd_sat[machine], self._field[machine]) / loading
        generators = np.where((self._field[machine] == 0) & (loading > decay.NEAR_TO_GENERATOR), 0, generators)
        return np.select([kind == GENERATOR, kind == DOUBLY_FED], [given_or(generators, 1), 1 / loading], 0.0)

    def takes_lambda(self, machine: Ints) -> Bools:
        """Whether its steady-state current jumps to λ times the rated one at the loading where the decay begins."""
        return np.asarray(np.isfinite(self._xd_sat[machine]))

    def drop_weight(self, machine: Ints, role: Ints, edition: str = "2016") -> Complexes:
        """The impedance that ΔU of the meshed formula is taken across, over the machine's own impedance.

        Formula 77 of the 2016 edition takes the whole impedance, and for a power station unit its transformer's too.
        The 2001 edition takes the machine's reactance alone, as IEC TR 60909-4 does.
        """
        y = self.admittance(machine, role)
        if edition == "2001":
            return np.asarray(y * 1j * (1 / y).imag)
        return np.asarray(1 + y * self._unit_transformer_z[machine] * (role == OUTER))

    def meshed_breaking(self, probes: AnyProbes, *, motors: bool = True) -> Floats:
        """The three-phase breaking current of each probe, per unit, in a mesh (IEC 60909-0:2016, 9.1.7).

        The formula's term (ΔU/E)·(1 - μq)·I''kG is what the fault loses when the machine's internal voltage drops by
        (1 - μq)·ΔU. Injecting that drop gives each branch's part of the loss as well.
        Without `motors` it is IbMO of 11.2.7, which leaves out every asynchronous machine and drive.
        A study that names no edition takes the safer of the two: the greater maximum, or the lesser minimum.
        """
        circuit = self._circuit
        network = circuit.positive if motors else circuit.without_motors
        z = probes.impedance(network) + circuit.fault_impedance[probes.node]
        editions = [named] if (named := named_edition(circuit.study)) else ["2001", "2016"]
        breaking = np.tile(probes.shares(network) * probes.voltage / z, (len(editions), 1))
        for near in self.near(network, probes):
            lost = 1 - self.breaking_fraction(near.machine, near.loading, probes.tmin_s[near.probe])
            for current, edition in zip(breaking, editions, strict=True):
                weight = self.drop_weight(near.machine, near.role, edition)
                np.subtract.at(current, near.probe, near.loss * weight * lost)
        first, last = np.abs(breaking[[0, -1]])
        safer_by = last - first if circuit.case == "max" else first - last
        weight = np.interp(safer_by / np.maximum(first, 1e-300), (_EDITIONS_AGREE, _EDITIONS_DIFFER), (0, 1))
        return np.asarray((1 - weight) * first + weight * last)

    def first_loss(self, machine: Ints, tmin_s: Floats) -> Floats:
        """1 - μq just above the loading at which the decay begins. In a mesh the loss jumps from zero to this."""
        return 1 - self.breaking_fraction(machine, self._threshold[machine] * (1 + 1e-9), tmin_s)

    def near(self, network: SequenceNetwork, probes: AnyProbes, least_over: Floats | float = 1.0) -> Iterator[Near]:
        """In three-phase faults, a block of machines at a time. `least_over` is the least `over_threshold` to list."""
        circuit, edge, threshold = self._circuit, self.edge, self._threshold
        fading = ~self._holds & np.isfinite(self._rated) & network.edges.on[edge]
        if not (fading.any() and len(probes)):
            return
        z = probes.impedance(network) + circuit.fault_impedance[probes.node]
        share, current = probes.shares(network), probes.voltage / z
        transfers = Transfers(network, probes, self.terminal)
        strongest = np.zeros(transfers.locations)
        np.maximum.at(strongest, transfers.location, np.abs(current))
        least_current = least_over * threshold * np.where(fading, self._rated, np.inf)
        least_voltage = least_current / np.abs(self._admittances).max(axis=0)
        by_location = np.argsort(transfers.location, kind="stable")
        counts = np.bincount(transfers.location, minlength=transfers.locations)
        starts = np.cumsum(counts) - counts
        for block in transfers.blocks(narrow=False):
            location, machine, transfer = block.beyond(strongest, least_voltage)
            pair, place = ranges(starts[location], counts[location])
            probe, machine, transfer = by_location[place], machine[pair], transfer[pair]
            role = probes.role(circuit, probe, edge[machine])
            own = self.admittance(machine, role) * transfer * current[probe]
            loading = self.loading(machine, own)
            reach = share[probe] * transfer / z[probe] + block.direct_between(probe, machine)
            over = loading / threshold[machine]
            yield Near(probe, machine, role, reach * own * (over > 1), own, loading, over)

    @cached_property
    def _threshold(self) -> Floats:
        """By machine: the loading at which its decay begins."""
        return np.select([self.kind == DRIVE, self.kind == DOUBLY_FED], [1e-9, 1], decay.NEAR_TO_GENERATOR)

    @cached_property
    def _admittances(self) -> Complexes:
        """By role and machine."""
        circuit, edges = self._circuit, self._circuit.edges
        alone = circuit.unitless.edges if len(circuit.stations) else edges
        factors = edges.k, edges.inner_k, alone.k
        z_ohm = [k[self.edge] * edges.z_ohm[self.edge] for k in factors]
        return np.asarray(edges.first_kv[self.edge] ** 2 / np.array(z_ohm))

    @cached_property
    def _unit_transformer_z(self) -> Complexes:
        """By machine: its unit transformer's corrected impedance, per unit at the machine's side; otherwise zero.

        It is zero too in units with three windings or several generators, which the formula does not cover. That
        understates the decay.
        """
        circuit, edges, stations = self._circuit, self._circuit.edges, self._circuit.stations
        edge, row = edges_of(circuit.topology, edges, "transformers", "hv")
        by_transformer = np.zeros(len(circuit.study["transformers"]) + len(circuit.study["transformers3"]), complex)
        by_transformer[row] = edges.impedance(edges.k)[edge] / edges.second_kv[edge] ** 2
        by_unit = by_transformer[stations.transformer] * (np.bincount(stations.unit) == 1)
        by_generator = np.zeros(len(circuit.study["generators"]), complex)
        by_generator[stations.generator] = by_unit[stations.unit]
        z = np.zeros(len(self), complex)
        z[self.kind == GENERATOR] = by_generator[self.row[self.kind == GENERATOR]]
        return z

    def _ceiling(self) -> Floats:
        """By generator: the highest excitation voltage over that at rated load (11.2.1.2)."""
        generators = self._circuit.study["generators"]
        series = generators["ceiling_series"].astype(int) - 1
        cylindrical, salient = (np.array(_CEILING[rotor])[series] for rotor in _CEILING)
        return np.asarray(np.where(generators["rotor"] == "salient", salient, cylindrical))

    def _steady_field(self) -> Floats:
        generators = self._circuit.study["generators"]
        if self._circuit.case == "min":
            return np.where(generators["excitation"] == "terminal_fed", 0.0, 1.0)
        return np.asarray(self._ceiling() * decay.rated_excitation(generators["xd_sat_pu"]))
