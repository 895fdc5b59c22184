"""Threads, instruction sets, forks, signals, memory caps and the C interface."""

import ctypes
import multiprocessing
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import subgqmc as sq

DATA = np.random.default_rng(0).normal(size=(5001, 3)).round(1)
CALLS = {
    "boxes": lambda **k: sq.transference(100, 5, method="boxes", **k),
    "smooth": lambda **k: sq.transference(50, 3, method="smooth", **k),
    "paper": lambda **k: sq.transference(32, 2, method="paper", threshold=0.01, **k),
    "sobol": lambda **k: sq.sample(250, 4, sets=3, pool="sobol", **k),
    "random-lattice": lambda **k: sq.sample(3000, 4, sets=3, **k),
    "sequence": lambda **k: sq.sample(100, 3, sets=3, pool="sequence", start=2**40, **k),
    "far sets": lambda **k: sq.Partition(30, 2, sets=10**13 + 3, **k)[10**12 : 10**12 + 300],
    "strata": lambda **k: sq.split(DATA, 7, strata=DATA[:, 0], groups=np.arange(5001) // 3, **k),
    "iid": lambda **k: sq.sample(300, 2, pool="iid", **k),
    "online": lambda **k: sq.sample(100, 3, sets=3, pool="online", **k),
    "lattice": lambda **k: sq.sample(100, 3, sets=3, pool="lattice", **k),
    "split": lambda **k: sq.split(DATA, 7, **k),
    "thin": lambda **k: sq.thin(DATA, 33, weights=DATA[:, 0] ** 2, **k),
}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@pytest.mark.parametrize("name", CALLS)
def test_same_bits_for_any_workers_and_instruction_set(name, instruction_set, monkeypatch):
    results = [CALLS[name](rng=1, workers=workers) for workers in (2, 7)]
    monkeypatch.setenv("SUBGQMC_SIMD", "portable")
    expected = CALLS[name](rng=1, workers=1)
    assert all(np.array_equal(result, expected) for result in results)
    assert not np.array_equal(CALLS[name](rng=2), expected)


def test_an_unknown_instruction_set_is_refused(monkeypatch):
    monkeypatch.setenv("SUBGQMC_SIMD", "mmx")
    with pytest.raises(ValueError, match="SUBGQMC_SIMD must name"):
        sq.transference(4, 2)


def test_calls_from_several_threads():
    with ThreadPoolExecutor(6) as threads:
        results = list(threads.map(lambda call: call(rng=1), list(CALLS.values()) * 2))
    for call, result in zip(list(CALLS.values()) * 2, results, strict=True):
        assert np.array_equal(result, call(rng=1))


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_forked_child(python):
    code = """
        import os
        def work():
            return sq.transference(128, 2, rng=0, workers=4).tobytes() + sq.sample(99, 3,
            pool="lattice", rng=0).tobytes()
        expected = work()
        if os.fork() == 0:
            os._exit(0 if work() == expected else 1)
        print(os.wait()[1])
    """
    assert python(code) == "0\n"


@pytest.mark.slow
@linux_only
def test_ctrl_c_stops_every_long_call_and_leaves_no_thread(python):
    """Each call would run for many seconds, and so must end by the signal."""
    code = """
        import os, signal, time
        from subgqmc import discrepancy
        x = np.random.default_rng(0).random((2_000_000, 4))
        calls = [
            lambda: sq.transference(1024, 8, method="smooth", workers=3),
            lambda: sq.transference(512, 2, method="paper", workers=3),
            lambda: sq.sample(200_000, 20, pool="iid", workers=3),
            lambda: sq.sample(100_000, 3000, dtype="f4", workers=3),
            lambda: sq.sample(1000, 2, sets=5000, pool="sobol", workers=3),
            lambda: sq.sample(10**6, 4, pool="online", candidates=100),
            lambda: sq.sample(50_000, 1000, pool="lattice", workers=3),
            lambda: sq.split(x, 1000, workers=3),
            lambda: sq.thin(x, 500_000, workers=3),
            lambda: discrepancy.star(x[:3000], max_cost=1e15, workers=3),
            lambda: discrepancy.l2_star(x, workers=3),
            lambda: discrepancy.dyadic(x.reshape(-1, 400)[:5000], max_cost=1e15),
            lambda: sq.integrate(lambda u: u[:, 0], 2, n=1000, replicates=10**5),
        ]
        sq.integrate  # loading SciPy starts its own threads
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        threads = len(os.listdir("/proc/self/task"))
        for call in calls:
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            try:
                call()
            except KeyboardInterrupt:
                time.sleep(0.05)  # a joined thread takes a moment to leave /proc
                print(len(os.listdir("/proc/self/task")) - threads)
    """
    assert python(code).split() == ["0"] * 13


def test_an_interrupt_stops_the_core_and_a_wait_for_an_executor(python):
    """By means that every platform has. The timer's thread stands for the console."""
    code = """
        import signal, threading, time
        from concurrent.futures import Executor, Future
        class Idle(Executor):
            def submit(self, *_): return Future()
        def press():
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            else:
                signal.raise_signal(signal.SIGINT)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        integrate = sq.integrate
        for call in [
            lambda: sq.sample(10**6, 4, pool="online", candidates=4000),
            lambda: integrate(np.sin, 1, executor=Idle()),
        ]:
            try:
                threading.Timer(0.5, press).start()
                call()
            except KeyboardInterrupt:
                print("stopped")
    """
    assert python(code).split() == ["stopped"] * 2


def test_a_spawned_process_goes_on_with_the_same_bits():
    noise, partition = sq.Noise(2, rng=0), sq.Partition(50, 3, sets=2**40, rng=0)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.apply(noise.draw, [DATA]), noise.draw(DATA))
        assert np.array_equal(pool.apply(partition.__getitem__, [2**35]), partition[2**35])


def test_an_error_in_the_callback_cancels():
    def stop(done):
        if done > 0:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        sq.transference(1024, 8, method="smooth", workers=2, progress=stop)


@linux_only
def test_oversized_requests_under_a_memory_cap(python):
    code = """
        import resource
        mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**29,) * 2)
        many = np.broadcast_to(0.0, 10**9)
        for call in [
            lambda: sq.transference(8192, 2),
            lambda: sq.transference(512, 3, method="paper"),
            lambda: sq.sample(10**8, 2),
            lambda: sq.sample(15 * 10**6, 2, pool="iid"),
            lambda: sq.sample(10, 2, sets=10**9),
            lambda: sq.split(many, 2),
            lambda: sq.thin(many, 10),
            lambda: sq.thin([1, 2], 10**9, weights=[1, 1]),
            lambda: sq.integrate(np.sin, 3, n=10**8),
            lambda: sq.variation.smoothed_out(np.sin, 2, max_points=2**28),
        ]:
            try:
                call()
            except MemoryError as error:
                print("GiB of memory" in str(error))
        print(sq.transference(200, 2, workers=200).shape == (200, 200, 2))
    """
    assert python(code).split() == ["True"] * 11


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "left"),
    [
        # The process's own group binds, and shared memory is not free.
        (
            "5:cpu:/x\n4:memory:/jobs/7\n0::/",
            "",
            {
                "memory/memory.limit_in_bytes": "9000",
                "memory/jobs/7/memory.limit_in_bytes": "1000",
                "memory/jobs/7/memory.stat": "total_cache 500\ntotal_rss 100\ntotal_shmem 250",
            },
            650,
        ),
        # A container sees its own group at the mount point.
        (
            "4:cpu,memory:/docker/a/job",
            "9 8 0:1 /docker/a /sys/fs/cgroup/cpu,memory rw shared:1 - cgroup cgroup rw,cpu,memory",
            {"cpu,memory/job/memory.limit_in_bytes": "700"},
            700,
        ),
        (
            "0::/a/b",
            "",
            {"a/b/memory.max": "max", "a/memory.max": "800", "a/memory.stat": "anon 1\nshmem 20"},
            779,
        ),
        ("0::/", "", {}, np.inf),
    ],
)
def test_control_groups_on_mock_files(groups, mounts, files, left, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {**files, "proc/self/cgroup": groups, "proc/self/mountinfo": mounts}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert sq._core.control_group_headroom(str(tmp_path)) == left


@pytest.mark.slow
def test_only_what_is_used_is_loaded(python):
    code = """
        import contextlib, io, sys
        sq.transference(8, 2), sq.sample(10, 2), sq.thin(np.arange(9), 3)
        with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
            sq.cli.main(["--help"])
        print(sorted({"scipy", "narwhals", "tqdm", "pandas"} & set(sys.modules)))
        print(all(name in dir(sq) and hasattr(sq, name) for name in sq.__all__), hasattr(sq, "no"))
    """
    assert python(code) == "[]\nTrue False\n"


class Options(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("seed", ctypes.c_uint64),
        ("pointers", ctypes.c_void_p * 3),
        ("threshold", ctypes.c_double),
        ("workers_and_method", ctypes.c_int32 * 2),
        ("depth", ctypes.c_int64),
    )


@pytest.mark.skipif(sys.platform == "win32", reason="the extension exports no C function")
def test_c_and_python_agree():
    """The extension holds the whole library, so the C interface can be called in it."""
    library = ctypes.CDLL(sq._core.__file__)
    options = Options(size=ctypes.sizeof(Options), seed=sq.core_seed(7))
    pool, weights = np.random.default_rng(1).random((400, 3)), DATA[:, 1] ** 2

    def call(name, expected, *arguments):
        out = np.empty_like(expected)
        converted = [
            ctypes.c_size_t(a) if isinstance(a, int) else a if a is None else a.ctypes
            for a in (*arguments, out)
        ]
        assert getattr(library, f"subgqmc_{name}")(*converted, ctypes.byref(options), None) == 0
        assert np.array_equal(out, expected)

    call("transference", sq.transference(37, 2, rng=7), 37, 2)
    call("points", sq.sample(50, 3, rng=7), 50, 3, None)
    call("points", sq.sample(64, 3, rng=7), 64, 3, None)
    for name in ("lattice", "online", "sobol", "sequence"):
        call("points", sq.sample(50, 3, pool=name, rng=7), 50, 3, np.array(name + "\0", "S10"))
    call("sample", sq.sample(50, 3, pool="iid", rng=7), 50, 3, None, 0)
    call("sample", sq.sample(50, 3, pool=pool, rng=7), 50, 3, pool, 400)
    call("split", sq.split(DATA, 7, rng=7), DATA, 5001, 3, 7, None)
    call("thin", sq.thin(DATA, 99, weights=weights, rng=7), DATA, 5001, 3, 99, weights)
