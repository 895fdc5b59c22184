"""What the estimator's loop asks of a source."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..evaluation import Evaluator, Results
from ..stages import Batch, PoolWatcher, Stage, Standing


@dataclass(frozen=True)
class Growth:
    """The next size of the sets, and whether the present ones extend to it or new ones start."""

    size: int
    extends: bool = False


class Source:
    """Makes one set for each replicate. Each set's mean is unbiased, and the sets independent."""

    volume = 1.0  # what a mean is multiplied by
    power = 2.0  # a part weighs its sets' size to this power: about one over its variance
    usual_cap = 2**24  # on evaluations, where the caller gives none
    most_evaluations = 2**62  # past which more are of no use
    batch_size = 8192  # points in a call of f, where the caller gives no size
    is_provisional = False  # while this holds, the sets give no interval and must grow

    def first_size(self, n: int) -> int:
        """The size of the first sets, which are to reach n before the run may stop."""
        return n

    def grown(self, size: int, standing: Standing) -> Growth:
        """What follows sets of this size."""
        return Growth(2 * size)

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        """The stage's points. Those of one replicate come in the order of its set."""
        raise NotImplementedError

    def show_pools(self, stage: Stage, watcher: PoolWatcher) -> None:
        """Called before `batches`, for the pools that are made apart from the sets."""

    def results(self, work: Iterator[tuple[int, Any]], evaluator: Evaluator) -> Results:
        """The values of f at each (replicate, points) of `work`."""
        return evaluator.results(work, self.batch_size)

    def terms(self, replicate: int, values: NDArray[Any]) -> NDArray[Any]:
        """From the next values of f on a set, the terms whose plain mean is the set's estimate."""
        return values

    def finish(self, stage: Stage) -> None:
        """Called once the stage's values are all in."""


class RowSource(Source):
    """Its sets are balanced down from a pool of rows."""

    power = 1.5  # between the pool's own error, which is Monte Carlo's, and a balanced set's
    usual_cap = 2**20
