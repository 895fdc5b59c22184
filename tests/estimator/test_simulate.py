import pickle

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq

NORMAL = stats.norm()
EXACT = np.array([(2 * np.pi) ** -0.5, stats.norm.sf(0.5)])


def brownian(n, rng):
    """The positive part of a Brownian motion at time 1, and whether it is above a half."""
    noise, x = sq.Noise(NORMAL, rng=rng, workers=1), np.zeros(n)
    for _ in range(4):
        x += noise.draw(x)[:, 0] / 2
    return np.c_[np.maximum(x, 0), x > 0.5]


@pytest.mark.parametrize("options", [{"n": 100, "replicates": 8}, {"abs_tol": [2e-3, 5e-3]}])
def test_intervals_cover(options):
    found = [sq.simulate(brownian, rng=seed, **options) for seed in range(100)]
    low, high = np.transpose([estimate.interval for estimate in found], (1, 0, 2))
    assert all(estimate.converged for estimate in found)
    assert ((low <= EXACT) & (high >= EXACT)).mean(axis=0).min() >= 0.89
    assert np.median([e.standard_error[0] * e.evaluations**0.5 for e in found]) < 0.58 / 5


def test_resuming_equals_one_run():
    rough = pickle.loads(pickle.dumps(sq.simulate(brownian, abs_tol=1e-2, rng=0)))
    resumed = sq.simulate(brownian, abs_tol=1e-3, resume=rough)
    direct = sq.simulate(brownian, abs_tol=1e-3, rng=0)
    assert rough.evaluations < resumed.evaluations == direct.evaluations
    assert np.array_equal(resumed.value, direct.value)
    with pytest.raises(ValueError, match="resume must be an estimate of integrate"):
        sq.integrate(lambda x: x, 2, resume=rough)
    with pytest.raises(ValueError, match="resume must be an estimate of simulate"):
        sq.simulate(brownian, resume=sq.integrate(lambda x: x, 2, rng=0))


def test_threads_and_dask_give_the_serial_result(cluster):
    def run(n, rng):
        return sq.Noise(1, rng=rng).draw(rng.random(n))[:, 0] ** 2

    fractions = []
    serial = sq.simulate(run, n=64, rng=0, progress=fractions.append)
    assert sq.simulate(run, n=64, rng=0, workers=3) == serial
    assert sq.simulate(run, n=64, rng=0, executor=cluster.get_executor()) == serial
    assert fractions[:16] == pytest.approx(np.arange(1, 17) / 16)


def test_a_missed_tolerance_warns():
    with pytest.warns(sq.AccuracyWarning, match="component .0. of run"):
        assert not sq.simulate(brownian, abs_tol=1e-9, max_evaluations=10**4, rng=0).converged


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (3, "run must be callable"),
        (lambda n: np.zeros(n), r"run must take the two arguments \(n, rng\)"),
        (lambda n, rng: rng.random(3), "run must return a value for each particle"),
        (lambda n, rng: rng.random(n - 1), r"of shape \(1024,\)"),
        (lambda n, rng: ["a"] * n, "run must return numbers"),
        (lambda n, rng: np.r_[np.zeros(n - 1), np.nan], "got NaN for particle 1023"),
        (lambda n, rng: brownian(n, 0), "run must take its randomness from the rng"),
    ],
)
def test_a_bad_run_is_named(run, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sq.simulate(run, rng=0)
