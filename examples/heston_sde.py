"""Price a call option under Heston's model, with one line changed from plain Monte Carlo.

The price and its variance take 32 Euler steps. Both generators get the same wall time.
"""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import stats

import subgqmc as sq

Floats = NDArray[np.float64]
STEPS, PARTICLES, POPULATIONS = 32, 4096, 16
LONG_RUN_VARIANCE, REVERSION, VOLATILITY_OF_VARIANCE, CORRELATION = 0.04, 1.5, 0.3, -0.6


def payoffs(n: int, draw: Callable[[Floats], Floats]) -> Floats:
    dt, state = 1 / STEPS, np.tile([0.0, LONG_RUN_VARIANCE], (n, 1))
    log_price, variance = state.T  # views
    for _ in range(STEPS):
        z = draw(state)
        spread = np.sqrt(np.maximum(variance, 0) * dt)
        shock = CORRELATION * z[:, 0] + np.sqrt(1 - CORRELATION**2) * z[:, 1]
        log_price += spread * z[:, 0] - spread**2 / 2
        variance += REVERSION * (LONG_RUN_VARIANCE * dt - spread**2)
        variance += VOLATILITY_OF_VARIANCE * spread * shock
    return 100 * np.maximum(np.exp(log_price) - 1, 0)


def balanced(n: int, rng: np.random.Generator) -> Floats:
    return payoffs(n, sq.Noise([stats.norm()] * 2, rng=rng).draw)


def main() -> None:
    # The particles of a population are dependent, so their spread is no error bar. `simulate` takes
    # one from independent populations.
    sq.simulate(balanced, n=64, replicates=2, rng=0)  # loads what the timed call needs
    start = time.perf_counter()
    ours = sq.simulate(balanced, n=PARTICLES, replicates=POPULATIONS, rng=0)
    seconds = time.perf_counter() - start

    rng, batches, start = np.random.default_rng(0), [], time.perf_counter()
    while time.perf_counter() - start < seconds:
        batches.append(payoffs(PARTICLES, lambda state: rng.standard_normal(state.shape)))
    plain = np.concatenate(batches)
    plain_error = plain.std() / len(plain) ** 0.5

    print(f"In {seconds:.2f} s each    price   standard error   particles")
    print(f"sq.Noise      {ours.value:11.4f} {ours.standard_error:16.4f} {ours.evaluations:11}")
    print(f"NumPy         {plain.mean():11.4f} {plain_error:16.4f} {len(plain):11}")
    assert abs(ours.value - plain.mean()) < 5 * plain_error
    assert ours.standard_error < plain.std() / ours.evaluations**0.5 / 5


if __name__ == "__main__":
    main()
