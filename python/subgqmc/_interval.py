"""From the values of f to a confidence interval over independent replicates."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ._arguments import Floats

_KEPT_NUMBERS = 2**16


class Replicates:
    """The means of independent sets of n points. Arrays end in an axis of (real, imaginary)."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._means: list[Floats] = []
        self._kept: list[Floats] = []  # the first values, in which to look for a jump
        self._room = 0
        self._is_complex = False

    def add(self, replicate: int, values: NDArray[Any]) -> None:
        self._is_complex |= np.iscomplexobj(values)
        # The points go last, where NumPy sums pairwise.
        values = np.ascontiguousarray(np.moveaxis(values, 0, -1))
        parts = np.stack([values.real, values.imag], axis=-2)
        low, high = parts.min(axis=-1), parts.max(axis=-1)
        if not self._means:
            self._low, self._high, self._room = low, high, max(256, 2 * _KEPT_NUMBERS // low.size)
        if low.shape != self._low.shape:
            shapes = f"{self._low.shape[:-1]} and then {low.shape[:-1]}"
            raise ValueError(f"f must return values of one shape, got {shapes}")
        self._low, self._high = np.minimum(self._low, low), np.maximum(self._high, high)
        if self._room > 0:
            self._kept.append(parts[..., : self._room])
            self._room -= parts.shape[-1]
        if replicate == len(self._means):
            self._means.append(np.zeros(low.shape))
        with np.errstate(over="ignore"):
            self._means[-1] += (parts / self._n).sum(axis=-1)

    def _jump(self, scale: Floats) -> Floats:
        """The widest gap among the values, over `scale`, where it is a fair part of their range."""
        values = np.concatenate([*self._kept, self._low[..., None], self._high[..., None]], axis=-1)
        gaps = np.diff(np.sort(values / scale[..., None]))
        return np.where(20 * gaps.max(axis=-1) > gaps.sum(axis=-1), gaps.max(axis=-1), 0)

    def interval(self, confidence: float) -> tuple[Any, Any, Any, Any]:
        """The value, its standard error, the interval's half-width, and where f never varied."""
        low, high, count = self._low, self._high, len(self._means)
        scale = np.maximum(np.maximum(-low, high), np.finfo(float).tiny)
        means = np.clip(self._means, low, high) / scale  # so that no square overflows
        error = means.std(axis=0, ddof=1) / count**0.5
        width = stdtrit(count - 1, (1 + confidence) / 2) * error
        # Points cross a jump in whole numbers, so all the replicates can agree by luck. A crossing
        # seen in none of them may still have a total expectation of -ln(1 - confidence).
        unseen = self._jump(scale) / self._n * -np.log1p(-confidence) / count
        width = np.maximum(np.hypot(width, unseen), 4 * np.finfo(float).eps)
        flat = (low == high).all(axis=-1)
        value, error = means.mean(axis=0) * scale, error * scale
        with np.errstate(over="ignore"):
            width = np.where(flat[..., None], np.inf, width * scale)
        if not self._is_complex:
            return value[..., 0], error[..., 0], width[..., 0], flat
        value, width = (np.ascontiguousarray(x).view(complex)[..., 0] for x in (value, width))
        return value, np.hypot(error[..., 0], error[..., 1]), width, flat
