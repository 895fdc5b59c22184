"""Ask and tell: the estimator's only loop, and the only code that changes its state.

    schedule --stage--> design --batches--> f --values--> tally, controls --means--> inference
        ^                                                                               |
        +------------------------------------ outcome <---------------------------------+

A value of f is added to its replicate's mean, and is held as well if a control will learn from it.
When a stage has all its values, the controls correct the means, the inference makes an interval of
them, and the schedule opens the next stage or stops the run.
"""

from __future__ import annotations

import itertools
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._arguments import AccuracyWarning, integer
from .._evaluation import checked_values
from .._progress import Progress, reporting
from ..domains.storage import for_pickle, restored, snapshot
from .batches import Batch, Rows, Unasked
from .estimate import Estimate
from .inference.outcome import Outcome, unfinished_outcome
from .plan import Plan
from .schedule import Stop, require_within_cap
from .stages import Piece, PoolWatcher
from .state import Arrival, State

_CHECKED_AHEAD = 2**15  # points of a stage that the user's controls are tried on before f is called
_FITTING_SHARE = 0.25  # of a stage's progress


class Study:
    """An integral whose function you evaluate yourself: ask for points, and tell their values.

    It suits a model on a cluster's queue, in another language or in a laboratory. Batches may have
    any size and be told in any order. A Study pickles at any moment, and its copy goes on in
    another process. The result is that of `integrate` with the same seed, up to rounding. It is for
    one thread at a time.

    Parameters
    ----------
    domain
        See `integrate`.
    **options
        Those of `integrate`, but for `vectorized`, `batch_size` and `executor`. A `control` is
        called by the Study, on arrays of points, and must pickle if the Study is to.

    Examples
    --------
    >>> study = sq.Study(2, abs_tol=1e-4, rng=0)
    >>> while not study.done:
    ...     batch = study.ask(500)
    ...     study.tell(batch, batch.points.prod(axis=1))
    >>> round(study.estimate.value, 3)
    0.25
    """

    def __init__(self, domain: Any, *, progress: Progress = False, **options: Any) -> None:
        from .integral_plan import integral_plan

        self._start(*integral_plan("Study", domain, **options), progress)
        self._token = uuid.uuid4().hex
        kept = {name: value for name, value in options.items() if name not in ("resume", "rng")}
        self._arguments = snapshot((domain, kept))
        self._advance()

    @classmethod
    def _of(cls, plan: Plan, state: State, progress: Progress) -> Study:
        """For the functions that call f themselves. They must then call `_advance`."""
        study = cls.__new__(cls)
        study._start(plan, state, progress)
        return study

    def _start(self, plan: Plan, state: State, progress: Progress) -> None:
        if state.tally is not None and not plan.goal.has_tolerance:
            require_within_cap(plan, plan.n)
        self._plan, self._state, self._token = plan, state, ""
        self._pending: dict[int, Batch] = {}
        self._asked = 0  # batches, in all
        self._untold = 0  # evaluations that the open stage lacks
        if state.is_open:
            self._untold = state.stage.evaluations - sum(end - row for _, row, end in state.told)
        self._unasked: Unasked | None = None  # made on demand, since it cannot be pickled
        self._has_seen_the_part = False  # said of the control
        self._outcome: Outcome | None = None
        self._stop: Stop | None = None
        self._has_warned = False
        self._bars = ExitStack()
        self._report = self._bars.enter_context(reporting(progress, plan.caller))
        self._shows_progress = callable(progress) or bool(progress)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "arguments": for_pickle(self._arguments),
            "estimate": self._snapshot(),
            "token": self._token,
            "asked": self._asked,
            "pending": self.pending,
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        from .integral_plan import integral_plan

        domain, options = self._arguments = restored(stored["arguments"])
        self._start(*integral_plan("Study", domain, resume=stored["estimate"], **options), False)
        self._token, self._asked = stored["token"], stored["asked"]
        self._pending = {batch.number: batch for batch in stored["pending"]}

    def __repr__(self) -> str:
        return f"Study(evaluations={self._state.evaluations}, pending={len(self._pending)})"

    @property
    def pending(self) -> list[Batch]:
        """The batches that were asked for and have not been told, oldest first."""
        return list(self._pending.values())

    @property
    def done(self) -> bool:
        """Whether it needs no more values."""
        self._advance()
        return self._stop is not None

    @property
    def estimate(self) -> Estimate:
        """The result so far, which `resume` takes. Until the study is done it is not converged.

        Its interval is that of the last finished stage, and is unbounded before the first.
        """
        return self._result() if self.done else self._snapshot()

    def ask(self, size: int | None = None) -> Batch | None:
        """The next points: `size` of them, or fewer at the end of a stage.

        The default is the rest of one set, up to 8192. The result is None when the study is done,
        and when it must first be told all the pending batches.
        """
        if size is None:
            batch = self._ask(self._plan.design.batch_size, may_join=False)
        else:
            batch = self._ask(integer("size", size), may_join=True)
        if batch is not None:  # the caller may change these, and a control may still need ours
            batch = self._pending[batch.number] = replace(batch, points=batch.points.copy())
        return batch

    def tell(self, batch: Batch, values: ArrayLike) -> None:
        """Give f's values at a pending batch's points, of shape (m,) or (m, ...).

        A wrong shape, a value that is not finite, another study's batch or one that was told
        already raises ValueError, and changes nothing.
        """
        if not isinstance(batch, Batch):
            raise TypeError(f"batch must be one that ask returned, got {type(batch).__name__}")
        if batch._study != self._token:
            raise ValueError("batch must be this study's, but it is another's")
        own = self._pending.get(batch.number)
        if own is None or [rows[:3] for rows in own._rows] != [rows[:3] for rows in batch._rows]:
            raise ValueError(
                f"batch {batch.number} must be pending, but it was told already, or was asked for "
                "after this study was pickled"
            )
        self._take(own, checked_values(values, own.points, "values", self._state.is_log))
        self._advance()

    def _ask(self, size: int, may_join: bool) -> Batch | None:
        if self.done:
            return None
        # If making the points fails, they are made anew at the next call.
        unasked, self._unasked = self._unasked or self._unasked_rows(), None
        if (taken := unasked.take(size, may_join)) is None:
            batch = None
        else:
            batch = self._pending[self._asked] = Batch(taken[0], self._asked, self._token, taken[1])
            self._asked += 1
        self._unasked = unasked
        return batch

    def _unasked_rows(self) -> Unasked:
        pending = [rows[:3] for batch in self._pending.values() for rows in batch._rows]
        return Unasked(self._pieces(), self._state.stage.start, [*self._state.told, *pending])

    def _pieces(self) -> Iterator[Piece]:
        """The open stage's points. The control sees each, and the part's earlier ones."""
        design, stages, control = self._plan.design, self._state.stages, self._plan.control
        if control is None or stages[-1].is_exact:
            return design.pieces(stages[-1], PoolWatcher())
        for earlier in stages[:-1] if not self._has_seen_the_part else ():
            for _ in control.watching(earlier, design.pieces(earlier, control)):
                pass
        self._has_seen_the_part = False
        pieces = control.watching(stages[-1], design.pieces(stages[-1], control))
        ahead: list[Piece] = []
        while control.calls_the_user and sum(len(piece.points) for piece in ahead) < _CHECKED_AHEAD:
            if (piece := next(pieces, None)) is None:
                break
            ahead.append(piece)
        return itertools.chain(ahead, pieces)

    def _take(
        self, batch: Batch, values: NDArray[Any], rows: tuple[Rows, ...] | None = None
    ) -> None:
        """Add checked values to the state: for all the batch's rows, or else for the given ones."""
        plan, state, shape = self._plan, self._state, values.shape[1:]
        if state.shape not in (None, shape):
            shapes = f"{state.shape} and then {shape}"
            raise ValueError(f"{plan.function} must return values of one shape, got {shapes}")
        memory = plan.design.remembered(state.memory, values)
        if held := plan.rows_held(state, shape):
            state = state.with_room_for(values, held)
        arrivals, rest = [], values
        for replicate, first, end, weights in batch._rows if rows is None else rows:
            own, rest = rest[: end - first], rest[end - first :]
            if state.held is not None:
                room = state.held[replicate, first:end]
                room[...] = own[: len(room)]
            terms = plan.design.terms(memory, own, weights)
            arrivals.append(Arrival(replicate, first, terms, plan.design.note(own)))
        self._state = state.with_arrivals(arrivals, values.shape, memory)
        self._untold -= len(values)
        del self._pending[batch.number]

        if self._state.is_due_for_counting:
            self._count_waiting()
        if state.shape is None:  # so that a mistake in the options shows before f costs any more
            if plan.schedule.is_mean:
                plan.goal.check_shape(shape)
            if plan.control:
                plan.control.check_shape(shape)
        self._report_progress(0)

    def _count_waiting(self) -> None:
        self._state = self._state.with_waiting_counted(self._plan.design.power)

    def _advance(self) -> None:
        """Go on until values are needed, or the run stops. If this fails it can be called again."""
        while self._stop is None and self._untold == 0:
            if self._state.is_open:
                self._close_stage()
            self._outcome = None if self._state.stage.is_provisional else self._infer()
            step = self._plan.schedule.next_stage(self._plan, self._state, self._outcome)
            if isinstance(step, Stop):
                self._stop = step
                self._report(1.0)
                self._bars.close()
            else:
                self._state, self._untold = self._state.opened(step), step.evaluations

    def _close_stage(self) -> None:
        self._count_waiting()
        plan, state = self._plan, self._state
        assert state.working is not None
        memory = plan.design.learnt(state.memory, state.stage, state.notes, state.held)
        correction, points = None, None
        if plan.control and state.held is not None:
            unasked, self._unasked = self._unasked or self._unasked_rows(), None
            unasked.take(1, may_join=False)  # none is left, but the control must see them all
            plan.control.check_shape(state.held.shape[2:])
            correction = plan.control.correction(
                state.working.columns.of_sets(state.held), self._report_progress
            )
            points, self._has_seen_the_part = plan.control.points_to_keep(), True
        self._unasked = None
        warning = correction.warning if correction else None
        tally = state.working.corrected(correction)
        self._state = state.closed(tally, warning=warning, memory=memory, held_points=points)

    def _infer(self) -> Outcome | None:
        return self._plan.schedule.outcome(self._plan, self._state)

    def _report_progress(self, fitted: float) -> None:
        """`fitted` is the share of the stage's fit that is done."""
        if not self._shows_progress:
            return
        state, fitting = self._state, _FITTING_SHARE if self._plan.control else 0
        told = state.stage.evaluations - self._untold
        expected = self._plan.expected_evaluations * self._plan.schedule.first_levels
        expected = min(expected, self._plan.cap, 2 * self._plan.design.all_rows)
        done = state.evaluations - fitting * told * (1 - fitted)
        self._report(min(1.0, done / expected))

    def _snapshot(self) -> Estimate:
        """An estimate from which a resumed run goes on just as this one would."""
        self._count_waiting()
        state = self._state
        outcome = self._outcome
        with suppress(Exception):  # such as a statistic's, which may be what stopped the run
            outcome = outcome or self._infer()
        outcome = outcome or unfinished_outcome(state.working, self._plan.design.volume)
        return Estimate._of(outcome, state, self._plan.goal.confidence, converged=False)

    def _result(self, stacklevel: int = 3) -> Estimate:
        """Of a study that is done, with a warning if it has not converged."""
        outcome, state = self._outcome or self._infer(), self._state
        assert outcome is not None
        if outcome.warning and not self._has_warned:
            self._has_warned = True
            warnings.warn(outcome.warning, AccuracyWarning, stacklevel=stacklevel)
        held, points = state.held, state.held_points  # only a surrogate's are worth their room
        held = None if held is None or points is None else held[:, : points.shape[1]].copy()
        return Estimate._of(
            outcome,
            replace(state, held=held),
            self._plan.goal.confidence,
            converged=outcome.warning is None,
        )
