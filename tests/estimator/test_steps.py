"""Intervals on functions with steps, which balanced sets can integrate alike and all wrongly."""

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq
from subgqmc.estimator.designs.nudge import EndNudge, Nudge

FAMILIES = {
    "slope": lambda t: (lambda x: 2 * x[:, 0] + (x[:, 1] > t), 2, 2 - t),
    "faint": lambda t: (lambda x: x[:, 0] ** 2 + 0.02 * (x[:, 0] < t), 1, 1 / 3 + 0.02 * t),
    "band": lambda t: (lambda x: x[:, 1] + (abs(x[:, 0] - 0.5) < t / 2), 2, 0.5 + t),
    "coin": lambda t: (lambda x: x.sum(axis=1), [(0, 1), stats.bernoulli(t)], 0.5 + t),
}


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [{"n": 64}, {"abs_tol": 2e-3, "candidates": 2}])
def test_intervals_cover_wherever_a_step_lies(family, options, rng):
    # With 64 points or a multiple, the first three lie just off the edge of a cell.
    places = [0.3281, 0.2501, 0.7499, 0.333, 0.1, 0.5] * 8 + rng.uniform(0.05, 0.95, 32).tolist()
    hits = []
    for f, domain, exact in map(FAMILIES[family], places):
        low, high = sq.integrate(f, domain, rng=rng, **options).interval
        hits.append(low <= exact <= high)
    assert np.mean(hits) >= 0.85


@pytest.mark.parametrize(("kind", "position"), [(Nudge, 0), (Nudge, None), (EndNudge, 0)])
def test_a_nudged_point_is_uniform(kind, position, rng):
    """With four points the moves are as wide as the cube, so any bias would be plain."""
    move = kind(4, 3000, 1, rng)
    sets = [(rng.permutation(4) + rng.random(4))[:, None] / 4 for _ in range(3000)]
    moved = np.hstack([move(cube, r, position) for r, cube in enumerate(sets)])
    assert (moved != np.hstack(sets)).mean() > 0.4
    assert min(stats.kstest(point, "uniform").pvalue for point in moved) > 1e-3
