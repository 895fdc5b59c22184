import copy
import pickle

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq

NORMAL = stats.norm()


def draws(domain, states, count, **options):
    noise = sq.Noise(domain, rng=0)
    return np.array([noise.draw(states, **options) for _ in range(count)])


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("n", [1, 2, 7, 24, 70])
def test_each_row_has_the_domains_law(n, weighted, rng):
    weights = rng.lognormal(size=n) if weighted else None
    u = draws(2, rng.lognormal(size=(n, 3)), 3000, weights=weights)
    columns = np.c_[
        u.reshape(3000, -1), u.sum(axis=2) % 1, (u[..., 0] + np.roll(u[..., 1], 1, 0)) % 1
    ]
    assert stats.kstest(columns, "uniform").pvalue.min() > 1e-3 / columns.shape[1]


def test_the_outermost_cells_are_uniform_too():
    """There the net's points are moved within their cells, and reflected."""
    u = draws(2, np.arange(256.0), 4000).reshape(-1, 2)
    for tail in (u[:, 0], 1 - u[:, 1]):
        counts = np.histogram(tail, 64, (0, 8 / 256))[0]
        assert stats.chisquare(counts).pvalue > 1e-3
        assert counts.sum() / 4000 == pytest.approx(8, abs=0.06)


def test_a_path_has_its_exact_law_when_the_states_follow_the_noise():
    noise, ends = sq.Noise([NORMAL] * 2, rng=0), []
    for _ in range(1500):
        x = np.zeros((6, 2))
        for _ in range(4):
            x += noise.draw(x) / 2
        ends.append((x**2).sum(axis=1))
    assert stats.kstest(ends, stats.chi2(2).cdf).pvalue.min() > 1e-3


def spread_of_a_sum(states, features, **options):
    """Of the sum of features times noise, as a share of that under independent noise."""
    z = draws(NORMAL, states, 100, **options)[..., 0]
    return (z @ features).std() / np.linalg.norm(features)


@pytest.mark.parametrize("n", [1000, 1024, 20_000])
@pytest.mark.parametrize(("s", "most"), [(1, 0.02), (2, 0.07), (5, 0.3), (40, 0.6)])
def test_noise_cancels_against_functions_of_the_state(n, s, most, rng):
    x = rng.normal(size=(n, s))
    assert spread_of_a_sum(x, np.tanh(x.sum(axis=1) / s**0.5)) < most


def test_the_walk_beats_coins(rng):
    x = rng.normal(size=(2048, 6))
    walked, tossed = (
        np.std([noise.draw(x)[:, 0] @ x[:, 5] for _ in range(100)])
        for noise in (sq.Noise(NORMAL, rng=0), sq.Noise(NORMAL, walk=False, rng=0))
    )
    assert 4 * walked < tossed


@pytest.mark.parametrize(
    "disguise",
    [
        lambda x: x * [1e300, 1e-300],
        lambda x: x + 1e9,
        lambda x: np.exp(2 * x),
        lambda x: np.c_[x, np.full((len(x), 30), 7)],
        lambda x: np.r_[[[1e308, -1e308], [np.nan, np.inf], [-np.inf, 0]], x[3:]],
        lambda x: x + 1e12 * (np.arange(len(x)) % 2)[:, None],
        lambda x: np.asfortranarray(x, "f4")[:, ::-1],
        lambda x: (x * 1000).astype(int),
    ],
)
def test_units_outliers_and_layout_hardly_matter(disguise, rng):
    x = rng.normal(size=(2048, 2))
    assert spread_of_a_sum(disguise(x), np.sin(x[:, 0]) + np.tanh(x[:, 1])) < 0.2


@pytest.mark.parametrize("states", [np.zeros(64), np.full((64, 2), np.nan), np.empty((64, 0))])
def test_states_that_say_nothing_still_get_an_even_set(states):
    places = np.sort(64 * sq.Noise(1, rng=0).draw(states)[:, 0])
    assert abs(places - np.arange(0.5, 64)).max() < 2.5


def test_no_wave_resonates_with_the_moves():
    u = draws(1, np.arange(1024.0), 300)[..., 0]
    for k in (128, 256, 512, 1024, 2048):
        assert (2**0.5 * np.cos(np.pi * k * u)).mean(axis=1).std() < 2.5 / 1024**0.5


def test_weights_are_balanced_too(rng):
    x, weights = rng.normal(size=2048), rng.lognormal(size=2048) * (rng.random(2048) < 0.5)
    features = weights * (2 + np.tanh(x))
    assert 3 * spread_of_a_sum(x, features, weights=weights) < spread_of_a_sum(x, features)


@pytest.mark.parametrize(("n", "s"), [(64, 1), (100, 2), (260, 2)])
def test_no_statistic_is_far_worse_than_under_monte_carlo(n, s, rng):
    u = draws(s, rng.normal(size=(n, s)), 3000)[..., -1]
    for k in (1, 2, 3, 8, 64, 128, 512):
        wave = 2**0.5 * np.cos(np.pi * k * u)
        worst = np.linalg.eigh(wave[::2].T @ wave[::2])[1][:, -1]
        assert np.mean((wave[1::2] @ worst) ** 2) < 2.5**2


def test_any_domain_size_and_precision():
    paths = sq.BrownianMotion([1, 2], covariance=[1, 4])
    noise, single = sq.Noise(paths, rng=0), sq.Noise(paths, dtype="f4", rng=0)
    for n in (0, 5, 1, 0, 4096):
        x = noise.draw(np.arange(n))
        assert x.shape == (n, 2, 2)
        assert np.array_equal(single.draw(np.arange(n)), x.astype("f4"))
    assert x.var(axis=0) == pytest.approx(np.array([[1, 4], [2, 8]]), rel=0.02)
    assert sq.Noise(30_000, rng=0).draw([1, 2, 3]).shape == (3, 30_000)


def test_out_may_be_the_states(rng):
    x = rng.normal(size=(500, 2))
    expected = sq.Noise(2, rng=0).draw(x)
    assert sq.Noise(2, rng=0).draw(x, out=x) is x
    assert np.array_equal(x, expected)


def test_same_bits_for_any_workers_and_instruction_set(instruction_set, monkeypatch, rng):
    x, weights = rng.normal(size=(140_001, 3)).round(2), rng.random(140_001)

    def steps(workers):
        noise = sq.Noise([NORMAL, stats.poisson(3)], rng=0, workers=workers)
        found = (
            noise.draw(x),
            noise.draw(x[:999], weights=weights[:999]),
            noise.resample(x, weights),
        )
        return b"".join(part.tobytes() for part in found)

    found = steps(3)
    monkeypatch.setenv("SUBGQMC_SIMD", "portable")
    assert found == steps(1)


def test_a_pickle_goes_on_with_the_same_bits(rng):
    x, noise = rng.normal(size=(300, 2)), sq.Noise([stats.Normal(mu=5), stats.gamma(2)])
    first = noise.draw(x)
    twins = pickle.loads(pickle.dumps(noise)), copy.deepcopy(noise)
    second = noise.draw(x[:77])
    assert not np.array_equal(first[:77], second)
    assert all(np.array_equal(twin.draw(x[:77]), second) for twin in twins)


@pytest.mark.parametrize("n", [1, 13, 50, 400])
def test_resampling_is_unbiased_and_rounds_each_count(n, rng):
    x, weights = rng.normal(size=(50, 2)), 1e300 * rng.random(50) * (rng.random(50) < 0.7)
    noise, expected = sq.Noise(1, rng=0), n * (weights / weights.sum())
    counts = np.array(
        [np.bincount(noise.resample(x, weights, n), minlength=50) for _ in range(3000)]
    )
    assert (abs(counts - expected) < 1).all()
    assert abs(counts.mean(axis=0) - expected).max() < 4 * 0.5 / 3000**0.5


def test_resampling_errors_cancel(rng):
    x, weights = rng.normal(size=(4096, 2)), rng.lognormal(size=4096)
    noise, exact = sq.Noise(1, rng=0), np.average(x, 0, weights)
    errors = [x[noise.resample(x, weights)].mean(axis=0) - exact for _ in range(50)]
    assert np.sqrt(np.mean(np.square(errors))) < 4096**-0.5 / 15


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda noise: noise.draw(3.0), "states must have a row for each particle"),
        (lambda noise: noise.draw(["a"]), "states must be an array of real numbers"),
        (lambda noise: noise.draw([1, 2], weights=[1]), r"weights must have shape \(2,\)"),
        (lambda noise: noise.draw([1, 2], weights=[1, -1]), "weights must .* entry 1 is negative"),
        (lambda noise: noise.draw([1, 2], weights=[np.nan, 1]), "entry 0 is not finite"),
        (lambda noise: noise.draw([1, 2], out=np.empty(2)), r"out must have shape \(2, 1\)"),
        (lambda noise: noise.resample([1, 2], [0, 0]), "weights must have a positive entry"),
        (lambda noise: noise.resample([], [], 3), "weights must have a positive entry"),
        (lambda noise: noise.resample([1, 2], [1, np.inf]), "weights must be finite"),
        (lambda noise: noise.resample([1, 2], [1, 1], -1), "n must be between"),
    ],
)
def test_bad_input_is_named_and_leaves_the_stream(call, message):
    noise = sq.Noise(1, rng=0)
    with pytest.raises((TypeError, ValueError), match=message):
        call(noise)
    assert np.array_equal(noise.draw([1, 2]), sq.Noise(1, rng=0).draw([1, 2]))
