"""What the extreme values say of those that were not drawn.

No randomisation can show a tail that no point has reached, so it is judged from the largest values.
"""

from __future__ import annotations

from dataclasses import dataclass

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

_FEW, _LION_SHARE = 5, 0.9  # f rests on a few values if so many have this share of its variance
_MANY = 40 * _FEW  # among fewer values than this, that can happen by chance


@dataclass(frozen=True)
class Tails:
    """Each array has a row for the upper tail and one for the lower."""

    index: Floats  # xi of a generalised Pareto law
    reach: Floats  # how far beyond the extreme a further value would lie, on average
    is_heavy: NDArray[np.bool_]  # the variance looks infinite


def _tail(largest: Floats) -> tuple[Floats, Floats]:
    """The index and the reach of a tail, from each column of its largest values.

    In a generalised Pareto tail, j times the j-th spacing from the top has a mean proportional to
    j^-xi. It is fitted below the very top, which is too noisy, unless the very top levels off.
    """
    k = len(largest)
    spacings = -np.diff(largest, axis=0) * np.arange(1, k)[:, None]
    bands = spacings[: k // 16], spacings[k // 16 : k // 4], spacings[k // 4 :]
    top, upper, lower = (band.sum(axis=0) / len(band) for band in bands)
    with np.errstate(divide="ignore", invalid="ignore"):
        below_top = np.log(upper / lower) / np.log(_LOWER_TO_UPPER)
        at_top = np.log(top / upper) / np.log(_UPPER_TO_TOP) + _TOP_NOISE
    index = np.where(np.minimum(upper, lower) > 0, np.minimum(below_top, at_top), _NO_TAIL)
    index = index.clip(_NO_TAIL, _HEAVIEST)
    is_continuous = np.mean(spacings > 0, axis=0) > 0.5  # ties mean separate levels, and no tail
    unbounded = np.clip(1 - index / _FADES_AT, 0, 1) * is_continuous
    xi = np.minimum(index, _HEAVIEST_MEAN)
    reach = unbounded * upper * (k / _LAST_TO_UPPER) ** xi / (1 - xi)
    return np.where(unbounded > 0, index, _NO_TAIL), reach


def tails_of(values: Summary, unit: Floats) -> Tails:
    """The reach is in the given unit."""
    k = min(values.extremes.shape[1], values.count // _TAIL_SHARE)
    if k < _LEAST_TAIL:
        reach = np.zeros((2, len(unit)))
        return Tails(reach + _NO_TAIL, reach, reach > 0)
    side_by_side = np.hstack([side[:k] / unit for side in values.extremes])
    index, reach = (x.reshape(2, -1) for x in _tail(side_by_side))
    return Tails(index, reach, index > _INFINITE_VARIANCE + _INDEX_ERROR / np.sqrt(k))


def rests_on_few(values: Summary) -> NDArray[np.bool_]:
    """Whether a handful of values carry nearly all the variance."""
    scale = values.scale
    centre = np.array([[1], [-1]]) * (values.centre / scale)
    squares = np.maximum(values.extremes[:, :_FEW] / scale - centre[:, None], 0) ** 2
    largest = np.sort(squares.reshape(2 * _FEW, -1), axis=0)[_FEW:].sum(axis=0)
    whole = values.count * (2 * (values.half_spread / scale)) ** 2
    return (largest > _LION_SHARE * whole) & (values.count >= _MANY)
