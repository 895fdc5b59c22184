"""A control variate for `expect`: a regression of f, fitted on the other replicates.

The pool's mean of any function g is known cheaply, so (pool's mean - set's mean) of g can be added
to a set's estimate. That has mean zero whatever g is, so long as g does not depend on that set, and
it cancels as much of the set's error as g explains. g is a kernel ridge regression on a few
landmark rows (Nystroem's method), with its penalty chosen by generalised cross-validation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ...data.columns import Column
from ...data.selection import Selection
from ..batch import Batch, PoolWatcher, Stage
from ..sources.samplers import columns_of

MOST_COLUMNS = 512  # past this, of the rows or of f, the fit costs too much for what it gains
_LANDMARKS = 384
_FOLDS = 4
_LEVELS = 8  # of a column of labels
_PENALTIES = 10.0 ** np.arange(-6, 3.1, 0.5)
_PRECISION = 1e-7  # of the kernel, which is in single precision
_BLOCK = 512  # rows, so that their kernel values stay in the cache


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
        self._unit = abs(present).max(initial=1e-300)
        self._centre: float
        low, self._centre, high = (
            np.quantile(present / self._unit, [0.1, 0.5, 0.9]) if len(present) else (0, 0, 0)
        )
        spread = np.std(present / self._unit) if len(present) else 0
        self._spread = min(spread, high - low or np.inf) or np.inf

    def __call__(self, column: Column) -> list[NDArray[Any]]:
        gaps = [np.isnan(column.values)] if self._has_gaps else []
        if self._levels is not None:
            codes = {level: code for code, level in enumerate(column.levels or ())}
            return [*(column.values == codes.get(level, -1) for level in self._levels), *gaps]
        with np.errstate(over="ignore", invalid="ignore"):
            z = np.nan_to_num(
                (column.measured_from(self._origin) / self._unit - self._centre) / self._spread
            )
        return [z.clip(-1e3, 1e3) * (column.levels is None), *gaps]


class Features:
    """The rows' own numbers, and their kernel values at the landmarks."""

    def __init__(self, pilot: Sequence[Column], evaluations: int, rng: np.random.Generator) -> None:
        self._encodings = [_Encoding(column) for column in pilot]
        count = min(_LANDMARKS, evaluations, len(pilot[0].values))
        marks = self._encoded(pilot)[Selection(pilot).thin(count, None, rng, 1)]
        # With these, one matrix product gives 1 + |x - mark|^2 / width, the kernel's reciprocal.
        # With more columns, a few hundred values can fit only a smoother function.
        width = np.float32((2 + 0.7 * marks.shape[1]) * max(1e-3, float(marks.var(axis=0).sum())))
        self._marks = (
            np.vstack([-2 * marks.T, np.ones(count, np.float32), (marks**2).sum(axis=1) + width])
            / width
        )
        sizes, vectors = np.linalg.eigh(self._kernel(marks).astype(float))
        kept = sizes > _PRECISION * sizes[-1]
        self._whitening = vectors[:, kept] / np.sqrt(sizes[kept])
        self._slope = 1 / np.sqrt(width)
        self.size = marks.shape[1] + self._whitening.shape[1]

    def _encoded(self, columns: Sequence[Column]) -> NDArray[np.float32]:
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

    def __call__(self, columns: Sequence[Column]) -> Floats:
        z = self._encoded(columns)
        return np.hstack([z * self._slope, self._kernel(z) @ self._whitening])

    def total(self, columns: Sequence[Column], weights: Floats | None = None) -> Floats:
        """The sum of the rows' features."""
        linear, kernel, rows = 0.0, 0.0, len(columns[0].values)
        for first in range(0, rows, 32 * _BLOCK):
            part = slice(first, first + 32 * _BLOCK)
            z = self._encoded([replace(column, values=column.values[part]) for column in columns])
            w = np.ones(len(z), np.float32) if weights is None else weights[part].astype(np.float32)
            linear += w.astype(float) @ z
            for i in range(0, len(z), _BLOCK):
                kernel += (w[i : i + _BLOCK] @ self._kernel(z[i : i + _BLOCK])).astype(float)
        return np.r_[linear * self._slope, kernel @ self._whitening]


class Control:
    """The regression for one stage. Replicates fall into folds, each corrected by the others."""

    def __init__(self, features: Features, replicates: int) -> None:
        self.features = features
        self.pool_means = np.zeros((replicates, features.size))
        self._set_sums = np.zeros((replicates, features.size))
        self._folds = min(_FOLDS, replicates)
        self._moments: Floats | None = None  # [fold]: products of (1, features, values)
        self._is_usable = True

    def observe(self, replicate: int, columns: Sequence[Column], values: Floats) -> None:
        if self._moments is None:
            self._pivot = values[0].copy()
            self._scale = np.maximum(abs(values).max(axis=0), np.finfo(float).tiny)
            self._is_usable = values.shape[1] <= MOST_COLUMNS
            self._moments = np.zeros(
                (
                    self._folds,
                    *[1 + self.features.size + values.shape[1] if self._is_usable else 0] * 2,
                )
            )
        self._is_usable &= values.shape[1] == len(self._scale)
        if not self._is_usable:
            return
        features = self.features(columns)
        self._set_sums[replicate] += features.sum(axis=0)
        with np.errstate(over="ignore", invalid="ignore"):
            rows = np.column_stack(
                [np.ones(len(values)), features, values / self._scale - self._pivot / self._scale]
            )
            self._moments[replicate % self._folds] += rows.T @ rows

    def shifts(self, n: int) -> Floats | None:
        """What to add to the mean of each replicate's n values."""
        if not self._is_usable or self._moments is None or not np.isfinite(self._moments).all():
            return None
        gaps = self.pool_means - self._set_sums / n
        shifts = np.zeros((len(gaps), len(self._scale)))
        for fold in range(self._folds):
            others = np.delete(self._moments, fold, axis=0).sum(axis=0)
            shifts[fold :: self._folds] = gaps[fold :: self._folds] @ _ridge(
                others, self.features.size
            )
        return shifts * self._scale


def _ridge(moments: Floats, size: int) -> Floats:
    """Coefficients, of shape (size, components)."""
    count = moments[0, 0]
    centred = moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:]) / count
    sizes, vectors = np.linalg.eigh(centred[:size, :size])
    sizes, along = sizes.clip(0), vectors.T @ centred[:size, size:]
    inverse = np.vstack(
        [1 / (sizes + _PENALTIES[:, None]), np.zeros(size)]
    )  # the last fits nothing
    residuals = np.diag(centred)[size:] - (inverse * (2 - sizes * inverse)) @ along**2
    # Counting each fitted direction a little more than once keeps the choice from interpolating.
    freedom = count - 1 - 1.1 * (sizes * inverse).sum(axis=1)
    scores = np.where(
        freedom[:, None] > 0, abs(residuals) / np.maximum(freedom, 1e-9)[:, None] ** 2, np.inf
    )
    best = len(scores) - 1 - scores[::-1].argmin(axis=0)
    return vectors @ (inverse[best].T * along)


class RowRegression(PoolWatcher):
    """A new `Control` for each stage, over the columns that the thinning uses."""

    def __init__(self, column_weights: Any) -> None:
        self._column_weights = column_weights
        self._control: Control | None = None

    def start(self, stage: Stage) -> None:
        self._stage = stage

    def see_pilot(self, columns: list[Column], rng: np.random.Generator) -> None:
        selection = Selection(columns, column_weights=self._column_weights)
        used = {id(column) for column, _ in selection.weighted_columns()}
        self._used = [j for j, column in enumerate(columns) if id(column) in used]
        if len(self._used) <= MOST_COLUMNS:
            replicates = self._stage.replicates
            features = Features(self._in_use(columns), self._stage.size * (replicates - 1), rng)
            self._control = Control(features, replicates)

    def _in_use(self, columns: Sequence[Column]) -> list[Column]:
        return [columns[j] for j in self._used]

    def see_pool(self, batch: Batch, shares: Floats | None, total: int) -> None:
        if self._control and batch.columns:
            found = self._control.features.total(self._in_use(batch.columns), shares)
            self._control.pool_means[batch.replicate] += found / total if shares is None else found

    def see_values(self, replicate: int, points: Any, values: Floats) -> None:
        if self._control:
            self._control.observe(replicate, self._in_use(columns_of(points)), values)

    def shifts(self) -> Floats | None:
        return self._control.shifts(self._stage.size) if self._control else None
