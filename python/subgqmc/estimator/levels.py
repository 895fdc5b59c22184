"""`simulate`'s result where it is no plain mean: a statistic, or a limit over levels.

With `steps`, a level is a number of steps. Where `run` gives one value for its whole population, a
level is a population's size. Either way the levels' results are extrapolated to no bias.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from .inference.columns import Columns
from .inference.extrapolation import Fits, fits_of
from .inference.interval import USUAL_LEVEL, interval_of, student_factor
from .inference.outcome import Outcome, distrust, outcome_within
from .inference.sections import Sections, sections
from .inference.tally import Tally
from .plan import Plan
from .schedule import Schedule
from .state import State

FIRST_LEVELS = 4  # of steps, each twice the last
_FIRST_SIZES = 3  # of whole populations
ERROR_FALL = 0.8  # a level's error falls about as its size to the power of minus this
_LEAST_CLAIM = 0.7  # of the tolerance: the least half-width, unless that would more than double it
_SIGNIFICANT = 4  # standard errors
_SLOWEST_FALL = 0.9  # of one difference of levels to the next
_GIVEN_UP_AFTER = 8  # levels
_RESTS_ON_FEW = (
    "statistic rests on the few most extreme particles, as a quantile far in a tail does, so the "
    "interval cannot be trusted. Raise n or max_evaluations"
)
_HEAVY = (
    "statistic depends on a heavy tail of the particles, as a high moment does, so the interval "
    "cannot be trusted. Raise n or max_evaluations, or use one that the tail sways less"
)
_STEPPED = (
    "statistic takes separate values, as a quantile of counts does, so its levels of steps cannot "
    "be extrapolated. Use a smooth one, such as the share below a value, or leave out steps"
)
_NO_ROOM = (
    "run gave one value for its whole population, and max_evaluations leaves no room for the three "
    "sizes that would show its bias in n. Go on with resume= and a larger cap"
)


class _Level(NamedTuple):
    key: int  # its steps, or its size
    tally: Tally
    columns: Columns
    samples: Floats  # a row for each replicate
    error: Floats
    sections: Sections | None = None  # of a statistic


class LevelResults(Schedule):
    """The outcome. `level_schedule.py` adds which stage comes next."""

    def __init__(
        self, steps: int | None, order: float | None, statistic: Callable[[Any], Any] | None
    ) -> None:
        self.steps, self.order, self.statistic = steps, order, statistic
        self.is_mean, self.first_levels = statistic is None, FIRST_LEVELS if steps else 1

    def _is_whole(self, state: State) -> bool:
        return bool(state.memory and state.memory.get("is_whole"))

    def _has_levels(self, state: State) -> bool:
        return self.steps is not None or self._is_whole(state)

    def _has_too_few(self, state: State) -> bool:
        return len(state.tallies) < (FIRST_LEVELS if self.steps else _FIRST_SIZES)

    def _levels(self, state: State) -> list[_Level]:
        """From the coarsest to the finest."""
        found = []
        for key, tally in state.tallies.items():
            if self.statistic is not None:
                assert state.memory is not None
                own = sections(self.statistic, state.memory["particles"][key])
                result: tuple[Any, ...] = own.columns, own.samples, own.error, own
            elif self.steps is not None:  # its error has the room that a long tail calls for
                interval = interval_of(tally, USUAL_LEVEL)
                width = (interval.below + interval.above) / 2
                result = (
                    tally.columns,
                    interval.samples,
                    width / student_factor(tally.replicates, USUAL_LEVEL),
                )
            else:
                samples = tally.open.means  # any earlier parts had other sizes
                error = np.hypot.reduce(samples - samples.mean(axis=0), initial=0) / np.sqrt(
                    len(samples) * (len(samples) - 1)
                )
                result = tally.columns, samples, error
            found.append(_Level(key or tally.size, tally, *result))
        if any(level.columns != found[0].columns for level in found):
            raise ValueError(
                "run must return real values at every level, or complex ones at every level"
            )
        return sorted(found, key=lambda level: level.key)

    def outcome(self, plan: Plan, state: State) -> Outcome | None:
        if not self._has_levels(state):
            if self.statistic is None or state.tally is None:
                return super().outcome(plan, state)
            return self._of_statistic(plan, state)
        if self._has_too_few(state):
            plain = None if self.steps else super().outcome(plan, state)
            return plain and replace(plain, warning=_NO_ROOM, is_settled=False)
        levels = self._levels(state)
        columns, found = levels[0].columns, np.array([level.samples for level in levels]).T
        fits = [fits_of(*column_of(levels, column), self.order) for column in range(len(found))]
        weights = [fit.chances @ fit.weights for fit in fits]
        samples = np.array([x[:, -len(w) :] @ w for x, w in zip(found, weights, strict=True)]).T
        freedom = freedom_of(plan)
        ends = np.transpose([fit.interval(plan.goal.confidence, freedom) for fit in fits])
        centre, errors = samples.mean(axis=0), np.array([fit.error for fit in fits])
        if plan.goal.has_tolerance:
            # Orders can settle all at once, and by luck. So it claims little more than was asked.
            least = np.nan_to_num(
                _LEAST_CLAIM * columns.per_column(plan.goal.allowed(columns.shaped(centre))),
                posinf=0,
            )
            least = np.minimum(least, np.ptp(ends, axis=0))
            ends = np.array(
                [np.minimum(ends[0], centre - least), np.maximum(ends[1], centre + least)]
            )
        outcome = outcome_within(columns, samples, errors, ends, plan.goal, plan.cap, "run")
        matters = np.isfinite(plan.goal.allowed(outcome.value))
        warning = self._warning(plan, state, levels, fits, matters)
        is_hopeless = warning is not None and (
            len(levels) >= _GIVEN_UP_AFTER
            or warning == _STEPPED
            or (outcome.is_settled and self._is_stuck(state))
        )
        return replace(
            outcome,
            warning=warning or outcome.warning,
            is_settled=is_hopeless or (outcome.is_settled and warning is None),
            levels=tuple(map(self._described, levels)),
        )

    def _of_statistic(self, plan: Plan, state: State) -> Outcome:
        ((_, _, columns, samples, error, own),) = self._levels(state)
        width = student_factor(len(samples), plan.goal.confidence) * error
        width += 4 * np.spacing(abs(samples).max(axis=0))
        ends = samples.mean(axis=0) + np.outer([-1, 1], width)
        outcome = outcome_within(columns, samples, error, ends, plan.goal, plan.cap, "statistic")
        warning = _doubt(own, np.isfinite(plan.goal.allowed(outcome.value)))
        return replace(outcome, warning=warning, is_settled=False) if warning else outcome

    def _is_stuck(self, state: State) -> bool:
        return self.steps is not None and self._is_whole(state)

    def _described(self, level: _Level) -> tuple[Any, ...]:
        columns, steps = level.columns, level.key if self.steps else None
        mean, error = (
            columns.shaped(level.samples.mean(axis=0)),
            columns.per_component(level.error, np.hypot),
        )
        return steps, level.tally.size, mean[()], error[()], level.tally.values.count

    def _warning(
        self, plan: Plan, state: State, levels: list[_Level], fits: list[Fits], matters: Any
    ) -> str | None:
        what, more = ("steps", "Start with more steps") if self.steps else ("n", "Raise n")
        if self._is_stuck(state):
            return (
                "run gave one value for its whole population, whose bias in n the levels of steps "
                "do not show. Return a value for each particle, and give statistic="
            )
        own = levels[-1].sections
        if own and (own.is_stepped & own.columns.per_column(matters)).any():
            return _STEPPED
        for column in np.flatnonzero(levels[0].columns.per_column(matters)).tolist():
            if diverges(*column_of(levels, column)[1:]):
                return (
                    f"the results show no convergence as {what} grows to {levels[-1].key}, so the "
                    f"interval cannot be trusted. {more}, since a coarse level may be unstable, "
                    f"and check that run scales with {what}; sq.plot.levels draws them"
                )
            if fits[column].is_poor:
                return (
                    f"the results do not converge with any order as {what} grows to "
                    f"{levels[-1].key}, so the interval cannot be trusted. {more}"
                )
        means = np.array([level.samples for level in levels])
        if (
            levels[0]
            .columns.per_component(np.ptp(means, axis=(0, 1)) == 0, np.logical_and)[matters]
            .any()
        ):
            return "run gave only one value at every level. It may be constant or hide a rare event"
        if self.statistic is None and not self._is_whole(state):
            finest = levels[-1].tally
            return distrust(finest, interval_of(finest, plan.goal.confidence), matters, "run")
        return _doubt(own, matters)


def _doubt(own: Sections | None, matters: Any) -> str | None:
    """Of a statistic, if there is one."""
    if own is None:
        return None
    matters = own.columns.per_column(matters)
    if (own.rests_on_few & matters).any():
        return _RESTS_ON_FEW
    return _HEAVY if (own.is_heavy & matters).any() else None


def freedom_of(plan: Plan) -> int:
    """Of the limit's error, to which several levels' add."""
    return 2 * (plan.replicates - 1)


def column_of(levels: list[_Level], column: int) -> tuple[Floats, Floats, Floats]:
    """Each level's h, mean and error. A few replicates may agree by luck, so an error that is
    below what the other levels suggest is raised towards that."""
    rows = [(1 / x.key, x.samples[:, column].mean(), x.error[column], x.tally.size) for x in levels]
    h, means, errors, sizes = np.transpose(rows)
    usual = np.median(errors * sizes**ERROR_FALL) / sizes**ERROR_FALL
    return h, means, np.maximum(errors, np.hypot(errors, usual) / 2**0.5)


def diverges(means: Floats, errors: Floats) -> bool:
    """Whether the last change is real, and hardly smaller than the one before."""
    before, last = abs(np.diff(means[-3:]))
    noise = _SIGNIFICANT * np.hypot.reduce(errors[-3:])
    return bool(last > _SLOWEST_FALL * before + noise + 8 * np.spacing(abs(means[-1])))
