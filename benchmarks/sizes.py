"""The time of `sample` against n, beside SciPy and QMCPy, for docs/performance.md."""

from __future__ import annotations

import subprocess
import sys
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import qmcpy
from scipy import stats
from scipy.stats import qmc

import subgqmc as sq
from meters import instruction_sets, median_seconds
from pages import DOCS, publish, table

DIMENSIONS = (2, 8, 32)
MOST_VALUES = 2**24
# Each is timed in a new process, after its imports.
FIRST_CALLS = {
    "subgqmc": ("import numpy.random; from subgqmc import sample", "sample({n}, {d}, workers=1)"),
    "SciPy's Sobol'": ("from scipy.stats.qmc import Sobol", "Sobol({d}).random({n})"),
    "QMCPy's net": ("from qmcpy import DigitalNetB2", "DigitalNetB2({d}, order='GRAY')({n})"),
}
# The child that makes the call is forked, so that the imports are paid for once.
_FORKING = """
import os, time
{imports}
for call in {calls}:
    if os.fork() == 0:
        start = time.perf_counter()
        exec(call)
        print(time.perf_counter() - start, flush=True)
        os._exit(0)
    os.wait()
"""


def sobol(n: int, d: int) -> object:
    return qmc.Sobol(d).random(n)


def net(n: int, d: int) -> object:
    return qmcpy.DigitalNetB2(d, order="GRAY")(n)


def drawn_sizes(d: int) -> list[int]:
    """40 sizes at random on a logarithmic scale, and the powers of two among them."""
    most = MOST_VALUES // d
    drawn = np.exp(np.random.default_rng(d).uniform(np.log(100), np.log(most), 40))
    return sorted({*drawn.astype(int).tolist(), *(2**k for k in range(7, most.bit_length()))})


def first_calls(name: str, sizes: list[int], d: int) -> list[float]:
    imports, call = FIRST_CALLS[name]
    script = _FORKING.format(imports=imports, calls=[call.format(n=n, d=d) for n in sizes])
    return list(
        map(float, subprocess.check_output([sys.executable, "-Wignore", "-c", script]).split())
    )


def later_calls(sizes: list[int], d: int, *peers: object) -> np.ndarray:
    """A row for each size: our seconds, and then each peer's."""
    makers = (partial(sq.sample, workers=1), *peers)
    return np.array([median_seconds(*(partial(m, n, d) for m in makers), runs=5) for n in sizes])


def plot() -> None:
    figure, axes = plt.subplots(2, 3, figsize=(11, 6), sharey="row", layout="constrained")
    for (later, first), d in zip(axes.T, DIMENSIONS, strict=True):
        sizes = drawn_sizes(d)
        for name, times in zip(FIRST_CALLS, later_calls(sizes, d, sobol, net).T, strict=True):
            later.loglog(sizes, times, ".", label=name)
            first.loglog(sizes, first_calls(name, sizes, d), ".")
        later.set(title=f"d = {d}, later calls")
        first.set(title=f"d = {d}, a process's first call", xlabel="n")
    axes[0, 0].legend()
    plt.setp(axes[:, 0], ylabel="seconds")
    figure.savefig(DOCS / "figures" / "sizes.png", dpi=100)


def summary(kernels: str) -> list[object]:
    ratios = {}
    for d in DIMENSIONS:
        sizes = drawn_sizes(d)
        for n, (ours, peer) in zip(sizes, later_calls(sizes, d, sobol), strict=True):
            ratios[n, d] = float(ours / peer)
    n, d = max(ratios, key=ratios.get)
    return [kernels, float(stats.gmean(list(ratios.values()))), ratios[n, d], f"{n:,} by {d}"]


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # both peers warn where n is no power of two
        plot()
        rows = [summary(kernels) for kernels in instruction_sets()]
    publish("performance.md", "sizes", table(["kernels", "geometric mean", "worst", "at"], rows))


if __name__ == "__main__":
    main()
