import numpy as np
import pytest

from faultworks.effects.formulas.distances import dwight_factor


def integrated_factor(distance, across, along):
    """The force between two rectangles by Gauss quadrature over pairs of filaments, over that of two thin wires."""
    nodes, weights = np.polynomial.legendre.leggauss(30)
    steps = np.subtract.outer(nodes, nodes).ravel() / 2
    shares = np.outer(weights, weights).ravel() / 4
    x, y = distance + along * steps[:, None], across * steps
    return distance * shares @ (x / (x**2 + y**2)) @ shares


@pytest.mark.parametrize(
    "sizes", [(20, 60, 10), (40, 60, 10), (200, 60, 10), (100, 10, 80), (50, 40, 30), (9e3, 60, 10)]
)
def test_dwight_factor_equals_the_integrated_force(sizes):
    assert dwight_factor(*np.array(sizes, float)) == pytest.approx(integrated_factor(*sizes), rel=2e-5)


def test_dwight_factor_is_continuous_where_bars_touch():
    touching, apart = dwight_factor(np.array([10, 10.0001]), np.array(60.0), np.array(10.0))
    assert touching == pytest.approx(apart, rel=1e-4)
