import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from scipy.stats.sampling import FastGeneratorInversion

import subgqmc as sq
from subgqmc.estimator.inference.interval import interval_of
from subgqmc.estimator.inference.tally import Tally
from subgqmc.estimator.stages import Correction

SMALL = {"n": 32, "replicates": 4, "draws": 16}


def correlated(size, rng):
    return rng.normal(size=(size, 3)) + rng.normal(size=(size, 1))


def wave(x):
    return np.cos(x.sum(axis=1) / 4)


EXACT = np.exp(-12 / 32)


@pytest.mark.slow
def test_it_is_unbiased_covers_and_beats_monte_carlo(rng):
    runs = [sq.expect(wave, correlated, n=16, replicates=4, draws=64, rng=rng) for _ in range(200)]
    errors = np.array([run.value - EXACT for run in runs])
    assert abs(errors.mean()) < 3.5 * errors.std() / 200**0.5
    assert errors.std() < wave(correlated(10**5, rng)).std() / 64**0.5 / 3
    assert 0.9 <= np.mean([run.interval[0] <= EXACT <= run.interval[1] for run in runs]) < 1


@pytest.mark.slow
def test_the_regression_gains_on_thinning_alone(rng):
    table = correlated(4000, rng)
    ours = [sq.expect(wave, table, n=64, replicates=4, rng=rng).value for _ in range(10)]
    thinned = [
        np.mean([wave(table[sq.thin(table, 64, rng=rng)]) for _ in range(4)]) for _ in range(10)
    ]
    assert np.std(ours) < np.std(thinned) / 2


@pytest.mark.parametrize(
    ("source", "shape", "exact"),
    [
        (stats.gamma(3), (), 3),
        (stats.Normal(mu=2, sigma=1), (), 2),
        (stats.wishart(4, np.eye(2)), (2, 2), 4 * np.eye(2)),
        (lambda size, rng: rng.integers(5, size=(size, 1)), (1,), [2]),
    ],
)
def test_f_gets_rows_as_the_source_gives_them(source, shape, exact):
    found = sq.expect(lambda x: x * (1 + 1j), source, rng=0, **SMALL)
    assert np.shape(found.value) == shape
    assert (abs(found.value - np.multiply(exact, 1 + 1j)) < 6 * found.standard_error).all()


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
@pytest.mark.parametrize("draws", [None, 16])
def test_a_weighted_table_with_mixed_columns(library, draws, rng):
    module = pytest.importorskip(library)
    x, city, weights = rng.normal(size=3000), rng.choice(["Oslo", "Lima"], 3000), rng.random(3000)
    table = (module.table if library == "pyarrow" else module.DataFrame)({"x": x, "city": city})

    def f(rows):
        assert type(rows) is type(table)
        return np.sin(np.asarray(rows["x"]) + (np.asarray(rows["city"]) == "Oslo"))

    exact = np.average(f(table), weights=weights)
    found = sq.expect(f, table, n=48, weights=weights, draws=draws, rng=0)
    assert abs(found.value - exact) < 5 * found.standard_error < (0.08 if draws else 0.01)
    by_row = sq.expect(lambda row: row["x"] * len(row["city"]), table[:9], vectorized=False)
    assert by_row.value == pytest.approx(4 * x[:9].mean())


def test_a_table_is_summed_whole_once_that_is_cheaper(rng):
    table = correlated(700, rng)
    assert sq.expect(wave, table).evaluations == 700
    found = sq.expect(wave, table, n=16, abs_tol=1e-12, rng=0)
    assert found.interval[0] <= wave(table).mean() <= found.interval[1] < found.value + 1e-12
    assert found.evaluations <= 2 * 700


def test_tolerance_resume_executor_and_progress():
    seen = []
    rough = sq.expect(wave, correlated, rng=0, progress=seen.append, **SMALL)
    assert (seen == sorted(seen), seen[-1]) == (True, 1)
    with ThreadPoolExecutor(2) as executor:
        assert sq.expect(wave, correlated, rng=0, executor=executor, **SMALL) == rough
    fine = sq.expect(wave, correlated, abs_tol=5e-3, resume=pickle.loads(pickle.dumps(rough)))
    assert abs(fine.value - EXACT) < 2 * (fine.interval[1] - fine.value) <= 1e-2
    for other in (lambda size, rng: 2 * correlated(size, rng), np.ones((9999, 3))):
        with pytest.raises(ValueError, match="resume must be an estimate of expect on the same"):
            sq.expect(wave, other, abs_tol=5e-3, resume=rough)


@pytest.mark.slow
def test_a_pool_is_never_held_whole(monkeypatch):
    monkeypatch.setattr("subgqmc._samplers._CHUNK_VALUES", 10_000)
    sq.expect(np.sin, stats.uniform(), n=4, draws=4)  # so that imports do not count
    tracemalloc.start()
    found = sq.expect(np.sin, stats.uniform(), n=4, replicates=2, draws=2**16, rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.value == pytest.approx(1 - np.cos(1), abs=0.02)
    assert peak < 8 * 4 * 2**16


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (lambda size, rng: rng.random((size - 1, 3)), {}, "source must return the 64 rows"),
        (lambda size, rng: rng.random((3, size)), {}, "source must return the 64 rows"),
        (lambda size, rng: 0.5, {}, "source must have one or two dimensions"),
        (
            lambda size, rng: np.full((size, 3), np.nan),
            {},
            "source must return finite rows, got NaN",
        ),
        (
            lambda size, rng: rng.random((size, rng.integers(2, 99))),
            {},
            "source must return rows of one shape",
        ),
        (lambda size: size, {}, r"source must take the two arguments \(size, rng\)"),
        (correlated, {"weights": [1]}, "weights must be left out"),
        (np.ones((0, 3)), {}, "source must have at least one row"),
        (np.ones((4, 3)), {"weights": [1, 2]}, "weights must have shape"),
        (correlated, {"random_state": 1}, "did you mean 'rng'"),
    ],
)
def test_a_bad_source_is_named(source, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sq.expect(wave, source, rng=0, **SMALL, **options)


def test_f_may_return_any_frame_of_numbers(rng):
    pd, x = pytest.importorskip("pandas"), rng.normal(size=200)
    mixed = pd.DataFrame({"x": x, "hit": x > 0, "count": np.arange(200)})
    for table in (mixed, mixed.convert_dtypes()):
        assert sq.expect(lambda t: t, table).value == pytest.approx(
            [x.mean(), (x > 0).mean(), 99.5]
        )
    with pytest.raises(ValueError, match="f must be finite, but returned NaN"):
        sq.expect(lambda t: t.convert_dtypes().mask(t > 198), mixed[["count"]])


def test_anything_with_rvs_is_a_source():
    inversion = FastGeneratorInversion(stats.gamma(2.5), random_state=0)
    stream = inversion.random_state
    for law, mean in [
        (stats.norm([0, 1, 2]), [0, 1, 2]),
        (stats.poisson([1, 4]), [1, 4]),
        (inversion, 2.5),
    ]:
        first, second = (sq.expect(lambda x: x, law, n=32, draws=16, rng=0) for _ in range(2))
        assert first.value == pytest.approx(mean, abs=0.1)
        assert np.array_equal(first.value, second.value)
    assert inversion.random_state is stream


def test_a_corrected_mean_may_leave_the_range_of_f():
    """Kept within it, the estimate of a small probability would be biased upward."""
    tally = Tally.empty(2, ()).opened(0, 2, weight=1)
    tally = tally.added([(0, np.array([0.0, 0.0])), (1, np.array([0.0, 1.0]))])
    tally = tally.corrected(Correction(np.array([[-0.25], [0.0]]), np.zeros(1), np.ones(1)))
    assert interval_of(tally, 0.95).value.tolist() == [0.125]


@pytest.mark.slow
@pytest.mark.parametrize(("columns", "is_weighted"), [(1, False), (2, False), (2, True)])
def test_intervals_on_a_table_cover_and_are_unbiased(columns, is_weighted, rng):
    """A smooth f leaves its error in the outlying rows, and a step can hide between strata."""
    weights = rng.lognormal(size=400) if is_weighted else None
    table, levels = rng.normal(size=(400, columns)), np.linspace(-1, 1, 8)

    def f(x):
        return np.hstack([np.sin(x.sum(axis=1, keepdims=True) + 3 * levels), x[:, :1] < levels])

    exact = np.average(f(table), axis=0, weights=weights)
    runs = [sq.expect(f, table, n=12, weights=weights, rng=rng) for _ in range(40)]
    missed = np.array([(exact < run.interval[0]) | (run.interval[1] < exact) for run in runs])
    assert missed[:, :8].mean() < 0.12
    assert missed[:, 8:].mean() < 0.12
    assert abs(stats.ttest_1samp([run.value for run in runs], exact).statistic).max() < 4.5


def test_the_weights_of_a_table_s_sets_cancel_any_offset(rng):
    table = rng.lognormal(size=(2000, 2))
    plain, raised = (
        sq.expect(lambda x, c=c: c + np.cos(x[:, 0]), table, n=32, rng=0) for c in (0, 1e6)
    )
    assert raised.value - 1e6 == pytest.approx(plain.value, abs=1e-7)
    assert raised.evaluations == 8 * 32
