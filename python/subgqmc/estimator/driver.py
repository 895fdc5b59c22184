"""Taking a study to its end by calling f, so that a failure loses no evaluation."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, wait
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._evaluation import FINISHED, add_note, explained
from .._progress import Progress
from .batches import Batch
from .estimate import Estimate
from .plan import Plan
from .state import State
from .study import Study

Task: TypeAlias = Callable[[Any], NDArray[Any]]
"""From a batch's points to their checked values."""

_TASKS_IN_FLIGHT = 256
_VALUES_IN_FLIGHT = 2**24
_LEAST_GRACE, _SHORT_WAIT = 1.0, 0.2  # seconds


def run_to_end(
    plan: Plan, state: State, task: Task, size: int, executor: Executor | None, progress: Progress
) -> Estimate:
    """Whatever stops the run is raised as itself, with the estimate so far as its `partial`."""
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    study = Study._of(plan, state, progress)
    with study._bars:
        try:
            if executor is None:
                _in_turn(study, task, size)
            else:
                _by_executor(study, task, size, executor)
            return study._result(stacklevel=4)
        except BaseException as error:
            vars(error)["partial"] = partial = study._snapshot()
            add_note(
                error,
                f"subgqmc kept the {partial.evaluations} evaluations so far. To go on, catch "
                f"this error and call {plan.caller} again, with resume=error.partial",
            )
            raise


def _next_batch(study: Study, size: int) -> Batch | None:
    # One value of f is enough to show whether its shape suits the user's controls.
    control = study._plan.control
    is_trial = control and control.calls_the_user and study._state.shape is None
    return study._ask(1 if is_trial and not study._pending else size, may_join=False)


def _keep_finished(study: Study, batch: Batch, error: BaseException) -> None:
    """Where f takes one point at a time, the task's other calls may have succeeded."""
    places, values = vars(error).pop(FINISHED, ((), None))
    if len(places):
        (rows,) = batch._rows
        runs = tuple(rows.between(rows.first + i, rows.first + i + 1) for i in places)
        with contextlib.suppress(ValueError):
            study._take(batch, values, runs)


def _result_of(study: Study, batch: Batch, call: Callable[[], Any]) -> NDArray[Any]:
    try:
        values = call()
    except BaseException as error:
        is_vectorised = FINISHED not in vars(error) and study._plan.function == "f"
        _keep_finished(study, batch, error)
        if is_vectorised and study._state.evaluations == 0:
            explained(error, batch.points, "f")
        raise
    if not isinstance(values, np.ndarray) or values.shape[:1] != (len(batch),):
        raise TypeError("executor must return each task's own result")
    return values


def _in_turn(study: Study, task: Task, size: int) -> None:
    while (batch := _next_batch(study, size)) is not None:
        study._take(batch, _result_of(study, batch, lambda: task(batch.points)))


def _by_executor(study: Study, task: Task, size: int, executor: Executor) -> None:
    """The results are taken in the order of asking, so that the sums are those of a serial run."""
    flying: deque[tuple[Batch, Future[Any], float]] = deque()
    try:
        while not study.done:
            most = _TASKS_IN_FLIGHT
            while len(flying) < most and (batch := _next_batch(study, size)) is not None:
                flying.append((batch, executor.submit(task, batch.points), time.monotonic()))
                numbers = math.prod(getattr(batch.points, "shape", [len(batch)]))
                most = min(most, 2 + _VALUES_IN_FLIGHT // numbers)
            batch, future, _ = flying[0]
            # On Windows, Ctrl-C does not end a wait that has no timeout.
            while os.name == "nt" and isinstance(future, Future) and not future.done():
                wait([future], _SHORT_WAIT)
            study._take(batch, _result_of(study, batch, future.result))
            flying.popleft()
    except BaseException as error:
        running = [future for _, future, _ in flying if not future.cancel()]
        # They get about as long again as they have had.
        if running and isinstance(error, Exception):
            wait(running, _LEAST_GRACE + time.monotonic() - flying[0][2])
        for batch, future, _ in flying:
            if batch.number in study._pending and future.done() and not future.cancelled():
                with contextlib.suppress(BaseException):  # the first error is the one to report
                    study._take(batch, _result_of(study, batch, future.result))
        raise
