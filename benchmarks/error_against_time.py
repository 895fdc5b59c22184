"""Regenerate the part of docs/accuracy.md on error against time."""

from __future__ import annotations

import functools
import time

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import subgqmc as sq
from models import Function, models
from pages import DOCS, publish, table
from subgqmc.analysis import Comparison, Measurement, point_sets

SIZES, REFERENCE, SETS = (64, 256, 1024, 4096, 16384), 4096, 20
OURS = ["random-lattice", "chosen-sobol", "sequence", "lattice", "transference", "online"]
METHODS = [*OURS, "monte-carlo", "sobol", "halton", "qmcpy-net", "qmcpy-lattice"]
COSTS = {"free": 0.0, "millisecond": 1e-3}
DRAWN = {
    "monte-carlo": "Monte Carlo",
    "sobol": "SciPy's Sobol'",
    "chosen-sobol": "sample",
    "lattice": 'sample, pool="lattice"',
}


@functools.lru_cache(len(METHODS) * len(SIZES))
def timed_sets(method: str, n: int, d: int) -> tuple[np.ndarray, float]:
    rng, sets, seconds = np.random.default_rng([n, d]), [], []
    for _ in range(SETS * (3 if method == "sobol" else 1)):
        start = time.perf_counter()
        sets.append(point_sets(method, n, d, 1, rng=rng, workers=1)[0])
        seconds.append(time.perf_counter() - start)
    return np.array(sets), float(np.median(seconds))


def measured(f: Function, d: int) -> Comparison:
    """With errors in units of f's standard deviation."""
    rows, scale = [], f(timed_sets("monte-carlo", 1024, d)[0]).std()
    for method in METHODS:
        for n in SIZES:
            sets, seconds = timed_sets(method, n, d)
            rmse = f(sets).mean(axis=1).std(ddof=1) / scale
            rows.append(Measurement(method, n, 0, rmse, rmse / (2 * len(sets)) ** 0.5, seconds))
    return Comparison(tuple(rows), SETS, None, None, tuple(row.seconds for row in rows))


def relative_times(results: list[Comparison], cost: float) -> list[float]:
    ratios = []
    for result in results:
        times = result.time_to(result.of("sobol")[SIZES.index(REFERENCE)].rmse, cost=cost)
        ratios.append([times[method] / times["sobol"] for method in METHODS if method != "sobol"])
    return stats.gmean(ratios).tolist()


def picture(results: list[Comparison]) -> None:
    figure = Figure((9, 4), layout="constrained")
    for ax, (name, cost) in zip(figure.subplots(1, 2, sharey=True), COSTS.items(), strict=True):
        for method, label in DRAWN.items():
            rows = [
                [(r.seconds + cost * r.n, r.rmse) for r in result.of(method)] for result in results
            ]
            ax.loglog(*np.median(rows, axis=0).T, **sq.plot.style(method) | {"label": label})
        ax.set(title="f is free" if cost == 0 else f"f takes a {name}", xlabel="seconds")
    figure.axes[0].set_ylabel("RMSE / standard deviation of f")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=len(DRAWN))
    figure.savefig(DOCS / "figures" / "error_against_time.png", dpi=100)


def main() -> None:
    groups: dict[str, list[Comparison]] = {}
    kinds = {"continuous": "kink", "discontinuous": "jump"}
    for d in (2, 4, 8):
        for family in sq.integrands.GENZ:
            name = f"{kinds[family]}, d = 2 to 8" if family in kinds else f"smooth, d = {d}"
            groups.setdefault(name, []).append(measured(sq.integrands.genz(family, d, rng=d), d))
    groups = dict(sorted(groups.items(), key=lambda group: not group[0].startswith("smooth")))
    groups["engineering models"] = [measured(f, d) for f, d in models().values()]
    header = ["f", *(method for method in METHODS if method != "sobol")]
    for name, cost in COSTS.items():
        rows = ([label, *relative_times(results, cost)] for label, results in groups.items())
        publish("accuracy.md", name, table(header, rows))
    picture(groups["engineering models"])
    timed_sets.cache_clear()


if __name__ == "__main__":
    main()
