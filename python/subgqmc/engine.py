"""`sample` as a SciPy engine."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from scipy.stats import qmc

from ._arguments import Floats, Seed, core_seed, dimension, generator, integer
from .sampling import sample


class Engine(qmc.QMCEngine):  # type: ignore[misc]
    """A `scipy.stats.qmc.QMCEngine` that draws balanced sets of any size.

    Each call of `random` gives a new set, independent of the earlier ones and balanced as a whole,
    so draw all the points of one estimate at once. With ``pool="online"`` the calls instead
    continue one sequence.

    Parameters
    ----------
    d : int
        The dimension.
    rng, seed : optional
        Anything that `numpy.random.default_rng` accepts. `seed` is SciPy's older name, by which
        `scipy.integrate.qmc_quad` rebuilds an engine.
    **options
        `pool`, `method`, `dimension_weights` and the other options of `sample`.

    Examples
    --------
    >>> from scipy.integrate import qmc_quad
    >>> engine = sq.Engine(2, rng=0)
    >>> result = qmc_quad(lambda x: x[0] * x[1], [0, 0], [1, 1], n_points=100, qrng=engine)
    >>> round(float(result.integral), 3)
    0.25
    """

    def __init__(self, d: int, *, rng: Seed = None, seed: Seed = None, **options: Any) -> None:
        if rng is not None and seed is not None:
            raise TypeError("give rng or seed, not both")
        for name in options.keys() & {"sets", "return_report"}:
            raise TypeError(f"{name} is not an option of Engine")
        sample(1, dimension(d), **{**options, "rng": 0, "progress": False})  # checks the options
        # SciPy spawns from the seed sequence alone, so a draw brings the generator's state in.
        super().__init__(
            d, rng=np.random.default_rng(core_seed(generator(seed if rng is None else rng)))
        )
        self._options = copy.deepcopy(options)
        self._init_quad = {"d": d, **self._options}
        self._sequence = np.empty((0, d))

    def random(self, n: int = 1, *, workers: int | None = None) -> Floats:
        """Draw n points, as an array of shape (n, d)."""
        return super().random(integer("n", n, low=0), workers=workers)

    def _random(self, n: int = 1, *, workers: int | None = None) -> Floats:
        options = self._options if workers is None else {**self._options, "workers": workers}
        if n == 0:
            return np.empty((0, self.d))
        pool = options.get("pool")
        if not isinstance(pool, str) or pool != "online":
            return sample(n, self.d, rng=self.rng, **options)
        end = self.num_generated + n
        if end > len(self._sequence):  # doubling keeps many small draws linear in all
            size = max(end, 2 * len(self._sequence))
            self._sequence = sample(size, self.d, rng=copy.deepcopy(self.rng_seed), **options)
        return self._sequence[end - n : end].copy()
