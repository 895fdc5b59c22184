"""subgqmc demo"""

from __future__ import annotations

import argparse
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._arguments import Floats
from .._core import instruction_set
from .._powers import power_of_two_at_most
from ..analysis.methods import point_sets
from ..sampling import Partition, transference

_POOLS, _PEER_SETS = 4, 64
_NORMALS = 2**21


def register(commands: Any, shared: argparse.ArgumentParser) -> None:
    summary = "integrate a test function, beside Monte Carlo and scrambled Sobol'"
    parser = commands.add_parser("demo", parents=[shared], help=summary, description=summary)
    parser.add_argument("-n", type=int, default=1000, help="points in a set (default: 1000)")
    parser.add_argument("-d", type=int, default=2, help="dimension (default: 2)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from scipy.stats import qmc  # here, so that the other commands start quickly

    from .. import integrands

    n, d, rng = args.n, args.d, np.random.default_rng(args.seed)
    f = integrands.genz("gaussian", d, rng=0)

    def measure(draw: Callable[[], Floats], times: int = 1) -> tuple[float, float, int]:
        errors, seconds = [], 0.0
        for _ in range(times):
            start = time.perf_counter()
            sets = draw()
            seconds += time.perf_counter() - start
            errors += [f(points).mean() - f.exact for points in sets]
        return float(np.sqrt(np.mean(np.square(errors)))), seconds / len(errors), len(errors)

    def peer(method: str) -> tuple[float, float, int]:
        return measure(lambda: point_sets(method, n, d, _PEER_SETS, rng=rng, workers=args.workers))

    paper = partial(transference, n, d, method="boxes", rng=rng, workers=args.workers)
    rows = {
        "transference": measure(paper, _POOLS),
        "sample": peer("sample"),
        "Monte Carlo": peer("monte-carlo"),
        "scrambled Sobol'": peer("sobol"),
    }
    problem = f"{f.name} function, d = {d}, n = {n}, integral {f.exact:.10g}"
    print(f"{problem}; {instruction_set()} kernels")
    print(f"{'':<18}{'RMSE':>10}{'gain':>8}{'ms a set':>10}{'sets':>7}")
    for name, (rmse, seconds, count) in rows.items():
        gain = rows["Monte Carlo"][0] / rmse if rmse else np.inf
        print(f"{name:<18}{rmse:>10.2e}{gain:>8.1f}{1e3 * seconds:>10.3f}{count:>7}")
    print("Gain is Monte Carlo's RMSE over the method's. transference uses random samples alone.")
    balanced, plain = _normal_rates(n, d, rng, args.workers)
    print(f"Normals per second: a Partition {balanced:.2e}, NumPy's generator {plain:.2e}")
    ours = n / rows["transference"][1]
    count = power_of_two_at_most(n * n)  # as large as a pool, and as Sobol' likes it
    start = time.perf_counter()
    qmc.Sobol(d, rng=rng).random(count)
    stream = count / (time.perf_counter() - start)
    print(f"Points per second: transference {ours:.2e}, one scrambled Sobol' stream {stream:.2e}")


def _normal_rates(n: int, d: int, rng: np.random.Generator, workers: int | None) -> list[float]:
    from scipy import stats

    endless = Partition(n, [stats.norm()] * d, sets=2**30, rng=rng, workers=workers)
    sets = 1 + _NORMALS // (n * d)
    draws = partial(endless.draw, 0, sets), partial(rng.standard_normal, (sets, n, d))
    return [sets * n * d / min(timeit.repeat(draw, number=1, repeat=3)) for draw in draws]
