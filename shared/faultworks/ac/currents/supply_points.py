"""The a.c. network as a supply, seen from some of its buses."""

from dataclasses import dataclass, replace

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import InitialCurrents
from faultworks.ac.currents.probes import bus_probes
from faultworks.ac.formulas.peak import rx_of
from faultworks.arrays import Bools, Floats, Ints
from faultworks.errors import InvalidStudyError
from faultworks.model import Study
from faultworks.model.problems import Problems
from faultworks.model.topics.sweep import require_minimum_data


@dataclass(frozen=True)
class SupplyPoints:
    """A bolted three-phase fault at each bus. `rx` is that of its impedance at system frequency."""

    ikss_ka: Floats
    rx: Floats
    c: Floats
    un_kv: Floats
    fed: Bools


def with_sweep(study: Study, **settings: object) -> Study:
    return replace(study, settings={**study.settings, "sweep": {**study.settings["sweep"], **settings}})


def bolted(study: Study) -> Study:
    return with_sweep(study, r_fault_ohm=0.0, x_fault_ohm=0.0)


def supply_at(study: Study, buses: Ints, case: str) -> SupplyPoints:
    if case == "min":
        require_minimum_data(study, found := Problems())
        if found.problems:
            raise InvalidStudyError.listing(found.problems)
    circuit = Circuit(bolted(study), case)
    probes = bus_probes(circuit, buses)
    fed, z = circuit.topology.fed[probes.node], circuit.positive.driving_point[probes.node]
    ikss_ka = InitialCurrents(circuit, probes).of("3ph").ikss_ka
    return SupplyPoints(
        ikss_ka, np.where(fed, rx_of(z.conj()), np.nan), circuit.c[buses], study["buses"]["un_kv"][buses], fed
    )
