"""`Noise.at`: NumPy's methods, against SciPy's laws and NumPy's own shapes and types."""

import inspect
import pickle

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq

N = 6000
A, P = np.geomspace(0.05, 300, N), np.linspace(0.02, 0.98, N)
K = (np.arange(N) % 50 + 1) ** 2

LAWS = {
    "beta": ((A + 0.2, 3 * P + 0.2), stats.beta(A + 0.2, 3 * P + 0.2)),
    "binomial": ((K, P), stats.binom(K, P)),
    "chisquare": ((A,), stats.chi2(A)),
    "exponential": ((A,), stats.expon(0, A)),
    "f": ((A, 5), stats.f(A, 5)),
    "gamma": ((A, P), stats.gamma(A, 0, P)),
    "geometric": ((P,), stats.geom(P)),
    "gumbel": ((A, P), stats.gumbel_r(A, P)),
    "hypergeometric": ((K % 99, 40, K % 41), stats.hypergeom(K % 99 + 40, K % 99, K % 41)),
    "integers": ((-3, K), stats.randint(-3, K)),
    "laplace": ((A, P), stats.laplace(A, P)),
    "logistic": ((A, P), stats.logistic(A, P)),
    "lognormal": ((P, 2 * P), stats.lognorm(2 * P, 0, np.exp(P))),
    "logseries": ((P,), stats.logser(P)),
    "negative_binomial": ((A, P), stats.nbinom(A, P)),
    "noncentral_chisquare": ((P + 0.1, A), stats.ncx2(P + 0.1, A)),
    "noncentral_f": ((3, 7, A), stats.ncf(3, 7, A)),
    "normal": ((A, P), stats.norm(A, P)),
    "pareto": ((A,), stats.lomax(A)),
    "poisson": ((A,), stats.poisson(A)),
    "power": ((A,), stats.powerlaw(A)),
    "random": ((N,), stats.uniform()),
    "rayleigh": ((A,), stats.rayleigh(0, A)),
    "standard_cauchy": ((N,), stats.cauchy()),
    "standard_exponential": ((N,), stats.expon()),
    "standard_gamma": ((A,), stats.gamma(A)),
    "standard_normal": ((N,), stats.norm()),
    "standard_t": ((A,), stats.t(A)),
    "triangular": ((-1, 4 * P - 1, 3), stats.triang(P, -1, 4)),
    "uniform": ((-P, A), stats.uniform(-P, A + P)),
    "vonmises": ((0, A), stats.vonmises(A)),
    "wald": ((P, A), stats.invgauss(P / A, 0, A)),
    "weibull": ((A,), stats.weibull_min(A)),
    "zipf": ((2 + 3 * P,), stats.zipf(2 + 3 * P)),
}
VECTORS = [
    "choice",
    "dirichlet",
    "multinomial",
    "multivariate_hypergeometric",
    "multivariate_normal",
]


def step_of(n=N, seed=0):
    return sq.Noise(rng=seed).at(np.arange(n))


@pytest.mark.parametrize("name", LAWS)
def test_each_law_is_scipys_with_numpys_type(name, rng):
    arguments, law = LAWS[name]
    x, plain = getattr(step_of(), name)(*arguments), getattr(rng, name)(*arguments)
    assert (x.shape, x.dtype) == (plain.shape, plain.dtype)
    ranks = law.cdf(x) - (rng.random(N) * law.pmf(x) if x.dtype.kind == "i" else 0)
    for third in np.split(ranks, 3):
        assert stats.kstest(third, "uniform").statistic < 0.025


def test_it_has_every_law_of_numpys_under_the_same_arguments(rng):
    others = {"bit_generator", "bytes", "spawn"}
    others |= {"permutation", "permuted", "shuffle"}
    assert {name for name in dir(rng) if name[0] != "_"} - others == {*LAWS, *VECTORS}
    step = step_of()
    assert not isinstance(step, np.random.Generator)
    for name in others:
        with pytest.raises(AttributeError, match="ordinary generator"):
            getattr(step, name)
    for name in [*LAWS, *VECTORS] if np.lib.NumpyVersion(np.__version__) >= "2.4.0" else []:
        ours, theirs = (inspect.signature(getattr(x, name)).parameters for x in (step, rng))
        assert list(ours) == list(theirs)
        assert [p.default for p in ours.values()] == [p.default for p in theirs.values()]


@pytest.mark.parametrize("name", LAWS)
def test_a_population_may_be_empty(name):
    arguments = [x[:0] if np.ndim(x) else 0 if x == N else x for x in LAWS[name][0]]
    assert getattr(step_of(0), name)(*arguments).shape == (0,)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("beta", (1e-4, 3e-4)),
        ("standard_t", (0.05,)),
        ("zipf", (1.2,)),
        ("vonmises", (3, 0)),
        ("vonmises", (3, 2)),
        ("vonmises", (0, 1e9)),
        ("wald", (1e3, 1e-3)),
        ("hypergeometric", (10**6, 10**7, 10**5)),
        ("hypergeometric", (5, 3, 7)),
        ("geometric", (1e-15,)),
        ("integers", (-(2**63), 2**63)),
    ],
)
def test_extreme_parameters_agree_with_numpy(name, arguments, rng):
    ours, plain = (getattr(source, name)(*arguments, N) for source in (step_of(), rng))
    rounded = [x.round(9) if x.dtype.kind == "f" else x for x in (ours, plain)]
    assert stats.ks_2samp(*rounded, method="asymp").statistic < 0.025


def test_vectors_have_their_moments():
    step, p = step_of(), np.array([0.5, 0, 0.2, 0.3])
    cov = np.array([[4, 1e-6, 0], [1e-6, 1e-12, 0], [0, 0, 0]])
    x = step.multivariate_normal([1, 0, 3], cov, N)
    assert np.cov(x.T) == pytest.approx(cov, rel=0.01, abs=1e-20)
    each = step.multivariate_normal(np.c_[A, A], P[:, None, None] ** 2 * [[1, -1], [-1, 1]])
    assert each.sum(axis=1) == pytest.approx(2 * A)
    assert np.std((each[:, 0] - A) / P) == pytest.approx(1, abs=0.02)
    spread = np.diag(p) - np.outer(p, p)
    assert np.cov(step.multinomial(10, p, N).T) == pytest.approx(10 * spread, abs=0.05)
    assert np.array_equal(step.multinomial(K, np.c_[P, 1 - P]).sum(axis=1), K)
    urn = stats.multivariate_hypergeom([5, 0, 2, 3], 4)
    assert np.cov(step.multivariate_hypergeometric(urn.m, 4, N).T) == pytest.approx(
        urn.cov(), abs=0.02
    )
    for total in (1e-4, 3):
        shares = step.dirichlet(total * p, N)
        assert np.cov(shares.T) == pytest.approx(spread / (total + 1), abs=0.005)


def test_each_particle_may_have_its_own_chances():
    step, p = step_of(), np.c_[P / 2, np.zeros(N), 1 - P, P / 2]
    chosen = step.choice(4, p=p)
    for rows in np.split(np.arange(N), 3):
        assert np.bincount(chosen[rows]) / len(rows) == pytest.approx(p[rows].mean(0), abs=0.012)
    assert step.choice(["a", "b"], (N, 3), p=np.c_[P < 0.5, P >= 0.5])[-1].tolist() == ["b"] * 3
    assert step.choice(np.eye(3), N).mean(axis=0) == pytest.approx(1 / 3, abs=0.01)
    assert step.choice(3, (N, 2), p=[0, 0.25, 0.75]).mean() == pytest.approx(1.75, abs=0.01)


def test_a_particles_draws_are_independent_however_many_there_are(rng):
    noise, states, rows = sq.Noise(rng=1), rng.normal(size=(5, 2)), []
    for _ in range(2000):
        noise.at(states).random((5, rng.integers(1, 8)))
        step = noise.at(states)
        rows.append(np.c_[step.random(5), step.random((5, 3)), step.random(5)])
    u = np.array(rows)
    for other in (0, np.roll(u, 1, 2), -np.roll(u, 1, 2), np.roll(u, 1, 0)):
        assert stats.kstest((u + other) % 1, "uniform", axis=0).pvalue.min() > 1e-4


def test_a_birth_and_death_process_gains_and_is_unbiased():
    def run(seed):
        noise, count = sq.Noise(rng=seed), np.full(1000, 10)
        for _ in range(10):
            step = noise.at(count)
            count = step.binomial(count, 0.8) + step.poisson(3, 1000)
        return count

    errors = [run(seed).mean() - (15 - 5 * 0.8**10) for seed in range(30)]
    assert np.sqrt(np.mean(np.square(errors))) < run(0).std() / 1000**0.5 / 5
    assert abs(stats.ttest_1samp(errors, 0).statistic) < 4


def test_states_of_any_form_steer_alike(rng):
    x = rng.integers(100, size=(500, 4))
    forms = [(x,), tuple(x.T), (x.reshape(500, 2, 2),), (x[:, ::2] + 1j * x[:, 1::2],)]
    forms += [(x.tolist(),), (x[:, 0].astype("f4"), x[:, 1:])]
    draws = [sq.Noise(rng=0).at(*states).random(500) for states in forms]
    assert all(np.array_equal(draws[0], other) for other in draws)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.normal(), ValueError, "a row for each of the 4 particles.*ordinary generator"),
        (lambda s: s.random((2, 4)), ValueError, "a row for each of the 4"),
        (lambda s: s.normal(np.ones(3), size=4), ValueError, "loc and scale must broadcast"),
        (lambda s: s.normal(0, [1, 1, -1, 1]), ValueError, "scale must be at least 0.*entry 2"),
        (lambda s: s.poisson([1, np.nan, 1, 1]), ValueError, "lam must be.*entry 1"),
        (lambda s: s.negative_binomial(3, 1e-30, 4), ValueError, "p must be large enough"),
        (lambda s: s.choice(2, p=np.ones((4, 2))), ValueError, "the sum of p must be 1"),
        (lambda s: s.choice(9, 4, replace=False), ValueError, "ordinary generator"),
        (lambda s: s.integers(300, size=4, dtype="u1"), ValueError, "high must be within"),
        (lambda s: s.multinomial(3, [0.8, 0.8, 0], 4), ValueError, r"pvals.*at most 1"),
        (lambda s: s.gamma(size=4), TypeError, "shape"),
        (lambda s: s.poisson(1, 4, lam=2), TypeError, "lam"),
        (lambda s: s.random(out=np.empty(4, "f4")), TypeError, "out must be"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(call, error, message):
    step = step_of(4)
    with pytest.raises(error, match=message):
        call(step)
    assert np.array_equal(step.random(4), step_of(4).random(4))


def test_out_and_single_precision():
    out = np.zeros((N, 4), np.float32)[:, ::2]
    assert step_of().standard_normal(dtype=np.float32, out=out) is out
    assert np.array_equal(out, step_of().standard_normal((N, 2)).astype(np.float32))


def test_it_pickles_in_the_middle_of_a_step():
    def go_on(noise, step):
        return step.poisson(A), step.random((N, 5))[:, 0], noise.at(A, P).normal(A)

    noise = sq.Noise(rng=0, record=True)
    step = noise.at(A, P)
    step.random(N)
    copies = pickle.loads(pickle.dumps((noise, step)))
    assert np.array_equal(go_on(*copies), go_on(noise, step))


def test_the_same_bits_for_any_workers_and_instruction_set(instruction_set, monkeypatch, rng):
    x = rng.random((70_001, 2))

    def draws(workers):
        step = sq.Noise(rng=0, workers=workers).at(x)
        return step.normal(x), step.exponential(x), step.gamma(x)

    found = draws(3)
    monkeypatch.setenv("SUBGQMC_SIMD", "portable")
    assert np.array_equal(found, draws(1))
