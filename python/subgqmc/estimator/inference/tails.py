"""What the extreme values say of those that were not drawn.

No randomisation can show a tail that no point has reached, so it is judged from the largest values.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from .summary import Summary

_TAIL_SHARE = 8  # the tail is at most the top eighth of the values
_LEAST_TAIL = 16  # values, below which no tail is fitted

# The spacings between the k largest values are cut at k / 16 and at k / 4, into a top, an upper and
# a lower band. These are the ratios of the bands' typical ranks, and of k to the upper band's.
_UPPER_TO_TOP, _LOWER_TO_UPPER, _LAST_TO_UPPER = 5, 4, 7
_TOP_NOISE = 0.4  # added to the top band's index, which then counts only if it clearly levels off
_NO_TAIL, _HEAVIEST = -1.0, 2.0  # the limits of an index
_FADES_AT = -0.25  # the index at which a tail counts as bounded, and gets no room
_HEAVIEST_MEAN = 0.8  # the index at which the reach stops growing; at 1 it would be infinite

_INFINITE_VARIANCE = 0.5  # the index past which the variance is infinite
_INDEX_ERROR = 1.85  # the standard error of an index from k values, times the root of k; measured

_TAIL_ROOM = 0.7  # of the expected reach; Student's interval holds the rest
_TAIL_MATTERS = 0.25  # a heavy tail does, once one more value would add this many standard errors

_FEW, _LION_SHARE = 5, 0.9  # f rests on a few values if so many have this share of its variance
_MANY = 40 * _FEW  # among fewer values than this, that can happen by chance


@dataclass(frozen=True)
class Tails:
    """Each array has a row for the upper tail and one for the lower."""

    index: Floats  # xi of a generalised Pareto law
    reach: Floats  # how far beyond the extreme a further value would lie, on average
    is_heavy: NDArray[np.bool_]  # the variance looks infinite

    def room(self, weight: Floats | float, confidence: float) -> Floats:
        """What the interval adds for the values not drawn, where each value has that weight."""
        return -np.log1p(-confidence) * _TAIL_ROOM * weight * self.reach

    def spoil(self, weight: Floats | float, error: Floats) -> NDArray[np.bool_]:
        """Whether either is heavy, and large enough beside the standard error to matter."""
        upper, lower = self.is_heavy & (self.reach * weight > _TAIL_MATTERS * error)
        return upper | lower


def band_ends(k: int) -> list[int]:
    """Where each band ends, among the spacings between the k largest values."""
    return [k // 16, k // 4, k - 1]


def tails_from_bands(sums: Floats, k: int, is_continuous: Any = True) -> Tails:
    """`sums` has a row for each band, with the upper tails' columns and then the lower tails'.

    In a generalised Pareto tail, j times the j-th spacing from the top has a mean proportional to
    j^-xi, and a band's sum is of those. It is fitted below the very top, which is too noisy, unless
    the very top levels off.
    """
    top, upper, lower = sums / np.diff(band_ends(k), prepend=0)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        below_top = np.log(upper / lower) / np.log(_LOWER_TO_UPPER)
        at_top = np.log(top / upper) / np.log(_UPPER_TO_TOP) + _TOP_NOISE
    index = np.where(np.minimum(upper, lower) > 0, np.minimum(below_top, at_top), _NO_TAIL)
    index = index.clip(_NO_TAIL, _HEAVIEST)
    unbounded = np.clip(1 - index / _FADES_AT, 0, 1) * is_continuous
    xi = np.minimum(index, _HEAVIEST_MEAN)
    reach = unbounded * upper * (k / _LAST_TO_UPPER) ** xi / (1 - xi)
    index = np.where(unbounded > 0, index, _NO_TAIL).reshape(2, -1)
    is_heavy = index > _INFINITE_VARIANCE + _INDEX_ERROR / np.sqrt(k)
    return Tails(index, reach.reshape(2, -1), is_heavy)


def tail_size(count: int, most: int) -> int:
    """How many of the largest of `count` values make the tail, or 0 if too few would."""
    k = min(most, count // _TAIL_SHARE)
    return k if k >= _LEAST_TAIL else 0


def no_tails(columns: int) -> Tails:
    reach = np.zeros((2, columns))
    return Tails(reach + _NO_TAIL, reach, reach > 0)


def tails_of(values: Summary, unit: Floats) -> Tails:
    """The reach is in the given unit."""
    if not (k := tail_size(values.count, values.extremes.shape[1])):
        return no_tails(len(unit))
    largest = np.hstack([side[:k] / unit for side in values.extremes])
    spacings = -np.diff(largest, axis=0) * np.arange(1, k)[:, None]
    is_continuous = np.mean(spacings > 0, axis=0) > 0.5  # ties mean separate levels, and no tail
    sums = np.add.reduceat(spacings, [0, *band_ends(k)[:-1]])
    return tails_from_bands(sums, k, is_continuous)


def rests_on_few(values: Summary) -> NDArray[np.bool_]:
    """Whether a handful of values carry nearly all the variance."""
    scale = values.scale
    centre = np.array([[1], [-1]]) * (values.centre / scale)
    squares = np.maximum(values.extremes[:, :_FEW] / scale - centre[:, None], 0) ** 2
    largest = np.sort(squares.reshape(2 * _FEW, -1), axis=0)[_FEW:].sum(axis=0)
    whole = values.count * (2 * (values.half_spread / scale)) ** 2
    return (largest > _LION_SHARE * whole) & (values.count >= _MANY)
