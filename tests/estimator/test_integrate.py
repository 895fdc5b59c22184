import multiprocessing
import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.stats import qmc

import subgqmc as sq

COVARIANCE = [[1, 0.5], [0.5, 2]]


class Unscrambled(qmc.Halton):
    def __init__(self, d, rng):
        super().__init__(d, scramble=False)


def product(x):
    return x.prod(axis=1)


@pytest.mark.parametrize(
    ("domain", "exact"),
    [
        (2, 0.25),
        ([(0, 2), (1, 3)], 8),
        ((1, 3), 4),
        (optimize.Bounds([0, 1], [2, 3]), 8),
        ([stats.expon(scale=2), stats.poisson(3)], 6),
        ([stats.Normal(mu=2, sigma=1), stats.Uniform(a=1, b=2)], 3),
        (stats.gamma(3), 3),
        (stats.multivariate_normal([1, 2], COVARIANCE), 2.5),
        (stats.multivariate_normal([0, 0], [[1, 1], [1, 1]], allow_singular=True), 1),
    ],
)
def test_domains(domain, exact):
    result = sq.integrate(product, domain, rng=0)
    assert abs(result.value - exact) < 5 * result.standard_error + 1e-12 < exact / 100
    assert (result.evaluations, result.converged) == (16 * 1024, True)


@pytest.mark.parametrize(
    "points", ["sobol", "iid", "online", "lattice", qmc.Sobol(2), qmc.Halton, sq.Engine(2)]
)
@pytest.mark.parametrize("fold", [False, True])
def test_points(points, fold):
    result = sq.integrate(product, 2, n=50, points=points, fold=fold, rng=0)
    assert abs(result.value - 0.25) < 5 * result.standard_error < 0.025
    assert result == sq.integrate(product, 2, n=50, points=points, fold=fold, rng=0)


def test_array_and_complex_values():
    k = np.array([[1.0, 2, 3], [4, 5, 6]])
    result = sq.integrate(lambda x: np.exp(1j * k * x[:, :, None]), 1, rng=0)
    exact, (low, high) = np.expm1(1j * k) / (1j * k), result.interval
    assert result.value == pytest.approx(exact, abs=1e-5)
    assert result.standard_error.dtype == float
    assert (low.real < high.real).all()
    assert (low.imag < high.imag).all()
    assert isinstance(sq.integrate(lambda x: 1j * x[:, 0], [(0, 2)], rng=0).value, complex)


def test_batches_are_bounded_and_do_not_change_the_value():
    sizes = []
    small = sq.integrate(
        lambda x: sizes.append(len(x)) or product(x), 5, n=100, batch_size=30, rng=0
    )
    single = sq.integrate(lambda x: x.prod(), 5, n=100, vectorized=False, rng=0)
    assert (max(sizes), sum(sizes)) == (30, 1600)
    assert small.interval == pytest.approx(single.interval, rel=1e-12)


def covered(f, exact, d, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.AccuracyWarning)
        low, high = sq.integrate(f, d, replicates=8, **options).interval
    return low <= exact <= high


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 3])
@pytest.mark.parametrize(
    "tolerance", [{}, {"rel_tol": 3e-3, "max_evaluations": 2**15, "candidates": 2}]
)
def test_coverage(d, tolerance, rng):
    functions = [
        sq.integrands.genz(name, d, rng=rng) for name in sq.integrands.GENZ for _ in range(40)
    ]
    hits = [covered(f, f.exact, d, n=64, rng=rng, **tolerance) for f in functions]
    assert 0.9 <= np.mean(hits) <= 0.995


@pytest.mark.slow
@pytest.mark.parametrize("tolerance", [{"abs_tol": 1e-3}, {"rel_tol": 0.5}])
def test_coverage_of_a_rare_event_under_a_tolerance(tolerance, rng):
    hits = [
        covered(
            lambda x: x.sum(axis=1) > 1.96, 0.04**2 / 2, 2, n=64, candidates=1, rng=rng, **tolerance
        )
        for _ in range(150)
    ]
    assert np.mean(hits) >= 0.9


def test_a_tolerance_is_met_or_reported():
    result = sq.integrate(product, 3, n=16, abs_tol=1e-5, rng=0)
    assert result.converged
    assert result.interval[1] - result.value <= 1e-5
    with pytest.warns(sq.AccuracyWarning, match="tolerance was not met"):
        result = sq.integrate(product, 3, n=16, abs_tol=1e-12, max_evaluations=5000, rng=0)
    assert not result.converged
    assert result.evaluations <= 5000


@pytest.mark.parametrize("options", [{}, {"abs_tol": 0.1, "max_evaluations": 10_000}])
def test_equal_values_claim_no_certainty(options):
    with pytest.warns(sq.AccuracyWarning, match="only one value"):
        result = sq.integrate(lambda x: x[:, 0] < 1e-12, 2, n=64, rng=0, **options)
    assert (result.value, result.interval, result.converged) == (0, (-np.inf, np.inf), False)


@pytest.mark.slow
def test_a_process_pool_gives_the_serial_result(process_pools):
    f, options = sq.integrands.keister(5), {"n": 64, "batch_size": 10, "rel_tol": 0.01, "rng": 0}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert sq.integrate(f, 5, executor=executor, **options) == sq.integrate(f, 5, **options)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_result(cluster):
    f, options = sq.integrands.keister(5), {"n": 64, "batch_size": 40, "rng": 0}
    assert sq.integrate(f, 5, executor=cluster.get_executor(), **options) == sq.integrate(
        f, 5, **options
    )


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        (lambda x: np.where(x[:, 0] > 0.5, np.nan, 1), ValueError, r"NaN at the point \[0\.[5-9]"),
        (lambda x: np.where(x[:, 0] > 0.5, np.inf, 1), ValueError, "infinity at the point"),
        (lambda x: x.sum(), ValueError, r"returned shape \(\).*vectorized=False"),
        (lambda x: x[0] * x[0], ValueError, r"returned shape \(2,\)"),
        (lambda x: 1 if x[0] > 0.5 else 0, TypeError, "not vectorised"),
        (lambda x: None, TypeError, "must return numbers"),
        (lambda x: x[:, 7], IndexError, "out of bounds"),
    ],
)
def test_a_bad_integrand_is_explained(f, error, message):
    with pytest.raises(error, match=message):
        sq.integrate(f, 2, n=2, rng=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"domain": [(1, 0)]}, "low <= high"),
        ({"domain": [(np.inf, np.inf)]}, "low <= high"),
        ({"domain": [stats.norm(), "x"]}, r"domain\[1\] must be a dimension"),
        ({"seed": 1}, "integrate.. has no keyword 'seed'; did you mean 'rng'"),
        ({"dimension_weight": 1}, "did you mean 'dimension_weights'"),
        ({"pool": "iid", "points": "iid"}, "give only one"),
        ({"abs_tol": [1, 2]}, "abs_tol must be one number, or have the shape"),
        ({"points": qmc.PoissonDisk}, "pool must be an engine that gives 1024 points"),
        ({"points": Unscrambled}, "pool must be a randomised engine"),
        ({"resume": 0.25}, "resume must be an Estimate"),
        ({"domain": [stats.norm(0, -1)]}, "valid parameters"),
        ({"domain": "cube"}, "domain must be a dimension"),
        ({"replicates": 1}, "replicates must be between 2"),
        ({"confidence": 95}, "confidence must be positive and below 1"),
        ({"abs_tol": 0}, "abs_tol or rel_tol must be positive"),
        ({"max_evaluations": 10}, "max_evaluations must be at least"),
        ({"points": qmc.Sobol(3)}, "the domain's dimension"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sq.integrate(product, **{"domain": 2, **arguments})


def test_every_level_is_about_right_at_small_n(rng):
    functions = [sq.integrands.genz("gaussian", 2, rng=rng) for _ in range(400)]
    for level in (0.5, 0.8):
        hits = [covered(f, f.exact, 2, n=8, confidence=level, rng=rng) for f in functions]
        assert np.mean(hits) == pytest.approx(level, abs=0.07)


def test_a_long_tail_widens_its_own_side(rng):
    options = {"rel_tol": 3e-3, "candidates": 1, "rng": rng}
    runs = [sq.integrate(lambda x: -np.exp(x[:, 0]), stats.norm(), **options) for _ in range(100)]
    assert np.mean([run.interval[0] <= -np.exp(0.5) <= run.interval[1] for run in runs]) >= 0.9
    assert all(run.value - run.interval[0] > run.interval[1] - run.value for run in runs)


@pytest.mark.parametrize(
    ("f", "d", "cause"),
    [
        (lambda x: x[:, 0] ** -0.8, 1, "heavy tail"),
        (lambda x: 3 - np.exp(-((x - 0.3) ** 2).sum(axis=1) / 5e-4), 4, "a few of the"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"abs_tol": 5, "max_evaluations": 2**15}])
def test_what_cannot_be_trusted_is_not_called_converged(f, d, cause, options):
    with pytest.warns(sq.AccuracyWarning, match=cause):
        assert not sq.integrate(f, d, rng=0, **options).converged


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_units_of_f_do_not_matter(unit):
    plain, scaled = (
        sq.integrate(lambda x, u=u: u * product(x), 3, rel_tol=1e-3, rng=0) for u in (1, unit)
    )
    assert scaled.evaluations == plain.evaluations
    assert np.divide(scaled.interval, unit) == pytest.approx(plain.interval, rel=1e-9)


@pytest.mark.parametrize(
    "first", [{"abs_tol": 1e-3}, {"n": 100}, {"abs_tol": 1e-3, "pool": "lattice"}]
)
def test_resuming_repeats_no_evaluation_and_drops_none(first):
    seen = []

    def f(x):
        seen.append(x)
        return product(x)

    rough = sq.integrate(f, 3, rng=0, **first)
    stored = pickle.dumps(rough)
    fine = sq.integrate(f, 3, abs_tol=3e-6, resume=pickle.loads(stored))
    assert len(stored) < 10_000
    assert len(np.unique(np.vstack(seen), axis=0)) == sum(map(len, seen)) == fine.evaluations
    assert abs(fine.value - 1 / 8) < 2 * (fine.interval[1] - fine.value) <= 6e-6
    if first == {"abs_tol": 1e-3}:
        assert fine.value == pytest.approx(product(np.vstack(seen)).mean(), rel=1e-13)
    assert sq.integrate(product, 3, abs_tol=3e-6, resume=rough) == fine
    assert sq.integrate(pytest.fail, 3, abs_tol=1e-3, resume=fine) == fine


def test_an_estimate_of_a_later_release_opens_but_does_not_resume():
    state = sq.integrate(product, 2, n=8, rng=0).__getstate__()
    state["_record"] = {"version": 1000, "unknown": None}
    later = sq.Estimate.__new__(sq.Estimate)
    later.__setstate__(state)
    assert later.evaluations == 128
    with pytest.raises(ValueError, match="later release"):
        sq.integrate(product, 2, resume=later)


@pytest.mark.parametrize("other", [2, [stats.norm(), stats.norm(0, 1.001)], [stats.norm()] * 3])
def test_resuming_on_another_domain_is_refused(other):
    with pytest.raises(ValueError, match="resume must be an estimate of integrate on the same"):
        sq.integrate(product, other, resume=sq.integrate(product, [stats.norm()] * 2, n=8, rng=0))


def test_tolerances_for_each_component_and_a_constant_one():
    def f(x):
        return np.c_[product(x), x.sum(axis=1) < 1.2, np.ones(len(x))]

    found = sq.integrate(f, 2, abs_tol=[1e-5, 1e-2, np.inf], rng=0)
    widths = found.interval[1] - found.value
    assert found.converged
    assert widths[0] <= 1e-5 < widths[1] <= 1e-2
    with pytest.warns(sq.AccuracyWarning, match=r"component \[2\] of f took only one value"):
        assert sq.integrate(f, 2, abs_tol=1e-2, rng=0).evaluations == 2**16


@pytest.mark.parametrize(
    ("law", "other"),
    [
        (stats.bernoulli(0.001), stats.bernoulli(0.02)),
        (stats.bernoulli(0.3), stats.bernoulli(0.300001)),
        ([(0, 1), stats.poisson(4)], [(0, 1), stats.poisson(4.0001)]),
        (
            stats.rv_discrete(values=([0, 2], [0.4, 0.6]))(),
            stats.rv_discrete(values=([0, 2], [0.401, 0.599]))(),
        ),
        (stats.truncnorm(-np.inf, 3), stats.truncnorm(-np.inf, 3.001)),
    ],
)
def test_resuming_refuses_a_law_with_nearly_the_same_quantiles(law, other):
    def f(x):
        return np.tanh(x[:, -1])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.AccuracyWarning)
        rough = sq.integrate(f, law, n=64, rng=0)
        assert sq.integrate(f, law, n=128, resume=rough).evaluations > rough.evaluations
    with pytest.raises(ValueError, match="on the same domain"):
        sq.integrate(f, other, n=128, resume=rough)


def test_a_law_may_take_arrays_alone():
    class Marginal:
        def icdf(self, p):
            x = np.zeros(p.shape)
            x[p > 0] = p[p > 0] ** 2
            return x

    assert sq.integrate(lambda x: x[:, 0], [Marginal()], rng=0).value == pytest.approx(1 / 3, 1e-4)


def test_a_constant_component_costs_no_evaluations():
    for seed in range(12):
        alone = sq.integrate(lambda x: x[:, 0], 2, abs_tol=1e-3, rng=seed)
        both = sq.integrate(lambda x: x ** [1, 0], 2, abs_tol=[1e-3, np.inf], rng=seed)
        swapped = sq.integrate(lambda x: x[:, ::-1] ** [0, 1], 2, abs_tol=[np.inf, 1e-3], rng=seed)
        assert both.evaluations == swapped.evaluations == alone.evaluations
