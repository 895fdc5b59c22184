"""What is kept of single values: their mean, their spread and their extremes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from .columns import with_imaginary_parts

_MOST_EXTREMES, _LEAST_EXTREMES = 256, 64  # on each side of each column
_EXTREMES_IN_ALL = 2**15  # on each side, where that is between those limits
_TINY = np.finfo(float).tiny


def _root_mean_square(deviations: Floats) -> Floats:
    scale = np.maximum(abs(deviations).max(axis=0), _TINY)
    return scale * np.sqrt(((deviations / scale) ** 2).sum(axis=0) / len(deviations))


@dataclass(frozen=True)
class Summary:
    """Arrays end in an axis of columns. No step overflows where the values themselves do not."""

    count: int
    extremes: Floats  # [0] has the largest values, falling, and [1] those of their negatives
    centre: Floats
    half_spread: Floats  # half the standard deviation, since the whole could overflow

    @classmethod
    def empty(cls, columns: int) -> Summary:
        kept = min(max(_EXTREMES_IN_ALL // columns, _LEAST_EXTREMES), _MOST_EXTREMES)
        return cls(0, np.full((2, kept, columns), -np.inf), np.zeros(columns), np.zeros(columns))

    def times(self, factors: Floats) -> Summary:
        extremes = np.multiply(
            self.extremes, factors, out=self.extremes.copy(), where=np.isfinite(self.extremes)
        )
        return Summary(self.count, extremes, self.centre * factors, self.half_spread * factors)

    def as_complex(self) -> Summary:
        return Summary(
            self.count, *map(with_imaginary_parts, (self.extremes, self.centre, self.half_spread))
        )

    @property
    def range(self) -> tuple[Floats, Floats]:
        return -self.extremes[1, 0], self.extremes[0, 0]

    @property
    def scale(self) -> Floats:
        """The largest magnitude. Sums of squares are taken in this unit."""
        return np.maximum(abs(self.extremes[:, 0]).max(axis=0), _TINY)

    @property
    def crest(self) -> Floats:
        """The largest magnitude, over the root mean square."""
        size = np.hypot(self.centre / self.scale, 2 * (self.half_spread / self.scale))
        return 1 / np.maximum(size, _TINY)

    @property
    def has_ties(self) -> NDArray[np.bool_]:
        """Whether an extreme value came twice, as it does where f has only a few levels."""
        return (self.extremes[:, 0] == self.extremes[:, 1]).any(axis=0)

    def added(self, x: Floats) -> Summary:
        both, count = self.extremes.copy(), self.count + len(x)
        for extremes, signed in zip(both, (x, -x), strict=True):
            candidates = signed[(signed > extremes[-1]).any(axis=1)]
            if len(candidates):
                extremes[:] = np.sort(np.vstack([extremes, candidates]), axis=0)[::-1][
                    : len(extremes)
                ]
        share = len(x) / count
        half_mean = (x / (2 * len(x))).sum(axis=0)
        before = self.half_spread * np.sqrt(1 - share)
        within = _root_mean_square(x / 2 - half_mean) * np.sqrt(share)
        between = (half_mean - self.centre / 2) * np.sqrt(share * (1 - share))
        with np.errstate(over="ignore"):
            centre = ((1 - share) * self.centre + 2 * share * half_mean).clip(
                -both[1, 0], both[0, 0]
            )
        return Summary(count, both, centre, np.hypot(np.hypot(before, within), between))
