"""A place for every bus of a network: from its coordinates, or else from how it is connected."""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components, laplacian, shortest_path
from scipy.sparse.linalg import splu

from faultworks.arrays import Bools, Floats, Ints

# A layout weighs each bus against this many others, or in a small network against all.
_PAIRS, _FEWEST_PIVOTS = 250_000, 30
_ROUNDS = 60
_MOST_SIBLINGS = 12


def positions(x: Floats, y: Floats, ends: Ints) -> tuple[Floats, bool]:
    """A row of (east, north) for each bus, and whether they come from coordinates. `ends` has two rows of buses.

    Coordinates are used if at least half of the buses have them. The other buses then go between their neighbours.
    """
    points = np.column_stack([x, y])
    known = np.asarray(np.isfinite(points).all(axis=1))
    links = _links(ends, len(points))
    if 2 * known.sum() < len(points) or not np.ptp(points[known], axis=0).any():
        return _laid_out(links), False
    if _is_geographic(points[known]):
        points[:, 0] *= np.cos(np.radians(points[known, 1].mean()))
    return _with_the_rest(points, known, links), True


def _links(ends: Ints, count: int) -> csr_array:
    first, second = ends[:, ends[0] != ends[1]]
    one_way = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return ((one_way + one_way.T) > 0).astype(float).tocsr()


def _is_geographic(points: Floats) -> bool:
    """The study does not say. A drawing that is taken for a map is only made a little narrower."""
    return bool((np.abs(points) <= (180, 75)).all())


def _with_the_rest(points: Floats, known: Bools, links: csr_array) -> Floats:
    """Each unknown bus at the mean of its neighbours. A faint pull takes those of unplaced islands to a corner."""
    if known.all():
        return points
    missing, pull = np.flatnonzero(~known), 1e-9
    springs = laplacian(links).tocsr()[missing]
    matrix = springs[:, missing] + diags_array(np.full(len(missing), pull))
    anchors = pull * points[known].min(axis=0) - springs[:, np.flatnonzero(known)] @ points[known]
    points[missing] = splu(matrix.tocsc()).solve(anchors)
    return points


def _laid_out(links: csr_array) -> Floats:
    """Distances on the page follow the number of branches between buses: stress majorisation, against pivots."""
    count = links.shape[0]
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)]).astype(float)
    pivots, hops = _pivots(_with_islands_joined(links), min(count, max(_FEWEST_PIVOTS, _PAIRS // count)))
    # Buses with the same neighbours would otherwise start at one point, and never part.
    points = _first_guess(hops) + np.random.default_rng(0).normal(0, 0.1, (count, 2))
    moved, fixed, wanted, weights = _terms(links, pivots, hops)
    place, total = points[:, 0] + 1j * points[:, 1], np.bincount(moved, weights, count)
    for _ in range(_ROUNDS):
        anchors = place[fixed]
        apart = place[moved] - anchors
        pulls = weights * (anchors + apart * (wanted / np.maximum(np.abs(apart), 1e-9)))
        target = (np.bincount(moved, pulls.real, count) + 1j * np.bincount(moved, pulls.imag, count)) / total
        place += 0.8 * (target - place)
    return np.column_stack([place.real, place.imag])


def _with_islands_joined(links: csr_array) -> csr_array:
    """Ties each island loosely to an outlying bus of the largest, so that it lies beside that one."""
    islands = connected_components(links, directed=False)[1]
    firsts, largest = np.unique(islands, return_index=True)[1], np.bincount(islands).argmax()
    hops = shortest_path(links, indices=firsts[largest], unweighted=True)
    outlying, others = np.where(np.isfinite(hops), hops, -1).argmax(), np.delete(firsts, largest)
    ties = coo_array((np.full(len(others), 2.0), (others, np.full(len(others), outlying))), shape=links.shape)
    return (links + ties + ties.T).tocsr()


def _pivots(links: csr_array, count: int) -> tuple[Ints, Floats]:
    """Each is as far as can be from those before it. Also gives the distances from each pivot to each bus."""
    pivots, hops = np.zeros(count, np.int64), np.empty((count, links.shape[0]))
    nearest = np.full(links.shape[0], np.inf)
    for number in range(count):
        pivots[number] = nearest.argmax()
        hops[number] = shortest_path(links, indices=pivots[number])
        nearest = np.minimum(nearest, hops[number])
    return pivots, hops


def _first_guess(hops: Floats) -> Floats:
    """Classical scaling of the distances to the pivots, with its longer axis across the page."""
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    strengths, axes = np.linalg.eigh(centred @ centred.T)
    points = centred.T @ axes[:, :-3:-1] / np.maximum(strengths[:-3:-1], 1e-9) ** 0.25
    return np.asarray(points * hops.max() / max(np.ptp(points[:, 0]), 1e-9))


def _terms(links: csr_array, pivots: Ints, hops: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Pairs of a bus that moves and one that it keeps its distance from; that distance; and the pair's weight."""
    pivot, bus = np.nonzero(hops > 1)
    far = hops[pivot, bus]
    # A pivot stands for the buses that are nearest to it.
    stands_for = np.bincount(hops.argmin(axis=0), minlength=len(pivots))[pivot]
    # Neighbours of one bus keep apart, which fans out the spurs of a station.
    small_hubs = links @ diags_array((links.sum(axis=0) <= _MOST_SIBLINGS).astype(float))
    siblings, direct = np.array((small_hubs @ links).nonzero()), np.array(links.nonzero())
    siblings = siblings[:, siblings[0] != siblings[1]]
    moved, fixed = np.hstack([[bus, pivots[pivot]], direct, siblings])
    near = np.repeat([1.0, 2.0], [direct.shape[1], siblings.shape[1]])
    wanted = np.concatenate([far, near])
    return moved, fixed, wanted, np.concatenate([np.minimum(stands_for, far), np.ones(len(near))]) / wanted**2
