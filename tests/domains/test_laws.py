"""The core's maps, against SciPy's quantiles and the plain `transform` of each domain."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import subgqmc as sq
from subgqmc.domains import Domain, Mapping, as_domain

COVARIANCE = np.array([[1, 0.5, 0.3], [0.5, 1, 0.4], [0.3, 0.4, 1]])


class Given:
    def __init__(self, ppf):
        self.ppf = ppf


def probabilities(rng, deepest=53):
    tails = (1 + rng.random(600)) * 0.5 ** rng.integers(2, deepest + 1, 600)
    return np.r_[rng.random(3000), tails, 1 - tails, 0.5, np.arange(1, 64) / 64]


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(3, 1e-3),
        stats.gamma(0.05),
        stats.gamma(1e6, loc=-1e6),
        stats.t(1.5),
        stats.f(3, 7),
        stats.beta(2, 0.05),
        stats.lognorm(3),
        stats.pareto(0.2),
        stats.weibull_max(0.5),
        stats.laplace_asymmetric(0.7),
        stats.trapezoid(0.21, 0.77),
        stats.dweibull(4),
        stats.rv_histogram(([1, 0, 3, 2], [0, 1, 2.5, 3, 9]), density=False)(),
    ],
    ids=lambda law: law.dist.name,
)
def test_tables_are_right_out_to_the_last_tail(law, rng):
    u = probabilities(rng)
    x = Mapping(as_domain(law))(u[:, None])[:, 0]
    exact = np.where(u <= 0.5, law.ppf(u), law.isf(1 - u))
    spread = np.ptp(law.ppf([0.1, 0.9])) * (law.support()[0] != 0)
    assert (abs(x - exact) <= 1e-10 * (abs(exact) + spread) + 1e-300).all()
    assert law.support()[0] <= x.min() <= x.max() <= law.support()[1]


@pytest.mark.parametrize(
    "law",
    [
        stats.bernoulli(0.001),
        stats.poisson(7, loc=0.5),
        stats.binom(10**6, 0.3),
        stats.geom(1e-7),
        stats.randint(0, 2**45),
        stats.dlaplace(0.8),
        stats.rv_discrete(values=([-1.5, 0.25, 7], [0.2, 0.7, 0.1]))(),
        Given(lambda p: np.ceil(300 * p**2)),
        Given(lambda p: np.ceil(p * 2**45)),
    ],
)
def test_discrete_laws_are_exact(law, rng):
    u = probabilities(rng, deepest=30)[:-64]
    upper = law.isf(1 - u) if hasattr(law, "isf") else law.ppf(u)
    exact = np.where(u <= 0.5, law.ppf(u), upper)
    assert np.array_equal(Mapping(as_domain(law))(u[:, None])[:, 0], exact)


def test_a_smooth_law_is_hardly_called_once_it_has_a_table():
    calls = []
    law = Given(lambda p: calls.append(np.size(p)) or special.logit(p))
    sq.sample(2**19, [law] * 2, rng=0)
    assert sum(calls) < 5000
    calls.clear()
    sq.sample(10, law, rng=0)
    assert sum(calls) < 20


DOMAINS = {
    "box": sq.Box([0, 5, -1], [1, 5, 3]),
    "normals": [stats.norm()] * 9,
    "mixed": [(0, 2), stats.gamma(2), stats.poisson(3), stats.triang(0.3), stats.Normal(mu=1)],
    "arrays": stats.gamma([[0.5, 2, 2]], scale=[[1], [3]]),
    "entangled": stats.Uniform(a=[0, 1], b=[2, 5]),
    "normal": stats.multivariate_normal([1, 2, 3], COVARIANCE),
    "t": stats.multivariate_t([1, 2, 3], COVARIANCE, df=2.5),
    "dirichlet": stats.dirichlet([0.05, 2, 3, 0.02]),
    "bridge": sq.BrownianMotion(np.arange(14) ** 2, drift=1, construction="bridge"),
    "pca": sq.BrownianMotion([0, 1, 3, 4, 7, 9], drift=[1, 0, 2], covariance=COVARIANCE),
    "nested": [sq.BrownianMotion([1, 2]), stats.dirichlet([1, 2]), stats.norm([0, 1])],
}
WAYS = {
    "sobol": lambda d, **k: sq.sample(4096, d, **k),
    "ragged": lambda d, **k: sq.sample(1100, d, sets=4, pool="sobol", **k),
    "lattice": lambda d, **k: sq.sample(5001, d, **k),
    "sequence": lambda d, **k: sq.sample(37, d, pool="sequence", start=9, **k),
    "small": lambda d, **k: sq.sample(5, d, pool="iid", **k),
    "lanes": lambda d, **k: sq.transference(21, d, sets=83, method="boxes", **k),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", DOMAINS)
def test_points_are_the_plain_images_of_the_cubes(name, way):
    region, draw = as_domain(DOMAINS[name]), WAYS[way]
    cube = draw(region.d, dimension_weights=region.dimension_weights, rng=1)
    points, plain = draw(DOMAINS[name], rng=1), region.transform(cube.reshape(-1, region.d))
    assert points.shape == cube.shape[:-1] + plain.shape[1:]
    floor = 1e-300 if name == "dirichlet" else 1e-10
    np.testing.assert_allclose(points.reshape(plain.shape), plain, 1e-9, floor)
    out = np.empty(points.shape, np.float32)
    assert draw(DOMAINS[name], out=out, rng=1) is out
    assert np.array_equal(out, points.astype(np.float32))


@pytest.mark.parametrize("name", DOMAINS)
def test_same_bits_for_any_workers_and_instruction_set(name, instruction_set, monkeypatch):
    def draws(workers):
        options = {"rng": 1, "workers": workers}
        lanes = sq.transference(21, DOMAINS[name], sets=600, method="boxes", **options)
        return sq.sample(70_001, DOMAINS[name], **options).tobytes() + lanes.tobytes()

    found = draws(3)
    monkeypatch.setenv("SUBGQMC_SIMD", "portable")
    assert found == draws(1)


@pytest.mark.parametrize("name", ["mixed", "pca"])
def test_a_partition_of_a_domain_slices_and_pickles(name):
    whole = sq.transference(20, DOMAINS[name], sets=300, rng=1)
    partition = pickle.loads(pickle.dumps(sq.Partition(20, DOMAINS[name], sets=300, rng=1)))
    assert partition.shape == whole.shape
    assert np.array_equal(partition[7], whole[7])
    assert np.array_equal(partition[5:290], whole[5:290])


def test_a_longer_run_of_a_law_extends_a_shorter():
    short, long = (sq.sample(n, stats.gamma(2), pool="sequence", rng=0) for n in (3, 9000))
    assert np.array_equal(short, long[:3])


def test_a_transform_of_the_users_own_is_kept():
    class Cells(sq.Box):
        def transform(self, u):
            return super().transform(u).astype(int)

    class Circle(Domain):
        def transform(self, u):
            return np.c_[np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)]

    assert np.bincount(sq.sample(8192, Cells([0], [4]), rng=0)[:, 0]).tolist() == [2048] * 4
    x = sq.Partition(50, [Circle(1), stats.norm()], rng=0)[3]
    assert np.hypot(x[:, 0], x[:, 1]) == pytest.approx(1)


@pytest.mark.parametrize("n", [50, 20_000])
@pytest.mark.parametrize(
    ("ppf", "message"),
    [
        (lambda p: np.where(p < 0.1, np.nan, p), "finite quantiles, got NaN"),
        (lambda p: np.where(p > 0.9, np.inf, p), "finite quantiles, got infinity"),
    ],
)
def test_a_broken_quantile_function_is_named(ppf, message, n):
    with pytest.raises(ValueError, match=r"d\[1\] must have " + message):
        sq.sample(n, [stats.norm(), Given(ppf)], rng=0)


@pytest.mark.parametrize("n", [50, 20_000])
@pytest.mark.parametrize("ppf", [lambda p: -np.log(p), lambda p: np.where(p > 0.9, 0, p)])
def test_a_quantile_function_that_falls_is_taken_at_its_word(ppf, n):
    assert sq.sample(n, Given(ppf), rng=0) == pytest.approx(ppf(sq.sample(n, 1, rng=0)), abs=1e-9)


def test_an_error_of_the_exact_function_reaches_the_caller_from_any_thread():
    law = Given(lambda p: np.ceil(p * 2**45))
    partition = sq.Partition(64, law, sets=4096, rng=0, workers=4)

    def failing(p):
        if broken:
            raise KeyError("no more")
        return np.ceil(p * 2**45)

    broken = False
    fragile = sq.Partition(64, Given(failing), sets=4096, rng=0, workers=4)
    assert np.array_equal(fragile[:], partition[:])
    broken = True
    with pytest.raises(KeyError, match="no more"):
        fragile[:]


@pytest.mark.parametrize("n", [1000, 8192])
@pytest.mark.parametrize("edge", [5, 8, 30, -8])
def test_a_far_tail_keeps_its_digits(edge, n):
    law = stats.truncate(stats.Normal(), **{"lb" if edge > 0 else "ub": edge})
    x = np.sign(edge) * sq.sample(n, law, rng=0)
    u = sq.sample(n, 1, rng=0)
    beyond = np.log1p(-u) if edge > 0 else np.log(u)
    assert x == pytest.approx(-special.ndtri_exp(beyond + special.log_ndtr(-abs(edge))), rel=1e-10)


def test_array_parameters_are_independent_axes():
    x = sq.sample(4096, stats.poisson([1, 5, 20]), rng=0)
    assert np.cov(x.T) == pytest.approx(np.diag([1, 5, 20]), abs=0.1)
    many = sq.sample(64, stats.Uniform(a=np.arange(20), b=np.arange(20) + 1), rng=0)
    assert many.mean(axis=0) == pytest.approx(np.arange(20) + 0.5, abs=0.01)


def test_a_covariance_may_be_off_by_its_own_rounding(rng):
    volatilities = np.diag(rng.uniform(0.1, 0.4, 3)).astype("f4")
    sq.BrownianMotion([1], covariance=volatilities @ COVARIANCE.astype("f4") @ volatilities)
    for cov in ([[1, 0], [0, -1e-18]], [[1, 1e-8], [1e-8, 1e-18]]):
        for law in (
            stats.multivariate_normal([0, 0], cov, allow_singular=True),
            sq.BrownianMotion([1], covariance=cov),
        ):
            x = sq.sample(4096, law, rng=0).reshape(-1, 2)
            assert x.std(axis=0) == pytest.approx([1, 0], abs=0.01)


def test_a_fixed_axis_is_sampled_but_not_integrated():
    assert (sq.sample(8, sq.Box([5, 2], [5, 2]), rng=0) == [5, 2]).all()
    with pytest.raises(ValueError, match=r"domain\[1\].*axis 0 is fixed at 5.0.*no volume"):
        sq.integrate(np.sin, [stats.norm(), (5, 5)])


def test_out_is_checked_before_anything_is_written():
    pool = np.full((8, 2), 0.5)
    with pytest.raises(ValueError, match="out must not share memory with pool"):
        sq.sample(4, 2, pool=pool, out=pool[:4])
    with pytest.raises(ValueError, match=r"out must have shape \(8, 3\)"):
        sq.sample(8, stats.dirichlet([1, 1, 1]), out=pool)
    assert (pool == 0.5).all()


@pytest.mark.parametrize("name", ["arrays", "dirichlet", "nested", "t"])
def test_a_domain_pickles_after_use(name):
    region = as_domain(DOMAINS[name])
    points = sq.sample(8192, region, rng=0)
    assert np.array_equal(sq.sample(8192, pickle.loads(pickle.dumps(region)), rng=0), points)


def test_a_subclass_keeps_the_obvious_names_for_itself():
    class Margins(Domain):
        def __init__(self):
            super().__init__(1)
            self.laws, self.point_shape, self.probe = [stats.expon()], (1,), None

        def transform(self, u):
            return self.laws[0].cdf(u)

    assert sq.integrate(lambda x: x[:, 0], Margins(), rng=0).value == pytest.approx(1 / np.e, 1e-4)
