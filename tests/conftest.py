import ctypes
import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import subgqmc as sq

os.environ["MPLBACKEND"] = "agg"  # before any test loads Matplotlib

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(20240812)


@pytest.fixture(params=["portable", "avx2", "avx512"])
def instruction_set(request, monkeypatch):
    monkeypatch.setenv("SUBGQMC_SIMD", request.param)
    try:
        assert sq.instruction_set() == request.param
    except ValueError:
        pytest.skip(f"this processor lacks {request.param}")
    return request.param


@pytest.fixture
def python():
    """Run code in a new interpreter, and return what it printed."""

    def run(code):
        script = "import numpy as np, subgqmc as sq\n" + textwrap.dedent(code)
        done = subprocess.run(
            [sys.executable, "-c", script], input="", capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def process_pools():
    """For a test that needs a ProcessPoolExecutor, or a Dask cluster of processes."""
    if sys.platform == "win32" and hasattr(ctypes.cdll.ntdll, "wine_get_version"):
        pytest.skip("under Wine these hang, whatever they run")


@pytest.fixture
def cluster(process_pools):
    """A client of a real cluster with two worker processes, on loopback."""
    distributed = pytest.importorskip("dask.distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**options, dashboard_address="127.0.0.1:0") as workers,
        distributed.Client(workers) as client,
    ):
        yield client
