"""Every law gives its own answer: subclasses, laws with no `ppf`, and laws whose `ppf` fails."""

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq

SIZES = pytest.mark.parametrize("n", [100, 8192])


def points_and_ranks(law, n):
    return sq.sample(n, law, rng=0)[:, 0], sq.sample(n, 1, rng=0)[:, 0]


class Capped(type(stats.norm)):
    def _ppf(self, q):
        return np.minimum(special.ndtri(q), 1)


class Doubled(type(stats.expon)):
    def ppf(self, q, *args, **keywords):
        return 2 * super().ppf(q, *args, **keywords)


class Normal:
    """It has the name and the attributes of SciPy's."""

    mu, sigma = 0, 1

    def icdf(self, p):
        return p**2


class Picky:
    def ppf(self, p):
        if np.min(np.minimum(p, 1 - p)) < 1e-7:
            raise ValueError("outside the table")
        return special.logit(p)


@SIZES
@pytest.mark.parametrize(
    "law",
    [Capped(name="norm")(1, 2), Doubled(name="expon", a=0)(1, 3), Normal(), Picky()],
    ids=["capped", "doubled", "namesake", "picky"],
)
def test_a_law_of_the_users_own_gives_its_own_quantiles(law, n):
    x, u = points_and_ranks(law, n)
    assert x == pytest.approx((getattr(law, "icdf", None) or law.ppf)(u), rel=1e-9, abs=1e-9)


class Ramp(stats.rv_continuous):
    def _pdf(self, x):
        return 2 * x


class Heavy(stats.rv_continuous):
    def _pdf(self, x):
        return 0.5 * x**-1.5


class Logistic(stats.rv_continuous):
    def _cdf(self, x):
        return special.expit(x)


class Halving(stats.rv_discrete):
    def _pmf(self, k):
        return 0.5**k


@SIZES
@pytest.mark.parametrize(
    ("law", "ppf"),
    [
        (Ramp(a=0, b=1), np.sqrt),
        (Heavy(a=1), lambda u: (1 - u) ** -2.0),
        (Logistic(), special.logit),
        (Halving(a=1), lambda u: np.ceil(-np.log2(1 - u))),
    ],
    ids=["pdf", "heavy pdf", "cdf", "pmf"],
)
def test_a_law_with_no_quantile_function_is_inverted(law, ppf, n):
    x, u = points_and_ranks(law(), n)
    assert x == pytest.approx(ppf(u), rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "law",
    [stats.vonmises(4), stats.norminvgauss(1.25, 0.5), stats.geninvgauss(2.3, 1.5)],
    ids=lambda law: law.dist.name,
)
def test_a_slow_law_agrees_with_its_cdf(law):
    x, u = points_and_ranks(law, 4096)
    assert law.cdf(x[:20]) == pytest.approx(u[:20], abs=1e-8)


@pytest.mark.parametrize("a", [1.3, 2])
def test_a_heavy_count_agrees_with_the_zeta_function(a):
    x, u = points_and_ranks(stats.zipf(a), 4096)
    assert (special.zeta(a, x + 1) / special.zeta(a) <= (1 - u) * (1 + 1e-7)).all()
    assert (special.zeta(a, x) / special.zeta(a) >= (1 - u) * (1 - 1e-7)).all()


@SIZES
def test_a_scale_of_zero_is_a_constant(n):
    x = sq.sample(n, [stats.norm([3, 0], [0, 1]), stats.gamma(2, 5, 0)], rng=0)
    assert (x[:, [0, 2]] == [3, 5]).all()
    assert x[:, 1].std() == pytest.approx(1, abs=0.1)


def test_tabulating_reports_progress_and_can_be_cancelled():
    def cancel(done):
        raise KeyboardInterrupt(done)

    law = Ramp(a=0, b=1)()
    with pytest.raises(KeyboardInterrupt, match="0.0"):
        sq.sample(8192, law, progress=cancel)
    assert sq.sample(8192, law, rng=0).mean() == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize("construction", ["pca", "bridge"])
def test_close_times_keep_their_increments(construction):
    times = np.array([1, 1 + 1e-13, 2, 1e9])
    paths = sq.sample(4096, sq.BrownianMotion(times, construction=construction), rng=0)
    steps = np.diff(paths, prepend=0).var(axis=0) / np.diff(times, prepend=0)
    assert steps == pytest.approx(1, abs=0.02)


def only_a_density(law, **support):
    is_discrete = hasattr(law, "dist") and hasattr(law.dist, "pmf")
    base, name = (stats.rv_discrete, "pmf") if is_discrete else (stats.rv_continuous, "pdf")
    density = getattr(law, name)
    return type("Bare", (base,), {f"_{name}": lambda self, x: density(x)})(**support)()


@pytest.mark.parametrize(
    ("law", "low"),
    [(stats.poisson(1e5), 0), (stats.poisson(100, 65_500), 0), (stats.dlaplace(0.01), -np.inf)],
)
def test_masses_are_found_wherever_they_lie(law, low):
    x, u = points_and_ranks(only_a_density(law, a=low), 4096)
    assert np.array_equal(x, law.ppf(u))


@pytest.mark.parametrize(("centre", "share"), [(100, 1), (1e4, 1), (-300, 0.1)])
def test_a_density_is_found_far_from_zero(centre, share):
    parts = [stats.Normal(mu=centre, sigma=abs(centre) / 200), stats.Normal(mu=0, sigma=1)]
    law = stats.Mixture(parts, weights=[share, 1.0 - share])
    x, u = points_and_ranks(only_a_density(law), 1024)
    assert law.cdf(x) == pytest.approx(u, abs=1e-9)


def test_a_density_that_does_not_come_to_one_is_reported():
    with pytest.warns(sq.AccuracyWarning, match="pdf came to 4 "):
        sq.sample(4, Ramp(a=0, b=2)(), rng=0)


def test_a_made_distribution_with_only_a_density_is_inverted():
    made = stats.make_distribution(stats.norminvgauss)(a=1.25, b=0.5)
    x, u = points_and_ranks(made, 1024)
    assert stats.norminvgauss(1.25, 0.5).cdf(x[:10]) == pytest.approx(u[:10], abs=1e-8)
