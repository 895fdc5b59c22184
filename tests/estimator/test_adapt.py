"""`adapt=True`, `log=True` and infinite bounds, against closed forms."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq

INF, NORMAL = np.inf, stats.norm()


def peaks(x):
    """Two, of mass 1 each."""
    return sum(stats.norm.pdf(x, centre, 0.02).prod(axis=-1) for centre in (0.3, 0.8))


def is_near(estimate, exact, share):
    error = abs(estimate.value - exact)
    return estimate.converged and np.all(
        error <= np.minimum(6 * estimate.standard_error, share * abs(exact))
    )


@pytest.mark.parametrize(
    ("f", "domain", "exact", "share"),
    [
        (peaks, 3, 2, 2e-3),
        (lambda x: 5 * x[:, 0] - peaks(x), 3, 0.5, 2e-2),
        (
            lambda x: peaks(x / 2) * np.exp(1j * x[:, 0]),
            sq.Box(0, [2, 2]),
            4 * np.exp(np.array([0.6j, 1.6j]) - 0.0008).sum(),
            2e-3,
        ),
        (lambda x: np.c_[1e-9 * peaks(x), x[:, 0] > 0.9999], 2, np.array([2e-9, 1e-4]), 5e-2),
        (lambda x: x[:, 0] > 80, stats.expon(), np.exp(-80), 5e-2),
        (lambda w: w[:, -1] > 9, sq.BrownianMotion([0.5, 1]), special.ndtr(-9), 5e-2),
        (
            lambda x: np.log(x).sum(axis=1) > 9,
            sq.Copula([stats.lognorm(1)] * 2, 0.5),
            special.ndtr(-9 / 3**0.5),
            5e-2,
        ),
        (
            lambda x: np.exp(-((x[:, 0] + 30) ** 2) - x[:, 1]),
            [(-INF, 0), (0, INF)],
            np.pi**0.5,
            2e-3,
        ),
    ],
    ids=["peaks", "signed", "complex", "array", "far tail", "path", "copula", "infinite"],
)
def test_it_finds_peaks_and_events(f, domain, exact, share):
    estimate = sq.integrate(f, domain, adapt=True, rng=0)
    assert is_near(estimate, exact, share)
    assert 16_300 < estimate.evaluations <= 16_384


@pytest.mark.slow
def test_it_closes_in_on_a_narrow_peak_on_a_curved_background():
    def f(x):
        return (1.5 * np.sqrt(x)).prod(axis=1) + stats.norm.pdf(x, 0.25, 0.005).prod(axis=1) / 4

    assert all(is_near(sq.integrate(f, 2, adapt=True, rng=seed), 1.25, 2e-3) for seed in range(5))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")
def test_it_is_unbiased_on_a_small_budget():
    options = {"adapt": True, "max_evaluations": 1024}
    values = [
        sq.integrate(lambda z: z > 3, NORMAL, rng=seed, **options).value[0] for seed in range(40)
    ]
    assert stats.ttest_1samp(values, special.ndtr(-3)).pvalue > 0.002


def test_mild_weights_are_not_called_wild():
    def f(x):  # a peak that the cube cuts off, so that it has longer tails in normal scores
        return stats.norm.pdf(x, 0.4, 0.13).prod(axis=1)

    exact = np.diff(stats.norm.cdf([0, 1], 0.4, 0.13)).item() ** 4
    assert all(is_near(sq.integrate(f, 4, adapt=True, rng=seed), exact, 1e-2) for seed in range(5))


def test_where_it_gains_nothing_it_costs_little():
    plain, adapted = (
        sq.integrate(lambda x: np.cos(x.sum(1)), 4, adapt=a, rng=0) for a in (False, True)
    )
    assert adapted.standard_error < 4 * plain.standard_error


@pytest.mark.slow
def test_a_study_a_failure_and_a_resumed_run_agree():
    options = {"adapt": True, "rel_tol": 5e-4}
    whole, study = sq.integrate(peaks, 2, rng=0, **options), sq.Study(2, rng=0, **options)
    partials = []
    while batch := study.ask(500):
        study.tell(batch, peaks(batch.points))
        study = pickle.loads(pickle.dumps(study))
        partials.append(study.estimate)
    for estimate in (study.estimate, sq.integrate(peaks, 2, resume=partials[3], **options)):
        assert estimate.interval == pytest.approx(whole.interval, rel=1e-9)
    assert is_near(sq.integrate(peaks, 2, rel_tol=3e-5, resume=whole), 2, 1e-4)
    cap = whole.evaluations * 3 // 2
    capped = sq.integrate(peaks, 2, max_evaluations=cap, resume=whole)
    assert cap - 1000 < capped.evaluations <= cap


@pytest.mark.parametrize("scale", [1e-19, 1e17])
@pytest.mark.parametrize("bounds", [(0, INF), (-INF, 0)])
def test_an_infinite_axis_may_be_in_the_units_of_physics(bounds, scale):
    density = stats.gamma(1.5, scale=scale).pdf
    assert is_near(
        sq.integrate(lambda x: density(abs(x[:, 0])), [bounds], adapt=True, rng=0), 1, 1e-2
    )


@pytest.mark.parametrize(
    ("log_f", "domain"),
    [
        (lambda x: -0.9 * np.log1p(-x[:, 0]), 2),
        (lambda x: -x[:, 0] / 1e32, [(0, INF)]),
        (lambda x: -2 * abs(x[:, 0] - 1000), [stats.expon(), NORMAL]),
    ],
    ids=["a bound", "an infinite axis", "a law"],
)
def test_an_integral_beyond_the_domains_digits_is_reported(log_f, domain):
    with pytest.warns(sq.AccuracyWarning, match="points stop short of it"):
        sq.integrate(log_f, domain, adapt=True, log=True, rng=0)


@pytest.mark.parametrize("width", [1e3, 1e-3])
def test_logarithms_take_a_volume_that_no_float_holds(width):
    for domain in ([(0, width)] * 120, sq.Box(0, [width] * 120)):
        found = sq.integrate(lambda x: x[:, 0] / width, domain, log=True, abs_tol=1e-3, rng=0)
        assert found.value == pytest.approx(np.log(np.e - 1) + 120 * np.log(width), abs=2e-3)


def test_pilots_that_find_nothing_are_reported():
    with pytest.warns(sq.AccuracyWarning, match="the pilots of adapt=True found too few"):
        assert not sq.integrate(lambda z: z[:, 0] > 30, NORMAL, adapt=True, rng=0).converged


@pytest.mark.parametrize(
    "options",
    [{}, {"abs_tol": 1e-3}, {"adapt": True}, {"vectorized": False, "n": 64}],
    ids=" ".join,
)
def test_logarithms_far_below_the_least_float(options):
    def log_f(x):
        return np.stack(
            [np.where(x[..., 1] < 1, x[..., 0] - 3000, -INF), 900 * x[..., 0] ** 0 + x[..., 0]],
            axis=-1,
        )

    found = sq.integrate(log_f, [(0, 1), (0, 3)], log=True, rng=0, **options)
    exact = np.log(np.e - 1) + np.array([-3000, 900 + np.log(3)])
    assert (abs(found.value - exact) < 2 * (found.interval[1] - found.value)).all()
    assert (found.standard_error < found.value - 4).all()
    assert found.apply(lambda logs: logs[1] - logs[0]).value == pytest.approx(
        3900 + np.log(3), abs=0.05
    )


def test_logarithms_give_the_logarithm_of_the_plain_result():
    plain, logs = (
        sq.integrate(np.exp, 1, n=50, rng=0),
        sq.integrate(lambda x: x, 1, n=50, log=True, rng=0),
    )
    assert np.exp([logs.value, logs.standard_error, *logs.interval]) == pytest.approx(
        np.array([plain.value, plain.standard_error, *plain.interval]), rel=1e-6
    )


@pytest.mark.parametrize(
    ("domain", "exact"),
    [
        ((-INF, INF), np.pi),
        ((1, INF), np.pi / 4),
        (sq.Box([-INF, 0], [0, 3]), 1.5 * np.pi),
        ([(0, INF), NORMAL], np.pi / 2),
    ],
)
def test_infinite_bounds(domain, exact):
    assert sq.integrate(lambda x: 1 / (1 + x[:, 0] ** 2), domain, rng=0).value == pytest.approx(
        exact, rel=1e-5
    )
    with pytest.raises(ValueError, match="must have finite bounds"):
        sq.sample(4, domain)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adapt": True, "surrogate": True}, "adapt=True and surrogate=True cannot"),
        ({"adapt": True, "pool": "lattice"}, "adapt=True and pool cannot"),
        ({"log": True, "control": np.sin}, "log=True and control cannot"),
        ({"domain": (0, INF), "surrogate": True}, "infinite bounds and surrogate=True cannot"),
        ({"adapt": True, "max_evaluations": 100}, "at least 1024 for adapt=True"),
        (
            {"log": True, "resume": sq.integrate(np.exp, 1, n=4, rng=0)},
            "log must be that of resume",
        ),
    ],
)
def test_options_that_cannot_go_together(options, message):
    with pytest.raises(ValueError, match=message):
        sq.integrate(pytest.fail, **{"domain": 1, **options})
