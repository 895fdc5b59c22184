"""The control of `expect`: a kernel ridge regression of f on the rows.

It is linear in a few hundred features, so its mean over a pool follows from theirs, and the pool
can pass before f is evaluated.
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
from ..stages import Piece, Stage
from .control import Control, Fit, PoolMeans, Training
from .row_features import Features

_MOST_COLUMNS = 512  # past this, of the rows or of f, the fit costs too much for what it gains
_PENALTIES = 10.0 ** np.arange(-6, 3.1, 0.5)
_DIRECTION_COST = 1.1  # degrees of freedom; a little over 1 keeps the choice from interpolating
_UNSEEN_COST = 30  # measured: balanced sets integrate the rest well, but not a tail
_POOL_ROWS_AT_ONCE = 2**14


class _Ridge(Fit):
    """Each column's penalty is chosen by generalised cross-validation."""

    def __init__(self, features: Features, pool_means: PoolMeans, training: Training) -> None:
        self._features, self._pool_means = features, pool_means
        x, count = features(training.inputs), len(training.values)
        centre = x.mean(axis=0)
        x, y = x - centre, training.values - training.values.mean(axis=0)
        sizes, directions = np.linalg.eigh(x.T @ x)
        sizes, x = sizes.clip(0), x @ directions
        along = x.T @ y

        fits_nothing = np.zeros(len(sizes))
        inverses = np.vstack([fits_nothing, 1 / (sizes + _PENALTIES[::-1, None])])
        squares = abs((y**2).sum(axis=0) - (inverses * (2 - sizes * inverses)) @ along**2)
        freedom = count - 1 - _DIRECTION_COST * (sizes * inverses).sum(axis=1, keepdims=True)
        scores = np.where(freedom > 0, squares / np.where(freedom > 0, freedom, 1) ** 2, np.inf)
        # That score sees only the rows that were fitted. A fit can be wild beyond them, by as much
        # as its coefficients' noise adds at the pilot's rows and not at these.
        unseen = (features.mean_squares(centre, directions) - sizes / count).clip(0)
        scores *= 1 + _UNSEEN_COST * (inverses**2 @ (sizes * unseen))[:, None]
        inverse = inverses[scores.argmin(axis=0)].T

        self._coefficients = directions @ (inverse * along)
        fitted, leverage = x @ (inverse * along), x**2 @ inverse
        self.held_out = y - (y - fitted) / (1 - leverage)

    def __call__(self, inputs: NDArray[Any]) -> Floats:
        return self._features.times(inputs, self._coefficients)

    def mean(self, replicate: int) -> Floats:
        return self._pool_means[replicate] @ self._coefficients


class RowKernel(Control):
    """Over the columns that the thinning uses."""

    def __init__(self, column_weights: Any) -> None:
        self._column_weights = column_weights
        self._features: Features | None = None

    def start(self, stage: Stage) -> None:
        self._stage = stage

    def see_pilot(self, columns: list[Column], rng: np.random.Generator) -> None:
        selection = Selection(columns, column_weights=self._column_weights)
        used = {id(column) for column, _ in selection.weighted_columns()}
        self._used = [j for j, column in enumerate(columns) if id(column) in used]
        self._features = None
        if 0 < len(self._used) <= _MOST_COLUMNS:
            size, replicates = self._stage.size, self._stage.replicates
            self._features = Features(self._in_use(columns), size * (replicates - 1), rng)
            self._pool_means = PoolMeans(replicates)
            self.probes = self._features.encoded(self._in_use(columns))

    def _in_use(self, columns: Sequence[Column] | None, rows: slice = slice(None)) -> list[Column]:
        assert columns is not None
        return [replace(columns[j], values=columns[j].values[rows]) for j in self._used]

    def see_pool(self, piece: Piece) -> None:
        if self._features is None:
            return
        for first in range(0, len(piece.points), _POOL_ROWS_AT_ONCE):
            rows = slice(first, first + _POOL_ROWS_AT_ONCE)
            z = self._features.encoded(self._in_use(piece.columns, rows))
            weights = None if piece.weights is None else piece.weights[rows]
            if total := len(z) if weights is None else weights.sum():
                self._pool_means.add(piece.replicate, self._features.mean(z, weights), total)

    def inputs(self, piece: Piece) -> NDArray[Any]:
        if self._features is None:
            return np.empty((len(piece.points), 0))
        return self._features.encoded(self._in_use(piece.columns))

    def fit(self, training: Training) -> list[Fit]:
        if self._features is None or training.values.shape[1] > _MOST_COLUMNS:
            return []
        return [_Ridge(self._features, self._pool_means, training)]
