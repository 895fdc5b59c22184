"""Rows as numbers of about unit size, and as the features of a kernel regression."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ...data.columns import Column
from ...data.selection import Selection
from ..scales import Scale

_LANDMARKS = 384
_LEVELS = 8  # the commonest of a column of labels, which get a number each
# Scores level off at this many spreads. A few hundred values say nothing of f further out.
_FURTHEST = 5
_PRECISION = 1e-7  # of the kernel, which is in single precision
_BLOCK = 512  # rows, so that their kernel values stay in the cache

# The kernel's squared width, over the rows' total variance. It grows with the number of columns,
# since with more of them a few hundred values can fit only a smoother function.
_WIDTH, _WIDTH_A_COLUMN, _LEAST_VARIANCE = 2, 0.7, 1e-3


class _Encoding:
    """One column as numbers of about unit size, on a scale learnt from a few rows."""

    def __init__(self, pilot: Column) -> None:
        present = pilot.values[~np.isnan(pilot.values)].astype(float)
        self._origin, self._has_gaps = pilot.origin, len(present) < len(pilot.values)
        self._levels: list[object] | None = None
        if pilot.levels is not None:
            counts = np.bincount(present.astype(int))
            self._levels = [
                pilot.levels[code] for code in np.argsort(-counts, kind="stable")[:_LEVELS]
            ]
            return
        self._scale = Scale(present, by_bulk=True)

    def __call__(self, column: Column) -> list[NDArray[Any]]:
        gaps = [np.isnan(column.values)] if self._has_gaps else []
        if self._levels is not None:
            codes = {level: code for code, level in enumerate(column.levels or ())}
            return [*(column.values == codes.get(level, -1) for level in self._levels), *gaps]
        z = self._scale(column.measured_from(self._origin))
        if column.levels is not None:  # it was numbers in the pilot, and is labels in these rows
            return [np.zeros_like(z), *gaps]
        return [_FURTHEST * np.tanh(z / _FURTHEST), *gaps]


class Features:
    """The rows' own numbers, and their kernel values at a few landmark rows (Nystroem's method)."""

    def __init__(self, pilot: Sequence[Column], evaluations: int, rng: np.random.Generator) -> None:
        self._encodings = [_Encoding(column) for column in pilot]
        count = min(_LANDMARKS, evaluations, len(pilot[0].values))
        marks = self.encoded(pilot)[Selection(pilot).thin(count, None, rng, 1)]
        variance = max(_LEAST_VARIANCE, float(marks.var(axis=0).sum()))
        width = np.float32((_WIDTH + _WIDTH_A_COLUMN * marks.shape[1]) * variance)
        # With these, one matrix product gives 1 + |x - mark|^2 / width, the kernel's reciprocal.
        self._marks = (
            np.vstack([-2 * marks.T, np.ones(count, np.float32), (marks**2).sum(axis=1) + width])
            / width
        )
        sizes, vectors = np.linalg.eigh(self._kernel(marks).astype(float))
        kept = sizes > _PRECISION * sizes[-1]
        self._whitening = vectors[:, kept] / np.sqrt(sizes[kept])
        self._slope = 1 / np.sqrt(width)
        typical = self(self.encoded(pilot))
        self._centre = typical.mean(axis=0)
        self._covariance = (typical - self._centre).T @ (typical - self._centre) / len(typical)

    def mean_squares(self, centre: Floats, directions: Floats) -> Floats:
        """Over the pilot, of the features' distance from `centre` along each of the directions."""
        spread = (directions * (self._covariance @ directions)).sum(axis=0)
        return spread + ((self._centre - centre) @ directions) ** 2

    def encoded(self, columns: Sequence[Column]) -> NDArray[np.float32]:
        """The rows as the other methods take them."""
        parts = [
            x
            for encode, column in zip(self._encodings, columns, strict=True)
            for x in encode(column)
        ]
        return np.array(parts, dtype=np.float32).T

    def _kernel(self, z: NDArray[np.float32]) -> NDArray[np.float32]:
        values = (
            np.column_stack([z, (z * z).sum(axis=1), np.ones(len(z), np.float32)]) @ self._marks
        )
        return np.reciprocal(np.maximum(values, 1, out=values), out=values)

    def __call__(self, z: NDArray[np.float32]) -> Floats:
        return np.hstack([z * self._slope, self._kernel(z) @ self._whitening])

    def times(self, z: NDArray[np.float32], coefficients: Floats) -> Floats:
        """self(z) @ coefficients, in fewer operations."""
        linear, kernel = np.split(coefficients, [z.shape[1]])
        return (z * self._slope) @ linear + self._kernel(z) @ (self._whitening @ kernel)

    def mean(self, z: NDArray[np.float32], weights: Floats | None) -> Floats:
        """The mean of self(z), likewise.

        A table's is summed in double precision. Its rounding would be the same in every replicate,
        and so would not show in their spread.
        """
        w = np.ones(len(z), np.float32) if weights is None else weights
        blocks = (slice(i, i + _BLOCK) for i in range(0, len(z), _BLOCK))
        kernel = sum((w[block] @ self._kernel(z[block])).astype(float) for block in blocks)
        linear = w.astype(float) @ z
        return np.r_[linear * self._slope, kernel @ self._whitening] / w.sum(dtype=float)
