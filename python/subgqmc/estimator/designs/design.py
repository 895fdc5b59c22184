"""What a study asks of a design."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

from numpy.typing import NDArray

from ..._arguments import Floats
from ..stages import Piece, PoolWatcher, Stage, Status

Memory: TypeAlias = dict[str, Any] | None
"""What a design has learnt from f's values. The state keeps it, so it is in plain values."""


class Design:
    """Makes one set for each replicate. Each set's mean is unbiased, and the sets independent."""

    volume = 1.0  # what a mean is multiplied by
    power = 2.0  # a part weighs its sets' size to this power: about one over its variance
    usual_cap = 2**24  # on evaluations, where the caller gives none
    least_cap = 2  # the same, in times the evaluations that n and replicates ask for
    all_rows = 2**63  # so many evaluations would give the exact mean
    batch_size = 8192  # points in a call of f, where the caller gives no size

    def first(self, blank: Stage, n: int) -> Stage:
        """A run's first stage. Its sets are to reach n before the run may stop."""
        return blank.anew(n)

    def following(self, last: Stage, status: Status) -> Stage:
        return last.anew(2 * last.size)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        """The stage's points. Those of one replicate come in the order of its set."""
        raise NotImplementedError

    def remembered(self, memory: Memory, values: NDArray[Any]) -> Memory:
        """Called with each batch's values, before `terms`."""
        return memory

    def terms(self, memory: Memory, values: NDArray[Any], weights: Floats | None) -> NDArray[Any]:
        """From values of f on a set, the terms whose plain mean is the set's estimate."""
        return values

    def note(self, values: NDArray[Any]) -> Any:
        """Anything that `learnt` needs to know of a piece's values."""

    def mild_tail(self, stage: Stage) -> float:
        """Terms within this many times their root mean square make no heavy tail."""
        return 0

    def needs_values(self, stage: Stage) -> bool:
        """Whether `learnt` needs them all."""
        return False

    def learnt(self, memory: Memory, stage: Stage, notes: tuple[Any, ...], values: Any) -> Memory:
        """Called once the stage's values are in. They have a row for each replicate."""
        return memory


class RowDesign(Design):
    """Its sets are balanced down from a pool of rows."""

    power = 1.5  # between the pool's own error, which is Monte Carlo's, and a balanced set's
    usual_cap = 2**20
