"""Which level `simulate` runs next, and with how many particles."""

from __future__ import annotations

import numpy as np

from .designs.populations import LARGEST_POPULATION
from .inference.extrapolation import fits_of
from .inference.outcome import Outcome
from .levels import ERROR_FALL, FIRST_LEVELS, LevelResults, column_of, diverges, freedom_of
from .plan import Plan
from .schedule import Stop
from .stages import Stage
from .state import State

_SIZE_RATIO, _LEAST_SIZE = 4, 64  # of whole populations
_MOST_LEVELS = 13
_MOST_WORK = 2**31  # steps of single particles, where the caller gives no cap
_SIZE_FALL = 0.65  # the levels' sizes are planned to fall as their steps to the power of minus this
_LOOK_AHEAD = 1.3, 2.5  # the least and the most that the work so far is planned to grow by


class Levels(LevelResults):
    def next_stage(self, plan: Plan, state: State, outcome: Outcome | None) -> Stage | Stop:
        if not self._has_levels(state):
            return super().next_stage(plan, state, outcome)
        last, tallies = state.stage, state.tallies
        sizes = {key or tally.size: tally.size for key, tally in tallies.items()}
        if outcome is None or self._has_too_few(state):
            return self._opening_stage(plan, state, sizes)
        if plan.goal.has_tolerance:
            if outcome.is_settled:
                return Stop.TOLERANCE_MET
            key, size = self._most_useful(plan, state, outcome, sizes)
        elif self.steps and min(sizes.values()) < plan.n:
            key, size = min(key for key in sizes if sizes[key] < plan.n), plan.n
        elif not self.steps and max(sizes) < plan.n:
            key = size = _SIZE_RATIO * max(sizes)
        else:
            return Stop.SIZE_REACHED
        work = (
            sum(key * tally.values.count for key, tally in tallies.items())
            + key * size * plan.replicates
        )
        is_too_long = self.steps and not plan.goal.max_evaluations and work > _MOST_WORK
        if is_too_long or state.evaluations + size * plan.replicates > plan.cap:
            return Stop.OUT_OF_EVALUATIONS
        return last.anew(size, level=key)

    def _opening_stage(self, plan: Plan, state: State, sizes: dict[int, int]) -> Stage | Stop:
        """Until there are enough levels to extrapolate."""
        if self.steps:
            n = (
                max(1, min(plan.n, plan.cap // (FIRST_LEVELS * plan.replicates)))
                if plan.goal.has_tolerance
                else plan.n
            )
            if (least := FIRST_LEVELS * n * plan.replicates) > plan.cap:
                raise ValueError(f"max_evaluations must be at least {least}, for the first levels")
            return state.stage.anew(n, level=self.steps * 2 ** len(sizes))
        size = min(sizes) // _SIZE_RATIO
        size = size if size >= _LEAST_SIZE else _SIZE_RATIO * max(sizes)
        if state.evaluations + size * plan.replicates > plan.cap:
            return Stop.OUT_OF_EVALUATIONS
        return state.stage.anew(size, level=size)

    def _most_useful(
        self, plan: Plan, state: State, outcome: Outcome, sizes: dict[int, int]
    ) -> tuple[int, int]:
        """The level and the size of the stage that comes next.

        A larger budget is shared out in a few ways: over the present levels, or with finer ones.
        The stage is a step towards the way that promises the narrowest interval.
        """
        finest = max(sizes)
        if self.steps is None:
            return (size := _SIZE_RATIO * finest), size
        levels = self._levels(state)
        columns = levels[0].columns
        widths = np.ptp(columns.of(np.array([outcome.low, outcome.high])), axis=0)
        allowed = columns.per_column(plan.goal.allowed(outcome.value))
        with np.errstate(all="ignore"):
            excess = np.nan_to_num(widths / 2 / allowed)
        h, means, errors = column_of(levels, int(excess.argmax()))
        fit, spare = fits_of(h, means, errors, self.order), _MOST_LEVELS - len(levels)
        if spare and (diverges(means, errors) or fit.is_poor):
            return 2 * finest, min(plan.n, sizes[finest])
        used = fit.weights.shape[1]
        first, n = sorted(sizes)[-used], np.array([sizes[key] for key in sorted(sizes)[-used:]])
        unit_error = np.median(errors[-used:] * n**ERROR_FALL)
        budget = np.clip(excess.max(), *_LOOK_AHEAD) * (n @ 2.0 ** np.arange(used))

        def planned(more: int) -> tuple[float, int, int]:
            """The width that it promises, and its first stage."""
            steps, now = 2.0 ** np.arange(used + more), np.r_[n, np.zeros(more)]
            wanted = steps**-_SIZE_FALL * budget / (steps ** (1 - _SIZE_FALL)).sum()
            for _ in range(4):  # what is spent beyond the plan cannot be had back
                wanted *= budget / (np.maximum(wanted, now) @ steps)
            h = 1 / (first * steps)
            promised = fits_of(
                h, fit.curve(h), unit_error / np.maximum(wanted, now) ** ERROR_FALL, self.order
            )
            least = min(plan.n, *sizes.values())
            level = used if more and wanted[used] >= least else int(np.argmax(wanted[:used] / n))
            size = least * 2 ** max(0, round(np.log2(wanted[level] / least)))
            size = min(max(size, 2 * int(now[level])), max(LARGEST_POPULATION, least))
            return (
                np.ptp(promised.interval(plan.goal.confidence, freedom_of(plan))),
                first << level,
                size,
            )

        return min(map(planned, range(1 + min(2, spare))))[1:]
