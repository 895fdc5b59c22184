"""Simulations that step a population, for benchmarks/simulations.py.

Each takes n and a function from the states to their normal noise, and returns a value a particle.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

Floats: TypeAlias = NDArray[np.float64]
Draw: TypeAlias = Callable[[Floats], Floats]

FILTER_MEMORY, FILTER_STEPS = 0.8, 25


class Chain(NamedTuple):
    run: Callable[[int, Draw], Floats]
    steps: int
    d: int  # normals a step


def asian_option(n: int, draw: Draw) -> Floats:
    state = np.tile([1.0, 0.0], (n, 1))
    price, average = state.T
    for _ in range(32):
        price *= np.exp(0.25 / 32**0.5 * draw(state)[:, 0] - 0.25**2 / 64)
        average += price / 32
    return np.maximum(average - 1, 0)


def queue(n: int, draw: Draw) -> Floats:
    """The wait of the 40th customer of one server, whose load is 0.75."""
    wait = np.zeros(n)
    for _ in range(40):
        service, gap = -log_ndtr(draw(wait)).T
        wait = np.maximum(wait + 0.75 * service - gap, 0)
    return wait


def ring(s: int) -> Chain:
    """s double wells, each pulled towards the next."""

    def run(n: int, draw: Draw) -> Floats:
        x = np.zeros((n, s))
        for _ in range(16):
            x += (np.roll(x, 1, axis=1) - x * x * x) / 16 + draw(x) / 4
        return np.logaddexp(0, 2 * x.sum(axis=1) / s**0.5)

    return Chain(run, 16, s)


def observations(s: int) -> Floats:
    """Of s independent autoregressions, with unit noise in the steps and in the sensor."""
    rng, state, seen = np.random.default_rng(s), np.zeros(s), []
    for _ in range(FILTER_STEPS):
        state = FILTER_MEMORY * state + rng.normal(size=s)
        seen.append(state + rng.normal(size=s))
    return np.array(seen)


def log_likelihood(
    seen: Floats, n: int, draw: Draw, resample: Callable[[Floats, Floats], NDArray[np.int64]]
) -> float:
    """By a bootstrap filter, up to a constant."""
    x, total = np.zeros((n, seen.shape[1])), 0.0
    for y in seen:
        x = FILTER_MEMORY * x + draw(x)
        weights = np.exp(-0.5 * ((x - y) ** 2).sum(axis=1))
        total += np.log(weights.mean())
        x = x[resample(x, weights)]
    return total


CHAINS = {
    "Asian option": Chain(asian_option, 32, 1),
    "queue": Chain(queue, 40, 2),
    "ring of 4 wells": ring(4),
}
