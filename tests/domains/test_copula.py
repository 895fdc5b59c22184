"""`Copula`, against closed forms and SciPy's rank correlations."""

import pickle

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq

MARGINALS = [stats.gamma(2), (3, 5), stats.t(3)]
MATRIX = np.array([[1, 0.6, -0.3], [0.6, 1, 0], [-0.3, 0, 1]])


@pytest.mark.parametrize("df", [None, 1, 4])
def test_each_input_has_its_marginal_law(df):
    x = sq.sample(8192, sq.Copula([*MARGINALS, stats.poisson(3)], 0.5, df), rng=0)
    for column, law in zip(x.T, [stats.gamma(2), stats.uniform(3, 2), stats.t(3)], strict=False):
        assert stats.kstest(column, law.cdf).statistic < 0.01
    counts = np.bincount(x[:, 3].astype(int))[:6] / len(x)
    assert counts == pytest.approx(stats.poisson(3).pmf(range(6)), abs=0.01)


def test_lognormals_have_the_closed_form_mean_product():
    inputs = sq.Copula([stats.lognorm(0.5), stats.lognorm(0.3)], -0.7)
    estimate = sq.integrate(lambda x: x.prod(axis=1), inputs, n=4096, rng=0)
    assert estimate.value == pytest.approx(np.exp((0.25 + 0.09 - 2 * 0.7 * 0.15) / 2), rel=1e-3)


@pytest.mark.parametrize("df", [None, 1, 5])
@pytest.mark.parametrize("kind", ["spearman", "kendall"])
def test_rank_correlations_are_met(kind, df):
    x = sq.sample(2**14, sq.Copula(MARGINALS, MATRIX, df, kind=kind), rng=0)
    measure = stats.spearmanr if kind == "spearman" else stats.kendalltau
    for i, j in [(0, 1), (0, 2), (1, 2)]:
        assert measure(x[:, i], x[:, j]).statistic == pytest.approx(MATRIX[i, j], abs=0.004)


def test_students_extremes_come_together_as_the_multivariate_t_says():
    x = sq.sample(2**16, sq.Copula([(0, 1)] * 2, 0.3, df=3), rng=0)
    corner = stats.multivariate_t(shape=[[1, 0.3], [0.3, 1]], df=3).cdf(
        [stats.t(3).ppf(0.02)] * 2, maxpts=10**5, random_state=0
    )
    assert (x < 0.02).all(axis=1).mean() == pytest.approx(corner, rel=0.05)


def test_a_perfect_correlation_is_allowed():
    x = sq.sample(256, sq.Copula([(0, 1), (0, 1)], -1), rng=0)
    assert x.sum(axis=1) == pytest.approx(1)


def test_it_serves_wherever_a_domain_does():
    inputs = sq.Copula(MARGINALS, MATRIX, df=5)
    points = sq.sample(64, inputs, rng=0)
    assert np.array_equal(sq.sample(64, pickle.loads(pickle.dumps(inputs)), rng=0), points)
    assert sq.sample(64, [inputs, stats.norm()]).shape == (64, 4)
    assert sq.Partition(16, inputs)[3].shape == (16, 3)
    assert sq.Noise(inputs).draw(np.arange(9)).shape == (9, 3)


@pytest.mark.parametrize(
    ("correlation", "rule"),
    [
        (2 * MATRIX, "have ones on its diagonal"),
        (np.triu(MATRIX), "be symmetric"),
        (np.eye(2), r"be a number or have shape \(3, 3\)"),
        (1.5, "lie between -1 and 1"),
        (np.nan, "lie between -1 and 1"),
        (-0.6, "be positive semidefinite"),
    ],
)
def test_what_is_no_correlation_is_refused(correlation, rule):
    with pytest.raises(ValueError, match="correlation must " + rule):
        sq.Copula(MARGINALS, correlation)


def test_a_marginal_has_one_variable():
    with pytest.raises(TypeError, match="marginals must be distributions of one variable"):
        sq.Copula([stats.dirichlet([1, 1]), (0, 1)], 0)


def test_resume_sees_another_correlation_between_rare_events():
    def run(correlation, **options):
        inputs = [sq.Copula([stats.bernoulli(0.05)] * 2, correlation), (0, 1)]
        return sq.integrate(lambda x: x.sum(axis=1), inputs, **options)

    with pytest.raises(ValueError, match="same domain"):
        run(0.3, resume=run(0.2, rng=0))
