"""Families of ordinary functions with known integrals, on which an interval can miss.

Each takes a number t in (0, 1) that places its step, kink or other feature.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

ROUND = (0.01, 0.1, 0.2, 0.25, 0.3, 0.333, 1 / 3, 0.5, 0.6, 2 / 3, 0.75, 0.95, 0.999)


class Problem(NamedTuple):
    f: Callable[[np.ndarray], np.ndarray]
    domain: Any
    exact: float


def tariff(t: float) -> Problem:
    """A charge for each tenth that is begun, after a free allowance."""
    edges = t + np.arange(10) / 10
    return Problem(
        lambda x: x[:, 1] ** 2 + (x[:, :1] > edges).sum(axis=1),
        2,
        1 / 3 + (1 - edges).clip(0).sum(),
    )


def digital_option(t: float) -> Problem:
    strike = stats.norm.ppf(t)
    return Problem(lambda z: np.tanh(z[:, 1]) + (z[:, 0] > strike), [stats.norm()] * 2, 1 - t)


def insurance_layer(t: float) -> Problem:
    return Problem(
        lambda x: (x[:, 0] - 3 * t).clip(0, 1) * x[:, 1],
        [stats.expon(), stats.uniform(1, 2)],
        2 * np.exp(-3 * t) * (1 - np.exp(-1)),
    )


FAMILIES: dict[str, Callable[[float], Problem]] = {
    "a step alone": lambda t: Problem(lambda x: x[:, 0] < t, 1, t),
    "a step on a slope": lambda t: Problem(lambda x: 2 * x[:, 0] + (x[:, 1] > t), 2, 2 - t),
    "a faint step on a wave": lambda t: Problem(
        lambda x: np.sin(2 * np.pi * x[:, 0]) + 1e-3 * (x[:, 0] < t), 1, 1e-3 * t
    ),
    "a step on the sixth axis": lambda t: Problem(
        lambda x: x[:, :5].sum(axis=1) + 0.2 * (x[:, 5] < t), 6, 2.5 + 0.2 * t
    ),
    "a step in the slope": lambda t: Problem(
        lambda x: x[:, 1] * (1 + (x[:, 0] < t)), 2, (1 + t) / 2
    ),
    "a corner": lambda t: Problem(lambda x: x[:, 2] + (x[:, :2] < t).all(axis=1), 3, 0.5 + t * t),
    "a band": lambda t: Problem(lambda x: x[:, 1] + (abs(x[:, 0] - 0.5) < t / 2), 2, 0.5 + t),
    "a disc": lambda t: Problem(
        lambda x: x[:, 0] + (np.hypot(*x.T) < t), 2, 0.5 + np.pi * t * t / 4
    ),
    "a tariff": tariff,
    "a digital option": digital_option,
    "an insurance layer": insurance_layer,
    "a coin and a normal": lambda t: Problem(
        lambda x: np.cos(x[:, 0]) + x[:, 1], [stats.norm(), stats.bernoulli(t)], np.exp(-0.5) + t
    ),
    "a binomial count": lambda t: Problem(
        lambda x: x[:, 0] ** 2 + x[:, 1], [stats.binom(3, t), (0, 1)], 3 * t + 6 * t * t + 0.5
    ),
    "a cusp": lambda t: Problem(
        lambda x: abs(x[:, 0] - t) ** 0.5, 1, (t**1.5 + (1 - t) ** 1.5) / 1.5
    ),
    "a root": lambda t: Problem(lambda x: x[:, 0] ** t + x[:, 1], 2, 1 / (1 + t) + 0.5),
    "an exponential": lambda t: Problem(
        lambda x: np.exp(t * x.sum(axis=1)), 3, (np.expm1(t) / t) ** 3
    ),
    "a lognormal": lambda t: Problem(
        lambda z: np.exp(t * z[:, 0]), stats.norm(), np.exp(t * t / 2)
    ),
}
