"""The index of kept columns skips nothing that a dense product finds."""

import numpy as np
import pytest
from scipy.sparse import random_array

from faultworks.sparse.columns import Columns
from faultworks.sparse.rows import rows_of


@pytest.mark.parametrize("precision", [np.complex128, np.complex64])
def test_entries_beyond_their_bounds_are_those_of_the_dense_product(precision, monkeypatch):
    monkeypatch.setattr("faultworks.sparse.columns._ROOM", 20)
    rng = np.random.default_rng(1)
    values = (rng.lognormal(0, 3, (30, 37)) * np.exp(6j * rng.random((30, 37)))).astype(precision)
    functionals = random_array((40, 30), density=0.1, dtype=complex, format="csr", random_state=1)
    added = 1e4 * random_array((40, 37), density=0.01, dtype=complex, format="csr", random_state=2)
    dense, scale, columns = functionals @ values + added.toarray(), rng.uniform(0.5, 2, 40), Columns(values)
    for level in (300, 10):  # The second needs an index of its own.
        bounds = np.append(level * rng.uniform(0.5, 2, 36), np.inf)
        row, column, found = columns.beyond(rows_of(functionals), rows_of(added), scale, bounds)
        expected = np.nonzero(np.abs(dense) * scale[:, None] > bounds)
        assert 0 < len(row) < dense.size / 2
        assert (row.tolist(), column.tolist()) == (expected[0].tolist(), expected[1].tolist())
        assert found == pytest.approx(dense[expected], rel=1e-12)
