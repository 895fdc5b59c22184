"""From a tally to a confidence interval, and to the reasons not to trust it.

The interval is Student's t over the replicates. It fails where the error hangs on points that no
replicate happened to draw, such as those further out in a tail. Such points are expected up to
-ln(1 - confidence) times, and the interval makes room for that many. Where the tail is too heavy
for that, or a handful of values are all that varies, it is not to be trusted.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..._arguments import Floats
from .tails import rests_on_few, tails_of
from .tally import Part, Tally

USUAL_LEVEL = 0.95  # the confidence at which an interval's width is turned into an error
_EPSILON = np.finfo(float).eps
_ROUNDING = 4 * _EPSILON  # the least half-width, in units of the largest value
_CONTROL_ROUNDING = 32 * _EPSILON  # the least error where a control's mean was computed
_ONLY_ROUNDING = 1e3 * _EPSILON  # values within this of each other have no tails to judge
_SPIKE_ROOM = 2  # an unseen residual may be this many times the largest that was seen


@dataclass(frozen=True)
class Interval:
    """Each array has the tally's columns."""

    value: Floats
    samples: Floats  # a row for each replicate
    error: Floats
    below: Floats
    above: Floats
    unearned: Floats  # what a control could have missed: a few points as far off as f's own spread
    is_flat: NDArray[np.bool_]
    is_heavy: NDArray[np.bool_]
    rests_on_few: NDArray[np.bool_]
    tail_index: Floats


def student_factor(replicates: int, confidence: float) -> float:
    """The half-width, in standard errors."""
    return stdtrit(replicates - 1, (1 + confidence) / 2)


def _error_of_mean(means: Floats) -> Floats:
    return means.std(axis=0, ddof=1) / len(means) ** 0.5


def standard_errors(whole: Part, scale: Floats) -> tuple[Floats, Floats]:
    """With the controls and without them, in units of the scale."""
    is_shifted = whole.shifts.any(axis=0)
    without = _error_of_mean(whole.means / scale)
    with_controls = _error_of_mean(whole.corrected_means(scale)) if is_shifted.any() else without
    rounding = _CONTROL_ROUNDING * is_shifted
    return np.hypot(with_controls, np.maximum(whole.shared_error / scale, rounding)), without


def interval_of(tally: Tally, confidence: float) -> Interval:
    scale, count = tally.values.scale, tally.replicates
    whole = tally.whole()
    means = whole.corrected_means(scale)
    error, plain_error = standard_errors(whole, scale)
    gain = plain_error / np.where(error > 0, error, 1)
    student = student_factor(count, confidence) * error
    unseen = -np.log1p(-confidence) * tally.point_weight
    low, high = (end / scale for end in tally.values.range)
    # Counts can agree by chance, and then show no error. One more point across f's range would.
    all_agree = (np.ptp(means, axis=0) <= _ROUNDING) & tally.values.has_ties
    width = np.where(all_agree, unseen * (high - low), student).clip(_ROUNDING)

    tails = tails_of(tally.values, scale)
    weight = tally.point_weight / np.fmax(gain, 1)  # a control that explains f explains its tails
    # A close fit leaves little nearly everywhere, so a few unseen points may hold most of that.
    is_unseen = np.isinf(tally.spike)
    width = np.hypot(width, _SPIKE_ROOM * unseen * np.where(is_unseen, 0, tally.spike) / scale)
    varies = high - low > _ONLY_ROUNDING
    with np.errstate(over="ignore"):
        samples = means * scale
        above, below = (width + tails.room(weight, confidence)) * scale
    return Interval(
        value=means.mean(axis=0) * scale,
        samples=samples,
        error=error * scale,
        below=below,
        above=above,
        unearned=2 * unseen * tally.values.half_spread * whole.shifts.any(axis=0),
        is_flat=(low == high) | is_unseen,
        is_heavy=tails.spoil(weight, error) & varies,
        rests_on_few=rests_on_few(tally.values) & varies,
        tail_index=tails.index.max(axis=0),
    )
