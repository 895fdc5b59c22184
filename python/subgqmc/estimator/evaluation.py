"""Calling the user's integrand, and saying what is wrong when it misbehaves."""

from __future__ import annotations

import inspect
import itertools
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats, integer
from ..data import tables

Function: TypeAlias = Callable[[Any], Any]
Results: TypeAlias = "closing[Generator[tuple[int, Any, NDArray[Any]], None, None]]"
"""A context that gives (replicate, points, their values), and cancels what is left on leaving."""

_POINTS_IN_A_TASK = 32  # where f takes one at a time
_TASKS_IN_FLIGHT = 256
_VALUES_IN_FLIGHT = 2**24
_VALUES_IN_A_BATCH = 2**18
_GRID_POINTS_AT_ONCE = 2**16

_ADVICE = "must map points of shape (m, d) to values of shape (m,) or (m, ...)"
_NOT_VECTORISED = "integrate and expect take vectorized=False for a function of one point"


def check_callable(f: object, name: str = "f") -> None:
    if not callable(f):
        raise TypeError(f"{name} must be callable, got {type(f).__name__}")


def accepts(function: Any, *arguments: object, **keywords: object) -> bool:
    """Whether the function's signature allows such a call."""
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True


def check_takes_two(function: Any, name: str, arguments: str) -> None:
    if not accepts(function, 0, None):
        raise TypeError(
            f"{name} must take the two arguments {arguments}, but {function!r} does not"
        )


def batches(points: Any, size: int) -> Iterator[Any]:
    for start in range(0, len(points), size):
        end = min(len(points), start + size)
        # On a square batch, a function of one point could return the right shape by accident.
        is_square = end - start > 1 and (end - start,) == getattr(points, "shape", ())[1:2]
        cuts = (start, start + 1, end) if is_square else (start, end)
        for first, last in itertools.pairwise(cuts):
            yield tables.take(points, slice(first, last))


def _point(points: Any, row: int = 0) -> Any:
    return next(tables.each_row(tables.take(points, slice(row, row + 1))))


def _shown(points: Any, row: int = 0) -> str:
    point = _point(points, row)
    return str(point.tolist() if isinstance(point, np.ndarray) and point.size <= 100 else point)


def _call_on_all(f: Function, points: Any, name: str) -> Any:
    try:
        return f(tables.copied(points))
    except (TypeError, ValueError, IndexError) as error:
        try:
            f(_point(points))
        except Exception:
            raise error from None  # it fails either way, so the fault is another
        raise TypeError(
            f"{name} is not vectorised: it takes the point {_shown(points)}, but on {len(points)} "
            f"points it raised {error!r}. {name} {_ADVICE}; {_NOT_VECTORISED}"
        ) from error


def _from_pandas(table: Any) -> NDArray[Any]:
    """NumPy would make objects of mixed or nullable columns."""
    kinds = {kind.kind for kind in (table.dtypes if table.ndim == 2 else [table.dtype])}
    if not kinds <= set("biufc"):
        return np.asarray(table)
    return table.to_numpy(complex if "c" in kinds else float, na_value=np.nan)


def as_numbers(result: Any) -> NDArray[Any]:
    """float64 or complex128, with NaN for what is masked. Raises ValueError for anything else."""
    if tables.is_pandas(result):
        result = _from_pandas(result)
    values = np.asarray(np.ma.filled(result, np.nan) if np.ma.is_masked(result) else result)
    if values.dtype.kind not in "biufc":
        raise ValueError(f"got {values.dtype}")
    return values.astype(complex if values.dtype.kind == "c" else float)  # f may refill its own


def _kept(value: Any) -> Any:
    """One point's value, safe from an f that refills one array or list at each call."""
    if isinstance(value, float | int):
        return value
    try:
        return as_numbers(value)
    except ValueError:
        return value  # which is refused with the others


def first_not_finite(values: NDArray[Any]) -> tuple[int, str] | None:
    """The row, and what it holds."""
    finite = np.isfinite(values)
    if finite.all():
        return None
    row = int(np.argmin(finite.reshape(len(values), -1).all(axis=1)))
    return row, "NaN" if np.isnan(values[row]).any() else "infinity"


def evaluate(f: Function, points: Any, vectorized: bool = True, name: str = "f") -> NDArray[Any]:
    """Finite float64 or complex128 values, one (or one array) for each point or row."""
    if vectorized:
        result = _call_on_all(f, points, name)
    else:
        result = [_kept(f(point)) for point in tables.each_row(points)]
    try:
        values = as_numbers(result)
    except ValueError as error:
        where = f"from the point {_shown(points)} on"
        raise TypeError(f"{name} must return numbers of one shape, {where}: {error}") from None
    if values.shape[:1] != (len(points),) or values.size == 0:
        raise ValueError(
            f"{name} returned shape {values.shape} for {len(points)} points, the first being "
            f"{_shown(points)}. {name} {_ADVICE}; if it is not vectorised, {_NOT_VECTORISED}"
        )
    if fault := first_not_finite(values):
        row, kind = fault
        raise ValueError(
            f"{name} must be finite, but returned {kind} at the point {_shown(points, row)}"
        )
    return values


def in_order(
    task: Function, work: Iterable[tuple[int, Any]], executor: Executor | None
) -> Generator[tuple[int, Any, NDArray[Any]], None, None]:
    """Yield (replicate, points, task(points)) in the order of `work`, with few in flight."""
    if executor is None:
        yield from ((replicate, points, task(points)) for replicate, points in work)
        return
    pending: deque[tuple[int, Any, Future[Any]]] = deque()

    def oldest() -> tuple[int, Any, NDArray[Any]]:
        replicate, points, future = pending.popleft()
        values = future.result()
        if not isinstance(values, np.ndarray) or values.shape[:1] != (len(points),):
            raise TypeError("executor must return each task's own result")
        return replicate, points, values

    try:
        for replicate, points in work:
            pending.append((replicate, points, executor.submit(task, points)))
            size = int(np.prod(getattr(points, "shape", len(points))))
            while len(pending) > min(_TASKS_IN_FLIGHT, 2 + _VALUES_IN_FLIGHT // size):
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for *_, future in pending:
            future.cancel()


class Evaluator:
    """How the user's function is to be called. `name` stands for it in messages."""

    def __init__(
        self,
        f: Callable[..., Any],
        *,
        vectorized: bool = True,
        batch_size: int | None = None,
        executor: Executor | None = None,
        name: str = "f",
    ) -> None:
        check_callable(f, name)
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
        self.f, self.vectorized, self.executor, self.name = f, vectorized, executor, name
        self._batch_size = None if batch_size is None else integer("batch_size", batch_size)

    def results(self, work: Iterable[tuple[int, Any]], usual_size: int) -> Results:
        size = self._batch_size or (usual_size if self.vectorized else _POINTS_IN_A_TASK)
        pieces = (
            (replicate, batch) for replicate, points in work for batch in batches(points, size)
        )
        task = partial(evaluate, self.f, vectorized=self.vectorized, name=self.name)
        return closing(in_order(task, pieces, self.executor))


def scalar_values(f: Function, points: Any) -> NDArray[Any]:
    """The values of a scalar f, computed in batches."""
    size = 1 + _VALUES_IN_A_BATCH // math.prod(points.shape[1:])
    values = np.concatenate([evaluate(f, batch) for batch in batches(points, size)])
    if values.size != len(points):
        raise ValueError(f"f must return one number a point here, got shape {values.shape}")
    return values.reshape(-1)


def grid_values(f: Function, axes: list[Floats]) -> NDArray[Any]:
    """The values of a scalar f on a tensor grid, whose points are never all held."""
    shape = tuple(map(len, axes))
    size, parts = int(np.prod(shape)), []
    for start in range(0, size, _GRID_POINTS_AT_ONCE):
        index = np.unravel_index(np.arange(start, min(size, start + _GRID_POINTS_AT_ONCE)), shape)
        points = np.stack([axis[i] for axis, i in zip(axes, index, strict=True)], axis=1)
        parts.append(scalar_values(f, points))
    return np.concatenate(parts).reshape(shape)
