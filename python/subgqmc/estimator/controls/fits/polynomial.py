"""Sparse polynomials of f and of its logarithm (polynomial chaos expansions)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...._arguments import Floats
from ..control import Fit, Training
from .axes import Axis
from .basis import chosen_basis
from .fit import LEARNT_WEIGHTS, Setting, guides, unexplained

_BETTER = 0.9  # the fit of the logarithm is used if it leaves at most this share of the error
_LEAST_T_SQUARED = 4.0  # of a term in one column, where it was chosen for another
_RIDGE = 1e-10  # a left-out group may be all that tells of a term
_UNSEEN_COST = 60  # measured: balanced sets integrate the rest well, but not a tail
_ROWS_AT_ONCE = 4096


def _best_lengths(
    span: Floats, triangle: Floats, along: Floats, values: Floats
) -> NDArray[np.intp]:
    """For each column, the number of terms that has the least leave-one-out error.

    That error is blind to what the terms do where there are no points, so it is raised by the share
    of their variance that lies there (after Chapelle, Vapnik and Bengio, 2002).
    """
    left, slack, errors = values.copy(), np.ones((len(values), 1)), []
    for direction, amounts in zip(span.T, along, strict=True):
        left -= np.outer(direction, amounts)
        slack -= direction[:, None] ** 2
        errors.append(((left / slack.clip(_RIDGE)) ** 2).sum(axis=0))
    true_squares = (np.linalg.inv(triangle) ** 2).sum(axis=0)
    unseen = np.cumsum(true_squares - 1 / len(values)).clip(0)
    return np.argmin(np.array(errors) * (1 + _UNSEEN_COST * unseen[:, None]), axis=0) + 1


class Polynomial(Fit):
    """Its terms are orthonormal, so its mean is its constant."""

    weight_bounds = LEARNT_WEIGHTS

    def __init__(self, axes: list[Axis], training: Training) -> None:
        values = training.values
        self._basis = chosen_basis(axes, training.inputs, guides(values))
        span, triangle = np.linalg.qr(self._basis(training.inputs))
        along = span.T @ values
        noise = ((values - span @ along) ** 2).sum(axis=0) / max(1, len(values) - len(along))
        is_kept = along**2 >= _LEAST_T_SQUARED * noise
        is_kept[0] = True
        lengths = _best_lengths(span, triangle, along * is_kept, values)
        is_kept &= np.arange(len(along))[:, None] < lengths
        self._coefficients = np.linalg.solve(triangle, along * is_kept)

        self.held_out = np.empty_like(values)
        for rows in training.each_group():
            own = span[rows]
            root = np.linalg.cholesky((1 + _RIDGE) * np.eye(len(along)) - own.T @ own)
            others = np.linalg.solve(root, along - own.T @ values[rows])
            self.held_out[rows] = own @ np.linalg.solve(root.T, others * is_kept)

    @classmethod
    def attempt(cls, setting: Setting, training: Training, earlier: list[Fit]) -> Fit | None:
        return cls(setting.axes, training)

    def __call__(self, inputs: Floats) -> Floats:
        return self._basis(inputs) @ self._coefficients

    def mean(self, replicate: int) -> Floats:
        return self._coefficients[0]


class LogPolynomial(Fit):
    """For the columns that have one sign, such as products. Its mean comes from a pool."""

    weight_bounds = LEARNT_WEIGHTS

    _MARGIN = 0.25  # of the range of the logarithm: how far past its values a prediction may go
    _MOST_MARGIN = 100  # the same, as a factor on the values
    _WORTH_TRYING = (
        1e-6  # the least that the earlier fits must leave, since the pool has an error too
    )

    def __init__(self, setting: Setting, training: Training, signs: Floats) -> None:
        self._pool, self.pool_ratio, self._signs = setting.pool, setting.pool_ratio, signs
        logarithms = np.log(np.where(signs, training.values * signs, 1))
        margin = np.minimum(self._MARGIN * np.ptp(logarithms, axis=0), np.log(self._MOST_MARGIN))
        self._bounds = logarithms.min(axis=0) - margin, logarithms.max(axis=0) + margin
        self._exponent = Polynomial(setting.axes, replace(training, values=logarithms))
        self.held_out = self._from_exponent(self._exponent.held_out)

    @classmethod
    def attempt(cls, setting: Setting, training: Training, earlier: list[Fit]) -> Fit | None:
        values = training.values
        is_open = unexplained(values, earlier) > cls._WORTH_TRYING
        has_one_sign = (values > 0).all(axis=0) | (values < 0).all(axis=0)
        signs = np.where(has_one_sign & is_open, np.sign(values[0]), 0)
        if not signs.any():
            return None
        fit = cls(setting, training, signs)
        is_better = unexplained(values, [fit]) < _BETTER * unexplained(values, earlier)
        return fit if is_better.any() else None

    def _from_exponent(self, exponent: Floats) -> Floats:
        return self._signs * np.exp(exponent.clip(*self._bounds))

    def __call__(self, inputs: Floats) -> Floats:
        return self._from_exponent(self._exponent(inputs))

    def mean(self, replicate: int) -> Floats:
        assert self._pool is not None
        pool = self._pool(replicate)
        parts = (pool[i : i + _ROWS_AT_ONCE] for i in range(0, len(pool), _ROWS_AT_ONCE))
        return np.sum([self(part).sum(axis=0) for part in parts], axis=0) / len(pool)
