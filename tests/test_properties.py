"""Awkward input to every public function: a right answer or a clear error, and no changed input."""

import contextlib
import math
import re
import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import subgqmc as sq
from subgqmc import analysis, discrepancy, integrands, variation

AWKWARD = [0.0, -0.0, 1.0, 0.5, -1.0, 5e-324, 1e-310, 1e308, -1e308, np.nan, np.inf]
numbers = st.sampled_from(AWKWARD) | st.floats(0, 1)
counts = st.integers(1, 12) | st.sampled_from(
    [0, -1, 2**31, 2**64, 10**400, 2.0, True, None, "3", np.int8(3)]
)
shapes = hnp.array_shapes(min_dims=1, max_dims=2, min_side=1, max_side=9)
odd_shapes = hnp.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=3)


@st.composite
def arrays(draw, values=numbers):
    shape = draw(shapes | shapes | odd_shapes)
    dtype = draw(
        st.sampled_from(["f8"] * 6 + ["f4", "f2", ">f8", "i8", "u1", "?", "c16", "O", "U3"])
    )
    array = draw(
        hnp.arrays(float, shape, elements=draw(st.sampled_from([values, st.floats(0, 1)])))
    )
    with np.errstate(all="ignore"):
        array = array.astype(dtype)
    if array.ndim and draw(st.booleans()):
        array = np.repeat(array.T, 2, axis=-1).T[::-2]
    array.flags.writeable = False  # a write from Python raises; `outcome` catches one from C++
    return array


@contextlib.contextmanager
def outcome(names, *inputs):
    """An error must be ours: it starts with an argument's name, or says what memory is needed."""
    before = [array.tobytes() for array in inputs]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sq.AccuracyWarning)
            yield
    except (TypeError, ValueError, MemoryError) as error:
        if not re.match(rf"(each of )?({names})\b|.* needs ", str(error)):
            raise
    assert [array.tobytes() for array in inputs] == before


def assert_in_cube(points, shape):
    assert points.shape == shape
    assert 0 < points.min() <= points.max() < 1


methods = st.sampled_from(["auto", "boxes", "smooth", "paper"])
small = st.integers(1, 3) | counts


@given(counts, small, methods, st.none() | arrays(), st.none() | numbers)
def test_transference(n, d, method, weights, threshold):
    d = len(weights) if weights is not None and weights.ndim == 1 else d
    with outcome("n|d|method|dimension_weights|threshold"):
        depth = 1 if method == "paper" else None
        sets = sq.transference(
            n, d, method=method, dimension_weights=weights, threshold=threshold, depth=depth, rng=0
        )
        assert_in_cube(sets, (n, n, d))


@given(
    counts,
    small,
    st.sampled_from(sq.sampling.POOLS),
    st.lists(numbers, min_size=12, max_size=12),
    st.booleans(),
)
def test_sample_and_engine(n, d, pool, weights, weighted):
    weights = weights[:d] if weighted and isinstance(d, int) else None
    with outcome("n|d|dimension_weights"):
        assert_in_cube(sq.sample(n, d, pool=pool, dimension_weights=weights, rng=0), (n, d))
        assert_in_cube(sq.Engine(d, pool=pool, dimension_weights=weights, rng=0).random(n), (n, d))


@given(arrays(), counts)
def test_sample_from_a_pool(pool, n):
    with outcome("n|d|pool", pool):
        points = sq.sample(n, pool.shape[1] if pool.ndim == 2 else 1, pool=pool, rng=0)
        assert len(points) == n
        assert np.isin(points, pool.astype(float)).all()


@given(arrays(), st.none() | numbers, st.booleans())
def test_walk(vectors, threshold, paired):
    with outcome("vectors|threshold", vectors):
        signs = sq.self_balancing_walk(vectors, threshold=threshold, paired=paired, rng=0).signs
        assert abs(signs).tolist() == [1] * len(vectors)
        assert not paired or signs.sum() == 0


@settings(max_examples=300)
@given(arrays(), counts, st.none() | st.lists(numbers, min_size=9, max_size=9))
def test_thin(data, n, weights):
    rows = math.prod(data.shape[: 1 if data.ndim < 3 else 2])  # three axes are chains of draws
    weights = None if weights is None or not data.ndim else np.array(weights[:rows])
    with outcome("data|n|weights", data):
        repeats = np.bincount(sq.thin(data, n, weights=weights, rng=0), minlength=rows)
        share = np.ones(rows) if weights is None else weights / weights.max()
        assert repeats.sum() == n
        assert (abs(repeats - n * share / share.sum()) < 1 + 1e-9).all()


@settings(max_examples=200)
@given(arrays(), counts | st.lists(numbers, max_size=3))
def test_split(data, k):
    with outcome("data|k|n_splits", data):
        sizes = np.bincount(sq.split(data, k, rng=0))
        assert sizes.sum() == len(data)
        assert (abs(sizes - len(data) * (np.array(k) if isinstance(k, list) else 1 / k)) < 1).all()
        assert [
            len(test) for _, test in sq.BalancedKFold(k, rng=0).split(data, data)
        ] == sizes.tolist()


@settings(max_examples=150)
@given(arrays(), st.integers(1, 3))
def test_streams(chunk, n):
    with outcome("data|n", chunk):
        thinner = sq.StreamThinner(n, buffer=n, rng=0)
        for _ in range(3):
            thinner.add(chunk)
        assert len(set(thinner.result().indices) & set(range(3 * len(chunk)))) == n
    with outcome("data", chunk):
        assigner = sq.OnlineAssigner(rng=0)
        for _ in range(3):
            assert np.isin(assigner.assign(chunk), [0, 1]).sum() == len(chunk)


@settings(max_examples=150)
@given(arrays())
def test_discrepancies(points):
    with outcome("points", points):
        star = discrepancy.star(points)
        assert discrepancy.l2_star(points) <= star + 1e-9 <= 1 + 2e-9
        assert discrepancy.l2_star(points) <= discrepancy.projected_l2(points) + 1e-9
        assert 0 <= discrepancy.dyadic(points, depth=2) <= 1 + 1e-9
        assert discrepancy.combinatorial(points, np.ones(len(points))) == len(points)


@settings(max_examples=15)
@given(arrays())
def test_star_bounds(points):
    with outcome("points", points):
        low, high = discrepancy.star_bounds(points, starts=2, rng=0)
        assert low - 1e-9 <= discrepancy.star(points) <= high + 1e-9


@settings(max_examples=150)
@given(numbers, numbers, numbers, counts)
def test_integrate(height, low, high, n):
    with outcome("f|domain|n"):
        result = sq.integrate(
            lambda x: np.full(len(x), height), [(low, high)], n=n, replicates=2, rng=0
        )
        assert np.isclose(result.value, height * (high - low), rtol=1e-12, atol=1e-300)


@settings(max_examples=150)
@given(
    arrays() | st.dictionaries(st.integers(-3, 3) | counts, numbers, max_size=3) | numbers,
    st.booleans(),
)
def test_variations(f, fold):
    if isinstance(f, float):
        f = lambda x, height=f: height * np.cos(2 * np.pi * x[:, 0])  # noqa: E731
    options = {"d": 1 if callable(f) else None, "max_points": 2**10}
    for measure in (variation.hardy_krause, variation.smoothed_out):
        with outcome("f|fold"):
            result = measure(f, fold=fold, **options)
            assert result.value >= 0 <= result.error
            assert not result.converged or np.isfinite(result.value)
    with outcome("f"):
        assert variation.standard_deviation(f, **options).value >= 0
        assert variation.best_split(f, n=4, **options).with_smoothed_out.error.value >= 0


@settings(max_examples=40)
@given(arrays(), counts, numbers)
def test_analysis(points, count, exact):
    def f(x):
        return x[:, 0]

    with outcome("points|d", points):
        error = sum(analysis.hlawka_zaremba(f, points, nodes=4).values())
        assert abs(error) <= analysis.koksma_hlawka(f, points, max_points=2**12).l1 + 1e-9
    with outcome("sets|exact|index|frequencies", points):
        sets = points[None]
        assert analysis.frequency_response(sets, [count])[0] <= len(points) ** 0.5 + 1e-9
        assert analysis.error_parts(f, sets, exact).halvings.size == 0
    with outcome("h"):
        assert analysis.decomposition_matrix(count).shape[0] == 2**count
    with outcome("n"):
        assert analysis.prefix_example(count).prefix_constant >= count
    with outcome("sizes|exact"):
        result = analysis.compare(
            f, 1, sizes=[count], methods=["halton"], repeats=2, exact=exact, rng=0
        )
        assert result.measurements[0].rmse >= 0


@given(small, numbers, numbers, st.sampled_from(list(integrands.GENZ)))
def test_integrands(d, a, u, family):
    for make in (
        lambda: integrands.genz(family, d, a=a, u=u),
        lambda: integrands.sobol_g(d, a=a),
        lambda: integrands.keister(d),
        lambda: integrands.asian_option(d, volatility=a, strike=u),
        lambda: integrands.sine(a),
        lambda: integrands.two_scales(a),
    ):
        with outcome("d|a|u|k|volatility|strike"):
            f = make()
            assert np.isfinite([f.exact, *f(np.full((1, f.d), 0.5))]).all()


@settings(max_examples=25)
@given(arrays())
def test_plots(points):
    from matplotlib.figure import Figure

    with outcome("points|sets", points):
        assert len(
            sq.plot.points(points, ax=Figure().subplots()).collections[0].get_offsets()
        ) == len(points)
        assert sq.plot.frequency(points[None], ax=Figure().subplots()).lines
