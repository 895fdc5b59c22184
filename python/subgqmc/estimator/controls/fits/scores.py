"""Scores: functions of one input, each with the polynomials that are orthonormal under its law.

Such a polynomial has mean zero, and so has a product of them over independent inputs. That is how
the mean of a fitted polynomial is known exactly.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ...._arguments import Floats

MOST_DEGREE = 24
_NO_MORE_LEVELS = 1e-3  # a step of the recurrence this small shows a law of few values


class Score:
    """Has a variance of about 1. Its polynomials p follow the three-term recurrence

    steps[k] p[k + 1] = (score - centres[k]) p[k] - steps[k - 1] p[k - 1].
    """

    centres: Floats = np.zeros(MOST_DEGREE)
    steps: Floats

    def __call__(self, column: Floats) -> Floats:
        raise NotImplementedError

    def bump_mean(self, centres: Floats, width: float) -> Floats:
        """The mean of exp(-((score - centre) / width)^2 / 2), where it has a closed form."""
        raise NotImplementedError

    def polynomials(self, column: Floats, degree: int = MOST_DEGREE) -> Floats:
        """A row for each degree from 0, up to the highest that the law has."""
        score, degree = self(column), min(degree, len(self.steps))
        p = np.ones((degree + 1, len(score)))
        for k in range(degree):
            before = self.steps[k - 1] * p[k - 1] if k else 0
            p[k + 1] = ((score - self.centres[k]) * p[k] - before) / self.steps[k]
        return p


class UniformScore(Score):
    """Of an axis of the cube. Its polynomials are Legendre's."""

    _HALF_RANGE = 3**0.5
    steps = _HALF_RANGE / np.sqrt(4 - np.arange(1.0, MOST_DEGREE + 1) ** -2)

    def __call__(self, column: Floats) -> Floats:
        return (2 * column - 1) * self._HALF_RANGE

    def bump_mean(self, centres: Floats, width: float) -> Floats:
        low, high = (special.ndtr((end - centres) / width) for end in self(np.array([0.0, 1.0])))
        return (high - low) * width * np.sqrt(2 * np.pi) / (2 * self._HALF_RANGE)


class NormalScore(Score):
    """The normal quantile of an axis of the cube. Its polynomials are Hermite's."""

    steps = np.sqrt(np.arange(1.0, MOST_DEGREE + 1))

    def __call__(self, column: Floats) -> Floats:
        return special.ndtri(column)

    def bump_mean(self, centres: Floats, width: float) -> Floats:
        variance = 1 + width**2
        return width / np.sqrt(variance) * np.exp(-(centres**2) / (2 * variance))


def _recurrence(nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The centres and steps for a discrete law, by Stieltjes's procedure."""
    centres: list[float] = []
    steps: list[float] = []
    before, p = np.zeros_like(nodes), np.ones_like(nodes)
    while len(steps) < MOST_DEGREE:
        centre = float(weights @ (nodes * p * p))
        after = (nodes - centre) * p - (steps[-1] if steps else 0) * before
        step = float(np.sqrt(weights @ (after * after)))
        # Rounding grows with the degree, and the mean must stay zero.
        if step < _NO_MORE_LEVELS or abs(weights @ after) > 1e-13 * step:
            break
        centres.append(centre)
        steps.append(step)
        before, p = p, after / step
    return np.array(centres), np.array(steps)


class ClampedScore(Score):
    """The normal score, held fixed in the tails where a thousand points are too few."""

    _END = 2.5
    _TAIL = special.ndtr(-_END)

    def __init__(self) -> None:
        nodes, weights = special.roots_legendre(4 * MOST_DEGREE)
        nodes = self._END * nodes
        weights = self._END * weights * np.exp(-(nodes**2) / 2) / np.sqrt(2 * np.pi)
        self.centres, self.steps = _recurrence(
            np.r_[-self._END, nodes, self._END], np.r_[self._TAIL, weights, self._TAIL]
        )

    def __call__(self, column: Floats) -> Floats:
        return special.ndtri(column).clip(-self._END, self._END)

    def bump_mean(self, centres: Floats, width: float) -> Floats:
        # A bump times the normal density is a multiple of a narrower normal density.
        variance, ends = 1 + width**2, np.array([[-self._END], [self._END]])
        narrower, total = width / np.sqrt(variance), NormalScore().bump_mean(centres, width)
        low, high = special.ndtr((ends - centres / variance) / narrower)
        at_ends = np.exp(-(((ends - centres) / width) ** 2) / 2).sum(axis=0)
        return total * (high - low) + self._TAIL * at_ends


class TableScore(Score):
    """Of an axis of the cube: the broken line through these knots, which run from 0 to 1."""

    def __init__(self, knots: Floats, heights: Floats) -> None:
        # On each piece, Gauss's rule integrates a polynomial of the highest degree exactly.
        within, shares = special.roots_sh_legendre(MOST_DEGREE // 2 + 1)
        nodes = (heights[:-1, None] + np.diff(heights)[:, None] * within).ravel()
        weights = (np.diff(knots)[:, None] * shares).ravel()
        mean = weights @ nodes
        spread = np.sqrt(weights @ (nodes - mean) ** 2)
        self._knots, self._heights = knots, (heights - mean) / spread
        self.centres, self.steps = _recurrence((nodes - mean) / spread, weights)

    def __call__(self, column: Floats) -> Floats:
        return np.interp(column, self._knots, self._heights)


class SampleScore(Score):
    """Of a variable, or of its logarithm, whose law is taken to be that of a sample."""

    def __init__(self, sample: Floats, *, of_logarithm: bool) -> None:
        self._of_logarithm = of_logarithm
        self._mean, self._spread = 0.0, 1.0
        raw = self(sample)
        self._mean, self._spread = raw.mean(), raw.std()
        self.centres, self.steps = _recurrence(self(sample), np.full(len(sample), 1 / len(sample)))

    def __call__(self, column: Floats) -> Floats:
        raw = np.log(column.clip(np.finfo(float).tiny)) if self._of_logarithm else column
        return (raw - self._mean) / self._spread
