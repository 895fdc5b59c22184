"""The loop that `integrate`, `expect` and `simulate` share: evaluate, judge, and go on or stop."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import AccuracyWarning, Floats, Seed, core_seed, integer, positive, real_array
from .._progress import Progress, reporting
from .estimate import Estimate, Run
from .evaluation import batches, check_callable, evaluate, in_order
from .verdict.interval import Verdict, judge, widest_jump
from .verdict.tally import Tally

# A component that has not varied may hide a rare event. This many evaluations go to finding one.
_SEARCH = 2**16


class Plan:
    """Where the points come from."""

    volume = 1.0
    power = 2.0  # a part weighs its size to this power: about one over its variance
    usual_cap = 2**24
    most_evaluations = 2**62
    batch_size = 8192

    def next_size(self, run: Run, n: int) -> tuple[int, bool]:
        """The next size of a set, and whether the open sets extend to it. n is the first size."""
        raise NotImplementedError

    def sets(self, run: Run, start: int) -> Iterator[tuple[int, Any]]:
        """Yield (replicate, points), for the rows from `start` on of the open part's sets."""
        raise NotImplementedError

    def results(self, run: Run, start: int, goal: Goal) -> Any:
        """A context that yields (replicate, points, their values) for those sets."""
        return goal.results(self.sets(run, start), self.batch_size)

    def observe(self, replicate: int, points: Any, values: Floats) -> None:
        """Called with each batch and its values."""

    def finish(self, tally: Tally) -> None:
        """Called once a stage's values are all in."""


def _tolerance(name: str, value: ArrayLike | None) -> Floats:
    if isinstance(value, bool):
        raise TypeError(f"{name} must be a number, got {value!r}")
    found = real_array(name, 0 if value is None else value)
    if found.size == 0 or not (found >= 0).all():
        raise ValueError(
            f"{name} must be positive, for all the components or for each, got {value}"
        )
    return found


@dataclass
class Goal:
    """When to stop, and how to call f."""

    f: Callable[..., Any]
    abs_tol: Any
    rel_tol: Any
    confidence: float
    max_evaluations: int | None
    vectorized: bool
    batch_size: int | None
    executor: Executor | None
    name: str = "f"  # of the function, in messages

    def __post_init__(self) -> None:
        check_callable(self.f)
        self.is_adaptive = self.abs_tol is not None or self.rel_tol is not None
        self.abs_tol, self.rel_tol = (
            _tolerance("abs_tol", self.abs_tol),
            _tolerance("rel_tol", self.rel_tol),
        )
        try:
            unreachable = (np.maximum(self.abs_tol, self.rel_tol) == 0).any()
        except ValueError:
            raise ValueError("abs_tol and rel_tol must have shapes that broadcast") from None
        if self.is_adaptive and unreachable:
            raise ValueError("abs_tol or rel_tol must be positive, for each component")
        self.confidence = positive("confidence", self.confidence, below=1)
        if self.max_evaluations is not None:
            self.max_evaluations = integer("max_evaluations", self.max_evaluations, 2, 2**62)
        if self.batch_size is not None:
            self.batch_size = integer("batch_size", self.batch_size)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, got {self.executor!r}"
            )

    def allowed(self, value: NDArray[Any]) -> Floats:
        """The half-width that each component may have."""
        tolerances = {"abs_tol": self.abs_tol, "rel_tol": self.rel_tol}
        for name, tolerance in tolerances.items():
            try:
                tolerances[name] = np.broadcast_to(tolerance, value.shape)
            except ValueError:
                shapes = f"{value.shape}, got {tolerance.shape}"
                raise ValueError(
                    f"{name} must be one number, or have the shape of f's values, {shapes}"
                ) from None
        absolute, relative = tolerances.values()
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(np.isinf(relative), np.inf, np.maximum(absolute, relative * abs(value)))

    def results(self, work: Iterator[tuple[int, Any]], usual_size: int) -> Any:
        size = self.batch_size or (usual_size if self.vectorized else 32)
        pieces = (
            (replicate, batch) for replicate, points in work for batch in batches(points, size)
        )
        task = partial(evaluate, self.f, vectorized=self.vectorized)
        return closing(in_order(task, pieces, self.executor))


def starting_run(resume: Estimate | None, replicates: int | None, usual: int, rng: Seed) -> Run:
    """A new run with no fingerprint yet, or a copy of the one to resume."""
    if replicates is not None:
        replicates = integer("replicates", replicates, low=2, high=2**24)
    if resume is None:
        return Run(None, core_seed(rng), Tally(replicates or usual))
    if not isinstance(resume, Estimate):
        raise TypeError(f"resume must be an Estimate, got {type(resume).__name__}")
    if resume._run is None:
        raise ValueError(
            "resume must be an estimate that can go on: not an exact one, nor one of 0.1.0"
        )
    if replicates not in (None, resume._run.tally.replicates):
        raise ValueError(f"replicates must be that of resume, {resume._run.tally.replicates}")
    return copy.deepcopy(resume._run)


@dataclass(frozen=True)
class Outcome:
    estimate: Estimate
    problem: str | None
    is_settled: bool  # more evaluations are not called for

    def announced(self) -> Estimate:
        if self.problem:
            warnings.warn(self.problem, AccuracyWarning, stacklevel=3)
        return self.estimate


def _which(flags: NDArray[np.bool_], name: str) -> str:
    return f"component {np.argwhere(flags)[0].tolist()} of {name}" if flags.ndim else name


def _doubt(tally: Tally, verdict: Verdict, matters: NDArray[np.bool_], name: str) -> str | None:
    few = tally.per_component(verdict.rests_on_few, np.logical_or) & matters
    heavy = tally.per_component(verdict.is_heavy, np.logical_or) & matters
    if few.any():
        return (
            f"a few of the {tally.count} points carry nearly all the variation of "
            f"{_which(few, name)}, as with a narrow peak, a rare event or a heavy tail, so the "
            "interval cannot be trusted. Raise n or max_evaluations, or sample that region "
            "more (importance sampling)"
        )
    if heavy.any():
        index = tally.per_component(verdict.tail_index, np.maximum)[heavy].flat[0]
        return (
            f"{_which(heavy, name)} has a heavy tail (index {index:.2f}; past 0.5 the variance is "
            "infinite), so the interval cannot be trusted. Remove the singularity by a change of "
            "variables, or use importance sampling; if it is bounded, raise n or max_evaluations"
        )
    return None


def _outcome(run: Run, goal: Goal, volume: float, cap: int) -> Outcome:
    tally, verdict = run.tally, judge(run.tally, goal.confidence)
    flat = tally.per_component(verdict.is_flat, np.logical_and)
    unbounded = np.tile(flat.ravel(), 1 + tally.is_complex)
    with np.errstate(over="ignore"):
        centre, error, below, above = (
            x * volume for x in (verdict.value, verdict.error, verdict.below, verdict.above)
        )
        if not np.isfinite(centre).all():
            raise ValueError("f must have an integral over domain that a float can hold")
        low = tally.shaped(np.where(unbounded, -np.inf, centre - below))
        high = tally.shaped(np.where(unbounded, np.inf, centre + above))
        width = tally.per_component(np.maximum(below, above), np.hypot)
    value, error = tally.shaped(centre), tally.per_component(error, np.hypot)
    allowed = goal.allowed(value) if goal.is_adaptive else np.full(value.shape, np.finfo(float).max)
    matters = np.isfinite(allowed)
    wide = (width > allowed) & ~flat & goal.is_adaptive
    problem = _doubt(tally, verdict, matters, goal.name)
    if problem is None and wide.any():
        problem = (
            f"the tolerance was not met within max_evaluations = {cap}: the half-width for "
            f"{_which(wide, goal.name)} is {width[wide].flat[0]:.3g}. Go on with resume= and a "
            "larger cap"
        )
    search = goal.max_evaluations if goal.max_evaluations and flat.all() else _SEARCH
    is_settled = problem is None and (tally.count >= search or not (flat & matters).any())
    if problem is None and (flat & matters).any():
        problem = (
            f"{_which(flat & matters, goal.name)} took only one value at {tally.count} points. It "
            "may be constant or hide a rare event, so its interval is unbounded"
            + ". If it is constant, give it an abs_tol of inf"
            * (flat.ndim > 0)
        )
    estimate = Estimate._of_arrays(value, error, low, high, tally.count, problem is None)
    object.__setattr__(estimate, "_run", run)
    return Outcome(estimate, problem, is_settled)


def estimated(run: Run, plan: Plan, goal: Goal, n: int, label: str, progress: Progress) -> Outcome:
    """Without a tolerance, goes on until each replicate has had n points."""
    tally, replicates = run.tally, run.tally.replicates
    cap = goal.max_evaluations or max(plan.usual_cap, 2 * n * replicates)
    if goal.is_adaptive and tally.count == 0:
        n = max(1, min(n, cap // replicates))
    if n * replicates > cap and not (goal.is_adaptive and tally.count):
        raise ValueError(f"max_evaluations must be at least n * replicates = {n * replicates}")
    with reporting(progress, label) as report:
        while True:
            size, extend = plan.next_size(run, n)
            start = tally.size if extend else 0
            if tally.count:
                outcome = _outcome(run, goal, plan.volume, cap)
                done = outcome.is_settled if goal.is_adaptive else tally.count >= n * replicates
                if done or tally.count + (size - start) * replicates > min(
                    cap, plan.most_evaluations
                ):
                    report(1.0)
                    return outcome
            run.part += not extend
            tally.grow(size, extend=extend, power=plan.power)
            with plan.results(run, start, goal) as results:
                for replicate, points, values in results:
                    if tally.count == 0:
                        goal.allowed(values[0])  # a wrong shape is refused before f costs more
                    plan.observe(replicate, points, tally.add(replicate, values))
                    report(min(1.0, tally.count / (cap if goal.is_adaptive else n * replicates)))
            plan.finish(tally)
            tally.jump = widest_jump(tally)
            tally.forget_sample()
