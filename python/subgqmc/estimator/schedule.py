"""After each stage: the result so far, and then another stage or a stop. It changes nothing."""

from __future__ import annotations

import enum
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from .inference.outcome import Outcome, exact_outcome, outcome_of, status_of
from .stages import Stage, Status
from .state import State

if TYPE_CHECKING:
    from .plan import Plan


class Stop(enum.Enum):
    TOLERANCE_MET = enum.auto()
    SIZE_REACHED = enum.auto()  # with no tolerance, the sets have their n points
    OUT_OF_EVALUATIONS = enum.auto()
    EXACT = enum.auto()  # every row of a table was evaluated


class Schedule:
    """That of a plain mean. `levels.py` and `adaptive` build on it."""

    is_mean = True  # so that the result has the shape of f's values
    first_levels = 1  # that each get sets of n points

    def outcome(self, plan: Plan, state: State) -> Outcome | None:
        """The mean over the finished stages, judged against the goal."""
        if state.tally is None:
            return None
        if state.stage.is_exact and not state.is_open:
            return exact_outcome(state.tally)
        volume, mild = plan.design.volume, plan.design.mild_tail(state.stage)
        outcome = outcome_of(
            state.tally, plan.goal, volume=volume, cap=plan.cap, name=plan.function, mild=mild
        )
        return (
            replace(outcome, warning=state.warning, is_settled=True) if state.warning else outcome
        )

    def next_stage(self, plan: Plan, state: State, outcome: Outcome | None) -> Stage | Stop:
        """`outcome` is that of the finished stages, or None where they give no interval yet."""
        design, goal, last = plan.design, plan.goal, state.stage
        if state.tally is None:
            return _first_stage(plan, last)
        if last.is_exact:
            return Stop.EXACT
        if outcome is not None and goal.has_tolerance and outcome.is_settled:
            return Stop.TOLERANCE_MET
        if (
            outcome is not None
            and not goal.has_tolerance
            and state.evaluations >= plan.expected_evaluations
        ):
            return Stop.SIZE_REACHED

        # The design says how its sets grow: about twofold, by extending them or by starting anew.
        room = (min(plan.cap, design.all_rows) - state.evaluations) // plan.replicates
        status = status_of(state.tally, goal, design.volume, room) if self.is_mean else None
        stage = design.following(last, status or Status(math.nan, math.nan, room))
        if stage.size - stage.start <= room:
            return stage
        if goal.has_tolerance and state.evaluations + design.all_rows <= plan.cap:
            return _exact_stage(plan, last)
        return Stop.OUT_OF_EVALUATIONS


def _first_stage(plan: Plan, last: Stage) -> Stage:
    if plan.design.all_rows <= min(plan.cap, plan.n * plan.replicates):
        return _exact_stage(plan, last)
    n = max(1, min(plan.n, plan.cap // plan.replicates)) if plan.goal.has_tolerance else plan.n
    require_within_cap(plan, n)
    return plan.design.first(last, n)


def _exact_stage(plan: Plan, last: Stage) -> Stage:
    return last.anew(plan.design.all_rows, replicates=1, is_exact=True)


def require_within_cap(plan: Plan, n: int) -> None:
    if n * plan.replicates > plan.cap:
        raise ValueError(f"max_evaluations must be at least n * replicates = {n * plan.replicates}")
