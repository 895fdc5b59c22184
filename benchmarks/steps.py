"""Models with a parameter for each particle, under `Noise.at` and under NumPy's generator."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import subgqmc as sq
from chains import Floats
from meters import median_seconds
from pages import publish, table

PAGE, RUNS, RNG = "performance.md", 60, np.random.default_rng(0)
PLAIN = SimpleNamespace(at=lambda *states: RNG)


def gene(n: int, noise: Any) -> Floats:
    """Tau-leaping of a repressed gene: 2 states, 4 counts"""
    x = np.zeros((n, 2))
    for _ in range(40):
        rates = np.c_[20 / (1 + x[:, 1] / 100), x[:, 0], 5 * x[:, 0], 0.2 * x[:, 1]]
        fired = noise.at(x).poisson(0.1 * rates)
        x = np.maximum(x + fired[:, ::2] - fired[:, 1::2], 0)
    return x[:, 1]


def outbreak(n: int, noise: Any) -> Floats:
    """An SEIR epidemic: 3 states, 3 binomials"""
    well, exposed, ill = np.full(n, 490), np.zeros(n, int), np.full(n, 10)
    for _ in range(40):
        rng = noise.at(well, exposed, ill)
        caught = rng.binomial(well, -np.expm1(-0.6 * ill / 500))
        onsets, cured = rng.binomial(exposed, 0.3), rng.binomial(ill, 0.25)
        well, exposed, ill = well - caught, exposed + caught - onsets, ill + onsets - cured
    return 490.0 - well


def fishery(n: int, noise: Any) -> Floats:
    """Ricker's stock with gamma years: 1 state, 2 draws"""
    stock = np.full(n, 30)
    for _ in range(25):
        rng = noise.at(stock)
        stock = rng.poisson(stock * np.exp(0.5 - stock / 200) * rng.gamma(8, 1 / 8, n))
    return stock.astype(float)


def ruin(n: int, noise: Any) -> Floats:
    """An insurer's ruin: 1 state, a count and a gamma"""
    reserve = np.full(n, 8.0)
    for _ in range(30):
        rng = noise.at(reserve)
        reserve = np.where(reserve < 0, -1, reserve + 2.2 - rng.gamma(rng.poisson(2, n)))
    return (reserve < 0).astype(float)


def switch(n: int, noise: Any) -> Floats:
    """Gillespie's method, event by event: 2 states"""
    count, clock = np.full(n, 5), np.zeros(n)
    while (clock < 2).any():
        rng = noise.at(count, np.minimum(clock, 2))
        rates = np.c_[np.full(n, 8.0), 0.05 * count * (count - 1), 0.3 * count]
        clock = clock + rng.exponential(1 / rates.sum(axis=1))
        event = (rng.random(n) * rates.sum(axis=1) > rates.cumsum(axis=1).T).sum(axis=0)
        count = count + (clock < 2) * np.array([1, -2, -1])[event]
    return count.astype(float)


def measured(model: Callable[[int, Any], Floats], n: int) -> tuple[float, float]:
    """The gain, and our time over NumPy's."""
    start = time.perf_counter()
    plain = np.mean([model(n, PLAIN).var() / n for _ in range(RUNS)])
    middle = time.perf_counter()
    ours = np.var([model(n, sq.Noise(rng=RNG, workers=1)).mean() for _ in range(RUNS)], ddof=1)
    return float(np.sqrt(plain / ours)), (time.perf_counter() - middle) / (middle - start)


def models() -> Iterator[list[object]]:
    for model in (gene, outbreak, fishery, ruin, switch):
        (small, small_cost), (gain, cost) = measured(model, 1024), measured(model, 16_384)
        yield [model.__doc__, small, small_cost, gain, cost, gain**2 / cost]


def inversions() -> Iterator[list[object]]:
    u, p, factors = RNG.random(2**16), RNG.uniform(0.05, 0.5, 2**16), RNG.uniform(0.5, 1.5, 2**16)
    for name in ("poisson", "binomial", "gamma"):
        row: list[object] = [f"`{name}`"]
        for mean in np.outer([0.3, 3, 30, 3000], factors):
            given = (np.ceil(mean / p).astype(int), p) if name == "binomial" else (mean,)
            ours = partial(getattr(sq.quantiles, name), u, *given, workers=1)
            row.append(float(np.divide(*median_seconds(ours, partial(getattr(RNG, name), *given)))))
        yield row


def main() -> None:
    header = [
        "Model",
        "Gain, n = 1024",
        "Time",
        "Gain, n = 16,384",
        "Time",
        "Equal error sooner by",
    ]
    publish(PAGE, "steps", table(header, models()))
    publish(PAGE, "inversions", table(["Mean near", "0.3", "3", "30", "3000"], inversions()))


if __name__ == "__main__":
    main()
