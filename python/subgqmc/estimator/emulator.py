"""The surrogate that an `Estimate` hands back: a cheap function of the domain's own points."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Floats, real_array
from .controls.blend import blend
from .controls.control import Training
from .controls.fits.axes import MOST_AXES, Axis
from .controls.fits.fit import Setting
from .controls.fits.scores import SampleScore
from .controls.surrogate import fits_of
from .inference.columns import Columns
from .scales import standardised

_DEPENDENT = 0.5  # a correlation between coordinates, past which their components serve better
_LEAST_VARIANCE = 1e-12  # of a component, over that of the first
_SKEWED = 0.5
_GROUPS = 6
_ROWS_AT_ONCE = 4096


def _axis(column: int, sample: Floats) -> Axis:
    """A positive variable may also be taken by its logarithm, and is by default if skewed."""
    plain = SampleScore(sample, of_logarithm=False)
    if sample.min() <= 0:
        return Axis(column, plain)
    logarithmic = SampleScore(sample, of_logarithm=True)
    skews = [abs(float(np.mean(score(sample) ** 3))) for score in (plain, logarithmic)]
    if skews[0] > max(_SKEWED, skews[1]):
        return Axis(column, logarithmic, plain)
    return Axis(column, plain, logarithmic)


class Emulator:
    """Maps points of shape (m, ...), as f takes them, to predictions of f's values."""

    def __init__(self, points: Floats, values: NDArray[Any], columns: Columns) -> None:
        values = columns.of(values)
        self._columns, self._point_shape = columns, points.shape[1:]
        self._choose_coordinates(points.reshape(len(points), -1))
        inputs = self._inputs(points)

        self._unit = np.maximum(abs(values).max(axis=0), np.finfo(float).tiny)
        values = values / self._unit
        groups = np.arange(len(values)) * min(_GROUPS, len(values)) // len(values)
        axes = [_axis(column, sample) for column, sample in enumerate(inputs.T)]
        fits = fits_of(Setting(axes), Training(inputs, values, groups))
        weights = blend(values, fits, sets=1, block=1) if fits else np.empty(0)
        self._terms = list(zip(weights, fits, strict=True))
        self._offset = (values - sum(w * fit(inputs) for w, fit in self._terms)).mean(axis=0)

    def _choose_coordinates(self, flat: Floats) -> None:
        """The points' own where they are about independent, and else principal components."""
        self._varying = np.flatnonzero(flat.min(axis=0) < flat.max(axis=0))
        self._scale = abs(flat[:, self._varying]).max(axis=0)
        x = flat[:, self._varying] / self._scale
        standard = standardised(x)
        correlations = standard.T @ standard / len(x)
        self._directions = np.eye(x.shape[1])[:, :MOST_AXES]
        if np.triu(abs(correlations), 1).max(initial=0) > _DEPENDENT or x.shape[1] > MOST_AXES:
            variances, vectors = np.linalg.eigh(correlations)
            largest_first = vectors[:, variances > _LEAST_VARIANCE * variances[-1]][:, ::-1]
            self._directions = largest_first[:, :MOST_AXES] / x.std(axis=0)[:, None]

    def _inputs(self, points: Floats) -> Floats:
        return points.reshape(len(points), -1)[:, self._varying] / self._scale @ self._directions

    def __call__(self, points: ArrayLike) -> NDArray[Any]:
        x = real_array("points", points)
        if x.ndim == 0 or x.shape[1:] != self._point_shape or not np.isfinite(x).all():
            shape = ", ".join(map(str, ("m", *self._point_shape)))
            raise ValueError(f"points must be finite and have the shape ({shape}), got {x.shape}")
        predictions = np.tile(self._offset, (len(x), 1))
        for first in range(0, len(x), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            predictions[rows] += sum(w * fit(self._inputs(x[rows])) for w, fit in self._terms)
        return self._columns.shaped(predictions * self._unit)
