"""Calibrate a model by replay: the volatility at which a simulated option has its market price.

A root finder needs the price to be smooth in the volatility. With NumPy's generator, one seed does
that. With `Noise` it does not, since the noise goes by the order of the states: record and replay.
"""

from collections.abc import Callable

import numpy as np
from _side_by_side import Plain, compare
from scipy.optimize import brentq

import subgqmc as sq

PATHS, STEPS, MARKET_PRICE, GUESS = 4096, 16, 0.055, 0.2


def asian_call(volatility: float, noise: sq.Noise | Plain) -> float:
    price, average = np.ones(PATHS), np.zeros(PATHS)
    for _ in range(STEPS):
        rng = noise.at(price, average)
        price = price + rng.normal(0, volatility * np.sqrt(np.maximum(price, 0) / STEPS))
        average += price / STEPS
    return np.maximum(average - 1, 0).mean()


def calibrated(same_noise: Callable[[], sq.Noise | Plain]) -> float:
    return brentq(lambda v: asian_call(v, same_noise()) - MARKET_PRICE, 0.05, 0.5, xtol=1e-6)


def by_replay(seed: int) -> float:
    noise = sq.Noise(rng=seed, record=True)
    asian_call(GUESS, noise)  # the noise is balanced best near this guess
    return calibrated(noise.replay)


if __name__ == "__main__":
    compare("The volatility", by_replay, lambda seed: calibrated(lambda: Plain(seed)))
