"""Heat in a rod of uncertain conductivity: a coarse mesh is the control variate of a fine one.

The temperature solves -(k u')' = 1 on (0, 1), with u = 0 at both ends. log k is a random sum of
cosines, and we want the mean of the hottest temperature.
"""

from functools import partial

import numpy as np
from scipy import stats

import subgqmc as sq

MODES, COARSE, FINE, DRAWS = 12, 16, 1024, 64


def hottest(z: np.ndarray, cells: int) -> np.ndarray:
    """By finite volumes. The flux falls linearly along the rod, so the system solves by sums."""
    middles, modes = (np.arange(cells) + 0.5) / cells, np.arange(1, MODES + 1)
    resistance = np.exp(-(0.6 * z / modes) @ np.cos(np.pi * np.outer(modes, middles))) / cells
    first_flux = (resistance @ middles / resistance.sum(axis=1))[:, None]
    return np.cumsum(resistance * (first_flux - middles), axis=1).max(axis=1)


def main() -> None:
    fine, coarse = partial(hottest, cells=FINE), partial(hottest, cells=COARSE)
    inputs = [stats.norm()] * MODES
    alone = sq.integrate(fine, inputs, n=128, rng=0)
    helped = sq.integrate(fine, inputs, n=64, control=coarse, draws=DRAWS, rng=0)
    biased = sq.integrate(coarse, inputs, n=4096, rng=0)

    for name, result in [("fine", alone), ("fine and coarse", helped), ("coarse", biased)]:
        print(f"{name:<16}{result.value:.6f} +- {result.standard_error:.6f}")
    print("The first two cost about the same. The last has the coarse mesh's bias.")
    assert abs(helped.value - alone.value) < 5 * alone.standard_error
    assert helped.standard_error < alone.standard_error / 3


if __name__ == "__main__":
    main()
