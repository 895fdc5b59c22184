"""From a tally to a confidence interval, and to the reasons not to trust it.

Student's interval over the replicates is right where their means are about normal. It fails where
the error hangs on points that no replicate happened to draw: one more across a jump, or further
out in a tail. Such points are expected up to -ln(1 - confidence) times, and the interval makes room
for that many. Where the tail is too heavy for that, or a handful of values are all that varies, it
is not to be trusted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..._arguments import Floats
from .tally import Tally

_EPSILON = np.finfo(float).eps
_NEIGHBOURS = 8  # a jump is a gap in the sorted values far wider than this many on each side
_TAIL_ROOM = 0.7  # of the expected reach; Student's interval holds the rest
_FEW, _LION_SHARE = 5, 0.9


@dataclass(frozen=True)
class Verdict:
    """Each array has the tally's columns."""

    value: Floats
    error: Floats
    below: Floats
    above: Floats
    is_flat: NDArray[np.bool_]
    is_heavy: NDArray[np.bool_]
    rests_on_few: NDArray[np.bool_]
    tail_index: Floats


def _scale(tally: Tally) -> Floats:
    return np.maximum(abs(tally.extremes[:, 0]).max(axis=0), np.finfo(float).tiny)


def widest_jump(tally: Tally) -> Floats:
    """Among the latest values and the extremes, in units of the largest magnitude."""
    values = np.sort(np.vstack([tally.sample, *tally.range]) / _scale(tally), axis=0)
    padded = np.pad(values, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), mode="edge")
    spans = padded[_NEIGHBOURS:] - padded[:-_NEIGHBOURS]
    beside = np.maximum(spans[: len(values) - 1], spans[_NEIGHBOURS + 1 :])
    gaps = np.diff(values, axis=0)
    stands_out = (gaps > 2.5 * beside) & (gaps > 0.01 * (values[-1] - values[0]))
    # The extremes come from more points than the rest, so a gap up to one must be clearer still.
    stands_out[[0, -1]] &= gaps[[0, -1]] > 10 * beside[[0, -1]]
    return np.where(stands_out, gaps, 0).max(axis=0)


def _tail(largest: Floats) -> tuple[Floats, Floats]:
    """A tail's index xi, and how far beyond the largest value a further one would lie on average.

    In a generalised Pareto tail, j times the j-th spacing from the top has a mean proportional to
    j^-xi. It is fitted below the very top, which is too noisy, unless the very top levels off.
    """
    k = len(largest)
    spacings = -np.diff(largest, axis=0) * np.arange(1, k)[:, None]
    top, upper, lower = (part.mean(axis=0) for part in np.split(spacings, [k // 16, k // 4]))
    with np.errstate(divide="ignore", invalid="ignore"):
        index = np.minimum(np.log(upper / lower) / np.log(4), np.log(top / upper) / np.log(5) + 0.4)
    index = np.where(np.minimum(upper, lower) > 0, index, -1).clip(-1, 2)
    # Ties mean separate levels, which are jumps; and a bounded f needs no room at all.
    unbounded = np.clip(1 + 4 * index, 0, 1) * (np.mean(spacings > 0, axis=0) > 0.5)
    bounded_index = np.minimum(index, 0.8)
    return np.where(unbounded > 0, index, -1), unbounded * upper * (k / 7) ** bounded_index / (
        1 - bounded_index
    )


def _rests_on_few(tally: Tally, scale: Floats) -> NDArray[np.bool_]:
    centre = np.array([[1], [-1]]) * (tally.centre / scale)
    squares = np.maximum(tally.extremes[:, :_FEW] / scale - centre[:, None], 0) ** 2
    largest = np.sort(squares.reshape(2 * _FEW, -1), axis=0)[_FEW:].sum(axis=0)
    whole = tally.count * (2 * (tally.half_spread / scale)) ** 2
    return (largest > _LION_SHARE * whole) & (tally.count >= 40 * _FEW)


def judge(tally: Tally, confidence: float) -> Verdict:
    scale, count = _scale(tally), tally.replicates
    means = tally.means() / scale
    error = means.std(axis=0, ddof=1) / count**0.5
    student = stdtrit(count - 1, (1 + confidence) / 2) * error
    unseen = -np.log1p(-confidence) * tally.point_weight
    width = np.maximum(np.hypot(student, unseen * tally.jump), 4 * _EPSILON)

    index, reach = np.full((2, len(scale)), -1.0), np.zeros((2, len(scale)))
    k = min(tally.extremes.shape[1], tally.count // 8)
    if k >= 16:
        index, reach = np.stack([_tail(side[:k] / scale) for side in tally.extremes], axis=1)
    # Past 1/2 the variance is infinite. The margin is the index's own standard error.
    is_heavy = (index > 0.5 + 1.85 / np.sqrt(max(k, 1))) & (reach * tally.point_weight > error / 4)
    low, high = tally.range
    varies = high / scale - low / scale > 1e3 * _EPSILON  # by more than rounding
    with np.errstate(over="ignore"):
        above, below = (width + _TAIL_ROOM * unseen * reach) * scale
    return Verdict(
        means.mean(axis=0) * scale,
        error * scale,
        below,
        above,
        low == high,
        is_heavy.any(axis=0) & varies,
        _rests_on_few(tally, scale) & varies,
        index.max(axis=0),
    )
