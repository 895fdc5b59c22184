import numpy as np
import pytest
from scipy import sparse, stats

import subgqmc as sq


def assert_frequencies(counts, expected):
    """Each row's mean count must be within 4.5 standard errors of what is expected."""
    fraction = expected % 1
    slack = 4.5 * np.sqrt(fraction * (1 - fraction) / len(counts)) + 1e-9
    assert (abs(np.mean(counts, axis=0) - expected) <= slack).all()


def gain(values, subsets):
    values, n = np.asarray(values, dtype=float), np.shape(subsets)[1]
    rmse = np.sqrt(np.mean((values[subsets].mean(axis=1) - values.mean()) ** 2))
    return values.std() * np.sqrt((1 - n / len(values)) / n) / max(rmse, 1e-12)


def groups(labels):
    return np.argsort(labels, kind="stable").reshape(labels.max() + 1, -1)


@pytest.mark.parametrize(("rows", "n"), [(2, 1), (7, 3), (13, 12), (5, 5), (29, 2), (101, 7)])
def test_thin_includes_each_row_with_probability_n_over_rows(rows, n, rng):
    data = rng.lognormal(size=(rows, 2))
    counts = np.array(
        [np.bincount(sq.thin(data, n, rng=i, workers=1), minlength=rows) for i in range(3000)]
    )
    assert counts.max() == 1
    assert_frequencies(counts, np.full(rows, n / rows))


def test_thin_is_unbiased_through_its_coarse_stages(rng):
    data = rng.lognormal(size=2501)
    chosen = np.concatenate([sq.thin(data, 1, rng=i, workers=1) for i in range(1500)])
    ranks = data.argsort().argsort()[chosen]
    assert stats.chisquare(np.bincount(ranks * 20 // len(data))).pvalue > 1e-3


@pytest.mark.parametrize("n", [1, 4, 11, 40])
def test_weighted_counts_are_their_expectation_rounded(n, rng):
    data, weights = rng.normal(size=(11, 2)), np.r_[0, rng.lognormal(size=10)]
    expected = n * weights / weights.sum()
    counts = np.array(
        [
            np.bincount(sq.thin(data, n, weights=weights, rng=i, workers=1), minlength=11)
            for i in range(3000)
        ]
    )
    assert (abs(counts - expected) < 1).all()
    assert_frequencies(counts, expected)


def test_weighted_thinning_of_many_rows_follows_the_weights(rng):
    x = rng.normal(size=300_000)
    weights = np.exp(x)
    assert x[sq.thin(x, 50, weights=weights, rng=0)].mean() == pytest.approx(
        np.average(x, weights=weights), abs=0.03
    )


@pytest.mark.parametrize(
    ("rows", "k", "sizes"),
    [
        (7, 3, [3, 2, 2]),
        (10, [0.8, 0.2], [8, 2]),
        (13, [0.2, 0.5, 0.3], [3, 6, 4]),
        (12, 6, [2] * 6),
        (3, 3, [1] * 3),
        (3, 1, [3]),
    ],
)
def test_split_sizes_and_probabilities(rows, k, sizes, rng):
    data = rng.lognormal(size=(rows, 2))
    labels = np.array([sq.split(data, k, rng=i, workers=1) for i in range(3000)])
    for group, size in enumerate(sizes):
        assert ((labels == group).sum(axis=1) == size).all()
        assert_frequencies(labels == group, np.full(rows, size / rows))


@pytest.mark.parametrize(
    "kind", ["normal", "sorted", "walk", "heavy", "tied", "duplicated", "scaled"]
)
def test_means_and_quantiles_are_balanced(kind, rng):
    normal = rng.normal(size=(2048, 3))
    data = {
        "normal": normal,
        "sorted": np.sort(normal, axis=0),
        "walk": normal.cumsum(axis=0),
        "heavy": rng.standard_cauchy((2048, 3)),
        "tied": normal.round(),
        "duplicated": np.tile(normal[:256], (8, 1)),
        "scaled": np.c_[normal * [1e-310, 1e300, 1] + [0, 0, 1e12], np.ones(2048)],
    }[kind]
    for subsets in (
        groups(sq.split(data, 32, rng=0)),
        [sq.thin(data, 64, rng=i) for i in range(12)],
    ):
        for column in data.T[:3]:
            assert gain(stats.rankdata(column), subsets) > 3
            assert gain(column <= np.quantile(column, 0.3), subsets) > 1.5


def test_large_halves_are_balanced_across_blocks(rng):
    data = rng.normal(size=(40_000, 2))
    halves = [np.flatnonzero(sq.split(data, 2, rng=i) == 0) for i in range(3)]
    assert gain(data[:, 0], halves) > 300


def test_hundreds_of_columns(rng):
    data = rng.normal(size=(512, 4)) @ rng.normal(size=(4, 300))
    assert gain(data[:, 0], groups(sq.split(data, 16, rng=0))) > 4


def test_layout_and_type_do_not_matter(rng, tmp_path):
    data = rng.integers(0, 100, (300, 3))
    expected = sq.thin(data.astype(float), 20, rng=0)
    np.save(tmp_path / "x.npy", data)
    unaligned = np.zeros(data.nbytes + 1, np.uint8)[1:].view(data.dtype).reshape(data.shape)
    unaligned[:] = data
    forms = [
        data.astype(t)
        for t in ("i1", "i2", "i4", "u1", "u2", "u4", "u8", "f2", "f4", ">f8", "g", "O")
    ]
    forms += [
        np.asfortranarray(data),
        data[::-1].copy()[::-1],
        np.repeat(data, 2, axis=1)[:, ::2],
        unaligned,
    ]
    forms += [np.load(tmp_path / "x.npy", mmap_mode="r"), data.tolist(), np.rec.fromarrays(data.T)]
    for form in forms:
        assert np.array_equal(sq.thin(form, 20, rng=0), expected)


@pytest.fixture
def frame(rng):
    pd = pytest.importorskip("pandas")
    x = rng.normal(size=1200)
    return pd.DataFrame(
        {
            "x": np.where(rng.random(1200) < 0.2, np.nan, x),
            "city": rng.choice(np.array(["Oslo", "Lima", "Pune", None]), 1200),
            "kind": pd.Categorical(rng.choice(list("abc"), 1200)),
            "flag": rng.random(1200) < 0.3,
            "count": pd.array(rng.choice(np.array([1, 2, 5, None]), 1200), dtype="Int64"),
            "when": pd.to_datetime(rng.integers(0, 10**9, 1200), unit="s", utc=True),
        },
        index=rng.permutation(1200),
    )


def test_every_kind_of_frame_column_is_balanced(frame):
    before, subsets = frame.copy(), groups(sq.split(frame, 12, rng=0))
    marks = [
        frame.x.isna(),
        frame.x.fillna(0),
        frame.city.isna(),
        frame.city == "Lima",
        frame.kind == "b",
    ]
    marks += [frame.flag, frame["count"].isna(), frame.when.rank()]
    assert min(gain(mark, subsets) for mark in marks) > 2.5
    assert frame.equals(before)


def test_infinity_is_located(frame):
    frame.iloc[17, 0] = -np.inf
    with pytest.raises(ValueError, match="row 17, column 'x'"):
        sq.thin(frame, 5)
    with pytest.raises(ValueError, match="row 1, column 2"):
        sq.split([[0, 0, 0], [0, 0, np.inf]], 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sq.thin(np.ones(3), 4), "n must be at most the number of rows, 3"),
        (lambda: sq.thin(np.ones(3), 2, weights=[1, -1, 1]), r"weights\[1\]"),
        (lambda: sq.thin(np.ones(3), 2, weights=[0, 0, 0]), "weights must not all be zero"),
        (lambda: sq.thin(np.ones(3), 2, weights=[1]), r"weights must have shape \(3,\)"),
        (lambda: sq.split(np.ones((3, 2, 2)), 1), "data must have one or two dimensions"),
        (lambda: sq.split(np.ones(9), 0.2), r"write \[0.8, 0.2\]"),
        (lambda: sq.split(np.ones(3), 2, strata=[1]), r"strata must have shape \(3,\)"),
        (lambda: sq.split(np.ones(3), 2, groups=[1, 1, 1]), "groups must have at least as many"),
        (lambda: sq.split(np.ones(3), 2, column_weights=[0]), "column_weights must be finite"),
        (lambda: sq.split(np.ones(3), 2, column_weights={"x": 1}), "column_weights must name"),
        (lambda: sq.split(np.ones(3), 2, randomness=2), "randomness must be between 0 and 1"),
        (lambda: sq.thin(np.ones(3, complex), 1), "data must hold real numbers"),
        (lambda: sq.split([], 1), "data must have at least one row"),
        (lambda: sq.split(np.ones(3), 4), "k must be at most"),
        (lambda: sq.split(np.ones(3), [0.5, 0.4]), "sum to 1"),
        (lambda: sq.split(np.ones(3), [0.99, 0.01]), "every group a row"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.slow
def test_stream_and_merge_include_each_row_equally(rng):
    data, counts = rng.lognormal(size=(41, 2)), []
    for seed in range(1500):
        left, right = (sq.StreamThinner(3, buffer=3, rng=seed, workers=1) for _ in range(2))
        for thinner, chunk in zip(
            [left] * 3 + [right] * 2, np.split(data, [1, 30, 30, 34]), strict=True
        ):
            thinner.add(chunk)
        left.merge(right)
        result = left.result()
        assert np.array_equal(result.rows, data[result.indices])
        counts.append(np.bincount(result.indices, minlength=41))
    assert np.max(counts) == 1
    assert_frequencies(counts, np.full(41, 3 / 41))


def test_stream_is_small_balanced_and_safe(rng):
    data, chunk = rng.normal(size=(40_000, 2)), np.empty((500, 2))
    thinner = sq.StreamThinner(32, buffer=256, rng=0)
    for rows in np.split(data, 80):
        chunk[:] = rows  # the caller reuses its memory
        thinner.add(chunk)
    for bad, message in [
        (np.ones((5, 3)), "the stream's columns"),
        ([[0, np.inf]], "row 40000, column 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            thinner.add(bad)
    result = thinner.result()
    assert sum(len(level.indices) for level in thinner._levels.values()) < 2 * 256 * np.log2(
        80_000 / 256
    )
    assert np.array_equal(result.rows, data[result.indices])
    assert abs(result.rows.mean(axis=0) - data.mean(axis=0)).max() < 0.04  # 0.18 at random


def test_online_assignment_is_fair_and_ignores_chunking(rng):
    data = rng.lognormal(size=(12, 2))
    assert_frequencies(
        [sq.OnlineAssigner(rng=i).assign(data) for i in range(400)], np.full(12, 0.5)
    )
    data, assigner = rng.normal(size=(1500, 2)), sq.OnlineAssigner(rng=0)
    pieces = [assigner.assign(chunk) for chunk in np.split(data, [1, 2, 77, 77, 1100])]
    assert np.array_equal(np.concatenate(pieces), sq.OnlineAssigner(rng=0).assign(data))


def test_online_assignment_balances(frame):
    frame = frame.assign(x=frame.x * 1e6 + 1e9)
    signs = np.array([2 * sq.OnlineAssigner(rng=i).assign(frame) - 1 for i in range(10)])
    assert abs(signs.cumsum(axis=1)).max() <= 6
    for mark in (frame.x.fillna(1e9), frame.x.isna(), frame.city == "Lima", frame.when.rank()):
        z = stats.zscore(mark.to_numpy(float))
        assert np.sqrt(np.mean((signs @ z) ** 2)) < len(z) ** 0.5 / 4


@pytest.mark.slow
def test_dask_with_uneven_partitions(cluster, frame, rng):
    import dask.array as da
    import dask.dataframe as dd

    data = np.sort(rng.normal(size=(20_000, 2)), axis=0)
    uneven = da.from_array(data, chunks=((3, 15_000, 0, 97, 4400, 500), (1, 1)))
    chosen = np.array([sq.thin(uneven, 40, rng=i) for i in range(6)])
    assert (np.diff(chosen) > 0).all()
    shares = np.histogram(chosen, [0, 15_003, 19_500, 20_000])[0] / chosen.size
    assert shares == pytest.approx([0.75, 0.225, 0.025], abs=0.02)
    assert gain(data[:, 0], chosen) > 4
    rows = sq.thin(dd.from_pandas(frame.reset_index(drop=True), npartitions=5), 100, rng=0)
    assert frame.flag.iloc[rows].mean() == pytest.approx(frame.flag.mean(), abs=0.02)


def test_folds_get_their_groups_by_metadata_routing(rng):
    sklearn = pytest.importorskip("sklearn")
    from sklearn.linear_model import Ridge
    from sklearn.model_selection import cross_validate

    X, groups = rng.normal(size=(60, 2)), np.arange(60) // 4
    options = {"cv": sq.BalancedKFold(3, rng=0), "params": {"groups": groups}}
    with sklearn.config_context(enable_metadata_routing=True):
        folds = cross_validate(Ridge(), X, X[:, 0], return_indices=True, **options)["indices"]
    for train, test in zip(folds["train"], folds["test"], strict=True):
        assert not set(groups[train]) & set(groups[test])


def test_cross_validation(rng):
    selection = pytest.importorskip("sklearn.model_selection")
    from sklearn.linear_model import LogisticRegression

    X = rng.normal(size=(300, 4))
    y = (X[:, 0] > 0.8).astype(int)
    cv = sq.BalancedKFold(5, rng=0)
    assert selection.cross_val_score(LogisticRegression(), X, y, cv=cv).min() > 0.9
    tests = [test for _, test in cv.split(X, y)]
    assert sorted(np.concatenate(tests)) == list(range(300))
    assert np.ptp([y[test].sum() for test in tests]) <= 1
    family = rng.integers(40, size=300)
    for train, test in cv.split(X, y, family):
        assert not set(family[train]) & set(family[test])
    continuous = [test.tolist() for _, test in cv.split(X, X[:, 0] + 0.5)]
    assert continuous == [test.tolist() for _, test in cv.split(X)]


@pytest.mark.parametrize("kind", ["images", "wide", "sparse", "documents", "ragged", "infinite"])
def test_folds_take_what_kfold_takes(kind, rng):
    factor = rng.normal(size=(200, 1))
    X = {
        "images": lambda: (factor + rng.normal(size=(200, 16)) / 9).reshape(200, 4, 4),
        "wide": lambda: factor + rng.normal(size=(200, 3000)),
        "sparse": lambda: sparse.hstack([factor, sparse.csr_array((200, 10**7))]),
        "documents": lambda: [f"text {i}" for i in range(200)],
        "ragged": lambda: [[0] * i for i in range(200)],
        "infinite": lambda: np.c_[factor, np.full(200, np.inf)],
    }[kind]()
    y = np.arange(200) < 10
    tests = np.array([test for _, test in sq.BalancedKFold(10, rng=0).split(X, y)])
    assert (y[tests].sum(axis=1) == 1).all()
    assert kind in ("documents", "ragged") or gain(factor[:, 0], tests) > 1.7


def worst_variance(chosen):
    """Over a random choice's. Half of the runs find the statistic, and half measure it."""
    chosen = np.array(chosen) - np.mean(chosen)
    direction = np.linalg.svd(chosen[::2], full_matrices=False)[2][0]
    return np.mean((chosen[1::2] @ direction) ** 2) / np.mean(chosen**2)


@pytest.mark.parametrize("shape", [(30, 3), (150, 1), (150, 2)])
@pytest.mark.parametrize("law", ["normal", "lognormal", "standard_cauchy"])
def test_no_statistic_is_far_worse_than_at_random(shape, law, rng):
    x = getattr(rng, law)(size=shape)
    assert worst_variance([sq.split(x, 2, rng=i, workers=1) for i in range(300)]) < 6
    halves = [np.isin(range(len(x)), sq.thin(x, len(x) // 2, rng=i)) for i in range(300)]
    assert worst_variance(halves) < 6


def test_randomness_trades_balance_down_to_a_simple_random_choice(rng):
    x = rng.normal(size=(120, 2))
    for choose in (
        lambda r, i: np.flatnonzero(sq.split(x, 3, randomness=r, rng=i) == 0),
        lambda r, i: sq.thin(x, 40, randomness=r, rng=i),
    ):
        best, middle, none = (
            gain(x[:, 0], [choose(r, i) for i in range(300)]) for r in (0, 0.5, 1)
        )
        assert best > 1.5 * middle > 2 * none
        assert none == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("k", [4, 7, [0.5, 0.3, 0.2]])
def test_strata_are_exact_and_unbiased(k, rng):
    data, strata = rng.normal(size=(30, 2)), np.repeat(list("abcdef"), [1, 2, 3, 5, 8, 11])
    shares = np.full(k, 1 / k) if isinstance(k, int) else np.array(k)
    labels = np.array([sq.split(data, k, strata=strata, rng=i, workers=1) for i in range(1500)])
    for part, share in enumerate(shares):
        assert_frequencies(labels == part, np.full(30, share))
        for rows in [strata == name for name in "abcdef"] + [np.full(30, True)]:
            assert (abs((labels[:, rows] == part).sum(axis=1) - share * rows.sum()) < 1).all()


def test_many_small_strata_spread_over_many_parts(rng):
    strata = np.arange(3001) // 7
    labels = sq.split(rng.normal(size=(3001, 2)), 300, strata=strata, rng=0)
    assert set(np.bincount(labels)) == {10, 11}
    assert len(set(zip(strata, labels, strict=True))) == 3001  # no part has two of a stratum


@pytest.mark.parametrize("weighted", [False, True])
def test_thin_with_strata(weighted, rng):
    data, strata = rng.normal(size=(25, 2)), rng.integers(5, size=25)
    weights = rng.lognormal(size=25) if weighted else None
    expected = 9 * (weights / weights.sum() if weighted else np.full(25, 1 / 25))
    counts = np.array(
        [
            np.bincount(sq.thin(data, 9, weights=weights, strata=strata, rng=i), minlength=25)
            for i in range(2000)
        ]
    )
    assert_frequencies(counts, expected)
    assert (abs((counts - expected) @ np.eye(5)[strata]) < 1).all()


def test_strata_stay_exact_and_balanced_in_a_large_table(rng):
    data, strata = rng.normal(size=(70_000, 2)), rng.geometric(0.2, 70_000)
    kept = sq.thin(data, 100, strata=strata, rng=0)
    assert (
        abs(np.bincount(strata[kept], minlength=99) - np.bincount(strata, minlength=99) / 700) < 1
    ).all()
    parts = sq.split(data[:6000], 6, strata=strata[:6000], rng=0)
    assert np.ptp(stats.contingency.crosstab(strata[:6000], parts).count, axis=1).max() == 1
    assert gain(data[:6000, 0], groups(parts)) > 5


def test_groups_stay_together_in_parts_of_even_size(rng):
    family = np.repeat(np.arange(120), rng.geometric(0.2, 120))
    x = rng.normal(size=120)[family]
    runs = np.array([sq.split(x, 4, groups=2**62 - family, rng=i) for i in range(400)])
    assert (np.diff(runs)[:, np.diff(family) == 0] == 0).all()
    assert max(np.ptp(np.bincount(parts)) for parts in runs) <= 2
    assert_frequencies(runs == 0, np.full(len(x), 0.25))
    at_random = [x[rng.integers(4, size=120)[family] == 0].mean() for _ in range(400)]
    assert np.std([x[parts == 0].mean() for parts in runs]) < np.std(at_random) / 2
    assert np.mean(sq.split(x, [0.8, 0.2], groups=family, rng=0)) == pytest.approx(0.2, abs=0.005)
    giant = np.r_[np.zeros(500), 1:301]
    assert sorted(np.bincount(sq.split(giant, 4, groups=giant, rng=0))) == [100, 100, 100, 500]


def test_column_weights(rng):
    x = rng.normal(size=(1024, 12))
    even, first = (groups(sq.split(x, 32, column_weights=w, rng=0)) for w in (None, {0: 100}))
    assert gain(x[:, 0] > 0.5, first) > 1.4 * gain(x[:, 0] > 0.5, even)
    only = np.eye(12)[3]
    assert np.array_equal(sq.thin(x, 9, column_weights=only, rng=0), sq.thin(x[:, 3], 9, rng=0))


def test_chains_are_thinned_as_one_run_of_draws(rng):
    chains, weights = rng.normal(size=(4, 50, 2, 3)), rng.random((4, 50))
    expected = sq.thin(chains.reshape(200, 6), 10, weights=weights.ravel(), rng=0)
    assert np.array_equal(sq.thin(chains, 10, weights=weights, rng=0), expected)


def test_a_weighted_stream_is_unbiased(rng):
    data, weights, counts = rng.normal(size=(30, 2)), np.r_[0, rng.lognormal(size=29)], []
    for seed in range(1000):
        thinner = sq.StreamThinner(3, buffer=3, rng=seed, workers=1)
        for rows in np.split(np.arange(30), [1, 20]):
            thinner.add(data[rows], weights=weights[rows])
        counts.append(np.bincount(thinner.result().indices, minlength=30))
    error = np.mean(counts, axis=0) - 3 * weights / weights.sum()
    assert (abs(error) <= 4.5 * np.std(counts, axis=0) / 1000**0.5).all()


def test_dask_with_weights(rng):
    da, dd, pd = map(pytest.importorskip, ["dask.array", "dask.dataframe", "pandas"])
    x = rng.normal(size=6000)
    frame = pd.DataFrame({"rechunk": x, "to_delayed": np.exp(x)})
    lazy = dd.from_pandas(frame, 3)
    for data, weights in [
        (da.from_array(x, 2500), np.exp(x)),
        (da.from_array(x, 2500), da.exp(da.from_array(x, 1000))),
        (lazy, lazy["to_delayed"]),
        (lazy, frame["to_delayed"][::-1]),
        (lazy, lazy["to_delayed"].repartition(divisions=[0, 10, 5999])),
        (lazy, np.exp(x)),
    ]:
        kept = sq.thin(data, 60, weights=weights, rng=0)
        assert x[kept].mean() == pytest.approx(np.average(x, weights=np.exp(x)), abs=0.05)
