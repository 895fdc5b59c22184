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
from .summary import Summary
from .tails import rests_on_few, tails_of
from .tally import Tally

_EPSILON = np.finfo(float).eps
_ROUNDING = 4 * _EPSILON  # the least half-width, in units of the largest value
_ONLY_ROUNDING = 1e3 * _EPSILON  # values within this of each other have no tails to judge
_NEIGHBOURS = 8  # a jump is a gap in the sorted values far wider than this many on each side
_TAIL_ROOM = 0.7  # of the expected reach; Student's interval holds the rest
_TAIL_MATTERS = (
    0.25  # a heavy tail does, once one further value would add this many standard errors
)


@dataclass(frozen=True)
class Interval:
    """Each array has the tally's columns."""

    value: Floats
    error: Floats
    below: Floats
    above: Floats
    is_flat: NDArray[np.bool_]
    is_heavy: NDArray[np.bool_]
    rests_on_few: NDArray[np.bool_]
    tail_index: Floats


def widest_jump(sample: Floats, summary: Summary) -> Floats:
    """Among the latest values and the extremes, in units of the largest magnitude."""
    values = np.sort(np.vstack([sample, *summary.range]) / summary.scale, axis=0)
    padded = np.pad(values, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), mode="edge")
    spans = padded[_NEIGHBOURS:] - padded[:-_NEIGHBOURS]
    beside = np.maximum(spans[: len(values) - 1], spans[_NEIGHBOURS + 1 :])
    gaps = np.diff(values, axis=0)
    stands_out = (gaps > 2.5 * beside) & (gaps > 0.01 * (values[-1] - values[0]))
    # The extremes come from more points than the rest, so a gap up to one must be clearer still.
    stands_out[[0, -1]] &= gaps[[0, -1]] > 10 * beside[[0, -1]]
    return np.where(stands_out, gaps, 0).max(axis=0)


def interval_of(tally: Tally, confidence: float, jump: Floats | float) -> Interval:
    scale, count = tally.values.scale, tally.replicates
    means = tally.whole().means / scale
    error = means.std(axis=0, ddof=1) / count**0.5
    student = stdtrit(count - 1, (1 + confidence) / 2) * error
    unseen = -np.log1p(-confidence) * tally.point_weight
    width = np.maximum(np.hypot(student, unseen * jump), _ROUNDING)

    tails = tails_of(tally.values, scale)
    is_heavy = tails.is_heavy & (tails.reach * tally.point_weight > _TAIL_MATTERS * error)
    low, high = tally.values.range
    varies = high / scale - low / scale > _ONLY_ROUNDING
    with np.errstate(over="ignore"):
        above, below = (width + _TAIL_ROOM * unseen * tails.reach) * scale
    return Interval(
        value=means.mean(axis=0) * scale,
        error=error * scale,
        below=below,
        above=above,
        is_flat=low == high,
        is_heavy=is_heavy.any(axis=0) & varies,
        rests_on_few=rests_on_few(tally.values) & varies,
        tail_index=tails.index.max(axis=0),
    )
