"""An interval set against the goal: whether it is met, and if not, what to tell the user."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..goal import Goal
from ..stages import Status
from .columns import Columns
from .interval import Interval, interval_of, standard_errors, student_factor
from .tally import Tally

# A component that has not varied may hide a rare event. This many evaluations go to finding one.
_SEARCH = 2**16
ADAPTING = ". With integrate, adapt=True puts more points there"
_SUM_ROUNDING = 64 * np.finfo(float).eps  # of the size of the terms


@dataclass(frozen=True)
class Outcome:
    """The arrays have the shape of f's values."""

    value: NDArray[Any]
    error: Floats
    low: NDArray[Any]
    high: NDArray[Any]
    warning: str | None  # why it is not converged
    is_settled: bool  # more evaluations are not called for
    samples: NDArray[Any] | None = None  # an independent estimate from each replicate
    levels: tuple[tuple[Any, ...], ...] = ()  # that were extrapolated: the fields of `Level`


def _which(flags: NDArray[np.bool_], name: str) -> str:
    return f"component {np.argwhere(flags)[0].tolist()} of {name}" if flags.ndim else name


def distrust(tally: Tally, interval: Interval, matters: NDArray[np.bool_], name: str) -> str | None:
    per_component = tally.columns.per_component
    few = per_component(interval.rests_on_few, np.logical_or) & matters
    heavy = per_component(interval.is_heavy, np.logical_or) & matters
    if few.any():
        return (
            f"a few of the {tally.values.count} points carry nearly all the variation of "
            f"{_which(few, name)}, as with a narrow peak, a rare event or a heavy tail, so the "
            f"interval cannot be trusted. Raise n or max_evaluations{ADAPTING}"
        )
    if heavy.any():
        index = per_component(interval.tail_index, np.maximum)[heavy].flat[0]
        return (
            f"{_which(heavy, name)} has a heavy tail (index {index:.2f}; past 0.5 the variance is "
            "infinite), so the interval cannot be trusted. Remove the singularity by a change of "
            f"variables, or raise n or max_evaluations if it is bounded{ADAPTING}"
        )
    return None


def _too_wide(wide: NDArray[np.bool_], width: Floats, cap: int, name: str) -> str | None:
    if not wide.any():
        return None
    return (
        f"the tolerance was not met within max_evaluations = {cap}: the half-width for "
        f"{_which(wide, name)} is {width[wide].flat[0]:.3g}. Go on with resume= and a larger cap"
    )


def _never_varied(tally: Tally, flat: NDArray[np.bool_], name: str) -> str | None:
    if not flat.any():
        return None
    count = tally.values.count
    if np.isinf(tally.spike).any():
        return (
            f"{_which(flat, name)} followed the control exactly at all {count} points. They may "
            "differ where no point fell, so the interval is unbounded. Raise n or max_evaluations; "
            "if they never differ, the control's mean is all that you need"
        )
    warning = (
        f"{_which(flat, name)} took only one value at {count} points. It may be constant or hide a "
        "rare event, so its interval is unbounded" + ADAPTING
    )
    if flat.ndim > 0:
        warning += ". If it is constant, give it an abs_tol of inf"
    return warning


def outcome_of(
    tally: Tally, goal: Goal, *, volume: float, cap: int, name: str, mild: float = 0
) -> Outcome:
    """`name` is that of the function, for messages.

    A tail that ends within `mild` times the values' root mean square is not called heavy.
    """
    if tally.log_unit is not None:
        in_units = replace(tally, log_unit=None)
        outcome = outcome_of(in_units, goal, volume=volume, cap=cap, name=name, mild=mild)
        return _logarithm(outcome, tally)
    columns, count = tally.columns, tally.values.count
    interval = interval_of(tally, goal.confidence)
    if mild:
        interval = replace(interval, is_heavy=interval.is_heavy & (tally.values.crest > mild))
    flat = columns.per_component(interval.is_flat, np.logical_and)
    with np.errstate(over="ignore"):
        centre, error, below, above = (
            x * volume for x in (interval.value, interval.error, interval.below, interval.above)
        )
        if not np.isfinite(centre).all():
            raise ValueError("f must have an integral over domain that a float can hold")
        value = columns.shaped(centre)
        allowed = goal.allowed(value)
        if goal.has_tolerance:  # a fit on few points claims little more than was asked of it
            least = np.minimum(interval.unearned * volume, columns.per_column(allowed) / 2)
            below, above = np.maximum(below, least), np.maximum(above, least)
        low = columns.shaped(np.where(columns.per_column(flat), -np.inf, centre - below))
        high = columns.shaped(np.where(columns.per_column(flat), np.inf, centre + above))
        samples = columns.shaped(interval.samples * volume)
        width = columns.per_component(np.maximum(below, above), np.hypot)
    matters = np.isfinite(allowed)
    wide = (width > allowed) & ~flat & goal.has_tolerance
    warning = distrust(tally, interval, matters, name) or _too_wide(wide, width, cap, name)

    search = goal.max_evaluations if goal.max_evaluations and flat.all() else _SEARCH
    is_searching = count < search and (flat & matters).any()
    is_settled = warning is None and not is_searching
    warning = warning or _never_varied(tally, flat & matters, name)
    error = columns.per_component(error, np.hypot)
    return Outcome(value, error, low, high, warning, is_settled, samples)


def _logarithm(outcome: Outcome, tally: Tally) -> Outcome:
    """From an outcome in the tally's units. The samples are linearised about the value."""
    assert tally.log_unit is not None
    unit = tally.columns.shaped(tally.log_unit)
    with np.errstate(divide="ignore", invalid="ignore"):
        arrays = outcome.value, outcome.error, outcome.low, outcome.high
        value, error, low, high = (np.log(np.maximum(x, 0)) + unit for x in arrays)
        samples = None if outcome.samples is None else value + outcome.samples / outcome.value - 1
    return replace(outcome, value=value, error=error, low=low, high=high, samples=samples)


def outcome_within(
    columns: Columns, samples: Floats, error: Floats, ends: Floats, goal: Goal, cap: int, name: str
) -> Outcome:
    """From an interval that was made in another way. The value is the mean of the samples."""
    centre = samples.mean(axis=0)
    value, width = (
        columns.shaped(centre),
        columns.per_component(abs(ends - centre).max(axis=0), np.hypot),
    )
    warning = _too_wide((width > goal.allowed(value)) & goal.has_tolerance, width, cap, name)
    error, (low, high) = columns.per_component(error, np.hypot), columns.shaped(ends)
    return Outcome(value, error, low, high, warning, warning is None, columns.shaped(samples))


def exact_outcome(tally: Tally) -> Outcome:
    """Of one set that has every row of a table. Its only error is rounding."""
    columns, values = tally.columns, tally.values
    value = tally.open.means[0].clip(*values.range)
    width = np.hypot(_SUM_ROUNDING * values.centre, 2 * _SUM_ROUNDING * values.half_spread)
    low, high = columns.shaped(value - width), columns.shaped(value + width)
    return Outcome(columns.shaped(value), np.zeros(columns.shape), low, high, None, True)


def unfinished_outcome(tally: Tally | None, volume: float) -> Outcome:
    """Before any stage is finished: the mean of the values so far, with no bound on its error."""
    columns = tally.columns if tally else Columns(())
    with np.errstate(over="ignore"):
        value = tally.values.centre * volume if tally else np.full(1, np.nan)
    low, high = (columns.shaped(np.full(len(value), end)) for end in (-np.inf, np.inf))
    outcome = Outcome(columns.shaped(value), np.full(columns.shape, np.inf), low, high, None, False)
    return outcome if tally is None or tally.log_unit is None else _logarithm(outcome, tally)


def status_of(tally: Tally, goal: Goal, volume: float, room: int) -> Status:
    columns, count, scale = tally.columns, tally.replicates, tally.values.scale
    means = tally.whole().corrected_means(scale)
    with np.errstate(all="ignore"):
        allowed = goal.allowed(columns.shaped(means.mean(axis=0) * scale * volume))
        spread = 2 * (tally.values.half_spread / scale)
        per_replicate = count**0.5 / student_factor(count, goal.confidence)
        allowed = columns.per_column(allowed) / volume / scale * per_replicate / spread
        varies = np.less(*tally.values.range)
        errors = np.where(varies, means.std(axis=0, ddof=1) / spread, np.nan)
        worst = np.where(varies, np.fmax(errors / allowed, 0), -1).argmax()
    return Status(errors[worst], allowed[varies].min(initial=np.inf), room)


def control_gain_of(tally: Tally) -> Floats:
    """For each component of f."""
    errors = standard_errors(tally.whole(), tally.values.scale)
    error, plain = (tally.columns.per_component(x, np.hypot) for x in errors)
    return np.divide(plain, error, out=np.ones_like(error), where=error > 0)
