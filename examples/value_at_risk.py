"""The value at risk and the expected shortfall of a position, over ten days of GARCH returns.

Neither is a mean, so `statistic` takes them from the losses of all the paths together.
"""

import numpy as np

import subgqmc as sq


def losses(n: int, rng: np.random.Generator, is_balanced: bool = True) -> np.ndarray:
    noise, total, variance = sq.Noise(rng=rng), np.zeros(n), np.full(n, 2e-4)
    for _ in range(10):
        step = noise.at(total, variance) if is_balanced else rng
        change = step.normal(0, np.sqrt(variance))
        total, variance = total + change, 4e-6 + 0.1 * change**2 + 0.88 * variance
    return -100 * np.expm1(total)


def risks(loss: np.ndarray) -> list[float]:
    at_risk = np.quantile(loss, 0.99)
    return [at_risk, loss[loss >= at_risk].mean()]


def main() -> None:
    found = sq.simulate(losses, statistic=risks, rel_tol=5e-3, rng=0)
    check = risks(losses(10**6, np.random.default_rng(0), is_balanced=False))
    rows = zip(["value at risk", "shortfall"], found.value, *found.interval, check, strict=True)
    for name, value, low, high, plain in rows:
        print(
            f"99% {name:<14}{value:6.2f}, in [{low:.2f}, {high:.2f}]; plain paths give {plain:.2f}"
        )
    print(f"from {found.evaluations} paths")
    assert np.allclose(found.value, check, rtol=0.015)


if __name__ == "__main__":
    main()
