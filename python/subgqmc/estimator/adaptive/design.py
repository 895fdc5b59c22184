"""The design and the schedule of `adapt=True`.

Pilots learn a mixture, and count for nothing else. The estimate comes from fresh points of the
frozen mixture, or from plain sets where those do as well, and so is exactly unbiased.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ..._arguments import Floats
from ...domains.cube import normal_ranks
from ...sampling import sample
from ..designs.design import Memory
from ..designs.point_sets import PointSets
from ..inference.outcome import ADAPTING, Outcome
from ..plan import Plan
from ..schedule import Schedule, Stop
from ..stages import Piece, PoolWatcher, Stage, Status
from ..state import State
from .mixture import Mixture, log_ratio, log_sum, points_of, prior
from .pilots import MOST_ROUNDS, after_pilot, trend_at

_PILOT = -1  # the level of a pilot, whose values are thus kept out of the estimate
_PILOTS_IN_A_BUDGET = 2 * MOST_ROUNDS
_LARGEST_PILOT, _POINTS_AN_AXIS = 1024, 96  # or more, for many axes
_LEAST_BUDGET = 1024
_CLEAR_WIN = 6.0  # of variances. Plain sets gain more from their size, so they get any close race
_MILD_WEIGHT = 10.0  # times the typical term. The mixture's wide component allows about that much
_LARGEST_SET = 2**22  # values


class Adapted(PointSets):
    """A recipe with a `mixture` draws from that. Any other is that of plain point sets."""

    @property
    def usual_budget(self) -> int:
        """That the pilots are sized by, on the way to a tolerance."""
        return max(2**14, _PILOTS_IN_A_BUDGET * _POINTS_AN_AXIS * self._region.d)

    def _scores(self, stage: Stage) -> tuple[Floats, Mixture]:
        """Of shape (replicates, size, d): a balanced set for each component. Also their mixture."""
        mixture, sets, size = stage.recipe["mixture"], stage.replicates, stage.size
        if stage.recipe["kind"] == "pilot":  # one set, which the replicates share out
            sets, size = 1, sets * size
        ends = np.round(np.cumsum([part["share"] for part in mixture]) * size).astype(int)
        drawn = [
            (part, count)
            for part, count in zip(mixture, np.diff(ends, prepend=0), strict=True)
            if count
        ]
        rng, d = np.random.default_rng([stage.seed, stage.part]), self._region.d
        options: dict[str, Any] = {
            "sets": sets,
            "pool": "random-lattice",
            "rng": rng,
            "workers": self._workers,
        }
        z = np.concatenate(
            [points_of(part, ndtri(sample(count, d, **options))) for part, count in drawn], axis=1
        )
        return z.reshape(stage.replicates, stage.size, d), [
            {**part, "share": count / size} for part, count in drawn
        ]

    def _log_stretch(self, z: Floats) -> Floats:
        if not self._region.has_infinite_bounds:
            return np.zeros(len(z))
        return self._region.log_stretch(normal_ranks(z), normal_ranks(-z))

    def _is_at_the_end(self, z: Floats) -> NDArray[np.bool_]:
        """Whether the domain's map, for want of digits, stops just beyond each point.

        That is judged along the point's farthest axis, by the coordinates that depend on it.
        """
        farthest = np.arange(z.shape[1]) == abs(z).argmax(axis=1)[:, None]
        centre, near, far = (
            np.reshape(self._region.from_normal_scores(np.where(farthest, moved, z)), (len(z), -1))
            for moved in (0, z + 0.5 * np.sign(z), z + 3 * np.sign(z))
        )
        return ((near != centre) & (near == far)).any(axis=1)

    def _weights(self, stage: Stage, mixture: Mixture, z: Floats) -> Floats:
        """Two columns: the logarithm of each weight, and what the trend adds to each term."""
        trend, ratios = stage.recipe["trend"], log_ratio(mixture, z)
        added = (
            0 * ratios
            if trend is None
            else trend[0] - (trend[0] + trend_at(trend, z)) * np.exp(-ratios)
        )
        return np.c_[self._log_stretch(z) - ratios, added]

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        if "mixture" not in stage.recipe:
            yield from super().pieces(stage, watcher)
            return
        sets, mixture = self._scores(stage)
        for replicate, z in enumerate(sets):
            yield Piece(
                replicate,
                self._region.from_normal_scores(z),
                weights=self._weights(stage, mixture, z),
            )

    def terms(self, memory: Memory, values: NDArray[Any], weights: Floats | None) -> NDArray[Any]:
        if weights is None or weights.ndim == 1:
            return super().terms(memory, values, weights)
        return (super().terms(memory, values, weights[:, 0]).T + weights[:, 1]).T

    def mild_tail(self, stage: Stage) -> float:
        """A close fit makes most terms nearly equal, and the rest then look like a heavy tail."""
        return _MILD_WEIGHT if "mixture" in stage.recipe else 0

    def needs_values(self, stage: Stage) -> bool:
        return stage.level == _PILOT

    def learnt(self, memory: Memory, stage: Stage, notes: tuple[Any, ...], values: Any) -> Memory:
        if stage.level != _PILOT:
            return memory
        memory, (sets, mixture) = memory or {}, self._scores(stage)
        z, values = np.concatenate(sets), np.concatenate(values)
        if stage.recipe["kind"] == "pilot":
            stretched = self.terms(None, values, self._log_stretch(z))
            rng = np.random.default_rng([stage.seed, stage.part, 1])
            return after_pilot(
                memory, mixture, z, stretched, self._is_log, self._is_at_the_end, rng
            )
        terms = self.terms(None, values, self._weights(stage, mixture, z)).reshape(len(z), -1)
        if self._is_log:
            terms = np.exp(terms - log_sum(terms).clip(-1e300))
        means = terms.reshape(*sets.shape[:2], -1).mean(axis=1)
        errors = np.log(abs(means - means.mean(axis=0)).mean(axis=0) + 1e-300)
        if stage.recipe["kind"] == "race":
            return {**memory, "next": "plain race", "errors": errors}
        is_better = 2 * (errors - memory["errors"]).mean() > np.log(_CLEAR_WIN)
        return {**memory, "next": "mixture" if is_better else "plain"}

    def pilot(self, last: Stage, memory: Memory, budget: int) -> Stage:
        d, kind = self._region.d, memory["next"] if memory else "pilot"
        size = min(budget // _PILOTS_IN_A_BUDGET, max(_LARGEST_PILOT, _POINTS_AN_AXIS * d))
        is_adapted = memory is not None and kind != "plain race"
        recipe = {"kind": kind, "mixture": memory["mixture"] if memory and is_adapted else prior(d)}
        recipe["trend"] = memory["trend"] if memory and kind != "pilot" else None
        return last.anew(
            max(1, size // last.replicates), level=_PILOT, recipe=recipe, is_provisional=True
        )

    def estimating(self, last: Stage, memory: dict[str, Any], n: int) -> Stage:
        """The first stage after the pilots."""
        if memory["next"] == "plain":
            return self.first(replace(last, level=0), n)
        recipe = {"kind": "estimate", "mixture": memory["mixture"], "trend": memory["trend"]}
        return last.anew(n, level=0, recipe=recipe, is_provisional=False)

    def following(self, last: Stage, status: Status) -> Stage:
        if "mixture" not in last.recipe:
            return super().following(last, status)
        size = min(2 * last.size, max(last.size, _LARGEST_SET // self._region.d))
        return last.anew(status.room if last.size // 2 < status.room < size else size)


class Adaptation(Schedule):
    """With `spends_budget`, n counts the pilots too. Without, it is the size of a set."""

    def __init__(self, spends_budget: bool) -> None:
        self._spends_budget = spends_budget

    def outcome(self, plan: Plan, state: State) -> Outcome | None:
        if state.stage.level == _PILOT or (outcome := super().outcome(plan, state)) is None:
            return None
        warning = outcome.warning
        if warning and ADAPTING in warning:
            warning = "even after adapting, the weights are wild: " + warning.replace(ADAPTING, "")
        doubt = (state.memory or {}).get("doubt")
        return replace(
            outcome, warning=doubt or warning, is_settled=outcome.is_settled or bool(doubt)
        )

    def next_stage(self, plan: Plan, state: State, outcome: Outcome | None) -> Stage | Stop:
        design, last, goal = plan.design, state.stage, plan.goal
        assert isinstance(design, Adapted)
        room = (plan.cap - state.evaluations) // plan.replicates
        if state.tally is not None and last.level != _PILOT:
            if goal.has_tolerance or outcome is None:
                return super().next_stage(plan, state, outcome)
            n = min(
                room,
                plan.n - state.evaluations // plan.replicates if self._spends_budget else plan.n,
            )
            is_done = n < last.size // 4 + 1 if self._spends_budget else last.size >= n
            return Stop.SIZE_REACHED if is_done else design.estimating(last, state.memory or {}, n)
        budget = plan.n * plan.replicates
        if goal.has_tolerance:
            budget = max(budget, design.usual_budget, (goal.max_evaluations or 0) // 16)
        budget = min(plan.cap, max(budget, _LEAST_BUDGET))
        if budget < max(_LEAST_BUDGET, _PILOTS_IN_A_BUDGET * plan.replicates):
            least = max(_LEAST_BUDGET, _PILOTS_IN_A_BUDGET * plan.replicates)
            raise ValueError(
                f"max_evaluations, or n * replicates, must be at least {least} for adapt=True"
            )
        if state.memory is None or state.memory["next"] not in ("mixture", "plain"):
            return design.pilot(last, state.memory, budget)
        left = plan.n - state.evaluations // plan.replicates if self._spends_budget else plan.n
        return design.estimating(last, state.memory, max(1, min(left, room)))
