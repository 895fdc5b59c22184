"""`integrate` with a surrogate, against closed forms."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq
from subgqmc.domains import Mapping, as_domain
from subgqmc.estimator.controls.control import Training
from subgqmc.estimator.controls.fits import scores
from subgqmc.estimator.controls.fits.axes import axes_of_domain
from subgqmc.estimator.controls.fits.gaussian_process import GaussianProcess
from subgqmc.estimator.controls.fits.polynomial import LogPolynomial, Polynomial
from subgqmc.estimator.controls.surrogate import Surrogate
from subgqmc.estimator.stages import Stage

MIDPOINTS = (np.arange(2**18) + 0.5) / 2**18


def smooth(x):
    return np.exp(x[:, 0] + x[:, 1] / 2)


SMOOTH = (np.e - 1) * 2 * (np.exp(0.5) - 1)


def learnt(f, domain, budget=256, **options):
    return sq.integrate(f, domain, surrogate=True, max_evaluations=budget, **{"rng": 0, **options})


def is_near(estimate, exact):
    return np.all(abs(estimate.value - exact) <= 5 * estimate.standard_error)


@pytest.mark.parametrize("law", [stats.triang(0.3), stats.gamma(2), stats.binom(4, 0.3)])
def test_a_laws_own_polynomials_are_orthonormal(law):
    region = as_domain(law)
    score = axes_of_domain(Mapping(region), 1, None)[0].other
    assert np.corrcoef(score(MIDPOINTS), law.ppf(MIDPOINTS))[0, 1] > 1 - 1e-6
    p = score.polynomials(MIDPOINTS, 2)
    assert p @ p.T / len(MIDPOINTS) == pytest.approx(np.eye(3), abs=0.01)


def test_the_standard_polynomials_are_legendres_and_hermites():
    u = MIDPOINTS[::999]
    assert scores.UniformScore().polynomials(u)[7] == pytest.approx(
        15**0.5 * special.eval_sh_legendre(7, u)
    )
    assert scores.NormalScore().polynomials(u)[5] == pytest.approx(
        special.eval_hermitenorm(5, special.ndtri(u)) / 120**0.5
    )
    assert abs(scores.ClampedScore().polynomials(MIDPOINTS)[1:].mean(axis=1)).max() < 1e-4


@pytest.mark.parametrize("kind", [Polynomial, LogPolynomial, GaussianProcess])
def test_a_fit_knows_its_own_mean_however_poor_it_is(kind):
    """This is what keeps the estimate unbiased."""
    region = as_domain([stats.norm(), stats.norm(), stats.triang(0.3)])
    control, cube = Surrogate(region, [kind.attempt]), sq.sample(384, 3, rng=0)
    control.start(Stage(0, 8, 1, 0, 256))
    x = region.transform(cube)
    values = np.exp(np.sin(3 * x[:, :1]) + x[:, 1:2] / 4) * (1 + (x[:, 2:] > 0.4))
    (fit,) = control.fit(Training(cube, values, np.arange(384) % 6))
    mean = sq.integrate(fit, 3, n=2**13, replicates=8, rng=0)
    assert abs(fit.mean(0) - mean.value) < 5 * mean.standard_error + 1e-3 * (kind is LogPolynomial)
    assert mean.standard_error < 2e-4


def test_another_kind_of_fit_can_be_swapped_in():
    def nothing(setting, training, earlier):
        seen.append([type(fit) for fit in earlier])

    seen, cube = [], sq.sample(60, 2, rng=0)
    control = Surrogate(as_domain(2), [Polynomial.attempt, nothing])
    control.start(Stage(0, 8, 1, 0, 10))
    assert len(control.fit(Training(cube, cube[:, :1], np.arange(60) % 6))) == 1
    assert seen == [[Polynomial]]


@pytest.mark.parametrize(
    ("f", "domain", "exact"),
    [
        (smooth, 2, SMOOTH),
        (lambda x: x[:, 0] ** 2 * x[:, 1], sq.Box([0, 1], [3, 2]), 13.5),
        (lambda x: x.prod(axis=1), [stats.lognorm(0.2)] * 2, np.exp(0.04)),
        (lambda x: x[:, 0] ** 2 * x[:, 1], [stats.poisson(3), stats.triang(0.5)], 6),
        (lambda w: w[:, 1] * w[:, 3], sq.BrownianMotion([0.25, 0.5, 0.75, 1]), 0.5),
        (lambda x: x.prod(axis=1), stats.multivariate_normal([1, 1], [[1, 0.8], [0.8, 1]]), 1.8),
        (lambda x: x[:, 0] * x[:, 1], stats.dirichlet([2, 3, 4]), 6 / 90),
    ],
)
def test_it_gains_on_every_domain_and_hands_back_the_surrogate(f, domain, exact):
    estimate = learnt(f, domain, 512)
    plain = sq.integrate(f, domain, n=64, replicates=8, rng=0)
    assert estimate.evaluations == 512
    assert is_near(estimate, exact)
    assert estimate.standard_error < plain.standard_error / 20
    assert estimate.control_gain > 20
    points = sq.sample(200, domain, rng=1)
    assert np.std(estimate.surrogate(points) - f(points)) < 0.01 * np.std(f(points))
    assert (plain.surrogate, plain.control_gain) == (None, 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")
def test_it_is_unbiased_where_the_fit_is_poor():
    def f(x):
        return np.exp(3 * x[:, 0]) * (x[:, 1] < 0.3)

    runs = [learnt(f, 2, n=16, replicates=3, rng=seed) for seed in range(120)]
    assert np.mean([run.control_gain != 1 for run in runs]) > 0.5
    assert stats.ttest_1samp([run.value for run in runs], 0.1 * np.expm1(3)).pvalue > 0.002


@pytest.mark.slow
def test_a_kink_on_an_unbounded_axis_is_not_harmed_by_wild_tails():
    exact = stats.norm.pdf(0.3) - 0.3 * stats.norm.sf(0.3)
    runs = [learnt(lambda z: np.maximum(z - 0.3, 0), stats.norm(), 512, rng=i) for i in range(8)]
    assert stats.gmean([run.control_gain[0] for run in runs]) > 0.7
    assert sum(is_near(run, exact) for run in runs) >= 7


def test_components_and_complex_values():
    def f(x):
        return np.stack([np.exp(1j * x.sum(axis=1)), 1e200 * smooth(x), x[:, 0] < 0.3], axis=1)

    estimate = learnt(f, 2, 512)
    assert is_near(estimate, [((np.exp(1j) - 1) / 1j) ** 2, 1e200 * SMOOTH, 0.3])
    assert (estimate.control_gain[:2] > 100).all()
    assert estimate.surrogate(np.array([[0.5, 0.25]]))[0, 0] == pytest.approx(np.exp(0.75j), 1e-3)


@pytest.mark.parametrize("budget", [2, 5, 13, 100, 200])
@pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")
def test_any_budget_is_kept_and_mostly_spent(budget):
    estimate = learnt(smooth, 2, budget)
    assert 0.85 * budget <= estimate.evaluations <= budget
    assert estimate.surrogate(np.empty((0, 2))).shape == (0,)


@pytest.mark.slow
def test_resuming_repeats_no_evaluation_and_fits_to_them_all():
    seen = []

    def f(x):
        seen.append(x)
        return 1 / (1 + x.sum(axis=1))

    first = learnt(f, 3, 128)
    first.surrogate(seen[0])
    stored = pickle.loads(pickle.dumps(first))
    second = sq.integrate(f, 3, max_evaluations=200, resume=stored)
    third = sq.integrate(f, 3, abs_tol=1e-7, resume=second)
    assert (stored.evaluations, second.evaluations) == (128, 192)
    assert len(np.unique(np.vstack(seen), axis=0)) == len(np.vstack(seen)) == third.evaluations
    assert third.evaluations <= 2048
    assert third._state.held.size == third.evaluations
    assert is_near(third, 22 * np.log(2) - 13.5 * np.log(3))


def test_a_run_without_a_surrogate_can_go_on_with_one():
    plain = sq.integrate(smooth, 2, n=16, replicates=8, pool="sequence", rng=0)
    later = learnt(smooth, 2, 400, resume=plain)
    assert later.evaluations == 384
    assert is_near(later, SMOOTH)
    assert later.standard_error < plain.standard_error / 3


def test_another_pool_and_many_axes():
    assert is_near(learnt(smooth, 2, pool="random-lattice"), SMOOTH)
    assert learnt(smooth, 100).control_gain > 10


def test_progress_rises_through_the_fits():
    done, at_last_call = [], []
    learnt(lambda x: at_last_call.append(len(done)) or smooth(x), 2, progress=done.append)
    assert done == sorted(done)
    assert len(set(done[at_last_call[-1] :])) > 3
    assert done[-1] == 1


def test_bad_input():
    with pytest.raises(TypeError, match="surrogate must be True or False"):
        sq.integrate(smooth, 2, surrogate="polynomial")
    with pytest.raises(ValueError, match=r"points must be finite and have the shape \(m, 2\)"):
        learnt(smooth, 2).surrogate([0.5, 0.5])


def test_compare_can_include_it():
    options = {"sizes": [256], "repeats": 4, "exact": SMOOTH, "rng": 0}
    result = sq.analysis.compare(smooth, 2, methods=["surrogate", "sobol"], **options)
    assert result.of("surrogate")[0].rmse < result.of("sobol")[0].rmse / 20
