"""An SDE to a tolerance: `simulate(steps=)` beside multilevel Monte Carlo.

The peer is the algorithm of Giles (Acta Numerica 24, 2015, section 3), told that the weak order is
1. Both take the same Euler steps in NumPy, and aim at the same root mean square error.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

import subgqmc as sq
from chains import Floats
from pages import publish, table

RUNS, FIRST_STEPS, FIRST_PATHS, CHUNK = 10, 2, 2000, 2**14


class Model(NamedTuple):
    start: list[float]
    step: Callable[[Floats, float, Floats], Floats]  # from the state, dt and the Brownian increment
    payoff: Callable[[Floats], Floats]
    exact: float


def basket(d: int) -> Model:
    """A call on the geometric mean of d prices, each with a volatility of 0.3."""
    mean, spread = 0.1 - 0.045, 0.3 / d**0.5
    exact = np.exp(mean + spread**2 / 2) * ndtr(mean / spread + spread) - ndtr(mean / spread)
    return Model(
        [1.0] * d,
        lambda x, dt, dw: x * (1 + 0.1 * dt + 0.3 * dw),
        lambda x: np.maximum(abs(x).prod(axis=1) ** (1 / d) - 1, 0),
        exact,
    )


def ours(model: Model, error: float, rng: np.random.Generator) -> tuple[float, float]:
    def run(n: int, own: np.random.Generator, steps: int) -> Floats:
        noise, x = sq.Noise(rng=own, workers=1), np.tile(model.start, (n, 1))
        for _ in range(steps):
            x = model.step(x, 1 / steps, noise.at(x).normal(0, steps**-0.5, x.shape))
        return model.payoff(x)

    found = sq.simulate(run, steps=FIRST_STEPS, order=1, abs_tol=2 * error, rng=rng)
    return found.value, sum(level.steps * level.evaluations for level in found.levels)


def corrections(model: Model, level: int, n: int, rng: np.random.Generator) -> Floats:
    steps = FIRST_STEPS << level
    fine = coarse = np.tile(model.start, (n, 1))
    for _ in range(steps // 2):
        first, second = rng.normal(0, steps**-0.5, (2, *fine.shape))
        fine = model.step(model.step(fine, 1 / steps, first), 1 / steps, second)
        coarse = model.step(coarse, 2 / steps, first + second) if level else coarse
    return model.payoff(fine) - (model.payoff(coarse) if level else 0)


def giles(model: Model, error: float, rng: np.random.Generator) -> tuple[float, float]:
    sums, wanted = np.zeros((3, 3)), np.full(3, FIRST_PATHS)  # counts, sums and sums of squares
    while wanted.any():
        for level, count in enumerate(wanted):
            for first in range(0, count, CHUNK):
                y = corrections(model, level, min(CHUNK, count - first), rng)
                sums[:, level] += len(y), y.sum(), y @ y
        means = sums[1] / sums[0]
        variances = sums[2] / sums[0] - means**2
        costs = FIRST_STEPS * np.r_[1, 1.5 * 2.0 ** np.arange(1, len(means))]
        best = np.sqrt(variances / costs) * np.sqrt(variances * costs).sum() / (0.75 * error**2)
        wanted = np.where(best > 1.01 * sums[0], np.ceil(best - sums[0]), 0).astype(int)
        if not wanted.any() and max(abs(means[-1]), abs(means[-2]) / 2) > error / 2:
            sums, wanted = np.c_[sums, np.zeros(3)], np.r_[wanted, FIRST_PATHS]
    return means.sum(), sums[0] @ costs


def rows() -> Iterator[list[Any]]:
    rng = np.random.default_rng(0)
    for d, error in [(1, 2e-3), (1, 2e-4), (8, 2e-3), (8, 2e-4)]:
        row, model = [d, f"{error:.0e}"], basket(d)
        for method in (ours, giles):
            start = time.perf_counter()
            values, work = np.transpose([method(model, error, rng) for _ in range(RUNS)])
            seconds = (time.perf_counter() - start) / RUNS
            row += [
                f"{np.sqrt(np.mean((values - model.exact) ** 2)):.1e}",
                work.mean() / 1e6,
                seconds,
            ]
        yield row


def main() -> None:
    each = ["RMSE", "steps, millions", "seconds"]
    header = ["Prices", "Aim", *(f"{who}: {what}" for who in ("Ours", "MLMC") for what in each)]
    publish("performance.md", "multilevel", table(header, rows()))


if __name__ == "__main__":
    main()
