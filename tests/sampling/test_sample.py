import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import subgqmc as sq

POOLS = ["random-lattice", "sobol", "sequence", "iid", "online", "lattice"]


def rmse(f, sets):
    return np.sqrt(np.mean((f(sets).mean(axis=1) - f.exact) ** 2))


@pytest.mark.parametrize("pool", POOLS)
@pytest.mark.parametrize(
    ("n", "d"), [(1, 1), (2, 2), (3, 5), (129, 3), (383, 4), (1030, 2), (20, 1000)]
)
def test_distinct_points_strictly_inside(n, d, pool):
    points = sq.sample(n, d, pool=pool, rng=0)
    assert points.shape == (n, d)
    assert 0 < points.min() <= points.max() < 1
    assert len(np.unique(points, axis=0)) == n


@pytest.mark.parametrize(
    ("n", "d", "options"),
    [
        (5, 1, {"pool": "sobol"}),
        (6, 6, {"pool": "sobol"}),
        (250, 3, {"pool": "sobol"}),
        (6, 3, {"pool": "sequence", "start": 99, "candidates": 1}),
        (13, 2, {"method": "boxes"}),
        (6, 6, {}),
        (250, 3, {}),
        (140, 3, {"method": "boxes"}),
        (5, 2, {"pool": "iid"}),
        (7, 2, {"pool": "iid", "method": "boxes", "pool_size": 100}),
        (4, 2, {"pool": "iid", "method": "paper", "threshold": 0.01}),
        (9, 2, {"pool": "online"}),
        (7, 2, {"pool": "lattice"}),
    ],
)
def test_unbiased_on_boxes(n, d, options):
    count = 400 if n > 100 or "start" in options else 4000
    sets = sq.sample(n, d, sets=count, rng=1, **options)
    for corner in np.random.default_rng(0).random((10, d)) ** (2 / (d + 1)):
        shares = (sets < corner).all(axis=2).mean(axis=1)
        assert abs(shares.mean() - corner.prod()) < 4 * shares.std() / count**0.5


def test_a_given_pool_is_drawn_from_evenly(rng):
    pool = rng.random((23, 2)) ** 2
    sets = sq.sample(5, 2, pool=pool, sets=4000, rng=0)
    counts = (sets[:, :, None, 0] == pool[:, 0]).sum(axis=1)
    assert counts.max() == 1
    assert abs(counts.mean(axis=0) - 5 / 23).max() < 4 * (5 / 23 * 18 / 23 / 4000) ** 0.5


@pytest.mark.parametrize(
    ("n", "d", "pool", "least"),
    [
        (250, 2, "auto", 4),
        (1000, 2, "auto", 10),
        (1025, 4, "auto", 2),
        (256, 2, "sequence", 1.3),
        (250, 2, "sobol", 2.5),
        (256, 2, "sobol", 1.3),
        (300, 8, "sobol", 0.85),
        (250, 3, "lattice", 5),
    ],
)
def test_against_scrambled_sobol_on_smooth_functions(n, d, pool, least):
    ours = sq.sample(n, d, sets=100, pool=pool, rng=0)
    peer = sq.analysis.point_sets("sobol", n, d, 300, rng=0)
    functions = [
        sq.integrands.genz(name, d, rng=i) for name in ("gaussian", "oscillatory") for i in range(5)
    ]
    assert stats.gmean([rmse(f, peer) / rmse(f, ours) for f in functions]) > least


def test_the_chosen_scramble_keeps_the_net():
    points = sq.sample(256, 2, rng=0)
    for a in range(9):
        column, row = (points * [2**a, 2 ** (8 - a)]).astype(int).T
        assert sorted(column << (8 - a) | row) == list(range(256))


@pytest.mark.parametrize(
    ("n", "d", "least"),
    [(300, 8, 0.9), (1000, 10, 1.2), (512, 7, 2), (192, 2, 1.4), (640, 3, 2), (264, 4, 1.5)],
)
def test_nearly_additive_functions_against_scrambled_sobol(n, d, least):
    ours, peer = (
        (1 + 0.3 * np.sqrt(0.5 + sq.analysis.point_sets(method, n, d, 400, rng=0)))
        .prod(axis=2)
        .mean(axis=1)
        .std()
        for method in ("sample", "sobol")
    )
    assert peer / ours > least


def test_a_smaller_iid_pool_raises_the_floor_as_stated():
    means = sq.sample(200, 1, sets=400, pool="iid", pool_size=1600, rng=0).mean(axis=(1, 2))
    assert means.std() == pytest.approx((1 / 12 / 1600) ** 0.5, rel=0.15)


def test_a_longer_online_run_extends_a_shorter():
    short, long = (sq.sample(n, 3, sets=2, pool="online", rng=5) for n in (100, 777))
    assert np.array_equal(short, long[:, :100])


def test_more_online_candidates_gain_more():
    f = sq.integrands.genz("product_peak", 2, rng=0)
    one, two, eight = (
        rmse(f, sq.sample(512, 2, sets=100, pool="online", candidates=c, rng=0)) for c in (1, 2, 8)
    )
    assert one > 3.5 * two
    assert two > 1.4 * eight


def test_the_lattice_is_the_best_of_its_kind_by_brute_force():
    def worst_case(z):
        t = np.arange(89)[:, None] * z % 89 / 89
        b2, b4 = t * t - t + 1 / 6, t**4 - 2 * t**3 + t * t - 1 / 30
        return (0.02 * np.pi**2 * b2 - 2 * np.pi**4 / 3 * b4).prod(axis=1).mean()

    # A lattice's own vector is the one wave (-z, 1) that it does not cancel.
    sets = sq.sample(89, 2, sets=20, pool="lattice", rng=0)
    first, second = np.cos(np.pi * sets[..., None] * np.arange(1, 45)).transpose(2, 0, 1, 3)
    z = 1 + np.abs((first * second[..., :1]).mean(axis=1)).mean(axis=0).argmax()
    assert worst_case([1, z]) == pytest.approx(min(worst_case([1, z]) for z in range(1, 89)))


@pytest.mark.parametrize(("n", "d"), [(1, 2), (9, 3), (26, 2), (50, 2), (120, 4), (125, 4)])
def test_each_row_of_a_random_lattice_is_uniform(n, d):
    """The sizes drop points, add points, and heal with and without ranking."""
    sets = sq.sample(n, d, sets=3000, pool="random-lattice", rng=0)
    for row in {0, n // 2, n - 1}:
        assert stats.kstest(sets[:, row, -1], "uniform").pvalue > 1e-4
        cells = (3 * sets[:, row, :2]).astype(int) @ [3, 1]
        assert stats.chisquare(np.bincount(cells)).pvalue > 1e-4


def test_an_added_point_costs_little_more_than_a_dropped_one():
    def spread(n):
        return np.exp(sq.sample(n, 2, sets=4000, rng=0).sum(axis=2)).mean(axis=1).std()

    assert spread(500) < 1.33 * spread(498)  # 499 is prime


def test_healing_undoes_most_of_the_defects():
    """1344 is 17 from a prime. Unhealed, those would cap the gain at n / sqrt(17 n) = 9."""
    f = sq.integrands.genz("gaussian", 2, rng=1)
    sets = sq.sample(1344, 2, sets=50, rng=0)
    assert f(sets).std() / 1344**0.5 > 100 * rmse(f, sets)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "d", "pool"), [(30, 2, "auto"), (40, 5, "auto"), (32, 4, "auto"), (60, 8, "sobol")]
)
def test_no_cosine_has_twice_monte_carlos_error(n, d, pool):
    sets, k = sq.sample(n, d, sets=3000, pool=pool, rng=0), np.arange(2 * n + 2)
    x, y = (np.where(k, 2**0.5, 1) * np.cos(np.pi * sets[..., j, None] * k) for j in (0, -1))
    assert np.mean((x.swapaxes(1, 2) @ y) ** 2, axis=0).ravel()[1:].max() < 4 * n


@pytest.mark.parametrize(
    ("n", "options", "pool"),
    [(64, {}, "sobol"), (65, {}, "random-lattice"), (65, {"depth": 3}, "sobol")],
)
def test_the_automatic_pool(n, options, pool):
    assert np.array_equal(*(sq.sample(n, 3, pool=p, rng=1, **options) for p in ("auto", pool)))


def test_weights_choose_the_axes_that_the_lattice_favours():
    weights = np.r_[np.full(18, 1e-3), 1, 1]
    plain, weighted = (
        sq.sample(300, 20, sets=60, dimension_weights=w, rng=0)[..., 18:]
        .prod(axis=2)
        .mean(axis=1)
        .std()
        for w in (None, weights)
    )
    assert weighted < plain / 3


def test_the_direction_numbers_are_those_that_scipy_has():
    """The table's last initial number for an axis is its 18th."""
    few, many = sq.sampling.sobol_sequence(1000, 50), sq._core.sobol_directions(21201)
    assert np.array_equal(few, qmc.Sobol(50, scramble=False).random(1024)[:1000])
    assert np.array_equal(
        np.array(many, np.uint64)[:, :30] >> 34, qmc.Sobol(21201, scramble=False)._sv
    )


def test_the_sequence_extends_skips_and_is_scipys_net():
    long = sq.sample(1024, 6, pool="sequence", rng=3)
    assert np.array_equal(sq.sample(77, 6, pool="sequence", start=900, rng=3), long[900:977])

    def occupied(points):
        """Scrambling and dealing the axes change no count of occupied boxes."""
        pairs = itertools.permutations(range(6), 2)
        boxes = [(points[:, pair] * [8, 64]).astype(int) @ [64, 1] for pair in pairs]
        return sorted(len(set(box)) for box in boxes)

    far = sq.sample(512, 6, pool="sequence", start=2**45, rng=3)
    assert occupied(long[:512]) == occupied(far) == occupied(qmc.Sobol(6, rng=0).random(512))


@pytest.mark.parametrize("pool", POOLS)
def test_rows_of_two_sets_do_not_line_up(pool):
    first, second = sq.sample(1024, 3, sets=2, pool=pool, rng=0)
    assert abs(np.corrcoef(first.T, second.T)[:3, 3:]).max() < 0.13


def test_sensitivity_indices_from_scipy_and_salib():
    """Ishigami's function, whose indices have a closed form."""

    def ishigami(x):
        return np.sin(x[..., 0]) * (1 + x[..., 2] ** 4 / 10) + 7 * np.sin(x[..., 1]) ** 2

    first, total = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]
    a, b = np.hsplit(sq.sample(2048, [(-np.pi, np.pi)] * 6, rng=0), 2)
    mixed = np.array([np.where(np.arange(3) == j, b, a) for j in range(3)])
    values = {"f_A": ishigami(a)[None], "f_B": ishigami(b)[None], "f_AB": ishigami(mixed)[:, None]}
    found = stats.sobol_indices(func=values, n=2048)
    assert np.r_[found.first_order, found.total_order] == pytest.approx(first + total, abs=0.02)

    sobol = pytest.importorskip("SALib.analyze.sobol")
    a, b = np.hsplit(sq.sample(3000, [(-np.pi, np.pi)] * 6, rng=0), 2)
    design = np.stack([a, *(np.where(np.arange(3) == j, b, a) for j in range(3)), b], axis=1)
    problem = {"num_vars": 3, "names": list("xyz"), "bounds": [[-np.pi, np.pi]] * 3}
    found = sobol.analyze(problem, ishigami(design).ravel(), calc_second_order=False, seed=1)
    assert np.r_[found["S1"], found["ST"]] == pytest.approx(first + total, abs=0.02)


@pytest.mark.parametrize("pool", POOLS)
def test_sets_are_independent(pool):
    quick = {"candidates": 1} if pool == "sequence" else {}
    errors = sq.sample(6, 5, sets=2000, pool=pool, rng=0, **quick).prod(axis=2).mean(axis=1)
    assert abs(np.corrcoef(errors[:-1], errors[1:])[0, 1]) < 0.08


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pool": "halton"}, "pool must be one of"),
        ({"pool": [[0.5, 2]] * 9}, "pool must lie in the unit cube"),
        ({"pool": [[0.5, 0.5]]}, "at least 8 rows"),
        ({"pool_size": 100}, "pool_size must be left out"),
        ({"pool": "iid", "pool_size": 7}, "pool_size must be between 8"),
        ({"pool": "lattice", "method": "boxes"}, "method must be left out"),
        ({"d": 30_000, "pool": "sobol"}, "d must be at most 21201"),
        ({"start": 3}, 'start must be left out.*"sequence"'),
        ({"pool": "sequence", "start": 2**52}, "start must be between"),
        ({"sets": 0}, "sets must be between"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sq.sample(**{"n": 8, "d": 2, **arguments})


@pytest.mark.parametrize("n", [2**17, 70_001])
def test_part_of_a_large_set_is_a_simple_random_sample(n):
    """Such a set's order is computed, not stored."""
    sets = sq.sample(n, 2, sets=40, rng=0)
    assert len(np.unique(sets[0, :, 0])) == n
    for parts in (
        sets[:, :25_600].reshape(-1, 256, 2),
        sets[:, :25_600].reshape(40, 256, -1, 2).swapaxes(1, 2).reshape(-1, 256, 2),
    ):
        assert parts.mean(axis=1).std() == pytest.approx((12 * 256) ** -0.5, rel=0.05)


def test_a_small_pool_with_many_axes_takes_the_quick_method():
    auto, boxes = (sq.sample(32, 500, pool="iid", method=m, rng=0) for m in ("auto", "boxes"))
    assert np.array_equal(auto, boxes)


@pytest.mark.parametrize("n", [17, 33, 41])
def test_no_wave_resonates_with_a_small_random_lattice(n):
    sets, k = sq.sample(n, 3, sets=1500, rng=0), np.arange(1, 2 * n + 2)
    waves = 2**0.5 * np.cos(np.pi * sets[..., None] * k)
    for first, second in [(0, 1), (1, 2)]:
        sums = waves[:, :, first].transpose(0, 2, 1) @ waves[:, :, second]
        assert np.mean(sums**2, axis=0).max() < 2.2**2 * n


@pytest.mark.parametrize("n", [31_430, 31_431, 70_000])
def test_two_lattices_make_up_a_size_far_from_a_prime(n):
    sets = sq.sample(n, 3, sets=6, rng=0)
    assert all(len(np.unique(points[:, 0])) == n for points in sets)
    errors = np.exp(sets.sum(axis=2)).mean(axis=1) - (np.e - 1) ** 3
    assert np.sqrt(np.mean(errors**2)) < 0.5 / n  # one point's share would be 2.6 / n
    rows = sq.sample(n, 3, sets=150, dtype="f4", rng=1)[:, [0, n // 2 - 40, -1]].reshape(150, -1)
    assert stats.kstest(rows, "uniform").pvalue.min() > 1e-4


@pytest.mark.parametrize("n", [10_008, 43_000])
def test_each_of_many_axes_stays_evenly_spaced(n):
    # Folding makes two steps of one, and each puts the count off by a variance of at most 1/4.
    counts = (sq.sample(n, 10, sets=8, rng=0) < 0.37).sum(axis=1)
    assert np.mean((counts - 0.37 * n) ** 2) < 0.7


@pytest.mark.parametrize("n", [2049, 4096, 5003])
def test_a_large_set_is_in_random_order(n):
    sets = sq.sample(n, 1, sets=200, pool="sobol", rng=0)[..., 0]
    assert (abs(np.sort(sets) * n - np.arange(n) - 0.5) <= 0.5).all()
    for part in (sets[:, :64], sets[:, : 64 * 32 : 32]):
        assert 0.8 < part.mean(axis=1).std() * (12 * 64) ** 0.5 < 1.2
