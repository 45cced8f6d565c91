"""Outages of coupled lines as low-rank terms.

With P the primitive admittances, opening edge e takes P[:, e] P[e, :] / P[e, e] from P. That is still one term, with
the divisor -1 / P[e, e]. But its vector is the edge's own plus those of its neighbours f, each times P[f, e] / P[e, e].
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from faultworks.ac.circuit.circuit import Circuit
from faultworks.ac.circuit.clocks import Clocks, has_shifts
from faultworks.ac.circuit.sequence_network import SequenceNetwork
from faultworks.ac.outages.switching import Switching
from faultworks.arrays import Bools, Complexes, Ints
from faultworks.sparse.low_rank import RankOneTerms


def with_neighbours(network: SequenceNetwork, terms: RankOneTerms, edge: Ints) -> tuple[RankOneTerms, csr_array | None]:
    """Completes terms that open or change one `edge` each. Gives them with the `further` entries of their vectors."""
    mutuals = network.edges.mutuals
    if not mutuals or not len(chosen := np.flatnonzero(np.isin(edge, mutuals.edges))):
        return terms, None
    edge, state = edge[chosen], terms.variant[chosen]
    columns = network.primitive[edge]  # P is symmetric.
    group = mutuals.group[np.searchsorted(mutuals.edges, edge)]
    _, together, counts = np.unique(np.stack([state, group]), axis=1, return_inverse=True, return_counts=True)
    columns = columns.tolil() if (counts > 1).any() else columns
    for several in np.flatnonzero(counts > 1).tolist():
        rows = np.flatnonzero(together.ravel() == several)
        members = mutuals.edges[mutuals.group[: len(mutuals.edges)] == group[rows[0]]]
        block = network.primitive[edge[rows]][:, members].toarray()
        columns[rows[:, None], members] = _one_after_another(block, np.searchsorted(members, edge[rows]))
    columns = csr_array(columns)

    rows = np.arange(len(edge))
    own_y = columns[rows, edge]
    row = np.repeat(rows, np.diff(columns.indptr))
    ratios = columns.data / own_y[row] * (columns.indices != edge[row])
    neighbours = csr_array((ratios, columns.indices, columns.indptr), shape=columns.shape)
    divisor, further = terms.divisor.copy(), np.full(len(terms.divisor), -1)
    divisor[chosen], further[chosen] = -1 / own_y, rows
    return replace(terms, divisor=divisor, further=further), neighbours @ network.incidence


def _one_after_another(block: Complexes, places: Ints) -> Complexes:
    """Where a state opens several edges of one group, each is opened in the P that the earlier ones leave.

    `block` holds their rows of P, in which their own entries are at `places`.
    """
    for done, place in enumerate(places[:-1].tolist()):
        block[done + 1 :] -= np.outer(block[done + 1 :, place] / block[done, place], block[done])
    return block


def repolarised(circuit: Circuit, switching: Switching) -> Bools:
    """The states that may change the sign with which two coupled lines meet in the matrix."""
    if not (circuit.zero.edges.mutuals and has_shifts(circuit.study)):
        return np.zeros(switching.count, bool)
    clocks = Clocks(circuit.topology)
    found = np.full(switching.count, clocks.contradictory.any())
    first, second = clocks.clock[switching.tie_ends]
    found[switching.tie_state[(first - second) % 12 != 0]] = True
    return found
