"""Mutual impedances between edges, and the admittances that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultworks.arrays import Bools, Complexes, Ints
from faultworks.errors import CalculationError
from faultworks.sparse.graph import Blocks, components, matches


@dataclass(frozen=True)
class Mutuals:
    """A *conductor* is a coupled line: one of `edges`, or, numbered after them, a line that is earthed at both ends.

    Such a line has no edge. It is a closed loop of `earthed_ohm`, in which the other conductors induce a current.
    """

    edges: Ints
    earthed_ohm: Complexes
    first: Ints  # by coupling: its two conductors
    second: Ints
    z_ohm: Complexes  # by coupling; negative where the two run in opposite directions

    @cached_property
    def group(self) -> Ints:
        """By conductor: a label shared by those that are coupled, directly or through others."""
        return components(len(self.edges) + len(self.earthed_ohm), self.first, self.second)

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """Every ordered pair of conductors of one group that are edges, each with itself too."""
        group = self.group[: len(self.edges)]
        return matches(group, group)

    @cached_property
    def edge_pairs(self) -> tuple[Ints, Ints]:
        """The edges that have a mutual admittance, each pair once."""
        one, other = self.pairs
        return self.edges[one[one < other]], self.edges[other[one < other]]

    def admittances(self, edge_ohm: Complexes, on: Bools) -> tuple[Complexes, Complexes]:
        """The own admittance of each of `edges`, and the mutual one of each of `edge_pairs`.

        The arguments are by edge of the whole network. Groups of the same size are inverted together.
        """
        own_ohm = np.append(edge_ohm[self.edges], self.earthed_ohm)
        live = np.append(on[self.edges], np.ones(len(self.earthed_ohm), bool))
        mutual_ohm = self.z_ohm * (live[self.first] & live[self.second])
        group, (one, other) = self.group, self.pairs
        sizes, order = np.bincount(group), np.argsort(group, kind="stable")
        place = np.empty(len(group), np.int64)  # of each conductor within its group
        place[order] = np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group[order]]
        found = np.zeros(len(one), complex)
        for size in np.unique(sizes).tolist():
            matrix = (np.cumsum(sizes == size) - 1)[group]  # of each conductor, in the stack of this size
            here = sizes[group] == size
            stack = np.zeros((np.count_nonzero(sizes == size), size, size), complex)
            couplings = here[self.first]
            first, second = self.first[couplings], self.second[couplings]
            np.add.at(stack, (matrix[first], place[first], place[second]), mutual_ohm[couplings])
            stack = stack + stack.transpose(0, 2, 1)
            stack[matrix[here], place[here], place[here]] = own_ohm[here]
            wanted = here[one]
            found[wanted] = _inverses(stack)[matrix[one[wanted]], place[one[wanted]], place[other[wanted]]]
        found *= live[one] & live[other]
        return found[one == other], found[one < other]

    def reaching(self, blocks: Blocks, marked: Bools, on: Bools) -> Bools:
        """The marked edges, and those whose current induces a current in a marked one.

        `blocks` are those of the network with earth as a node. An induced current stays in its block, and needs a loop.
        """
        count, block = len(blocks.order), blocks.edge_block[self.edges]
        block = np.append(block, np.full(len(self.earthed_ohm), -1))
        live = np.append(on[self.edges], np.ones(len(self.earthed_ohm), bool))
        # A conductor whose two ends meet is in no block, and is a loop of its own.
        looped = live & (blocks.has_loop[block] | (block < 0))
        loop = np.where(block < 0, count + np.arange(len(block)), block)
        both = looped[self.first] & looped[self.second]
        cluster = components(count + len(block), loop[self.first[both]], loop[self.second[both]])
        passes_on = looped & np.isin(cluster[loop], cluster[blocks.edge_block[marked & (blocks.edge_block >= 0)]])
        driving = np.append(self.first[passes_on[self.second]], self.second[passes_on[self.first]])
        reached = marked.copy()
        reached[self.edges[driving[driving < len(self.edges)]]] = True
        return reached


def _inverses(stack: Complexes) -> Complexes:
    try:
        return np.asarray(np.linalg.inv(stack))
    except np.linalg.LinAlgError as error:
        message = "The mutual couplings cancel the lines' own zero-sequence impedances: look for one entered twice"
        raise CalculationError(message) from error
