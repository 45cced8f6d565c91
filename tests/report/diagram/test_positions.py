"""Where the overview puts each bus."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from faultworks.report.diagram.positions import positions


def laid_out(count, branches):
    nowhere = np.full(count, np.nan)
    points, from_coordinates = positions(nowhere, nowhere, np.array(branches, int).reshape(-1, 2).T)
    assert not from_coordinates
    return points


def test_a_bus_without_coordinates_goes_between_its_neighbours():
    x, y = np.array([1000, np.nan, 3000, np.nan]), np.array([0, np.nan, 500, np.nan])
    points, from_coordinates = positions(x, y, np.array([[0, 1], [1, 2]]))
    assert from_coordinates
    assert points == pytest.approx(np.array([[1000, 0], [2000, 250], [3000, 500], [1000, 0]]), abs=1e-3)


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    points, _ = positions(np.array([10.0, 12]), np.array([59.5, 60.5]), np.zeros((2, 0), int))
    assert points[1] - points[0] == pytest.approx([1, 1])


@pytest.mark.parametrize("side", [6, 30])
def test_a_lattice_is_laid_out_as_one(side):
    grid = np.arange(side * side).reshape(side, side)
    branches = [
        *zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True),
        *zip(grid[:-1].flat, grid[1:].flat, strict=True),
    ]
    true_places = np.column_stack(np.divmod(grid.ravel(), side))
    assert np.corrcoef(pdist(laid_out(grid.size, branches)), pdist(true_places))[0, 1] > 0.99


@pytest.mark.parametrize(
    ("count", "branches"),
    [(2, []), (5, []), (9, [(0, spur) for spur in range(1, 9)]), (7, [(0, 1), (0, 1), (1, 2), (3, 4), (4, 5)])],
    ids=["two", "no branches", "star", "islands"],
)
def test_no_bus_hides_another(count, branches):
    distances = pdist(laid_out(count, branches))
    assert distances.min() > 0.05 * distances.max()
