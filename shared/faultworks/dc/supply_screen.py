"""Which contingencies of the a.c. network can be felt at a rectifier's bus, found by low-rank updates.

The updates give only the size of a fault current. A fault through a resistance and one through a reactance, each about
as large as the network's own impedance, together show any change in that impedance, also one of its angle alone.
"""

import numpy as np

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.currents.initial import OK
from faultworks.ac.currents.supply_points import supply_at, with_sweep
from faultworks.ac.outages.full import swept_currents
from faultworks.ac.outages.sweep import OutageSweep
from faultworks.arrays import Bools
from faultworks.model import Study
from faultworks.model.contingency_states import Contingencies
from faultworks.model.topics.dc_network_rules import RECTIFIERS

# If neither current moves by this part of itself, the impedance has moved by no more than about 1e-4.
_SAME_CURRENT = 1e-5


def felt_by_rectifiers(study: Study, states: Contingencies, case: str) -> Bools:
    """For each of `states`, which change only the a.c. network."""
    rectifiers = study[RECTIFIERS]
    buses = np.unique(rectifiers.link("ac_bus")[rectifiers["in_service"] & rectifiers.given("ac_bus")])
    supply = supply_at(study, buses, case)
    own_ohm = supply.un_kv / np.sqrt(3) / np.where(supply.ikss_ka > 0, supply.ikss_ka, 1)
    # One sweep serves all the buses whose impedance is within a factor of 2 of the fault's.
    fault_ohm = 4 ** np.round(np.log2(own_ohm) / 2)
    felt = np.zeros(len(states), bool)
    for ohm in np.unique(fault_ohm).tolist():
        ids = study["buses"].ids[buses[fault_ohm == ohm]].tolist()
        for r_ohm, x_ohm in ((ohm, 0.0), (0.0, ohm)):
            probed = with_sweep(study, buses=ids, faults=["3ph"], r_fault_ohm=r_ohm, x_fault_ohm=x_ohm)
            felt |= _current_moves(Circuit(probed, case), states)
    return felt


def _current_moves(circuit: Circuit, states: Contingencies) -> Bools:
    base, moves = swept_currents(circuit)["3ph"], np.zeros(len(states), bool)
    for solved in OutageSweep(circuit).solve(states):
        status, ikss_ka = solved.status["3ph"], solved.ikss_ka["3ph"]
        same_current = np.isclose(ikss_ka, base.ikss_ka[:, None], rtol=_SAME_CURRENT, atol=0)
        moves[solved.states] = ((status != base.status[:, None]) | ((status == OK) & ~same_current)).any(axis=0)
    return moves
