"""`sq.quantiles`, against SciPy's cdfs."""

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq

NEAR = 1e-9


def beside_every_step(law):
    """Probabilities just either side of each step of the cdf, and their counts."""
    reach = 40 * law.std() + 200
    k = np.arange(max(0, int(law.mean() - reach)), int(law.mean() + reach))
    k = k[(law.cdf(k) > 1e-200) & (law.sf(k) > 1e-12)]
    below, above = law.cdf(k), law.sf(k)
    gap = np.maximum(NEAR * np.minimum(below, above), 1e-15 * below)
    steps = np.where(below < 0.5, below, 1 - above)
    return np.r_[steps - gap, steps + gap], np.r_[k, k + 1]


@pytest.mark.parametrize("lam", [*np.geomspace(1e-9, 1e5, 57), 13.99, 14])
def test_a_poisson_count_changes_at_each_step_of_its_cdf(lam):
    u, counts = beside_every_step(stats.poisson(lam))
    assert np.array_equal(sq.quantiles.poisson(u, lam), counts)


@pytest.mark.parametrize("p", [1e-7, 0.013, 0.2, 0.5, 0.51, 0.9, 1 - 1e-6])
def test_a_binomial_count_changes_at_each_step_of_its_cdf(p):
    for n in [1, 2, 7, 27, 28, 29, 40, 70, 141, 1077, 10**5]:
        u, counts = beside_every_step(stats.binom(n, p))
        assert np.array_equal(sq.quantiles.binomial(u, n, p), counts), n


def test_a_probability_on_a_step_belongs_to_it():
    for n, p in [(1, 0.5), (2, 0.5), (10, 0.5), (3, 0.75), (3, 0.25)]:
        steps = np.cumsum(special.comb(n, k := np.arange(n)) * p**k * (1 - p) ** (n - k))
        assert np.array_equal(sq.quantiles.binomial(steps, n, p), k)


@pytest.mark.parametrize("size", [1e7, 1e9, 1e12, 1e15, 9e18])
def test_huge_counts_are_nearly_normal(size, rng):
    z = special.ndtri(u := rng.random(1000))
    slack = 5 + 1e-15 * size
    assert sq.quantiles.poisson(u, size) == pytest.approx(size + z * size**0.5, abs=slack)
    counts = sq.quantiles.binomial(u, int(size), 0.8)
    assert counts == pytest.approx(0.8 * size + 0.4 * z * size**0.5, abs=slack)
    assert sq.quantiles.gamma(u, size) == pytest.approx(size + z * size**0.5, abs=slack)
    assert np.array_equal(sq.quantiles.binomial(u, int(size), 3 / size), stats.poisson.ppf(u, 3))


def test_gammas_are_right_out_to_both_tails(rng):
    tails = 2 ** -rng.uniform(1, 53, 10_000)
    u = np.r_[rng.random(20_000), tails, 1 - tails, tails**18]
    shape = 10 ** rng.uniform(-3, 5, len(u))
    exact = np.where(u < 0.5, special.gammaincinv(shape, u), special.gammainccinv(shape, 1 - u))
    np.testing.assert_allclose(sq.quantiles.gamma(u, shape), exact, 1e-10, 1e-300)


def test_the_edges_of_the_parameters():
    u = np.array([0, 5e-324, 0.3, 1 - 2**-53])
    assert sq.quantiles.poisson(u[:, None], [0, 5e-324]).max() == 0
    assert sq.quantiles.poisson(0, [1, 100, 1e12]).max() == 0
    assert (sq.quantiles.binomial(u[:, None], 2**63 - 1, [0, 1]) == [0, 2**63 - 1]).all()
    assert sq.quantiles.binomial(u, 0, 0.7).max() == 0
    assert sq.quantiles.gamma(u[:, None], [0, 5e-324, 1e-200, 1e-30]).max() == 0
    assert sq.quantiles.gamma(u, 1e308).tolist() == [0, 1e308, 1e308, 1e308]
    assert sq.quantiles.gamma(np.empty((0, 3)), 2).shape == (0, 3)
    assert isinstance(sq.quantiles.poisson(0.5, 3), np.int64)


def test_a_result_depends_on_its_own_row_alone(instruction_set, monkeypatch, rng):
    u, size, p = rng.random(40_001), 10 ** rng.uniform(-2, 3, 40_001), rng.random(40_001)

    def results(rows, workers):
        return [
            sq.quantiles.poisson(u[rows], size[rows], workers=workers),
            sq.quantiles.binomial(u[rows], size[rows] // 1, p[rows], workers=workers),
            sq.quantiles.gamma(u[rows], size[rows], workers=workers),
        ]

    found, order = np.array(results(..., 3)), np.argsort(size)
    monkeypatch.setenv("SUBGQMC_SIMD", "portable")
    assert np.array_equal(results(order, 1), found[:, order])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("poisson", (1, 3), "u must be at least 0 and below 1, got 1"),
        ("poisson", (0.5, [1, -2]), "lam must be between 0 and 9.2e18, got -2 at entry 1"),
        ("poisson", ([0.5] * 3, [1, 2]), r"broadcast together, got u \(3,\), lam \(2,\)"),
        ("binomial", (0.5, 2.5, 0.5), "n must be whole"),
        ("binomial", (0.5, -1, 0.5), "n must be at least 0"),
        ("binomial", (0.5, 4, np.nan), "p must be between 0 and 1"),
        ("gamma", (0.5, np.inf), "shape must be finite"),
    ],
)
def test_a_bad_argument_is_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(sq.quantiles, name)(*arguments)
