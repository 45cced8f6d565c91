"""Sets of edges that split a graph, against SciPy's components."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from faultworks.sparse.cuts import Cuts


def test_cuts_of_random_graphs():
    random, size, splits = np.random.default_rng(0), 12, []
    for _ in range(20):
        first, second = random.integers(size, size=(2, 18))

        def labels(gone, first=first, second=second):
            ends = np.delete(first, gone), np.delete(second, gone)
            return connected_components(coo_array((np.ones(len(ends[0])), ends), shape=(size, size)), False)[1]

        cuts, sets = Cuts(size, first, second), [random.choice(18, 1 + n % 4, replace=False) for n in range(16)]
        owner = np.repeat(np.arange(len(sets)), list(map(len, sets)))
        for edges, may_split in zip(sets, cuts.may_split(len(sets), owner, np.concatenate(sets)), strict=True):
            wanted, found = labels(edges), cuts.components_without(edges)
            assert may_split == (wanted.max() > labels([]).max())
            assert np.array_equal(found[:, None] == found, wanted[:, None] == wanted)
            splits.append(may_split)
    assert 0.2 < np.mean(splits) < 0.8
