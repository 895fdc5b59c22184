"""Which scores suit each axis of a domain, found by looking along that axis through its map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...._arguments import Floats
from .scores import ClampedScore, NormalScore, Score, TableScore, UniformScore

MOST_AXES = 64  # that a fit uses; a few thousand values say little about more

_FIRST_KNOTS = special.ndtr(np.linspace(-6, 6, 49))
_LAST_TAIL = 4  # knots, which span the normal scores from 5 to 6
_MOST_KNOTS = 2048
_OTHER_AXES = 0.625  # are held off the centre, where an axis that is a scale would multiply zero
_CLAMPED = ClampedScore()
_TABLE_ERROR = 1e-6  # that one piece may add to a table's root mean square, over the law's spread
_STRAIGHT = 1e-6  # of its range: an image this near a line through a score is that score
_OPEN_END = 0.02  # of its spread: an image that still moves so much in its last tail is unbounded


@dataclass(frozen=True)
class Axis:
    column: int  # of the inputs
    standard: Score  # for a domain, the uniform or the normal score
    other: Score | None = None  # which may suit a polynomial better
    clamped: Score | None = None  # of an unbounded axis, for a fit that must not reach far out


def _is_straight(score: Floats, image: Floats) -> bool:
    line = np.interp(score, score[[0, -1]], image[[0, -1]])
    return bool(abs(image - line).max() <= _STRAIGHT * np.ptp(image))


def _tabulated(image_of: Callable[[Floats], Floats], heights: Floats, spread: float) -> TableScore:
    """Halves the pieces where the broken line is far off, as it is at a discrete law's steps."""
    knots = _FIRST_KNOTS
    rough = np.arange(len(knots) - 1)
    while 0 < len(rough) <= _MOST_KNOTS - len(knots):
        middles = (knots[rough] + knots[rough + 1]) / 2
        images = image_of(middles)
        gaps = abs(images - (heights[rough] + heights[rough + 1]) / 2)
        is_rough = gaps * np.sqrt(knots[rough + 1] - knots[rough]) > _TABLE_ERROR * spread
        knots, heights = np.insert(knots, rough + 1, middles), np.insert(heights, rough + 1, images)
        left_halves = (rough + np.arange(len(rough)))[is_rough]
        rough = np.c_[left_halves, left_halves + 1].ravel()
    return TableScore(np.r_[0, knots, 1], np.r_[heights[0], heights, heights[-1]])


def _axis(mapping: Callable[[Floats], NDArray[Any]], d: int, column: int) -> Axis:
    def images_of(u: Floats) -> Floats:
        cube = np.full((len(u), d), _OTHER_AXES)
        cube[:, column] = u
        return np.asarray(mapping(cube), dtype=float).reshape(len(u), -1)

    images = images_of(_FIRST_KNOTS)
    with np.errstate(all="ignore"):
        moving = np.ptp(images, axis=0).argmax()  # the coordinate that this axis moves most
        unit = np.ptp(images[:, moving])
        image = images[:, moving] / unit
    bounded, unbounded = Axis(column, UniformScore()), Axis(column, NormalScore(), None, _CLAMPED)
    if not np.isfinite(image).all():
        return bounded
    for axis in (bounded, unbounded):
        if _is_straight(axis.standard(_FIRST_KNOTS), image):
            return axis
    weights = np.gradient(_FIRST_KNOTS)
    spread = np.sqrt(weights @ (image - weights @ image / weights.sum()) ** 2)
    tails = image[_LAST_TAIL] - image[0], image[-1] - image[-1 - _LAST_TAIL]
    is_open = max(map(abs, tails)) > _OPEN_END * spread
    own = _tabulated(lambda u: images_of(u)[:, moving] / unit, image, spread)
    return replace(unbounded if is_open else bounded, other=own)


def axes_of_domain(
    mapping: Callable[[Floats], NDArray[Any]], d: int, weights: Floats | None
) -> list[Axis]:
    """The axes that weigh most, in that order."""
    order = np.arange(d) if weights is None else np.argsort(-weights, kind="stable")
    return [_axis(mapping, d, int(column)) for column in order[:MOST_AXES]]
