"""An SDE to a true tolerance: one that covers the bias of the time step as well as the noise."""

import numpy as np
from scipy.special import ndtr

import subgqmc as sq

RATE, VOLATILITY = 0.15, 0.3


def call(n: int, rng: np.random.Generator, steps: int) -> np.ndarray:
    """A call at the money, by Euler's scheme."""
    noise, price = sq.Noise(rng=rng), np.ones(n)
    for _ in range(steps):
        price = price * noise.at(price).normal(1 + RATE / steps, VOLATILITY / steps**0.5, n)
    return np.exp(-RATE) * np.maximum(price - 1, 0)


def main() -> None:
    edge = RATE / VOLATILITY + VOLATILITY / 2
    exact = ndtr(edge) - np.exp(-RATE) * ndtr(edge - VOLATILITY)  # Black and Scholes's
    fixed = sq.simulate(lambda n, rng: call(n, rng, 4), rel_tol=1e-3, rng=0)
    limit = sq.simulate(call, steps=4, rel_tol=1e-3, rng=0)

    for steps, n, mean, error, _ in limit.levels:
        print(f"{steps:4} steps, n = {n:<6} {mean:.5f} +- {error:.5f}")
    for name, found in [("at 4 steps", fixed), ("the limit", limit)]:
        print(f"{name:<11} between {found.interval[0]:.5f} and {found.interval[1]:.5f}")
    print(f"exactly     {exact:.5f}")
    assert abs(limit.value - exact) < 2e-3 * exact < abs(fixed.value - exact)


if __name__ == "__main__":
    main()
