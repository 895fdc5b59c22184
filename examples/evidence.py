"""The evidence for a regression on 3000 observations, and the posterior mean of its slope.

The likelihood is about exp(-4000), so f returns logarithms. A posterior mean is a ratio of two
integrals. Both must be positive to have a logarithm, so the slope is measured from far below.
"""

import numpy as np
from scipy import stats

import subgqmc as sq

FLOOR = -100.0  # no slope that the prior allows is below it


def main() -> None:
    rng = np.random.default_rng(0)
    design = np.c_[np.ones(3000), rng.normal(1, 1, 3000)]
    seen = design @ [0.5, -1.2] + rng.normal(size=3000)
    square, cross, constant = (
        design.T @ design,
        design.T @ seen,
        seen @ seen + 3000 * np.log(2 * np.pi),
    )

    def logs(beta: np.ndarray) -> np.ndarray:
        likelihood = beta @ cross - (((beta @ square) * beta).sum(axis=1) + constant) / 2
        return np.c_[likelihood, likelihood + np.log(beta[:, 1] - FLOOR)]

    both = sq.integrate(logs, [stats.norm()] * 2, adapt=True, log=True, rng=0)
    slope = both.apply(lambda integrals: np.exp(integrals[1] - integrals[0]) + FLOOR)

    # This model is conjugate, which gives the check.
    mean = np.linalg.solve(square + np.eye(2), cross)
    evidence = (cross @ mean - constant - np.linalg.slogdet(square + np.eye(2))[1]) / 2
    print(f"log evidence {both.value[0]:.4f}; exactly {evidence:.4f}")
    print(f"slope {slope.value:.6f} +- {slope.standard_error:.6f}; exactly {mean[1]:.6f}")
    assert abs(both.value[0] - evidence) < 0.01
    assert abs(slope.value - mean[1]) < 5 * slope.standard_error < 1e-3


if __name__ == "__main__":
    main()
