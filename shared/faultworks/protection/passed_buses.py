"""The buses whose bars carry the current of a fault that lies elsewhere."""

import numpy as np

from faultworks.arrays import Floats, Ints
from faultworks.protection.checks.outcome import TrialOutcome
from faultworks.sparse.graph import matches


def through_buses(outcome: TrialOutcome, buses: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """By pair of a run and one of `buses`: both, the current through that bus, and until when it flows.

    A bus that all ways to the supplies pass carries the whole fault. In a mesh, the guard's current passes its own bus,
    and may pass any bus of the fault's zone, up to that one's own fault level.
    """
    runs, plant = outcome.runs, outcome.runs.flows.plant
    gauges, places, circuit = plant.gauges, runs.flows.places, plant.circuit
    run, at, block = gauges.blocks_on_the_way(places.vertex[runs.place])
    step, own = matches(block, gauges.blocks.block[plant.wiring.terminals + buses])
    run, bus = run[step], buses[own]
    vertex, node = plant.wiring.terminals + bus, circuit.topology.bus_node[bus]
    guard = np.zeros(len(runs), np.int64)
    guard[runs.run[outcome.own]] = np.flatnonzero(outcome.own)
    gauge, ka = runs.gauge[guard[run]], circuit.ka_per_unit

    whole, beside = vertex == at[step], (vertex == gauges.near[gauge]) | (vertex == gauges.far[gauge])
    in_zone = outcome.trials.zones.zone[vertex] == outcome.trials.zones.zone[places.vertex[runs.place[run]]]
    fault_a = outcome.fault_a[run] * ka[node] / ka[places.node[runs.place[run]]]
    guard_a = outcome.greatest_a[guard[run]] * ka[node] / ka[gauges.node[gauge]]
    level_a = 1000 * circuit.c[bus] * plant.strength[node] * ka[node]
    current_a = np.select([whole, beside], [fault_a, guard_a], np.minimum(guard_a, level_a))
    kept = whole | beside | in_zone
    return run[kept], bus[kept], current_a[kept], np.where(whole, outcome.end_s[run], outcome.quiet_s[run])[kept]
