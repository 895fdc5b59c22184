"""`control=` in `integrate` and `expect`, against closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import subgqmc as sq


def disc(x):
    return 1.0 * ((x**2).sum(axis=1) < 1)


def f(x):
    return 3 * disc(x) + x[:, 0] / 100


EXACT = 3 * np.pi / 4 + 0.005


def uniform(size, rng):
    return rng.random((size, 2))


def is_near(estimate, exact):
    return np.all(abs(estimate.value - exact) <= 5 * estimate.standard_error)


@pytest.mark.parametrize(
    ("control", "gain"),
    [
        ((disc, np.pi / 4), 300),
        ([disc, np.pi / 4], 300),
        ((lambda x: -1e200 * disc(x), -1e200 * np.pi / 4), 300),
        (disc, 5),
        ((disc, None), 5),
        ([(disc, np.pi / 4), lambda x: x[:, 1], (lambda x: 0 * x[:, 0], 0)], 100),
        ((disc, (disc, np.pi / 4)), 100),
    ],
)
@pytest.mark.parametrize("n", [100, 128])
def test_each_form_gains(control, gain, n):
    estimate = sq.integrate(f, 2, n=n, control=control, rng=0)
    assert estimate.evaluations == 16 * n
    assert is_near(estimate, EXACT)
    assert estimate.control_gain > gain


@pytest.mark.slow
def test_an_estimated_mean_is_unbiased_and_counts_in_the_interval():
    runs = [
        sq.integrate(f, 2, n=32, replicates=8, control=disc, draws=4, rng=i) for i in range(200)
    ]
    assert stats.ttest_1samp([run.value for run in runs], EXACT).pvalue > 0.002
    assert 0.9 <= np.mean([run.interval[0] < EXACT < run.interval[1] for run in runs]) <= 0.995


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")
def test_the_coefficient_adds_no_bias():
    """A coefficient fitted on the points that it corrects is most biased where they are few."""
    options = {"n": 4, "replicates": 2, "pool": "iid", "control": (lambda x: x[:, 0], 0.5)}
    values = [sq.integrate(lambda x: x[:, 0] ** 2, 1, rng=i, **options).value for i in range(600)]
    assert stats.ttest_1samp(values, 1 / 3).pvalue > 0.002


def test_a_useless_control_does_little_harm():
    options = {"n": 128, "control": (disc, np.pi / 4)}
    runs = [sq.integrate(lambda x: np.exp(x[:, 0]), 2, rng=i, **options) for i in range(20)]
    assert stats.gmean([run.control_gain for run in runs]) > 0.85


def test_components_a_box_and_one_point_at_a_time():
    def both(x):
        return np.stack([f(x / 2), 1j * disc(x / 2)], axis=-1)

    exact, box = 4 * np.array([EXACT, 1j * np.pi / 4]), sq.Box([0, 0], [2, 2])
    for control in [(lambda x: disc(x / 2), np.pi / 4), (both, exact / 4)]:
        with pytest.warns(sq.AccuracyWarning, match="followed the control exactly"):
            estimate = sq.integrate(both, box, n=64, control=control, rng=0)
        assert is_near(estimate, exact)
        assert (estimate.control_gain > 100).all()
    single = sq.integrate(
        lambda p: f(p[None])[0],
        2,
        n=32,
        control=(lambda p: p @ p < 1, np.pi / 4),
        vectorized=False,
        rng=0,
    )
    assert single.control_gain > 100


@pytest.mark.parametrize("surrogate", [False, True])
def test_tolerances_and_resuming(surrogate):
    first = sq.integrate(f, 2, n=16, abs_tol=2e-2, control=disc, surrogate=surrogate, rng=0)
    second = sq.integrate(
        f, 2, abs_tol=3e-3, control=disc, resume=pickle.loads(pickle.dumps(first))
    )
    assert is_near(second, EXACT)
    assert (
        first.evaluations < second.evaluations < sq.integrate(f, 2, abs_tol=3e-3, rng=0).evaluations
    )
    if not surrogate:
        assert is_near(sq.integrate(f, 2, abs_tol=1e-3, resume=second), EXACT)


@pytest.mark.parametrize("control", [(disc, np.pi / 4), disc])
def test_expect_from_a_sampler(control):
    plain, helped = (sq.expect(f, uniform, n=32, control=c, rng=0) for c in (None, control))
    assert is_near(helped, EXACT)
    assert helped.standard_error < plain.standard_error / 2.5


def test_expect_takes_a_controls_mean_from_the_whole_weighted_table():
    rng = np.random.default_rng(0)
    table, weights = pd.DataFrame(uniform(3000, rng), columns=["a", "b"]), rng.random(3000)
    weights[:100] = 0

    def g(rows):
        return rows.a**2 + rows.b**2 < 1

    estimate = sq.expect(
        lambda r: 3 * g(r) + r.a / 20, table, n=32, weights=weights, control=g, rng=0
    )
    assert is_near(estimate, np.average(3 * g(table) + table.a / 20, weights=weights))
    assert estimate.control_gain > 20


@pytest.mark.parametrize(
    ("control", "error", "message"),
    [
        (lambda x: np.where(x[:, 0] < 1e-3, np.nan, 0), ValueError, "control must be finite.*NaN"),
        ((lambda x: np.where(x[:, 0] < 1e-3, np.nan, 0), 0), ValueError, "control must be finite"),
        ([disc, lambda x: x[1:, 0]], ValueError, r"control\[1\] returned shape"),
        ((lambda x: x, 0.5), ValueError, "control must return one number for each point"),
        ((disc, [1, 2]), ValueError, "the mean of control must be one number"),
        ((disc, np.nan), ValueError, "the mean of control must be finite"),
        ((disc, "half"), TypeError, "the mean of control must be a number"),
        (0.5, TypeError, "control must be a function g"),
        ([0.5], TypeError, r"control\[0\] must be callable"),
    ],
)
@pytest.mark.parametrize(("estimator", "where"), [(sq.integrate, 2), (sq.expect, uniform)])
def test_a_bad_control_is_refused_before_f_costs_much(estimator, where, control, error, message):
    rows = []
    with pytest.raises(error, match=message):
        estimator(lambda x: rows.append(len(x)) or f(x), where, n=256, control=control, rng=0)
    assert sum(rows) <= 1


def test_draws_needs_a_control_without_a_mean():
    with pytest.raises(ValueError, match="draws must be left out"):
        sq.integrate(f, 2, control=(disc, np.pi / 4), draws=8)


def test_a_wrong_mean_is_noticed():
    with pytest.warns(sq.AccuracyWarning, match="given as 0.8, but its values average 0.78"):
        assert not sq.integrate(f, 2, control=(disc, 0.8), rng=0).converged
