"""The loop that `integrate`, `expect` and `simulate` share: evaluate, judge, and go on or stop.

It alone joins the three parts: a source makes the sets, a control corrects their means, and the
verdict turns the means into an interval.
"""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .._arguments import AccuracyWarning, Seed, core_seed, integer
from .._progress import Progress, reporting
from .batch import PoolWatcher, Stage
from .controls.cross_fit import CrossFit
from .estimate import Estimate
from .evaluation import Evaluator
from .goal import Goal
from .record import Record
from .sources.source import Growth, Source
from .verdict.outcome import Outcome, outcome_of, standing_of
from .verdict.tally import Tally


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

            def count_done(evaluations: int) -> None:
                report(min(1.0, evaluations / expected))

            if record.tally is None:
                self._evaluate(self._stage_for(Growth(source.first_size(n))), count_done)
            tally, name = record.tally, self.evaluator.name
            assert tally is not None
            while True:
                outcome = None
                if not source.is_provisional:
                    outcome = outcome_of(tally, goal, volume=source.volume, cap=cap, name=name)
                    if outcome.is_settled if goal.has_tolerance else record.evaluations >= expected:
                        break
                room = (most - record.evaluations) // replicates
                standing = standing_of(tally, goal, source.volume, room)
                stage = self._stage_for(source.grown(tally.size, standing))
                if stage.size - stage.start > room:
                    break
                self._evaluate(stage, count_done)
            report(1.0)
        return outcome or outcome_of(tally, goal, volume=source.volume, cap=cap, name=name)

    def _stage_for(self, growth: Growth) -> Stage:
        record = self.record
        if growth.extends and record.tally:
            return Stage(
                record.seed, record.part, record.replicates, record.tally.size, growth.size
            )
        return Stage(record.seed, record.part + 1, record.replicates, 0, growth.size)

    def _work(self, stage: Stage) -> Iterator[tuple[int, Any]]:
        for batch in self.source.batches(stage, self.control or PoolWatcher()):
            if self.control:
                self.control.see_set(batch)
            yield batch.replicate or 0, batch.points

    def _evaluate(self, stage: Stage, count_done: Callable[[int], None]) -> None:
        record, source, control = self.record, self.source, self.control
        weight = float(stage.size) ** source.power
        record.part = stage.part
        if record.tally and stage.start:
            record.tally.extend_part(stage.size, weight)
        elif record.tally:
            record.tally.start_part(stage.size, weight)
        if control:
            control.start(stage)

        done = record.evaluations
        with source.results(self._work(stage), self.evaluator) as results:
            for replicate, _, values in results:
                if record.tally is None:
                    self.goal.check_shape(values.shape[1:])  # before f costs any more
                    record.tally = Tally.empty(
                        stage.replicates, values.shape[1:], stage.size, weight
                    )
                record.tally.add(replicate, source.terms(replicate, values))
                if control:
                    control.see_values(replicate, record.tally.columns.of(values))
                done += len(values)
                count_done(done)
        source.finish(stage)
        assert record.tally is not None
        record.tally.settle()
        if control:
            record.tally.correct(control.correction(lambda share: None))
