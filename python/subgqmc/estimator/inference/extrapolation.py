"""The limit of a result whose bias shrinks with some h: a time step, or one over a population.

Each level has a noisy mean, taken to be  limit + b h^p + further powers of h.  The order p is
seldom known, and noisy levels allow several. So each of many orders is fitted by generalised least
squares, in which the further powers count as noise of a size like the first's. The fits are weighed
by how likely they make the levels, and the interval holds the given share of them all. It is thus
wide while the order is in doubt, and narrows as the levels settle it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ..._arguments import Floats

_LEAST_LEVELS = 3
_MOST_MISFIT = 25  # a sum of squared residuals, in standard errors
_CLEAR = 5  # standard errors, of a change whose sign is sure
_OUTSIZED = 20  # times the next change: a level that has blown up

_USUAL_ORDERS = {0.5: 0.25, 1.0: 0.45, 2.0: 0.2}  # with the chance of each
_OTHER_ORDERS = np.geomspace(0.2, 4, 61)  # which share the rest
_DOUBT = 0.05  # the chance of all those, where the caller states an order
# The size of the further powers at the coarsest level, beside the first; and a bend c, by which the
# powers are of h / (1 + c h), since a coarse level's bias levels off. Each pair has a chance.
_SHAPES = {
    (0.15, 0): 0.25,
    (0.6, 0): 0.25,
    (2.5, 0): 0.25,
    (0.3, 1): 0.1,
    (0.3, 3): 0.1,
    (0.3, 9): 0.05,
}
_FURTHER_POWERS = np.arange(1, 4)
_FADING = 0.35  # of each further power's likely size to the one before
_NEGLIGIBLE = 1e-4  # the chance of all the fits that are dropped, to save time
_LEAST_ERROR = 1e-6  # of the levels' range, so that a run with no noise can be fitted


@dataclass(frozen=True)
class Fits:
    """Of one column. Each array has an entry for each order and size of the further powers."""

    chances: Floats
    weights: Floats  # of the fitted levels' means, in the limit
    limits: Floats
    errors: Floats
    curve: Callable[[Floats], Floats]  # the likeliest fit's mean at any h
    misfit: float  # the least sum of squared residuals, in standard errors

    @property
    def is_poor(self) -> bool:
        return self.misfit > _MOST_MISFIT

    @property
    def limit(self) -> float:
        return float(self.chances @ self.limits)

    @property
    def error(self) -> float:
        return float(
            np.hypot.reduce(np.sqrt(self.chances) * np.hypot(self.errors, self.limits - self.limit))
        )

    def interval(self, confidence: float, freedom: float) -> Floats:
        tails = np.array([1 - confidence, 1 + confidence]) / 2
        bounds = self.limits + np.outer(stdtrit(freedom, tails), self.errors)
        low, high = bounds.min(axis=1), bounds.max(axis=1)
        for _ in range(16):
            middle = low / 2 + high / 2
            scores = (middle[:, None] - self.limits) / self.errors
            is_short = np.interp(scores, *_student_table(freedom)) @ self.chances < tails
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.array([low[0], high[1]])


@functools.lru_cache(8)
def _student_table(freedom: float) -> tuple[Floats, Floats]:
    """Scores and their cdf, since a look-up is several times quicker than the function."""
    scores = np.sinh(np.linspace(-12, 12, 4001))
    return scores, stdtr(freedom, scores)


@functools.lru_cache(8)
def _hypotheses(order: float | None) -> Floats:
    """Rows of orders, sizes of the further powers, bends and chances."""
    rest = (1 - sum(_USUAL_ORDERS.values())) / len(_OTHER_ORDERS)
    orders = [*_USUAL_ORDERS.items(), *((other, rest) for other in _OTHER_ORDERS)]
    if order is not None:
        orders = [(order, 1 - _DOUBT), *((p, _DOUBT * chance) for p, chance in orders)]
    return np.transpose(
        [
            (p, size, bend, chance * share)
            for p, chance in orders
            for (size, bend), share in _SHAPES.items()
        ]
    )


def fits_of(h: Floats, means: Floats, errors: Floats, order: float | None) -> Fits:
    """The levels go from the coarsest on. Those too coarse to follow the powers are left out."""
    for first in range(len(h) - _LEAST_LEVELS):
        later = np.ptp(means[first + 1 :]) + errors[first + 1 :].max()
        changes = np.diff(means[first : first + 3])
        turns = (abs(changes) > _CLEAR * errors[first : first + 3].max()).all() and np.sign(
            changes
        ).sum() == 0
        if not turns and abs(changes[0]) + errors[first] <= _OUTSIZED * later:
            fits = _fitted(h[first:], means[first:], errors[first:], order)
            if not fits.is_poor or len(h) - first == _LEAST_LEVELS + 1:
                return fits
    return _fitted(h[-_LEAST_LEVELS:], means[-_LEAST_LEVELS:], errors[-_LEAST_LEVELS:], order)


def _fitted(h: Floats, means: Floats, errors: Floats, order: float | None) -> Fits:
    orders, sizes, bends, chances = _hypotheses(order)
    unit = max(np.ptp(means), errors.max(), 4 * np.spacing(abs(means).max()), 1e-300)
    y = (means - means[-1]) / unit
    exponents = orders[:, None] + np.minimum(orders, 1)[:, None] * np.r_[0, _FURTHER_POWERS]
    # The likely size of each power's coefficient, in units of the range.
    scales = np.c_[np.full(len(sizes), 2), np.outer(sizes, _FADING ** (_FURTHER_POWERS - 1))]

    def bent(at: Floats) -> Floats:
        """Of shape (hypotheses, levels), and 1 at the coarsest level."""
        return np.outer(1 + bends, at) / (h[0] + np.outer(bends, at))

    scales /= 1 - bent(h[-1:]) ** orders[:, None]

    def terms(at: Floats) -> Floats:
        """Of shape (hypotheses, levels, powers)."""
        return scales[:, None] * bent(at)[..., None] ** exponents[:, None]

    own = terms(h)
    covariance = own @ own.swapaxes(1, 2) + np.diag(np.maximum(errors / unit, _LEAST_ERROR) ** 2)
    by_one, by_y = np.linalg.solve(covariance, np.c_[np.ones(len(y)), y][None]).transpose(2, 0, 1)
    precision = by_one.sum(axis=1)
    weights = by_one / precision[:, None]
    limits = weights @ y
    misfits = by_y @ y - precision * limits**2
    logs = np.log(chances) - (misfits + np.linalg.slogdet(covariance)[1] + np.log(precision)) / 2
    chances, best = np.exp(logs - logs.max()), logs.argmax()
    coefficients = (by_y[best] - limits[best] * by_one[best]) @ own[best]
    by_chance = np.argsort(chances)
    kept = by_chance[np.cumsum(chances[by_chance]) > _NEGLIGIBLE * chances.sum()]
    return Fits(
        chances[kept] / chances[kept].sum(),
        weights[kept],
        means[-1] + unit * limits[kept],
        unit / np.sqrt(precision[kept]),
        lambda at: means[-1] + unit * (limits[best] + terms(at)[best] @ coefficients),
        misfits.min(),
    )
