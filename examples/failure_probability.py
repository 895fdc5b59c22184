"""The chance that a steel bar yields: about two in a million, from 16,384 evaluations."""

import numpy as np
from scipy import stats

import subgqmc as sq

SPREADS = np.array([0.07, 0.04, 0.2])  # of the logarithms
STRENGTH, AREA, LOAD = 355e6, 4e-4, 52e3


def yields(x: np.ndarray) -> np.ndarray:
    strength, area, load = x.T
    return load > strength * area


def main() -> None:
    medians = STRENGTH, AREA, LOAD
    inputs = [stats.lognorm(s, scale=median) for s, median in zip(SPREADS, medians, strict=True)]
    chance = sq.integrate(yields, inputs, adapt=True, rng=0)

    # Products of lognormals have a closed form, which serves as the check.
    exact = stats.norm.sf(np.log(STRENGTH * AREA / LOAD) / np.linalg.norm(SPREADS))
    low, high = chance.interval
    print(f"{chance.value:.3e}, between {low:.3e} and {high:.3e}; exactly {exact:.3e}")
    needed = exact / chance.standard_error**2
    print(f"{chance.evaluations} evaluations; plain Monte Carlo would need {needed:.0e}")
    assert abs(chance.value - exact) < 5 * chance.standard_error < exact / 5


if __name__ == "__main__":
    main()
