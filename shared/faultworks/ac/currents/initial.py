"""Initial symmetrical currents, as phasors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import AnyProbes
from faultworks.ac.currents.converters import COLUMN, Infeed, converter_infeed
from faultworks.ac.currents.probes import node_probes
from faultworks.ac.formulas.fault_types import EARTH_FAULTS, currents_per_volt, largest_phase, magnification
from faultworks.arrays import Complexes, Floats, Ints
from faultworks.errors import CalculationError

STATUSES = (
    "ok",
    "unfed",
    "no_earth_path",
    "no_zero_sequence_data",
    "indeterminate",
    "no_minimum_data",
    "no_vector_group",
)
# From NO_ZERO_SEQUENCE_DATA on, there are no currents.
OK, UNFED, NO_EARTH_PATH, NO_ZERO_SEQUENCE_DATA, INDETERMINATE, NO_MINIMUM_DATA, NO_VECTOR_GROUP = range(len(STATUSES))

_MOST_MVA = 1e14


@dataclass(frozen=True)
class Initial:
    """The components of what each probe measures, in kA. They are NaN where zero-sequence data is missing."""

    fault: str
    status: Ints
    from_sources: Complexes
    from_converters: Complexes | None

    @cached_property
    def components(self) -> Complexes:
        return self.from_sources if self.from_converters is None else self.from_sources + self.from_converters

    @cached_property
    def ikss_ka(self) -> Floats:
        return largest_phase(self.fault, self.components)

    @cached_property
    def sources_ka(self) -> Floats:
        return self.ikss_ka if self.from_converters is None else largest_phase(self.fault, self.from_sources)

    @cached_property
    def converters_ka(self) -> Floats | float:
        return 0.0 if self.from_converters is None else largest_phase(self.fault, self.from_converters)


def sequence_networks(circuit: Circuit, fault: str) -> list[SequenceNetwork]:
    """Those that carry current in this type of fault."""
    if fault == "3ph":
        return [circuit.positive]
    return [circuit.unbalanced_positive, circuit.negative, *([circuit.zero] if fault in EARTH_FAULTS else [])]


def resonance(circuit: Circuit, faults: list[str], probes: AnyProbes) -> Floats:
    """The greatest `magnification` in these types of fault; 1 where nothing cancels."""
    found = np.ones(len(probes))
    for fault in set(faults) & set(EARTH_FAULTS):
        found = np.fmax(found, magnification(fault, *map(probes.impedance, sequence_networks(circuit, fault))))
    return found


def fault_status(circuit: Circuit, fault: str, nodes: Ints) -> Ints:
    return probe_status(circuit, fault, node_probes(circuit, nodes))


def fault_admittances(circuit: Circuit, fault: str, nodes: Ints) -> Complexes:
    return probe_admittances(circuit, fault, node_probes(circuit, nodes))


def probe_status(circuit: Circuit, fault: str, probes: AnyProbes) -> Ints:
    status = np.zeros(len(probes), np.int64)
    if fault in EARTH_FAULTS:
        status[circuit.earthing.floating[probes.node]] = NO_EARTH_PATH
        status[circuit.earthing.spoiled[probes.node]] = NO_ZERO_SEQUENCE_DATA
    status[~probes.fed(circuit)] = UNFED
    return status


def probe_admittances(circuit: Circuit, fault: str, probes: AnyProbes) -> Complexes:
    """The components of the fault current per unit of source voltage; zero where the status allows no value."""
    status, nodes = probe_status(circuit, fault, probes), probes.node
    fault_z = circuit.fault_impedance_in(fault)[nodes]
    z = [probes.impedance(network) + fault_z for network in sequence_networks(circuit, fault)]
    with np.errstate(divide="ignore", invalid="ignore"):
        y0 = np.divide(1, z[-1], out=np.zeros(len(nodes), complex), where=(status == OK) & (len(z) == 3))
        currents = currents_per_volt(fault, z[0], z[min(1, len(z) - 1)], y0)
    currents[:, (status == UNFED) | (status == NO_ZERO_SEQUENCE_DATA)] = 0
    if (unbounded := ~(np.abs(currents[0]) < _MOST_MVA)).any():
        bus = circuit.study["buses"].ids[circuit.topology.node_bus[nodes[unbounded][0]]]
        raise CalculationError(f"A {fault} fault at bus {bus} meets no impedance: check the negative or tiny ones")
    return currents


class InitialCurrents:
    """The initial currents of one set of probes, by fault type."""

    def __init__(self, circuit: Circuit, probes: AnyProbes) -> None:
        self._circuit, self._probes = circuit, probes
        self._infeeds: dict[SequenceNetwork, Infeed | None] = {}
        self._found: dict[tuple[str, int], Initial] = {}

    def of(self, fault: str, *, sustained: bool = False) -> Initial:
        """With `sustained`, converters feed their sustained current in place of their initial one."""
        key = fault, COLUMN["sustained" if sustained else fault]
        if key not in self._found:
            self._found[key] = self._calculate(*key)
        return self._found[key]

    @cached_property
    def steady_converters_ka(self) -> Floats | float:
        """The converters' part of the three-phase Ik. By then the motors no longer divert any of it (11.2.7)."""
        circuit, probes = self._circuit, self._probes
        with_motors = self.of("3ph", sustained=True)
        if with_motors.from_converters is None or (network := circuit.without_motors) is circuit.positive:
            return with_motors.converters_ka
        infeed, column = converter_infeed(circuit, network, probes), COLUMN["sustained"]
        assert infeed is not None
        z = probes.impedance(network) + circuit.fault_impedance[probes.node]
        per_volt = np.divide(probes.shares(network), z, out=np.zeros(len(probes), complex), where=probes.fed(circuit))
        current = per_volt * infeed.lift[:, column] + infeed.direct[:, column]
        return np.asarray(np.abs(current) * circuit.ka_per_unit[probes.node])

    def _calculate(self, fault: str, column: int) -> Initial:
        circuit, probes = self._circuit, self._probes
        networks, status = sequence_networks(circuit, fault), probe_status(circuit, fault, probes)
        scale = np.where(status == NO_ZERO_SEQUENCE_DATA, np.nan, circuit.ka_per_unit[probes.node])
        per_volt = probe_admittances(circuit, fault, probes) * scale
        for component, network in enumerate(networks):
            per_volt[component] *= probes.shares(network)
        if networks[0] not in self._infeeds:
            self._infeeds[networks[0]] = converter_infeed(circuit, networks[0], probes)
        infeed, from_converters = self._infeeds[networks[0]], None
        if infeed is not None:
            from_converters = per_volt * infeed.lift[:, column]
            from_converters[0] += infeed.direct[:, column] * scale
        return Initial(fault, status, per_volt * probes.voltage, from_converters)
