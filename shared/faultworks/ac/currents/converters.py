"""Full converters: positive-sequence current sources whose magnitudes add at the fault.

That is IEC 60909-0:2016, 6.9, and formulas 34, 47, 51 to 53 and 55.
Each injects at the angle that brings its share of the fault current into phase with that of the equivalent source.
Branch currents follow from those injections, and so add up to the fault current.
"""

from dataclasses import dataclass

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.grid_forming import rated_current
from faultworks.ac.circuit.positive_sequence import converters_in
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.currents.any_probes import AnyProbes
from faultworks.ac.currents.transfers import Transfers
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Complexes, Floats, Ints

_FIELDS = ("isk_ir", "isk2_ir", "isk1_ir", "ik_ir")
# Which of these currents a converter feeds.
COLUMN = {"3ph": 0, "2ph": 1, "2ph_earth": 1, "1ph": 2, "sustained": 3}
# A converter whose voltage a fault lowers by less than this fraction sends no current of its own through any branch.
_LEAST_TRANSFER = 1e-4


@dataclass(frozen=True)
class Infeed:
    """By probe, with one column for each value of `COLUMN`."""

    lift: Floats  # Σ |Z[k, j]|·Ij, which adds to the equivalent source
    direct: Complexes  # what the probe measures of the injections while no current leaves by the fault


def converter_currents(circuit: Circuit) -> tuple[Ints, Floats]:
    """The terminals of the converters that feed this case, and their currents per unit, by `COLUMN`."""
    topology, table = circuit.topology, circuit.study["converters"]
    terminals, nodes = topology.terminals("converters"), topology.nodes("converters")
    rows = topology.connected[terminals] & topology.fed[nodes] & converters_in(circuit.study, circuit.case)
    rated = rated_current(topology)
    currents = np.column_stack([rated * given_or(table[field], table["isk_ir"]) for field in _FIELDS])
    return terminals[rows], currents[rows]


def injection_angle(transfer: Complexes, least: Floats | float = 1e-300) -> Complexes:
    """Unit phasors; zero for a converter that the fault reaches with no more than `least`."""
    size = np.abs(transfer)
    return np.divide(transfer.conj(), size, out=np.zeros_like(transfer), where=size > least)


def converter_infeed(circuit: Circuit, network: SequenceNetwork, probes: AnyProbes) -> Infeed | None:
    terminals, currents = converter_currents(circuit)
    if not len(terminals):
        return None
    transfers = Transfers(network, probes, terminals)
    partial, lift = transfers.partial, np.zeros((transfers.locations, len(_FIELDS)))
    direct = np.zeros((len(probes), len(_FIELDS)), complex)
    for block in transfers.blocks(narrow=True):
        transfer = block.transfer()
        lift += np.abs(transfer) @ currents[block.sources]
        if len(partial):
            least = _LEAST_TRANSFER * np.abs(probes.impedance(network)[partial, None])
            angle = injection_angle(transfer[transfers.location[partial]], least)
            direct[partial] += (block.direct(partial) * angle) @ currents[block.sources]
    return Infeed(lift[transfers.location], direct)


def fed_by_converters(circuit: Circuit, network: SequenceNetwork) -> bool:
    """Whether `network` is one of the positive-sequence networks into which converters' currents are injected."""
    return network in (circuit.positive, circuit.unbalanced_positive, circuit.without_motors)
