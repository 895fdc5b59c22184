"""Propagate uncertainty through the borehole model of water flow between two aquifers."""

import numpy as np
from scipy import stats

import subgqmc as sq


def between(low: float, high: float):
    return stats.uniform(low, high - low)


INPUTS = {
    "borehole radius (m)": stats.truncnorm(-3, 3, loc=0.1, scale=0.016),
    "radius of influence (m)": stats.loguniform(100, 50_000),
    "upper transmissivity (m2/yr)": between(63_070, 115_600),
    "upper head (m)": between(990, 1110),
    "lower transmissivity (m2/yr)": between(63.1, 116),
    "lower head (m)": between(700, 820),
    "borehole length (m)": between(1120, 1680),
    "conductivity (m/yr)": between(9855, 12_045),
}


def flow(x: np.ndarray) -> np.ndarray:
    radius, influence, upper, upper_head, lower, lower_head, length, conductivity = x.T
    reach = np.log(influence / radius)
    resistance = 1 + 2 * length * upper / (reach * radius**2 * conductivity) + upper / lower
    return 2 * np.pi * upper * (upper_head - lower_head) / (reach * resistance)


def summaries(x: np.ndarray) -> np.ndarray:
    q = flow(x)
    return np.column_stack([q, q**2, q > 120])


def main() -> None:
    result = sq.integrate(summaries, list(INPUTS.values()), n=1000, rng=1)
    rng = np.random.default_rng(1)
    plain = summaries(
        np.column_stack([law.rvs(10**6, random_state=rng) for law in INPUTS.values()])
    )
    monte_carlo = plain.std(axis=0) / result.evaluations**0.5

    print(f"{result.evaluations:,} runs of the model{'value':>14}{'error':>11}{'Monte Carlo':>13}")
    names = ("mean flow (m3/yr)", "mean square flow", "P(flow > 120)")
    for name, *row in zip(names, result.value, result.standard_error, monte_carlo, strict=True):
        print(f"{name:<24}{row[0]:>14.5g}{row[1]:>11.1e}{row[2]:>13.1e}")
    assert (abs(result.value - plain.mean(axis=0)) < monte_carlo).all()


if __name__ == "__main__":
    main()
