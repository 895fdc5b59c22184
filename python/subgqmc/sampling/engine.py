"""`sample` as a SciPy engine."""

from __future__ import annotations

import copy
import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from .._arguments import (
    AccuracyWarning,
    Floats,
    Seed,
    core_seed,
    dimension,
    generator,
    integer,
    refuse_unknown,
)
from .one_set import sample
from .pools import EXTENDING_POOLS, POOL_OPTIONS, SEQUENCE_LENGTH
from .sequence import Sequence

_FEW_POINTS = 4  # a smaller set is hardly better than Monte Carlo
_STRETCH_VALUES = 2**14  # of a sequence are drawn ahead, so that tiny draws share one call


class Engine(qmc.QMCEngine):  # type: ignore[misc]
    """A `scipy.stats.qmc.QMCEngine` that draws balanced sets of any size.

    Each call of `random` gives a new set, independent of the earlier ones and balanced as a whole,
    so draw all the points of one estimate at once. With ``pool="sequence"`` or ``"online"`` the
    calls instead continue one sequence, which suits a caller that takes a few points at a time.

    What a call gives depends only on the seed, on n and on how many points came before it. So
    `fast_forward` costs nothing, and workers that skip to their own stretch get their own points.

    Parameters
    ----------
    d : int
        The dimension.
    rng, seed : optional
        Anything that `numpy.random.default_rng` accepts. `seed` is SciPy's older name, by which
        `scipy.integrate.qmc_quad` rebuilds an engine.
    scramble, optimization
        True and None, which is how SciPy's distributions rebuild an engine.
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

    scramble = True
    _small_draws = 0
    _scrambled: Sequence | None = None  # made on first use, and not pickled
    _sequence_start = 0

    def __init__(
        self,
        d: int,
        *,
        rng: Seed = None,
        seed: Seed = None,
        scramble: bool = True,
        optimization: None = None,
        **options: Any,
    ) -> None:
        if not scramble or optimization is not None:
            raise ValueError(
                "scramble must be True and optimization None, to keep the sets unbiased"
            )
        if rng is not None and seed is not None:
            raise TypeError("give rng or seed, not both")
        refuse_unknown("Engine", options, ("pool", *POOL_OPTIONS, "rng", "workers", "progress"))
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
        n = integer("n", n, low=0)
        if 0 < n < _FEW_POINTS and not self._continues:
            self._small_draws += 1
            if self._small_draws == 2:
                warnings.warn(
                    "each call of this Engine is an independent set, so points drawn a few at a "
                    'time are plain Monte Carlo; use Engine(d, pool="sequence")',
                    AccuracyWarning,
                    stacklevel=2,
                )
        points = self._random(n, workers=workers)
        self.num_generated += n
        return points

    def random_base2(self, m: int) -> Floats:
        """Draw 2^m points, as SciPy's Sobol' engine does."""
        return self.random(2 ** integer("m", m, low=0, high=30))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_scrambled"}

    def fast_forward(self, n: int) -> Engine:
        """Skip n points, and return the engine."""
        self.num_generated += integer("n", n, 0, SEQUENCE_LENGTH - self.num_generated)
        return self

    def _random(self, n: int = 1, *, workers: int | None = None) -> Floats:
        offset = self.num_generated - self._sequence_start
        if 0 <= offset <= len(self._sequence) - n:  # these were drawn ahead
            return self._sequence[offset : offset + n].copy()
        options = self._options if workers is None else {**self._options, "workers": workers}
        if n == 0:
            return np.empty((0, self.d))
        pool, position = options.get("pool"), self.num_generated
        if not self._continues:
            return sample(n, self.d, rng=[core_seed(self._rewound()), position], **options)
        if pool == "online":  # it cannot skip; doubling keeps many small draws linear in all
            start, size = 0, max(position + n, 2 * len(self._sequence))
            self._sequence = sample(size, self.d, rng=self._rewound(), **options)
        else:
            start, ahead = position, min(_STRETCH_VALUES // self.d, SEQUENCE_LENGTH - position)
            if n >= ahead // 4:
                return self._stretch(position, n, options)
            self._sequence = self._stretch(position, ahead, options)
        self._sequence_start = start
        return self._sequence[position - start :][:n].copy()

    def _stretch(self, first: int, count: int, options: dict[str, Any]) -> Floats:
        if self._scrambled is None:
            of_pool = {name: options[name] for name in POOL_OPTIONS if name in options}
            self._scrambled = Sequence(self.d, self._rewound(), **of_pool)
        return self._scrambled.draw(first, count, options.get("workers"), options.get("progress"))

    @property
    def _continues(self) -> bool:
        """Whether the calls go on along one sequence."""
        pool = self._options.get("pool")
        return isinstance(pool, str) and pool in EXTENDING_POOLS

    def _rewound(self) -> np.random.Generator:
        return copy.deepcopy(self.rng_seed)
