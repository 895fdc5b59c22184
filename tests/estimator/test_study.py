"""`Study`, and `error.partial`: both against a run that nothing disturbed."""

import os
import pickle
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import subgqmc as sq

DOMAIN = [stats.Normal(mu=1), (0, 2)]
TABLE = np.random.default_rng(0).normal(size=(3000, 2))


def f(x):
    return abs(np.sin(x[..., 0])) + x[..., 1] ** 2


def cheap(x):
    return x[..., 1] ** 2


def assert_same(one, other):
    assert (one.evaluations, one.converged) == (other.evaluations, other.converged)
    assert [one.value, *one.interval] == pytest.approx([other.value, *other.interval], rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"n": 100},
        {"abs_tol": 1e-3},
        {"n": 50, "pool": qmc.Halton},
        {"n": 32, "abs_tol": 1e-3, "control": cheap},
        {"surrogate": True, "n": 8, "abs_tol": 3e-2},
    ],
    ids=" ".join,
)
def test_any_batches_in_any_order_with_restarts_give_integrates_result(options, rng):
    study = sq.Study(DOMAIN, rng=1, **options)
    while not study.done:
        while len(study.pending) < 4 and study.ask(rng.integers(1, 400)):
            pass
        batch = study.pending[rng.integers(len(study.pending))]
        if rng.random() < 0.3:
            study = pickle.loads(pickle.dumps(study))
        study.tell(batch, f(batch.points))
    assert (study.ask(), study.pending) == (None, [])
    assert_same(study.estimate, sq.integrate(f, DOMAIN, rng=1, **options))
    assert_same(pickle.loads(pickle.dumps(study)).estimate, study.estimate)


def test_a_bad_tell_changes_nothing():
    study, twin = (sq.Study(DOMAIN, n=10, rng=0) for _ in range(2))
    told, batch = study.ask(7), study.ask(5)
    study.tell(told, f(told.points))
    right = f(batch.points)
    batch.points[:] = 0
    for given, values, message in [
        (told, np.ones(7), "told already"),
        (twin.ask(5), right, "another's"),
        (batch, right[1:], r"values must have shape \(5,\)"),
        (batch, np.c_[right, right], "one shape"),
        (batch, np.r_[right[1:], np.nan], "values must be finite, but has NaN"),
        (batch, ["a"] * 5, "values must be numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            study.tell(given, values)
    study.tell(batch, right)
    assert (study.estimate.evaluations, study.estimate.interval) == (12, (-np.inf, np.inf))
    assert_same(
        sq.integrate(f, DOMAIN, n=10, resume=study.estimate), sq.integrate(f, DOMAIN, n=10, rng=0)
    )
    with pytest.raises(TypeError, match="no keyword 'executor'"):
        sq.Study(2, executor=None)


def test_a_straggler_makes_it_hold_nothing():
    study = sq.Study(1, n=2**16, replicates=32, pool="sequence", rng=0)
    straggler = study.ask(10)
    tracemalloc.start()
    while batch := study.ask():
        study.tell(batch, batch.points)
    assert tracemalloc.get_traced_memory()[1] < 2**23  # half of what the values take
    tracemalloc.stop()
    assert len(pickle.dumps(study)) < 30_000
    study.tell(straggler, straggler.points)
    assert study.estimate.value == pytest.approx(0.5, abs=1e-6)


CALLS = {
    "a tolerance": lambda g, **o: sq.integrate(lambda x: g(f(x)), DOMAIN, abs_tol=1e-3, **o),
    "one by one": lambda g, **o: sq.integrate(lambda x: g(f(x)), 2, n=50, vectorized=False, **o),
    "a control": lambda g, **o: sq.integrate(
        lambda x: g(f(x)), 2, abs_tol=1e-5, control=cheap, **o
    ),
    "a sampler": lambda g, **o: sq.expect(lambda x: g(abs(x)), stats.t(9), n=32, draws=8, **o),
    "a table": lambda g, **o: sq.expect(lambda x: g(f(x)), TABLE, n=32, **o),
    "every row": lambda g, **o: sq.expect(lambda x: g(f(x)), TABLE[:99], batch_size=9, **o),
    "simulate": lambda g, **o: sq.simulate(lambda n, rng: g(rng.random(n)), rel_tol=1e-2, **o),
}


@pytest.mark.parametrize("fault", [ValueError("diverged"), KeyboardInterrupt(), None], ids=repr)
@pytest.mark.parametrize("threads", [0, 3])
@pytest.mark.parametrize("name", CALLS)
def test_a_failure_loses_and_repeats_nothing(name, threads, fault):
    whole, given, faults = CALLS[name](lambda x: x, rng=0), [], [fault]

    def fragile(values):
        if sum(given) > 0.6 * whole.evaluations and faults:
            if faults.pop():
                raise type(fault)(*fault.args)
            return values * np.nan
        given.append(np.size(values))
        return values

    with ThreadPoolExecutor(3) as pool:
        run = partial(CALLS[name], fragile, executor=pool if threads else None)
        with pytest.raises(type(fault or ValueError())) as caught:
            run(rng=0)
    assert "resume=error.partial" in caught.value.__notes__[-1]
    assert not caught.value.partial.converged
    assert_same(
        CALLS[name](fragile, resume=pickle.loads(pickle.dumps(caught.value.partial))), whole
    )
    if not (threads and isinstance(fault, KeyboardInterrupt)):  # which waits for no task
        assert sum(given) == whole.evaluations


@pytest.mark.slow
def test_ctrl_c_at_any_line_leaves_a_partial_that_resumes():
    calls = []
    options = {"n": 32, "replicates": 4, "abs_tol": 1e-3, "control": cheap}
    run = partial(sq.integrate, lambda x: calls.append(1) or f(x), 2, **options)
    whole, resumed = run(rng=0), 0

    def interrupt(frame, event, _):
        nonlocal lines
        if not frame.f_code.co_filename.endswith(("study.py", "state.py", "batches.py")):
            return None
        lines -= event == "line" and bool(calls)
        if lines == 0:
            raise KeyboardInterrupt
        return interrupt

    for lines in range(1, 1500, 11):  # noqa: B007
        calls.clear()
        sys.settrace(interrupt)
        try:
            run(rng=0)
        except KeyboardInterrupt as error:
            assert_same(run(resume=error.partial), whole)
            resumed += 1
        finally:
            sys.settrace(None)
    assert resumed > 50


@pytest.mark.slow
def test_a_dask_worker_that_dies_costs_only_its_task(process_pools):
    distributed = pytest.importorskip("distributed")
    seen = []
    whole = sq.integrate(lambda x: seen.append(x[0, 0]) or x[:, 0] ** 2, 1, n=8, rng=0)

    def deadly(x, fatal=seen[9]):
        return os._exit(1) if x[0, 0] == fatal else x[:, 0] ** 2

    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    settings["scheduler_kwargs"] = {"allowed_failures": 0}
    with (
        distributed.LocalCluster(n_workers=1, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        pytest.raises(distributed.KilledWorker) as caught,
    ):
        sq.integrate(deadly, 1, n=8, rng=0, executor=client.get_executor(pure=False))
    assert caught.value.partial.evaluations < whole.evaluations
    assert_same(sq.integrate(lambda x: x[:, 0] ** 2, 1, n=8, resume=caught.value.partial), whole)


@pytest.mark.parametrize("source", [3, sq.Box([0], [1]), [stats.norm(), (0, 1)]])
def test_expect_points_a_domain_to_integrate(source):
    with pytest.raises(TypeError, match="use integrate"):
        sq.expect(f, source)


def test_expect_asks_whether_pairs_are_bounds():
    with pytest.warns(UserWarning, match="bounds, use integrate"):
        assert sq.expect(cheap, [(0, 1), (0, 3)]).value == 5
