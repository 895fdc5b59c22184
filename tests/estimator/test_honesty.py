"""Intervals on jumps, skewed inputs, fits, statistics and limits, against closed forms."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import subgqmc as sq

pytestmark = pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")


def misses(trial, exact, runs):
    found = [trial(seed) for seed in range(runs)]
    return sum(e.converged and not e.interval[0] <= exact <= e.interval[1] for e in found) / runs


def normals(n, rng):
    return sq.Noise(rng=rng).at(np.zeros(n)).standard_normal(n)


@pytest.mark.parametrize("t", [0.002, 0.251, 0.50005])
def test_a_jump_in_one_draw_is_covered(t):
    def run(n, rng):
        u = sq.Noise(rng=rng).at(np.zeros(n)).random(n)
        return u + (u < t)

    assert misses(lambda seed: sq.simulate(run, rng=seed), 0.5 + t, 60) <= 0.13


def test_a_fit_on_a_skewed_sampler_does_no_harm():
    law = stats.lognorm(2)
    values = [sq.expect(lambda x: x < 1, law, n=16, rng=seed).value for seed in range(10)]
    assert np.sqrt(np.mean((np.array(values) - 0.5) ** 2)) < 0.5 * 0.5 / 128**0.5


def test_a_control_that_lacks_a_rare_part_claims_nothing():
    def trial(seed):
        control = lambda x: x[:, 1], 0.5
        return sq.integrate(
            lambda x: x[:, 1] + 5 * (x[:, 0] < 1e-3), 2, n=64, control=control, rng=seed
        )

    assert misses(trial, 0.505, 40) <= 0.1


def test_a_ratio_allows_for_the_correlation():
    def trial(seed):
        both = sq.integrate(
            lambda x: np.exp(x) * [1, 1] + [0, 1] * x / 100, 1, n=64, pool="iid", rng=seed
        )
        ratio = both.apply(lambda m: m[1] / m[0])
        assert ratio.standard_error < both.standard_error[0] / 100
        return ratio

    assert misses(trial, 1 + 0.005 / (np.e - 1), 60) <= 0.13


def test_apply_keeps_the_interval_under_a_linear_map():
    estimate = sq.integrate(lambda x: np.exp(1j * x[:, 0]), 1, rng=0)
    parts = pickle.loads(pickle.dumps(estimate)).apply(lambda z: [2 * z.real, z.imag])
    assert parts.interval[1] == pytest.approx(
        [2 * estimate.interval[1].real, estimate.interval[1].imag], abs=1e-9
    )
    assert parts.apply(lambda x: x[0] / 2 + 1j * x[1]).standard_error == pytest.approx(
        estimate.standard_error, rel=1e-3
    )
    assert sq.expect(lambda x: x, np.arange(5.0)).apply(np.square).interval == pytest.approx((4, 4))


def test_apply_passes_on_every_doubt():
    near_zero = sq.integrate(
        lambda x: np.c_[np.sin(40 * np.pi * x), x < 1e-9, x], 1, pool="iid", n=16, rng=0
    )
    assert near_zero.apply(lambda m: m[1]).interval == (-np.inf, np.inf)
    assert np.isfinite(near_zero.apply(lambda m: m[2]).interval).all()
    with pytest.warns(sq.AccuracyWarning, match="far from linear"):
        near_zero.apply(lambda m: 1 / m[0])


def test_a_statistic_is_that_of_all_the_particles_and_resumes():
    seen, levels = [], [0.1, 0.99]

    def run(n, rng):
        seen.append(normals(n, rng))
        return seen[-1]

    options = {"statistic": lambda x: np.quantile(x, levels)}
    rough = pickle.loads(pickle.dumps(sq.simulate(run, n=200, rng=0, **options)))
    fine = sq.simulate(run, abs_tol=[1e-3, 1e-2], resume=rough, **options)
    assert fine.value == pytest.approx(np.quantile(np.concatenate(seen), levels))
    assert fine.value == pytest.approx(stats.norm.ppf(levels), abs=2e-2)
    assert fine.converged
    with pytest.raises(ValueError, match="resume must be an estimate with a statistic"):
        sq.simulate(run, resume=sq.simulate(run, n=8, rng=0), **options)


@pytest.mark.parametrize("power", [0.5, 1])
def test_the_bias_of_a_whole_population_is_covered(power):
    def run(n, rng):
        return 1 + 5 / n**power + rng.normal() / n**0.75

    assert misses(lambda seed: sq.simulate(run, rng=seed), 1, 30) <= 0.1
    assert [level.n for level in sq.simulate(run, rng=0).levels] == [64, 256, 1024]
    tiled = sq.simulate(
        lambda n, rng: np.c_[np.full(n, run(n, rng)), rng.random(n)], abs_tol=0.01, rng=0
    )
    assert tiled.value == pytest.approx([1, 0.5], abs=0.015)


def growth(n, rng, steps):
    """Euler's scheme for dX = X dt + X dW / 2, whose mean at time 1 is e."""
    noise, x = sq.Noise(rng=rng), np.ones(n)
    for _ in range(steps):
        x = x * noise.at(x).normal(1 + 1 / steps, 0.5 / steps**0.5, n)
    return x


@pytest.mark.parametrize("order", [None, 1])
def test_the_limit_of_eulers_scheme(order):
    estimate = sq.simulate(growth, steps=2, order=order, rel_tol=2e-3, rng=0)
    assert estimate.converged
    assert estimate.value == pytest.approx(np.e, rel=3e-3)
    for steps, _, mean, error, _ in estimate.levels:
        assert abs(mean - (1 + 1 / steps) ** steps) < 6 * error
    assert estimate.levels[-1].mean < estimate.interval[0]


@pytest.mark.slow
@pytest.mark.parametrize("order", [0.5, 0.8, 2, 3])
def test_limits_of_other_orders_are_covered(order):
    def run(n, rng, steps):
        return np.resize([-1, 1], n) + 10 * (4 / steps) ** order + 300 * rng.normal() / n

    assert misses(lambda seed: sq.simulate(run, steps=4, abs_tol=1, rng=seed), 0, 30) <= 0.2


@pytest.mark.parametrize("order", [1, 2])
def test_a_wrong_order_gives_way_to_the_levels(order):
    def run(n, rng, steps):
        return steps**-0.5 + rng.normal(0, 0.01, n)

    low, high = sq.simulate(run, steps=4, order=order, rng=0).interval
    assert low < 0 < high


def test_a_quantile_has_a_limit_too():
    estimate = sq.simulate(growth, steps=4, statistic=np.median, rng=0)
    assert estimate.interval[0] < np.exp(7 / 8) < estimate.interval[1] < 1.02 * np.exp(7 / 8)


@pytest.mark.parametrize(
    ("bias", "options", "message"),
    [
        (np.log, {}, "no convergence as steps grows"),
        (np.sqrt, {"abs_tol": 0.01}, "no convergence as steps grows"),
    ],
)
def test_levels_that_do_not_converge_are_reported(bias, options, message):
    with pytest.warns(sq.AccuracyWarning, match=message):
        found = sq.simulate(
            lambda n, rng, s: bias(s) + rng.random(n) / 1e3, steps=2, rng=0, **options
        )
    assert not found.converged


def test_a_coarse_level_that_blows_up_is_left_out_or_named():
    def run(n, rng, steps, coarse=1e30):
        return rng.random(n) + (1 / steps if steps > 2 else coarse)

    assert sq.simulate(run, steps=2, abs_tol=0.02, rng=0).value == pytest.approx(0.5, abs=0.03)
    with pytest.raises(ValueError, match="at 2 steps; if the scheme blew up, start with more"):
        sq.simulate(lambda *a: run(*a, coarse=np.inf), steps=2)


@pytest.mark.parametrize(
    "options", [{"steps": 2}, {"steps": 2, "statistic": np.median}, {}], ids=" ".join
)
def test_levels_survive_a_failure(options):
    def run(n, rng, steps=None):
        if next(calls) == 19:
            raise KeyError
        return growth(n, rng, steps) if steps else growth(n, rng, 2).std()

    calls, options = iter(range(10**6)), {"rel_tol": 1e-2, **options}
    with pytest.raises(KeyError) as caught, ThreadPoolExecutor(2) as executor:
        sq.simulate(run, rng=0, executor=executor, **options)
    resumed = sq.simulate(run, resume=pickle.loads(pickle.dumps(caught.value.partial)), **options)
    assert resumed.interval == pytest.approx(sq.simulate(run, rng=0, **options).interval)


def test_a_cap_with_no_room_for_three_sizes_is_reported():
    with pytest.warns(sq.AccuracyWarning, match="no room for the three sizes"):
        found = sq.simulate(lambda n, rng: rng.random(), n=64, max_evaluations=1024, rng=0)
    assert (found.evaluations, found.converged) == (1024, False)


@pytest.mark.parametrize("order", [None, 1])
@pytest.mark.parametrize(("rate", "steps"), [(-3, 2), (2, 1), (3, 2), (5, 4)])
def test_a_first_level_that_is_far_too_coarse_does_not_mislead(rate, steps, order):
    def run(n, rng, steps):
        return (1 + rate / steps) ** steps * (1 + rng.normal(0, 0.01, n))

    found = sq.simulate(run, steps=steps, order=order, rel_tol=0.01, rng=0)
    assert found.interval[0] < np.exp(rate) < found.interval[1]


@pytest.mark.slow
def test_a_far_quantile_is_covered():
    options = {"statistic": lambda x: np.quantile(x, 0.9999), "rel_tol": 0.05}
    assert (
        misses(lambda seed: sq.simulate(normals, rng=seed, **options), stats.norm.isf(1e-4), 40)
        <= 0.13
    )


@pytest.mark.parametrize(
    "statistic", [stats.skew, np.var, np.median, lambda x: x[x > np.quantile(x, 0.975)].mean()]
)
def test_a_statistic_of_many_particles_is_trusted(statistic):
    assert all(sq.simulate(normals, statistic=statistic, rng=seed).converged for seed in range(10))


@pytest.mark.parametrize("statistic", [np.std, np.mean])
def test_a_statistic_that_a_heavy_tail_sways_is_reported(statistic):
    with pytest.warns(sq.AccuracyWarning, match="heavy tail|most extreme particles"):
        sq.simulate(lambda n, rng: np.exp(3 * normals(n, rng)), statistic=statistic, rng=0)


@pytest.mark.filterwarnings("ignore::subgqmc.AccuracyWarning")
def test_a_long_tail_widens_a_statistic_as_it_does_a_mean():
    def run(n, rng):
        return np.exp(1.5 * normals(n, rng))

    plain, pooled = sq.simulate(run, rng=0), sq.simulate(run, statistic=np.mean, rng=0)
    assert pooled.interval[1] == pytest.approx(plain.interval[1], rel=1e-9)
    assert pooled.interval[1] > plain.value + 2.5 * plain.standard_error


def counts(n, rng, steps=4):
    noise, x = sq.Noise(rng=rng), np.zeros(n, int)
    for _ in range(steps):
        x = x + noise.at(x).poisson(52 / steps, n)
    return x


def test_a_quantile_of_counts_is_covered_where_the_cdf_jumps_near_its_level():
    options, exact = {"statistic": lambda x: np.quantile(x, 0.99)}, stats.poisson(52).ppf(0.99)
    assert misses(lambda seed: sq.simulate(counts, rng=seed, **options), exact, 40) <= 0.15


def test_a_quantile_of_counts_is_not_extrapolated():
    with pytest.warns(sq.AccuracyWarning, match="takes separate values"):
        sq.simulate(counts, steps=4, statistic=np.median, rel_tol=1e-3, rng=0)


@pytest.mark.slow
def test_a_fit_is_not_trusted_on_a_rare_count_that_it_has_not_seen():
    def trial(seed):
        return sq.expect(
            lambda x: x[:, 0] ** 2,
            lambda n, rng: rng.poisson(0.3, (n, 1)),
            n=64,
            draws=64,
            rng=seed,
        )

    assert misses(trial, 0.39, 100) <= 0.11


def test_a_statistic_gets_its_labels_as_they_were():
    def run(n, rng):
        return np.c_[normals(n, rng), np.arange(n) < 10]

    found = sq.simulate(run, statistic=lambda x: np.quantile(x[x[:, 1] == 1, 0], 0.5), rng=0)
    assert abs(found.value) < 4 * found.standard_error
