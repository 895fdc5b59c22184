"""What a study is to do, made from a function's arguments. Nothing here changes as it runs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from .._arguments import Seed, core_seed, integer
from .designs.design import Design
from .estimate import Estimate
from .goal import Goal
from .schedule import Schedule
from .stages import Stage
from .state import State

if TYPE_CHECKING:
    from .controls.cross_fit import CrossFit


@dataclass(frozen=True)
class Plan:
    caller: str  # such as "integrate"
    design: Design
    goal: Goal
    n: int  # with a tolerance, the first size of a set; without one, the points it is to have
    replicates: int
    control: CrossFit | None = None
    function: str = "f"  # its name in messages
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def cap(self) -> int:
        """On all the evaluations."""
        sets = self.design.least_cap
        return self.goal.max_evaluations or max(
            self.design.usual_cap, sets * self.n * self.replicates
        )

    @property
    def expected_evaluations(self) -> int:
        return self.cap if self.goal.has_tolerance else self.n * self.replicates

    def rows_held(self, state: State, shape: tuple[int, ...]) -> int:
        """How many values of each set are needed when the stage ends, beside their mean."""
        stage = state.stage
        if self.design.needs_values(stage):
            return stage.size
        if self.control is None or stage.is_exact or (stage.start > 0 and state.held is None):
            return 0
        return self.control.rows_held(stage, math.prod(shape))


def starting_state(resume: Estimate | None, replicates: int | None, usual: int, rng: Seed) -> State:
    """A new state, with the `usual` number of replicates by default; or that of `resume`."""
    if replicates is not None:
        replicates = integer("replicates", replicates, low=2, high=2**24)
    if resume is None:
        return State(stages=(Stage(core_seed(rng), replicates or usual),))
    if not isinstance(resume, Estimate):
        raise TypeError(f"resume must be an Estimate, got {type(resume).__name__}")
    if (state := resume._state) is None:
        raise ValueError(
            "resume must be an estimate that can go on: not an exact one, nor one of 0.1.0 or of "
            "a later release than this"
        )
    if replicates not in (None, state.replicates):
        raise ValueError(f"replicates must be that of resume, {state.replicates}")
    return replace(state, held=None if state.held is None else state.held.copy())
