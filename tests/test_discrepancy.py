import itertools

import numpy as np
import pytest
from scipy.stats import qmc

from subgqmc import discrepancy


@pytest.fixture(params=[(9, 1), (12, 2), (8, 3), (5, 4)], ids=str)
def shape(request):
    return request.param


@pytest.fixture(params=["generic", "tied"])
def points(request, shape, rng):
    return rng.random(shape) if request.param == "generic" else rng.integers(0, 5, shape) / 4


def corners(points):
    return map(np.array, itertools.product(*(np.append(column, 1) for column in points.T)))


def dyadic_boxes(points, depth):
    intervals = [
        (i / 2**level, (i + 1) / 2**level) for level in range(depth + 1) for i in range(2**level)
    ]
    for box in itertools.product(intervals, repeat=points.shape[1]):
        low, high = np.transpose(box)
        yield (((points > low) | (low == 0)) & (points <= high)).all(axis=1), (high - low).prod()


def test_star_and_its_bounds_by_brute_force(points):
    exact = max(
        max((points <= z).all(axis=1).mean() - z.prod(), z.prod() - (points < z).all(axis=1).mean())
        for z in corners(points)
    )
    assert discrepancy.star(points) == pytest.approx(exact, abs=1e-14)
    low, high = discrepancy.star_bounds(points, rng=0)
    assert 0.8 * exact <= low <= exact + 1e-14
    assert exact - 1e-14 <= high <= exact + points.shape[1] / 2 ** (22 // points.shape[1]) + 1e-14


def test_star_refuses_a_costly_search(rng):
    points = rng.random((500, 30))
    with pytest.raises(ValueError, match="max_cost.*star_bounds"):
        discrepancy.star(points)
    low, high = discrepancy.star_bounds(points, rng=0)
    assert 0.05 < low < high == 1


def test_l2_star_agrees_with_scipy(points):
    assert discrepancy.l2_star(points) == pytest.approx(qmc.discrepancy(points, method="L2-star"))


def test_projected_l2_sums_the_projections(points):
    d = points.shape[1]
    faces = [list(s) for size in range(1, d + 1) for s in itertools.combinations(range(d), size)]
    squares = [qmc.discrepancy(points[:, face].copy(), method="L2-star") ** 2 for face in faces]
    assert discrepancy.projected_l2(points) ** 2 == pytest.approx(sum(squares))


def test_dyadic_by_brute_force(points):
    exact = max(abs(inside.mean() - volume) for inside, volume in dyadic_boxes(points, 2))
    assert discrepancy.dyadic(points, depth=2) == pytest.approx(exact, abs=1e-14)


def test_dyadic_at_every_depth():
    assert discrepancy.dyadic((np.arange(64) + 0.5) / 64) == pytest.approx(1 / 64)
    assert discrepancy.dyadic(np.full((3, 2), 0.3)) == pytest.approx(1)


def test_combinatorial_by_brute_force(points, rng):
    signs = rng.choice([-1, 1], len(points))
    in_boxes = max(abs(signs[inside].sum()) for inside, _ in dyadic_boxes(points, 2))
    in_corners = max(abs(signs[(points <= z).all(axis=1)].sum()) for z in corners(points))
    assert discrepancy.combinatorial(points, signs, depth=2) == in_boxes
    assert discrepancy.combinatorial(points, signs, boxes="corners") == in_corners
