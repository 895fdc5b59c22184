"""No argument, signal, fork or thread may corrupt memory, hang a call or abort the interpreter."""

import pickle
import sys
import threading

import numpy as np
import pytest
from scipy import optimize, stats

import subgqmc as sq
from subgqmc import _core
from subgqmc.domains import Mapping, as_domain

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and SIGALRM")
FILLERS = {
    "sample": lambda out: sq.sample(50, 2, out=out, rng=0),
    "a plain map": lambda out: sq.sample(50, [stats.gamma(2)] * 2, out=out, rng=0),
    "noise": lambda out: sq.Noise(2, rng=0).draw(np.arange(50.0), out=out),
}


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("name", FILLERS)
def test_subclasses_of_arrays_are_filled_as_arrays_are(name, tmp_path):
    fill, room = FILLERS[name], np.full(4000, -1.0)
    for out in (
        np.asmatrix(room[:100].reshape(50, 2)),
        np.memmap(tmp_path / "out", float, "w+", shape=(50, 2)),
    ):
        assert fill(out) is out
        assert np.array_equal(out, fill(None))
    assert (room[100:] == -1).all()


def test_masked_entries_are_never_read():
    hidden = np.ma.array([1, 1e20, 1], mask=[0, 1, 0])
    noise = sq.Noise(1, rng=0)
    for name, call in {
        "weights": lambda: noise.resample(np.arange(3.0), hidden),
        "high": lambda: sq.Box(0, hidden),
        "dimension_weights": lambda: sq.sample(4, 3, dimension_weights=hidden),
        "pool": lambda: sq.sample(1, 3, pool=[hidden / 1e21] * 2),
    }.items():
        with pytest.raises(ValueError, match=f"{name} must have no masked entries"):
            call()
    assert np.array_equal(noise.draw(hidden), sq.Noise(1, rng=0).draw([1, np.nan, 1]))


def test_the_bindings_check_each_buffer_themselves():
    plane, options, x = Mapping(as_domain(2)).core, _core.Options(), np.full((8, 2), 0.5)
    noise, short = _core.Noise(plane, options, True), np.ones(7)
    labels = np.zeros(7, np.int64)
    for call in [
        lambda: _core.sample("sobol", plane, np.empty((1, 8, 1)), options),
        lambda: _core.sample("sobol", plane, np.empty((1, 8, 2), np.int16), options),
        lambda: _core.sample("sobol", plane, np.empty((1, 8, 4))[..., ::2], options),
        lambda: _core.sample("given", plane, np.empty((1, 4, 2)), options, points=x[:, :1].copy()),
        lambda: _core.transference(plane, np.empty((4, 4, 1)), options),
        lambda: _core.Partition(8, plane, 8, options).draw(0, np.empty((2, 7, 2)), options),
        lambda: _core.SobolSequence(2, 0, options).draw(0, plane, np.empty((8, 1)), options),
        lambda: plane.map(x, np.empty((7, 2)), options),
        lambda: plane.map(x + 1, np.empty((8, 2)), options),
        lambda: noise.draw(x, None, np.empty((7, 2))),
        lambda: noise.draw(x, short, np.empty((8, 2))),
        lambda: noise.draw(x.astype(np.int8), None, np.empty((8, 2))),
        lambda: noise.resample(x, short, 8, None),
        lambda: noise.write_axes(0, np.full(8, 8, np.uint32), 0, 1, 0, np.empty(8)),
        lambda: noise.write_axes(0, np.zeros(8, np.uint32), 0, 1, 0, short),
        lambda: _core.Rows([x[:, 0]], [False], labels, None, [], 0).split(2, options),
        lambda: _core.Rows([x[:, 0]], [False], None, None, [], 0).thin(2, short, options),
        lambda: _core.worst_corner(x, short, 1, options),
        lambda: _core.walk_sparse(np.arange(7), labels + 7, short, short, short[1:], 1, 0, options),
        lambda: _core.BoxFamily.full(2, 2).walk(x, [], short, 1),
    ]:
        with pytest.raises(ValueError, match=" must "):
            call()


@pytest.mark.parametrize(
    "make",
    [
        stats.norm,
        lambda a: stats.gamma(2, scale=a),
        lambda a: [stats.Normal(mu=a), (0, 1)],
        lambda a: (stats.Uniform(a=0, b=a), stats.norm()),
        lambda a: stats.Normal() * 2 + a,
        stats.multivariate_normal,
        stats.dirichlet,
        lambda a: optimize.Bounds(0, a),
        lambda a: [a],
    ],
)
def test_a_domain_keeps_its_own_parameters(make):
    parameters = np.array([1.0, 2.0])
    expected = sq.Partition(16, make(parameters.copy()), rng=0)[0]
    partition = sq.Partition(16, make(parameters), rng=0)
    region = as_domain(make(parameters))
    parameters += 5
    assert np.array_equal(partition[0], expected)
    assert np.array_equal(pickle.loads(pickle.dumps(partition))[0], expected)
    assert np.array_equal(sq.Partition(16, pickle.loads(pickle.dumps(region)), rng=0)[0], expected)


def test_a_law_is_called_on_the_callers_thread_alone():
    class Fine:
        def ppf(self, p):
            threads.add(threading.get_ident())
            return np.ceil(p * 2**45)

    threads = set()
    sq.sample(2**20, Fine(), rng=0, workers=4)
    assert threads == {threading.get_ident()}


def test_a_callback_may_use_the_object_that_called_it():
    class Inquisitive:
        def ppf(self, p):
            if noise is not None and not copies:
                copies.append(noise._core.save())
            return np.ceil(p * 2**45)

    noise, copies = None, []
    noise = sq.Noise(Inquisitive(), rng=0)
    before = noise._core.save()
    noise.draw(np.zeros(100))
    assert copies == [before] != [noise._core.save()]


@posix_only
def test_a_signal_handler_may_save_a_noise_in_mid_draw(python):
    code = """
        import pickle, signal
        noise, x = sq.Noise(2, rng=0, workers=1), np.random.default_rng(0).random((2_000_000, 2))
        out, saved = np.zeros_like(x), []
        signal.signal(signal.SIGALRM, lambda *_: saved.append((pickle.dumps(noise), out.all())))
        signal.setitimer(signal.ITIMER_REAL, 0.005)
        noise.draw(x, out=out)
        copy, was_done = saved[0]
        print(was_done or np.array_equal(pickle.loads(copy).draw(x), out))
    """
    assert python(code) == "True\n"


BUSY_THREAD = """
        import os, signal, threading, time
        from scipy import stats
        noise, x = sq.Noise(stats.randint(0, 10**6), workers=2), np.zeros(2**18)
        def job():
            noise.draw(x), sq.sample(2**18, stats.randint(0, 10**6), workers=2)
        def spin():
            while True:
                job()
        job(), threading.Thread(target=spin, daemon=True).start()
"""


@pytest.mark.slow
@posix_only
def test_a_child_forked_beside_a_busy_thread(python):
    code = """
        for _ in range(6):
            time.sleep(0.013)
            if not os.fork():
                signal.alarm(30), job(), os._exit(0)
            print(os.wait()[1])
    """
    assert python(BUSY_THREAD + code).split() == ["0"] * 6


@pytest.mark.slow
def test_the_interpreter_exits_beside_a_busy_thread(python):
    assert python(BUSY_THREAD + "        time.sleep(0.2), print('done')") == "done\n"
