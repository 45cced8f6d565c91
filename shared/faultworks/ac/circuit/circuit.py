"""A network in one state and one case, with its sequence networks made when they are first needed."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from faultworks.ac.circuit import positive_sequence
from faultworks.ac.circuit.corrections import find_corrections
from faultworks.ac.circuit.earthing import Earthing, find_earthing
from faultworks.ac.circuit.edges import Edges
from faultworks.ac.circuit.power_stations import find_power_stations
from faultworks.ac.circuit.sequence_network import SequenceNetwork, make_pattern
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.circuit.zero_sequence import without_core, zero_edges
from faultworks.ac.formulas import factors
from faultworks.ac.formulas.impedances import given_or
from faultworks.arrays import Complexes, Floats
from faultworks.model import Study
from faultworks.sparse import Pattern


def voltage_factors(study: Study, case: str) -> Floats:
    """c by bus."""
    buses, tolerance = study["buses"], study.settings["network"]["lv_tolerance_percent"]
    if case == "max":
        return given_or(buses["c_max"], factors.voltage_factor_max(buses["un_kv"], tolerance))
    edition = study.settings["sweep"]["edition"]
    return given_or(buses["c_min"], factors.voltage_factor_min(buses["un_kv"], tolerance, edition))


class Circuit:
    """Per-node values are per unit of the node's nominal voltage and of 1 MVA."""

    def __init__(self, study: Study, case: str, *, transformer_share: bool = False, with_motors: bool = False) -> None:
        """With `transformer_share`, a unit transformer takes no factor in faults inside its unit, as for I''kT.

        `with_motors` keeps the asynchronous machines in the positive sequence of a minimum case too.
        """
        self.study, self.case, self.sweep = study, case, study.settings["sweep"]
        self.frequency_hz: float = study.settings["network"]["frequency_hz"]
        self.topology = Topology(study)
        self.stations = find_power_stations(self.topology)
        self.c = voltage_factors(study, case)
        corrected = self.sweep["corrections"] and (case == "max" or self.sweep["edition"] == "2001")
        self.corrections = find_corrections(self.topology, self.stations, voltage_factors(study, "max"), corrected)
        if transformer_share:
            self.corrections = self.corrections.without_inner_transformers(self.stations)
        self.edges = positive_sequence.positive_edges(self.topology, self.corrections, case, self.c, with_motors)
        self._at_frequency: dict[tuple[float, bool], SequenceNetwork] = {}

    @cached_property
    def unitless(self) -> "Circuit":
        """The same edges, with KG and KT throughout, as if no generator formed a power station unit."""
        generators = self.study["generators"]
        links = {**generators.links, "unit_transformer": np.full(len(generators), -1)}
        return Circuit(self.study.with_tables({"generators": replace(generators, links=links)}), self.case)

    @cached_property
    def source_voltage(self) -> Floats:
        """The equivalent source: c·Un, but c·UrG at the generator terminals of a power station unit."""
        stations, voltage = self.stations, self.c[self.topology.node_bus]
        nodes = np.flatnonzero(stations.at_terminals)
        voltage[nodes] *= stations.ur_kv[nodes] / self.topology.un_kv[nodes]
        return voltage

    @cached_property
    def fault_impedance(self) -> Complexes:
        return np.asarray(complex(self.sweep["r_fault_ohm"], self.sweep["x_fault_ohm"]) / self.topology.un_kv**2)

    def fault_impedance_in(self, fault: str) -> Complexes:
        """What each faulted phase takes of it: half, where it lies once between two phases."""
        shared = fault == "2ph" and self.sweep["fault_impedance"] == "between_phases"
        return self.fault_impedance / 2 if shared else self.fault_impedance

    @cached_property
    def ka_per_unit(self) -> Floats:
        return np.asarray(1 / (np.sqrt(3) * self.topology.un_kv))

    @cached_property
    def positive(self) -> SequenceNetwork:
        return self.network(self.edges)

    @cached_property
    def unbalanced_positive(self) -> SequenceNetwork:
        """Reversible drives feed three-phase faults only."""
        return self._without("drives")

    @cached_property
    def negative(self) -> SequenceNetwork:
        edges = self.unbalanced_positive.edges
        own = positive_sequence.negative_edges(self.topology, edges)
        same = np.array_equal(own.z_ohm, edges.z_ohm) and np.array_equal(own.on, edges.on)
        return self.unbalanced_positive if same else self.network(own)

    @cached_property
    def without_motors(self) -> SequenceNetwork:
        return self._without("motors", "asynchronous_generators", "drives")

    @cached_property
    def earthing(self) -> Earthing:
        edges, capacitive = zero_edges(self.topology, self.corrections, self.case, self.c)
        return find_earthing(self.topology.size, edges, capacitive, without_core(self.topology, edges))

    @cached_property
    def zero(self) -> SequenceNetwork:
        return self._zero_network(self.earthing.edges)

    def with_earthing(self, earthing: Earthing) -> "Circuit":
        """With other values on the same zero-sequence edges. The other networks are shared."""
        for name in ("negative", "without_motors", "_zero_pattern"):
            getattr(self, name)
        other = copy(self)
        other.earthing = earthing
        vars(other).pop("zero", None)
        return other

    def zero_at_frequency(self, ratio: float) -> SequenceNetwork:
        edges = self.earthing.edges
        lowered = edges.at_frequency(ratio)
        z_ohm = np.where(self.earthing.capacitive, edges.z_ohm / ratio, lowered.z_ohm)
        return self._zero_network(replace(lowered, z_ohm=z_ohm))

    def at_frequency(self, ratio: float, *, for_peak: bool) -> SequenceNetwork:
        """The positive sequence with its reactances scaled; for the peak, with the generators' RGf."""
        if (ratio, for_peak) not in self._at_frequency:
            edges = positive_sequence.with_fictitious_resistance(self.topology, self.edges) if for_peak else self.edges
            self._at_frequency[ratio, for_peak] = self.network(edges.at_frequency(ratio))
        return self._at_frequency[ratio, for_peak]

    def network(self, edges: Edges) -> SequenceNetwork:
        """A variant of the positive-sequence network."""
        return SequenceNetwork(self.topology, self.stations, self._pattern, edges, np.flatnonzero(~self.topology.fed))

    def _without(self, *tables: str) -> SequenceNetwork:
        dropped = positive_sequence.is_of(self.topology, self.edges, *tables)
        return self.network(self.edges.without(dropped)) if dropped.any() else self.positive

    def _zero_network(self, edges: Edges) -> SequenceNetwork:
        anchors, leaks = self.earthing.anchors, self.earthing.leaks
        return SequenceNetwork(self.topology, self.stations, self._zero_pattern, edges, anchors, leaks)

    @cached_property
    def _pattern(self) -> Pattern:
        return make_pattern(self.topology, self.stations, self.edges)

    @cached_property
    def _zero_pattern(self) -> Pattern:
        return make_pattern(self.topology, self.stations, self.earthing.edges)
