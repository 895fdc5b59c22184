"""A step compiled by Numba: a noisy pendulum. It needs `pip install numba`.

Keep the loop over time in Python, draw into a buffer, and hand the buffer to the compiled step.
"""

import numba
import numpy as np
from _side_by_side import compare_model

import subgqmc as sq

PENDULUMS, STEPS, DT = 8192, 50, 0.05


@numba.njit
def advance(states: np.ndarray, kicks: np.ndarray) -> None:
    for i in range(len(states)):
        angle, speed = states[i, 0], states[i, 1]
        speed += -(np.sin(angle) + 0.3 * speed) * DT + 0.8 * DT**0.5 * kicks[i]
        states[i, 0], states[i, 1] = angle + speed * DT, speed


def mean_energy(noise: sq.Noise) -> float:
    states, kicks = np.tile([1.0, 0.0], (PENDULUMS, 1)), np.empty(PENDULUMS)
    for _ in range(STEPS):
        advance(states, noise.at(states).standard_normal(out=kicks))
    return np.mean(states[:, 1] ** 2 / 2 + 1 - np.cos(states[:, 0]))


if __name__ == "__main__":
    compare_model("The mean energy of a pendulum", mean_energy)
