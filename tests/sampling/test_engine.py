import pickle
import warnings

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.stats import qmc

import subgqmc as sq

POOLS = sq.sampling.POOLS


def test_engine_in_qmc_quad_keeps_its_options():
    def run(engine):
        return integrate.qmc_quad(
            lambda x: np.exp(x.sum(axis=0)), [0, 0], [1, 1], n_points=300, qrng=engine
        )

    plain, lattice = run(sq.Engine(2, rng=0)), run(sq.Engine(2, rng=0, pool="lattice"))
    assert 0 < plain.standard_error < run(qmc.Halton(2, rng=0)).standard_error / 3
    assert abs(plain.integral - (np.e - 1) ** 2) < 5 * plain.standard_error
    assert (
        abs(lattice.integral - (np.e - 1) ** 2)
        < 5 * lattice.standard_error
        < plain.standard_error * 5
    )


def test_engine_in_multivariate_normal():
    cov = [[2, 0.6], [0.6, 1]]
    draws = qmc.MultivariateNormalQMC([1, -1], cov, engine=sq.Engine(2, rng=0)).random(1000)
    assert draws.mean(axis=0) == pytest.approx([1, -1], abs=0.01)
    assert np.cov(draws.T) == pytest.approx(np.array(cov), abs=0.05)


@pytest.mark.parametrize("pool", POOLS)
def test_engine_resets_and_pickles(pool):
    engine = sq.Engine(5, rng=np.random.default_rng(1), pool=pool)
    first, copy, second = engine.random(10), pickle.loads(pickle.dumps(engine)), engine.random(10)
    assert not np.array_equal(first, second)
    assert np.array_equal(copy.random(10), second)
    assert np.array_equal(engine.reset().random(10), first)
    assert np.array_equal(engine.reset().fast_forward(10).random(10), second)
    assert engine.random(0).shape == (0, 5)
    assert engine.num_generated == 20


@pytest.mark.parametrize("pool", ["online", "sequence"])
def test_an_engine_continues_one_sequence(pool):
    engine = sq.Engine(2, rng=0, pool=pool)
    pieces = np.concatenate([engine.random(n) for n in (1, 7, 50)])
    assert np.array_equal(pieces, engine.reset().random(58))


@pytest.mark.parametrize("pool", ["auto", "iid", "sequence"])
def test_workers_that_skip_get_their_own_points(pool):
    batches = [sq.Engine(2, rng=5, pool=pool).fast_forward(k).random(8) for k in (0, 8, 16, 10**14)]
    assert len(np.unique(np.vstack(batches), axis=0)) == 32


def test_single_points_warn_once_and_the_named_pool_balances_them():
    engine = sq.Engine(1, rng=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(9):
            engine.random(1)
    assert ['pool="sequence"' in str(warning.message) for warning in caught] == [True]
    engine = sq.Engine(1, rng=0, pool="sequence")
    assert sorted(int(256 * engine.random(1).item()) for _ in range(256)) == list(range(256))


def test_a_mistaken_keyword():
    with pytest.raises(TypeError, match="Engine.. has no keyword 'pools'; did you mean 'pool'"):
        sq.Engine(2, pools="iid")


def test_an_engine_drives_the_new_distributions_of_scipy():
    x = stats.Normal().sample((512, 2), rng=sq.Engine(1, rng=0))
    assert x.var(axis=0) == pytest.approx(1, abs=0.03)
    assert sq.Engine(2, rng=0).random_base2(3).shape == (8, 2)
    with pytest.raises(ValueError, match="scramble must be True"):
        sq.Engine(2, scramble=False)


def test_draws_of_any_size_go_along_one_sequence():
    engine = sq.Engine(8, rng=0, pool="sequence")
    pieces = np.concatenate([engine.random(n) for n in (3, 2045, 1, 9000, 500)])
    assert np.array_equal(pieces, sq.Engine(8, rng=0, pool="sequence").random(len(pieces)))
