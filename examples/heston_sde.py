"""Price a call option under Heston's model, with one line added to plain Monte Carlo.

The price and its variance take 32 Euler steps.
"""

import numpy as np
from _side_by_side import compare_model

import subgqmc as sq

STEPS, PARTICLES = 32, 4096
LONG_RUN_VARIANCE, REVERSION, VOLATILITY_OF_VARIANCE, CORRELATION = 0.04, 1.5, 0.3, -0.6


def call_price(noise: sq.Noise) -> float:
    dt, log_price, variance = 1 / STEPS, np.zeros(PARTICLES), np.full(PARTICLES, LONG_RUN_VARIANCE)
    for _ in range(STEPS):
        rng = noise.at(log_price, variance)
        own, other = rng.standard_normal((PARTICLES, 2)).T
        spread = np.sqrt(np.maximum(variance, 0) * dt)
        shock = CORRELATION * own + np.sqrt(1 - CORRELATION**2) * other
        log_price += spread * own - spread**2 / 2
        variance += REVERSION * (LONG_RUN_VARIANCE * dt - spread**2)
        variance += VOLATILITY_OF_VARIANCE * spread * shock
    return 100 * np.maximum(np.expm1(log_price), 0).mean()


if __name__ == "__main__":
    compare_model("The price of the call", call_price)
