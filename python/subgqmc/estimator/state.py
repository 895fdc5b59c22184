"""All that a study knows. A change makes a new state, so no interruption can half change one."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._arguments import require_memory
from .inference.tally import Tally
from .stages import Stage

_COUNTED_AT_ONCE = 2**13  # numbers; for fewer, the calls into NumPy would take most of the time
_MOST_WAITING = 256
_COPIES_HELD = 4  # of the held values, while a fit or a statistic works on them


class Arrival(NamedTuple):
    """What became of f's values on some consecutive rows of one replicate's set."""

    replicate: int
    row: int
    terms: NDArray[Any]  # whose plain mean over the set is its estimate
    note: Any = None  # the design's, on these values


@dataclass(frozen=True)
class State:
    stages: tuple[Stage, ...]  # of the last part. Before any, one of size 0 holds the seed
    fingerprint: object = None  # of the domain or the source
    evaluations: int = 0
    shape: tuple[int, ...] | None = None  # of one value of f
    tallies: dict[int, Tally] = field(default_factory=dict)  # of the finished stages, by level
    warning: str | None = None  # a control's, on the last of those
    memory: dict[str, Any] | None = None  # what the design has learnt, in plain values

    # The first rows of the last part's sets, by replicate, for a fit. `held` alone is filled in
    # place: a row is written before it is counted, and never changes afterwards.
    held: NDArray[Any] | None = None
    held_points: NDArray[Any] | None = None
    has_surrogate: bool = False
    is_log: bool = False  # f gives logarithms
    is_adapted: bool = False

    # The last stage, until it is finished.
    is_open: bool = False
    working: Tally | None = None  # with the values that have been counted
    counted: tuple[tuple[int, int, int], ...] = ()  # their (replicate, first row, end)
    notes: tuple[Any, ...] = ()
    waiting: tuple[Arrival, ...] = ()  # told, and not yet counted

    @property
    def stage(self) -> Stage:
        return self.stages[-1]

    @property
    def tally(self) -> Tally | None:
        """At the last stage's level."""
        return self.tallies.get(self.stage.level)

    @property
    def replicates(self) -> int:
        return self.tally.replicates if self.tally else self.stage.replicates

    @property
    def told(self) -> list[tuple[int, int, int]]:
        """The rows of the last stage that have their values, as in `counted`."""
        waiting = [(r, row, row + len(terms)) for r, row, terms, _ in self.waiting]
        return [*self.counted, *waiting]

    @property
    def is_due_for_counting(self) -> bool:
        numbers = sum(arrival.terms.size for arrival in self.waiting)
        return numbers >= _COUNTED_AT_ONCE or len(self.waiting) >= _MOST_WAITING

    def opened(self, stage: Stage) -> State:
        if stage.start > 0:
            return replace(self, stages=(*self.stages, stage), is_open=True)
        return replace(self, stages=(stage,), is_open=True, held=None, held_points=None)

    def with_arrivals(
        self, arrivals: list[Arrival], shape: tuple[int, ...], memory: dict[str, Any] | None
    ) -> State:
        """`shape` is that of all their values. This runs for each batch, and `replace` is slow."""
        changes: dict[str, Any] = {
            "evaluations": self.evaluations + shape[0],
            "shape": shape[1:],
            "waiting": (*self.waiting, *arrivals),
            "memory": memory,
        }
        return State(**vars(self) | changes)

    def with_waiting_counted(self, power: float) -> State:
        """A part weighs its sets' size to this power."""
        if not self.waiting:
            return self
        stage, tally = self.stage, self.working
        if tally is None:
            before = None if stage.is_exact else self.tally
            tally = before or Tally.empty(stage.replicates, self.shape or (), self.is_log)
            tally = tally.opened(stage.start, stage.size, float(stage.size) ** power)
        return replace(
            self,
            working=tally.added([(arrival.replicate, arrival.terms) for arrival in self.waiting]),
            counted=_joined(self.told),
            notes=(*self.notes, *(a.note for a in self.waiting if a.note is not None)),
            waiting=(),
        )

    def closed(self, tally: Tally, **changes: Any) -> State:
        return replace(
            self,
            tallies={**self.tallies, self.stage.level: tally},
            is_open=False,
            working=None,
            counted=(),
            notes=(),
            **changes,
        )

    def with_room_for(self, values: NDArray[Any], rows: int) -> State:
        """So that `held` has this many rows for each replicate, and can take such values."""
        held = self.held
        if held is not None and held.shape[1] >= rows and np.can_cast(values.dtype, held.dtype):
            return self
        size = self.stage.replicates * rows * values[0].nbytes
        require_memory(_COPIES_HELD * size, f"keeping {self.stage.replicates * rows} values")
        held = np.zeros((self.stage.replicates, 0, *values.shape[1:])) if held is None else held
        larger = np.zeros(
            (len(held), max(rows, held.shape[1]), *held.shape[2:]), np.result_type(held, values)
        )
        larger[:, : held.shape[1]] = held
        return replace(self, held=larger)


def _joined(runs: list[tuple[int, int, int]]) -> tuple[tuple[int, int, int], ...]:
    joined: list[tuple[int, int, int]] = []
    for replicate, first, end in sorted(runs):
        if joined and joined[-1][::2] == (replicate, first):
            first = joined.pop()[1]
        joined.append((replicate, first, end))
    return tuple(joined)
