"""Regenerate the tables and figures of docs/accuracy.md."""

from __future__ import annotations

import functools
import runpy
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import paper_claims
import subgqmc as sq
from pages import DOCS, machine, publish, table
from subgqmc import analysis, integrands

PAGE, SEED = "accuracy.md", 2408
METHODS = [method for method in analysis.available_methods() if method != "monte-carlo"]
CASES = [(1, 250), (2, 256), (2, 1000), (4, 1000), (4, 1024), (8, 300), (32, 1000)]
ADDITIVE_CASES = [(2, 1000), (3, 1000), (4, 1000), (4, 2000), (8, 300), (32, 1000)]


@functools.cache
def sets_of(method: str, n: int, d: int) -> np.ndarray:
    # The errors of linearly scrambled Sobol' points have heavy tails.
    return analysis.point_sets(
        method, n, d, {"sobol": 500, "sample": 250}.get(method, 100), rng=SEED
    )


def error(f: Callable[[np.ndarray], np.ndarray], sets: np.ndarray) -> float:
    return float(f(sets).mean(axis=1).std(ddof=1))


def family_gains(sets: np.ndarray) -> np.ndarray:
    """Monte Carlo's RMSE over that of the sets, for each of Genz's families."""
    _, n, d = sets.shape
    rng, gains = np.random.default_rng(SEED), []
    for family in integrands.GENZ:
        for _ in range(6):
            f = integrands.genz(family, d, rng=rng)
            values = f(sets)
            gains.append(values.std() / np.sqrt(n * np.mean((values.mean(axis=1) - f.exact) ** 2)))
    return stats.gmean(np.reshape(gains, (len(integrands.GENZ), -1)), axis=1)


@functools.cache
def gains_of(method: str, n: int, d: int) -> np.ndarray:
    return family_gains(sets_of(method, n, d))


def walk_methods() -> Iterator[list[object]]:
    for label, options in {
        '`"paper"`': {"method": "paper"},
        '`"paper"`, `threshold=0.01`': {"method": "paper", "threshold": 0.01},
        '`"boxes"`': {"method": "boxes"},
        '`"smooth"`': {"method": "smooth"},
    }.items():
        row: list[object] = [label]
        for d in (1, 2, 8):
            if d == 8 and options["method"] == "paper":
                row.append("refused")
                continue
            pools = [sq.transference(128, d, rng=seed, **options)[::16] for seed in range(24)]
            row.append(float(stats.gmean(family_gains(np.concatenate(pools)))))
        yield row


def online_candidates() -> Iterator[list[object]]:
    for candidates in (2, 8, 32):
        sets = sq.sample(1024, 2, sets=100, pool="online", candidates=candidates, rng=SEED)
        yield [candidates, float(stats.gmean(family_gains(sets)))]


def additive_models() -> Iterator[list[object]]:
    borehole = runpy.run_path(str(DOCS.parent / "examples" / "borehole.py"))

    def flow(u: np.ndarray) -> np.ndarray:
        inputs = [law.ppf(u[..., j]) for j, law in enumerate(borehole["INPUTS"].values())]
        return borehole["flow"](np.stack(inputs, axis=-1)).T

    def ishigami(u: np.ndarray) -> np.ndarray:
        x, y, z = np.moveaxis(np.pi * (2 * u - 1), -1, 0)
        return np.sin(x) * (1 + z**4 / 10) + 7 * np.sin(y) ** 2

    models = {
        "product of 1 + √(x + ½) / 4": lambda x: (1 + np.sqrt(x + 0.5) / 4).prod(axis=-1),
        "sum of exp x": lambda x: np.exp(x).sum(axis=-1),
        "sum of sin 7x": lambda x: np.sin(7 * x).sum(axis=-1),
        "sum of sin 12x": lambda x: np.sin(12 * x).sum(axis=-1),
        "sum of steps at 0.37": lambda x: (x < 0.37).sum(axis=-1),
        "Ishigami": ishigami,
        "borehole": flow,
    }
    for name, f in models.items():
        yield [name] + [
            error(f, sets_of("sobol", n, d)) / error(f, sets_of("sample", n, d))
            if d == {flow: 8, ishigami: 3}.get(f, d)
            else ""
            for d, n in ADDITIVE_CASES
        ]


def worst_frequencies(n: int = 250, top: int = 256) -> Iterator[list[object]]:
    for method in analysis.available_methods():
        sets, power = analysis.point_sets(method, n, 2, 500, rng=SEED), np.zeros((top, top))
        for points in sets:
            first, second = np.exp(2j * np.pi * points.T[:, :, None] * np.arange(top))
            power += abs(first.T @ second) ** 2 / (n * len(sets))
        power[0, 0] = 0
        yield [method, float(power.max() ** 0.5), divmod(int(power.argmax()), top)]


def coverage() -> Iterator[list[object]]:
    rng = np.random.default_rng(SEED)

    def genz(d: int) -> list[integrands.Integrand]:
        return [
            integrands.genz(family, d, rng=rng) for family in integrands.GENZ for _ in range(100)
        ]

    rare = [integrands.Integrand("rare", 2, 0.02**2 / 2, lambda x: x.sum(axis=1) > 1.98)] * 400
    for label, functions, options in [
        ("Genz, d = 1, fixed", genz(1), {}),
        ("Genz, d = 3, fixed", genz(3), {}),
        ("Genz, d = 1, `rel_tol=1e-3`", genz(1), {"rel_tol": 1e-3}),
        ("Genz, d = 3, `rel_tol=1e-3`", genz(3), {"rel_tol": 1e-3}),
        ("event of probability 0.0002, fixed", rare, {}),
        ("the same, `abs_tol=2e-4`", rare, {"abs_tol": 2e-4}),
        ("the same, `rel_tol=0.5`", rare, {"rel_tol": 0.5}),
    ]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sq.AccuracyWarning)
            runs = [
                sq.integrate(f, f.d, n=128, replicates=8, max_evaluations=2**18, rng=rng, **options)
                for f in functions
            ]
        hits = np.array(
            [
                r.interval[0] <= f.exact <= r.interval[1]
                for f, r in zip(functions, runs, strict=True)
            ]
        )
        converged = np.array([run.converged for run in runs])
        yield [
            label,
            len(runs),
            f"{hits.mean():.1%}",
            f"{converged.mean():.0%}",
            f"{hits[converged].mean():.1%}",
        ]


def overview() -> None:
    figure = Figure((11, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    shown = ["sample", "transference", "lattice", "monte-carlo", "sobol"]
    f, sizes = integrands.genz("gaussian", 2, rng=SEED), [64, 100, 256, 400, 1024, 1500, 4096, 6000]
    analysis.compare(f, sizes=sizes, methods=shown, repeats=100, rng=SEED).plot(ax=left)
    left.set_title("A smooth integrand, d = 2")
    sets = {name: analysis.point_sets(name, 250, 2, 300, rng=SEED) for name in shown}
    sq.plot.frequency(sets, [(k, k) for k in range(1, 126)], ax=right)
    right.set(title="Waves along the diagonal, d = 2, n = 250", xlabel="product of the frequencies")
    figure.savefig(DOCS / "figures" / "overview.png", dpi=100)


def main() -> None:
    publish(PAGE, "machine", machine())
    rows = ([d, n, *(float(stats.gmean(gains_of(m, n, d))) for m in METHODS)] for d, n in CASES)
    publish(PAGE, "gains", table(["d", "n", *METHODS], rows))
    rows = (
        [d, n, *(gains_of("sample", n, d) / gains_of("sobol", n, d)).tolist()] for d, n in CASES
    )
    publish(PAGE, "families", table(["d", "n", *integrands.GENZ], rows))
    header = ["f", *(f"d = {d}, n = {n}" for d, n in ADDITIVE_CASES)]
    publish(PAGE, "additive", table(header, additive_models()))
    publish(PAGE, "methods", table(["method", "d = 1", "d = 2", "d = 8"], walk_methods()))
    publish(PAGE, "online", table(["candidates", "gain"], online_candidates()))
    publish(
        PAGE,
        "frequencies",
        table(["method", "worst RMSE / Monte Carlo's", "at k"], worst_frequencies()),
    )
    publish(
        PAGE,
        "coverage",
        table(["case", "runs", "covered", "converged", "covered, of those"], coverage()),
    )
    paper_claims.measure(PAGE, SEED)
    overview()


if __name__ == "__main__":
    main()
