"""A guess at the seconds that each state takes, made without factorising anything."""

import numpy as np

from faultworks.ac.circuit.positive_sequence import converters_in
from faultworks.ac.circuit.power_stations import HV, winding_terminals
from faultworks.ac.circuit.topology import Topology
from faultworks.ac.formulas.fault_types import EARTH_FAULTS
from faultworks.ac.outages.switching import Switching
from faultworks.ac.tables.faults import swept, swept_buses
from faultworks.arrays import Floats
from faultworks.model import Study
from faultworks.model.contingency_states import TABLES, Contingencies

# Seconds per node and state: for each term in each network, each fault type, each converter and each unit.
_TERM, _FAULT, _CONVERTER, _UNIT = 1e-8, 4e-9, 2e-9, 3e-7
# Seconds per node, and per call, to search the graph or to find the units anew.
_SEARCH, _CALL = 1e-7, 2e-4


def update_seconds(study: Study, states: Contingencies, case: str) -> Floats:
    """NaN for a state that is known to need a full solution."""
    topology, faults, generators = Topology(study), swept(study, "faults"), study["generators"]
    switching, places = Switching(topology, states), len(swept_buses(study))
    to_earth = bool(set(faults) & set(EARTH_FAULTS))
    networks = 1 + to_earth + (faults != ["3ph"] and (generators.given("x2_pu") | generators.given("r2_ohm")).any())
    converters = len(study["converters"]) * converters_in(study, case)
    transformer = generators.link("unit_transformer")
    in_unit = transformer >= 0

    terms = np.bincount(states.state, 1 + 2 * (states.table == TABLES.index("transformers3")), len(states))
    seconds = terms * networks * (topology.size * _TERM + in_unit.sum() * _UNIT + _CALL / 2)
    seconds += places * len(faults) * _FAULT + terms * converters * (topology.size + places) * _CONVERTER
    unit_elements = (
        topology.terminals("generators")[in_unit],
        winding_terminals(topology)[transformer[in_unit], HV],
    )
    searches = 3 * switching.having(np.isin(switching.element, np.concatenate(unit_elements)))
    searches += networks * switching.having(states.closing)
    searches += to_earth and not study["lines"].given("x0_ohm_per_km").all()
    return np.where(switching.beyond, np.nan, seconds + searches * (topology.size * _SEARCH + _CALL))
