"""What is kept of the values of f: each replicate's mean, and enough to judge their tails."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats

_MOST_EXTREMES, _LEAST_EXTREMES = 256, 64
_KEPT_NUMBERS = 2**17


def _root_mean_square(deviations: Floats) -> Floats:
    scale = np.maximum(abs(deviations).max(axis=0), np.finfo(float).tiny)
    return scale * np.sqrt(((deviations / scale) ** 2).sum(axis=0) / len(deviations))


class Tally:
    """Arrays end in an axis of columns: f's components, then their imaginary parts, if any.

    No step overflows where the values themselves do not.
    """

    _is_corrected = False  # not in the pickles of release 0.2.0

    def __init__(self, replicates: int) -> None:
        self.replicates = replicates
        self.shape: tuple[int, ...] | None = None
        self.is_complex = False
        self.count = 0
        self.size = 0  # of each set in the open part
        self._closed_weight, self._weight = 0.0, 0.0

    def _start(self, shape: tuple[int, ...]) -> None:
        self.shape, columns = shape, int(np.prod(shape))
        kept = min(max(2**15 // columns, _LEAST_EXTREMES), _MOST_EXTREMES)
        self._closed = np.zeros((self.replicates, columns))
        self._open = np.zeros((self.replicates, columns))
        self.extremes = np.full((2, kept, columns), -np.inf)  # the largest of f, and of -f
        self.sample = np.empty((0, columns))  # the latest stage's first values
        self.centre = np.zeros(columns)
        self.half_spread = np.zeros(columns)  # half the standard deviation
        self.jump = np.zeros(columns)  # in units of the largest magnitude

    def _make_complex(self) -> None:
        self.is_complex = True
        for name in ("_closed", "_open", "extremes", "sample", "centre", "half_spread", "jump"):
            real = getattr(self, name)
            setattr(self, name, np.concatenate([real, np.where(np.isinf(real), real, 0)], axis=-1))

    def grow(self, size: int, *, extend: bool, power: float) -> None:
        """Start sets of `size`: the open ones extended, or new ones of weight size^power."""
        if self.size and extend:
            self._open *= self.size / size
        elif self.size:
            self._closed, self._open = self.means(), np.zeros_like(self._open)
            self._closed_weight += self._weight
        self.size, self._weight = size, float(size) ** power
        self.forget_sample()

    def forget_sample(self) -> None:
        if self.shape is not None:
            self.sample = self.sample[:0].copy()

    def add(self, replicate: int, values: NDArray[Any]) -> Floats:
        """Returns the values as columns."""
        if self.shape is None:
            self._start(values.shape[1:])
        if values.shape[1:] != self.shape:
            shapes = f"{self.shape} and then {values.shape[1:]}"
            raise ValueError(f"f must return values of one shape, got {shapes}")
        if np.iscomplexobj(values) and not self.is_complex:
            self._make_complex()
        x = values.reshape(len(values), -1)
        x = np.asfortranarray(
            np.hstack([x.real, x.imag]) if self.is_complex else x
        )  # sums pairwise
        with np.errstate(over="ignore"):
            self._open[replicate] += (x / self.size).sum(axis=0)
        for extremes, signed in zip(self.extremes, (x, -x), strict=True):
            rivals = signed[(signed > extremes[-1]).any(axis=1)]
            if len(rivals):
                extremes[:] = np.sort(np.vstack([extremes, rivals]), axis=0)[::-1][: len(extremes)]
        room = min(max(_KEPT_NUMBERS // x.shape[1], 256), 4096) - len(self.sample)
        if room > 0:
            self.sample = np.vstack([self.sample, x[:room]])
        self._add_spread(x)
        return x

    def _add_spread(self, x: Floats) -> None:
        self.count += len(x)
        share = len(x) / self.count
        half = (x / (2 * len(x))).sum(axis=0)
        between = (half - self.centre / 2) * np.sqrt(share * (1 - share))
        within = _root_mean_square(x / 2 - half) * np.sqrt(share)
        self.half_spread = np.hypot(
            np.hypot(self.half_spread * np.sqrt(1 - share), within), between
        )
        with np.errstate(over="ignore"):
            centre = (1 - share) * self.centre + 2 * share * half
        self.centre = centre.clip(*self.range)

    def correct(self, shifts: Floats) -> None:
        """Add to each replicate's mean in the open part."""
        self._open[:, : shifts.shape[1]] += shifts
        self._is_corrected = True

    @property
    def range(self) -> tuple[Floats, Floats]:
        return -self.extremes[1, 0], self.extremes[0, 0]

    @property
    def _share(self) -> float:
        return self._weight / (self._weight + self._closed_weight)

    @property
    def point_weight(self) -> float:
        """How much one point of the open part counts in the estimate."""
        return self._share / (self.size * self.replicates)

    def means(self) -> Floats:
        """Rounding alone can take a plain mean out of f's range, so it is put back.

        A corrected mean may truly lie outside, and to put that back would bias it.
        """
        largest = np.finfo(float).max
        bounds = (-largest, largest) if self._is_corrected else self.range
        with np.errstate(over="ignore"):
            means = (1 - self._share) * self._closed + self._share * np.clip(self._open, *bounds)
        return np.clip(means, *bounds)

    def shaped(self, columns: NDArray[Any]) -> NDArray[Any]:
        """Columns in the form of f's values."""
        if self.is_complex:
            columns = np.ascontiguousarray(columns.reshape(2, -1).T, dtype=float).view(complex)
        return columns.reshape(self.shape or ())

    def per_component(self, columns: NDArray[Any], join: np.ufunc) -> NDArray[Any]:
        """Joins what holds of the real and of the imaginary parts."""
        return join.reduce(columns.reshape(1 + self.is_complex, -1)).reshape(self.shape or ())
