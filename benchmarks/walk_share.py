"""What the paper's walk adds to each job, for docs/algorithm.md. It takes under a minute."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
from scipy import stats

import subgqmc as sq
from chains import Floats, ring
from pages import machine, publish, table
from subgqmc import _core, integrands

PAGE, DIMENSIONS = "algorithm.md", (2, 4, 8)
RNG = np.random.default_rng(0)
COIN_THRESHOLD = 1e20  # the walk's chance, 1/2 - <w, v> / 2c, is then 1/2


class Genz:
    """Two functions of each of Genz's six families, as one f with twelve components."""

    def __init__(self, d: int) -> None:
        self.parts = [integrands.genz(name, d, rng=s) for name in integrands.GENZ for s in (0, 1)]
        self.exact = np.array([f.exact for f in self.parts])
        self.spread = self(RNG.random((100_000, d))).std(axis=0)

    def __call__(self, x: Floats) -> Floats:
        return np.stack([f(x) for f in self.parts], axis=-1)

    def gain(self, errors: Any, n: float) -> float:
        """Over n independent points. `errors` has a row for each run."""
        return float(stats.gmean(self.spread / np.sqrt(n * np.mean(np.square(errors), axis=0))))


def one_from_each_cell(rows: Floats, n: int) -> Floats:
    """What k-d pairs and fair coins choose. n and the number of rows are powers of two."""
    cells = rows[None]
    for level in range(n.bit_length() - 1):
        order = np.argsort(cells[:, :, level % rows.shape[1]], axis=1)
        cells = np.take_along_axis(cells, order[:, :, None], 1)
        cells = cells.reshape(2 * len(cells), -1, rows.shape[1])
    return cells[np.arange(n), RNG.integers(cells.shape[1], size=n)]


class CellThinner:
    """Stands in for the `StreamThinner` of `expect`, which has no option to turn the walk off."""

    def __init__(self, n: int, **_: object) -> None:
        self.n = n
        self.chunks: list[Floats] = []

    def add(self, rows: Floats) -> None:
        self.chunks.append(rows)

    def result(self) -> SimpleNamespace:
        return SimpleNamespace(rows=one_from_each_cell(np.vstack(self.chunks), self.n))


def transference_gain(d: int, walk: bool, n: int = 1024) -> float:
    f, threshold = Genz(d), None if walk else COIN_THRESHOLD
    pools = (sq.transference(n, d, threshold=threshold, rng=RNG)[::65].copy() for _ in range(16))
    return f.gain(np.vstack([f(sets).mean(axis=1) for sets in pools]) - f.exact, n)


def noise_gain(d: int, walk: bool, n: int = 1024) -> float:
    run, domain = ring(d).run, [stats.norm()] * d
    spread = run(100_000, lambda x: RNG.standard_normal(x.shape)).std()
    means = [run(n, sq.Noise(domain, walk=walk, rng=RNG).draw).mean() for _ in range(400)]
    return float(spread / n**0.5 / np.std(means, ddof=1))


def thin_gain(d: int, walk: bool, n: int = 128, size: int = 4096) -> float:
    f, errors = Genz(d), []
    for _ in range(100):
        rows = RNG.random((size, d))
        kept = rows[sq.thin(rows, n, rng=RNG)] if walk else one_from_each_cell(rows, n)
        errors.append(f(kept).mean(axis=0) - f(rows).mean(axis=0))
    return f.gain(errors, 1 / (1 / n - 1 / size))


def expect_gain(d: int, walk: bool, n: int = 32) -> float:
    f = Genz(d)
    coins = mock.patch("subgqmc.estimator.designs.drawn_rows.StreamThinner", CellThinner)
    with nullcontext() if walk else coins, warnings.catch_warnings():
        warnings.simplefilter("ignore", sq.AccuracyWarning)  # about the interval, which is not used
        runs = [sq.expect(f, lambda m, rng: rng.random((m, d)), n=n, rng=RNG) for _ in range(30)]
    return f.gain([run.value - f.exact for run in runs], runs[0].evaluations)


def without_and_with(gain: Callable[[int, bool], float], d: int) -> str:
    return " → ".join(f"{gain(d, walk):.1f}" for walk in (False, True))


def steps_taken(job: Callable[[int, int], object], d: int) -> str:
    """By the core's own count, at a power of two and off it."""
    draw, steps = _core.sample, []

    def counted(*arguments: Any, **options: Any) -> Any:
        report = draw(*arguments, **options)
        steps.append(report.steps)
        return report

    with mock.patch.object(_core, "sample", counted):
        for n in (1000, 1024):
            job(n, d)
    assert len(steps) >= 2
    return f"{sum(steps)} steps" if any(steps) else "no step"


JOBS: list[tuple[str, str, Callable[[int], str]]] = [
    (
        "`transference`, `Partition`",
        "The paper's halvings, [tuned](#how-boxes-differs)",
        partial(without_and_with, transference_gain),
    ),
    (
        "`sample`",
        "[Chosen Sobol' scrambles, random lattices](#the-classical-pools)",
        partial(steps_taken, lambda n, d: sq.sample(n, d, rng=RNG)),
    ),
    (
        "`integrate`",
        "Independent sets of `sample`",
        partial(steps_taken, lambda n, d: sq.integrate(Genz(d).parts[0], d, n=n, rng=RNG)),
    ),
    (
        "`Noise`, `simulate`",
        "[Array-RQMC](#noise), with the walk at the last level",
        partial(without_and_with, noise_gain),
    ),
    (
        "`thin`, `split`",
        "Halvings by the walk on a kernel, then swaps",
        partial(without_and_with, thin_gain),
    ),
    ("`expect`", "`thin`'s halvings, then a regression", partial(without_and_with, expect_gain)),
]


def main() -> None:
    header = ["Job", "Method", *(f"d = {d}" for d in DIMENSIONS)]
    rows = ([job, method, *map(measure, DIMENSIONS)] for job, method, measure in JOBS)
    publish(PAGE, "walk-share", f"{table(header, rows)}\n\n{machine()}")


if __name__ == "__main__":
    main()
