"""The loop that `integrate`, `expect` and `simulate` share: evaluate, judge, and go on or stop.

It alone joins the three parts: a source makes the sets, a control corrects their means, and the
verdict turns the means into an interval.
"""

from __future__ import annotations

import copy
import itertools
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from .._arguments import AccuracyWarning, Seed, core_seed, integer
from .._progress import Progress, reporting
from ..data import tables
from .controls.cross_fit import CrossFit
from .designs.design import Growth, Source
from .estimate import Estimate
from .evaluation import Evaluator
from .goal import Goal
from .inference.outcome import Outcome, outcome_of, standing_of
from .inference.tally import Tally
from .kept import Kept
from .stages import Batch, PoolWatcher, Stage
from .state import Record

_CHECKED_AHEAD = 2**15  # points of a stage that the user's controls are tried on before f is called
_FITTING_SHARE = 0.25  # of a stage's progress


def starting_record(
    resume: Estimate | None, replicates: int | None, usual: int, rng: Seed
) -> Record:
    """A new record, with the `usual` number of replicates by default; or a copy of `resume`'s."""
    if replicates is not None:
        replicates = integer("replicates", replicates, low=2, high=2**24)
    if resume is None:
        return Record(core_seed(rng), replicates or usual)
    if not isinstance(resume, Estimate):
        raise TypeError(f"resume must be an Estimate, got {type(resume).__name__}")
    if resume._record is None:
        raise ValueError(
            "resume must be an estimate that can go on: not an exact one, nor one of 0.1.0 or of "
            "a later release than this"
        )
    if replicates not in (None, resume._record.replicates):
        raise ValueError(f"replicates must be that of resume, {resume._record.replicates}")
    return copy.deepcopy(resume._record)


def announced(outcome: Outcome, record: Record) -> Estimate:
    """The result for the user, with a warning at their call if it has not converged."""
    if outcome.problem:
        warnings.warn(outcome.problem, AccuracyWarning, stacklevel=3)
    estimate = Estimate._of_arrays(
        outcome.value,
        outcome.error,
        outcome.low,
        outcome.high,
        record.evaluations,
        converged=outcome.problem is None,
    )
    object.__setattr__(estimate, "_record", record)
    return estimate


@dataclass
class Loop:
    record: Record  # which the loop brings up to date
    source: Source
    evaluator: Evaluator
    goal: Goal
    control: CrossFit | None = None
    tries_control: bool = False  # a user's control is called first, so its faults show early
    _doubt: str | None = None

    def run(self, n: int, label: str, progress: Progress) -> Outcome:
        """With a tolerance, n is the first size of a set; without one, the points it is to have."""
        record, source, goal = self.record, self.source, self.goal
        replicates = record.replicates
        cap = goal.max_evaluations or max(source.usual_cap, 2 * n * replicates)
        if goal.has_tolerance:
            n = max(1, min(n, cap // replicates))
        if n * replicates > cap and not (goal.has_tolerance and record.evaluations):
            raise ValueError(f"max_evaluations must be at least n * replicates = {n * replicates}")
        most = min(cap, source.most_evaluations)
        expected = cap if goal.has_tolerance else n * replicates

        with reporting(progress, label) as report:

            def count_done(evaluations: float) -> None:
                report(min(1.0, evaluations / expected))

            if record.tally is None:
                self._evaluate(self._stage_for(Growth(source.first_size(n))), count_done)
            tally = record.tally
            assert tally is not None
            while True:
                outcome = None
                if not source.is_provisional:
                    outcome = self._outcome(tally, cap)
                    is_spent = record.evaluations >= expected
                    is_done = outcome.is_settled if goal.has_tolerance else is_spent
                    if is_done:
                        break
                room = (most - record.evaluations) // replicates
                standing = standing_of(tally, goal, source.volume, room)
                stage = self._stage_for(source.grown(tally.size, standing))
                if stage.size - stage.start > room:
                    break
                self._evaluate(stage, count_done)
            report(1.0)
        return outcome or self._outcome(tally, cap)

    def _outcome(self, tally: Tally, cap: int) -> Outcome:
        volume, name = self.source.volume, self.evaluator.name
        outcome = outcome_of(tally, self.goal, volume=volume, cap=cap, name=name)
        return replace(outcome, problem=self._doubt, is_settled=True) if self._doubt else outcome

    def _stage_for(self, growth: Growth) -> Stage:
        record = self.record
        if growth.extends and record.tally:
            return Stage(
                record.seed, record.part, record.replicates, record.tally.size, growth.size
            )
        return Stage(record.seed, record.part + 1, record.replicates, 0, growth.size)

    def _recall(self, control: CrossFit, tally: Tally, kept: Kept) -> None:
        """Show a resumed run's control the evaluations that the open part already has."""
        earlier = Stage(self.record.seed, self.record.part, tally.replicates, 0, tally.size)
        control.start(earlier)
        self.source.show_pools(earlier, control)
        for batch, values in kept.sets():
            control.see_set(batch)
            control.see_values(batch.replicate or 0, tally.columns.of(values))

    def _begin(self, stage: Stage, weight: float) -> None:
        record, control = self.record, self.control
        if record.tally and stage.start:
            if control and record.kept and not control.has_started:
                self._recall(control, record.tally, record.kept)
            record.tally.extend_part(stage.size, weight)
        elif record.tally:
            record.tally.start_part(stage.size, weight)
            record.kept = record.kept and Kept.empty(stage.replicates)
        record.part = stage.part
        if control:
            control.start(stage)
            self.source.show_pools(stage, control)

    def _seen(self, batch: Batch) -> tuple[int, Any]:
        if self.control:
            self.control.see_set(batch)
        if self.record.kept:
            self.record.kept.add_set(batch)
        return batch.replicate or 0, batch.points

    def _work(self, stage: Stage) -> Iterator[tuple[int, Any]]:
        work = map(self._seen, self.source.batches(stage, self.control or PoolWatcher()))
        if not self.tries_control:
            return work
        ahead, count = [], 0
        while count < _CHECKED_AHEAD and (item := next(work, None)):
            ahead.append(item)
            count += len(item[1])
        # One value of f is enough to show whether its shape suits the control's.
        replicate, points = ahead[0]
        ahead[:1] = [(replicate, tables.take(points, rows)) for rows in (slice(1), slice(1, None))]
        return itertools.chain(ahead, work)

    def _evaluate(self, stage: Stage, count_done: Callable[[float], None]) -> None:
        record, source, control = self.record, self.source, self.control
        weight = float(stage.size) ** source.power
        self._begin(stage, weight)
        done, added = float(record.evaluations), (stage.size - stage.start) * stage.replicates
        fitting = _FITTING_SHARE if control else 0
        with source.results(self._work(stage), self.evaluator) as results:
            for replicate, _, values in results:
                if record.tally is None:
                    shape = values.shape[1:]
                    self.goal.check_shape(shape)  # before f costs any more
                    record.tally = Tally.empty(stage.replicates, shape, stage.size, weight)
                record.tally.add(replicate, source.terms(replicate, values))
                if control:
                    control.check_shape(values.shape[1:])
                    control.see_values(replicate, record.tally.columns.of(values))
                if record.kept:
                    record.kept.add_values(replicate, values)
                done += len(values) * (1 - fitting)
                count_done(done)
        source.finish(stage)
        assert record.tally is not None
        record.tally.settle()
        if control:
            correction = control.correction(
                lambda share: count_done(done + share * fitting * added)
            )
            record.tally.correct(correction)
            self._doubt = correction.doubt if correction else None
