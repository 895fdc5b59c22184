"""The mean weight of a light aircraft's wing, from 1024 runs of the model and a surrogate.

The model is from Forrester, Sobester and Keane, Engineering Design via Surrogate Modelling (2008).
"""

import numpy as np
from scipy import stats

import subgqmc as sq

RANGES = {
    "wing area (ft2)": (150, 200),
    "fuel in the wing (lb)": (220, 300),
    "aspect ratio": (6, 10),
    "sweep (degrees)": (-10, 10),
    "dynamic pressure (lb/ft2)": (16, 45),
    "taper ratio": (0.5, 1),
    "thickness over chord": (0.08, 0.18),
    "load factor": (2.5, 6),
    "design weight (lb)": (1700, 2500),
    "paint (lb/ft2)": (0.025, 0.08),
}
INPUTS = [stats.uniform(low, high - low) for low, high in RANGES.values()]


def weight(x: np.ndarray) -> np.ndarray:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, design, paint = x.T
    cosine = np.cos(np.radians(sweep))
    size = 0.036 * area**0.758 * fuel**0.0035 * pressure**0.006 * taper**0.04
    shape = (aspect / cosine**2) ** 0.6 * (100 * thickness / cosine) ** -0.3
    return size * shape * (load * design) ** 0.49 + area * paint


def main() -> None:
    plain = sq.integrate(weight, INPUTS, n=128, replicates=8, rng=0)
    learnt = sq.integrate(weight, INPUTS, surrogate=True, max_evaluations=1024, rng=0)
    print(f"without a surrogate  {plain.value:.4f} +- {plain.standard_error:.4f} lb")
    print(f"with one             {learnt.value:.4f} +- {learnt.standard_error:.4f} lb")
    print(f"it gained {learnt.control_gain:.0f} times on its own sets")

    # The runs now answer other questions too, at no further cost.
    wings = sq.sample(2**14, INPUTS, rng=0)
    predicted, true = (np.quantile(f(wings), 0.99) for f in (learnt.surrogate, weight))
    print(f"one wing in 100 is over {predicted:.1f} lb by the surrogate, {true:.1f} by the model")
    assert abs(learnt.value - plain.value) < 5 * plain.standard_error
    assert learnt.standard_error < plain.standard_error / 10
    assert abs(predicted - true) < 1


if __name__ == "__main__":
    main()
