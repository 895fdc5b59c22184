"""A Gaussian process with a length along each axis, for the peaks that a polynomial misses.

Its kernel is a product of Gaussian bumps, so its mean has a closed form (Bayesian quadrature).
See Rasmussen and Williams, Gaussian Processes for Machine Learning, sections 5.4.1 and 5.4.2.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.spatial.distance import cdist

from ...._arguments import Floats
from ..control import Fit, Training
from .axes import Axis
from .fit import LEARNT_WEIGHTS, Setting, guides, unexplained

_MOST_AXES = 24
_TUNING_ROWS, _TUNING_STEPS = 256, 20
_MOST_ROWS = 1536  # the work grows as their cube
_LENGTHS, _NUGGETS = (0.1, 300.0), (1e-8, 10.0)  # bounds; a score has unit variance
_FIRST_NUGGET = 1e-3
_SMALL_BLOCK = 48
_FAR = 200  # a squared distance; further off, the kernel's products would be slow subnormals
_REACHES_THE_TAILS = 2.0  # a shorter length would drop to the mean between the outermost points
_WORTH_TRYING = 1e-3  # the least that the earlier fits must leave


def _kernel(a: Floats, b: Floats) -> Floats:
    exponent = cdist(a, b, "sqeuclidean")
    return np.exp(exponent.clip(max=_FAR) / -2, out=exponent)


def _lower_inverse(lower: Floats) -> Floats:
    """Of a lower triangular matrix. By halves, since NumPy would make no use of its zeros."""
    if len(lower) <= _SMALL_BLOCK:
        return np.asarray(np.linalg.inv(lower), float)
    half, inverse = len(lower) // 2, np.zeros_like(lower)
    first = inverse[:half, :half] = _lower_inverse(lower[:half, :half])
    second = inverse[half:, half:] = _lower_inverse(lower[half:, half:])
    inverse[half:, :half] = -second @ lower[half:, :half] @ first
    return inverse


def _inverse(kernel: Floats, nugget: float) -> tuple[Floats, float]:
    """Of the kernel with the nugget on its diagonal; and the logarithm of the determinant."""
    root = np.asarray(np.linalg.cholesky(kernel + nugget * np.eye(len(kernel))), float)
    inverse_root = _lower_inverse(root)
    return inverse_root.T @ inverse_root, 2 * np.log(np.diag(root)).sum()


def _tuned(scores: Floats, targets: Floats) -> tuple[Floats, float]:
    """The lengths and the nugget of greatest likelihood, each column having its own variance."""
    count, d = scores.shape

    def cost(logarithms: Floats) -> tuple[float, Floats]:
        z, nugget = scores / np.exp(logarithms[:-1]), np.exp(logarithms[-1])
        kernel = _kernel(z, z)
        inverse, log_determinant = _inverse(kernel, nugget)
        weights = inverse @ targets
        variances = (weights * targets).mean(axis=0)
        slopes = inverse - (weights / variances) @ weights.T / len(variances)  # by kernel entry
        pulls = slopes * kernel
        by_length = 2 * (pulls.sum(axis=1) @ z**2 - ((pulls @ z) * z).sum(axis=0))
        gradient = np.r_[by_length, nugget * np.trace(slopes)]
        return np.log(variances).mean() + log_determinant / count, gradient / count

    best = optimize.minimize(
        cost,
        np.log([d**0.5] * d + [_FIRST_NUGGET]),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log([_LENGTHS] * d + [_NUGGETS]),
        options={"maxfun": _TUNING_STEPS, "ftol": 1e-3},
    )
    return np.exp(best.x[:-1]), float(np.exp(best.x[-1]))


class GaussianProcess(Fit):
    weight_bounds = LEARNT_WEIGHTS

    def __init__(self, axes: list[Axis], training: Training) -> None:
        values, groups = training.values, training.each_group()

        def first_rows(count: int) -> NDArray[np.intp]:
            return np.concatenate([rows[: count // len(groups)] for rows in groups])

        tuning, used = first_rows(_TUNING_ROWS), first_rows(_MOST_ROWS)
        self._columns = [axis.column for axis in axes]
        self._scores, self._lengths = [axis.standard for axis in axes], np.ones(len(axes))
        scores = self._scaled(training.inputs[tuning])
        self._lengths, nugget = _tuned(scores, guides(values)[tuning])
        for j, axis in enumerate(axes):
            if axis.clamped and self._lengths[j] < _REACHES_THE_TAILS:
                self._scores[j] = axis.clamped

        self._centres = self._scaled(training.inputs[used])
        inverse = _inverse(_kernel(self._centres, self._centres), nugget)[0]
        self._constant = values.mean(axis=0)
        self._weights = inverse @ (values[used] - self._constant)

        self.held_out = values.copy()
        unused = np.setdiff1d(np.arange(len(values)), used)
        self.held_out[unused] = self(training.inputs[unused])
        for group in range(len(groups)):
            own = np.flatnonzero(training.groups[used] == group)
            misses = np.linalg.solve(inverse[np.ix_(own, own)], self._weights[own])
            self.held_out[used[own]] -= misses

    @classmethod
    def attempt(cls, setting: Setting, training: Training, earlier: list[Fit]) -> Fit | None:
        if unexplained(training.values, earlier).max() < _WORTH_TRYING:
            return None
        return cls(setting.axes[:_MOST_AXES], training)

    def _scaled(self, inputs: Floats) -> Floats:
        scores = [score(inputs[:, j]) for score, j in zip(self._scores, self._columns, strict=True)]
        return np.column_stack(scores) / self._lengths

    def __call__(self, inputs: Floats) -> Floats:
        return self._constant + _kernel(self._scaled(inputs), self._centres) @ self._weights

    def mean(self, replicate: int) -> Floats:
        by_axis = zip(self._scores, self._centres.T, self._lengths, strict=True)
        bumps = [score.bump_mean(centres * length, length) for score, centres, length in by_axis]
        return self._constant + np.prod(bumps, axis=0) @ self._weights
