"""Calling the user's integrand, and saying what is wrong when it misbehaves."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Floats, integer
from .data import tables

Function: TypeAlias = Callable[[Any], Any]

FINISHED = "_subgqmc_finished"
"""On an error from a function of one point: the places where it gave a value, and those values."""

_POINTS_IN_A_TASK = 32  # where f takes one at a time
_VALUES_IN_A_BATCH = 2**18
_GRID_POINTS_AT_ONCE = 2**16

_ADVICE = "must map points of shape (m, d) to values of shape (m,) or (m, ...)"
_NOT_VECTORISED = "integrate and expect take vectorized=False for a function of one point"
# What NumPy says when an array is used as one number.
_SCALAR_USES = ("truth value of an array", "converted to Python scalar")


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


def add_note(error: BaseException, note: str) -> None:
    """As Python 3.11's `add_note`, and on an error whose attributes are frozen too."""
    vars(error).setdefault("__notes__", []).append(note)


def explained(error: BaseException, points: Any, name: str) -> None:
    """For a failure of f's very first call: f may be a function of one point."""
    is_ours = _NOT_VECTORISED in str(error) or str(error).startswith(f"{name} must")
    if is_ours or not isinstance(error, TypeError | ValueError | IndexError):
        return
    if any(words in str(error) for words in _SCALAR_USES):
        raise TypeError(
            f"{name} is not vectorised, it seems: on {len(points)} points it raised {error!r}. "
            f"{name} {_ADVICE}; {_NOT_VECTORISED}"
        ) from error
    add_note(error, f"That was the first call. {name} {_ADVICE}; {_NOT_VECTORISED}")


def _from_pandas(table: Any) -> NDArray[Any]:
    """NumPy would make objects of mixed or nullable columns."""
    kinds = {kind.kind for kind in (table.dtypes if table.ndim == 2 else [table.dtype])}
    if not kinds <= set("biufc"):
        return np.asarray(table)
    return table.to_numpy(complex if "c" in kinds else float, na_value=np.nan)


def as_numbers(result: Any) -> NDArray[Any]:
    """float64 or complex128, with NaN for what is masked. Raises ValueError for anything else."""
    if type(result) is np.ndarray and result.dtype == float:
        return result.copy("K")  # f may refill its own
    if tables.is_pandas(result):
        result = _from_pandas(result)
    values = np.asarray(np.ma.filled(result, np.nan) if np.ma.is_masked(result) else result)
    if values.dtype.kind not in "biufc":
        raise ValueError(f"got {values.dtype}")
    return values.astype(complex if values.dtype.kind == "c" else float)


def first_not_finite(values: NDArray[Any], log: bool = False) -> tuple[int, str] | None:
    """The row, and what it holds. A logarithm may be minus infinity."""
    finite = values < np.inf if log else np.isfinite(values)
    if finite.all():
        return None
    row = int(np.argmin(finite.reshape(len(values), -1).all(axis=1)))
    return row, "NaN" if np.isnan(values[row]).any() else "infinity"


def checked_values(result: Any, points: Any, name: str, log: bool = False) -> NDArray[Any]:
    """Finite float64 or complex128 values, one (or one array) for each point or row."""
    is_told = name == "values"
    try:
        values = as_numbers(result)
    except ValueError as error:
        if is_told:
            raise ValueError(f"values must be numbers of one shape: {error}") from None
        where = f"from the point {_shown(points)} on"
        raise TypeError(f"{name} must return numbers of one shape, {where}: {error}") from None
    if values.shape[:1] != (m := len(points),) or values.size == 0:
        if is_told:
            raise ValueError(f"values must have shape ({m},) or ({m}, ...), got {values.shape}")
        raise ValueError(
            f"{name} returned shape {values.shape} for {m} points, the first being "
            f"{_shown(points)}. {name} {_ADVICE}; if it is not vectorised, {_NOT_VECTORISED}"
        )
    if log and values.dtype.kind == "c":
        raise ValueError(f"{name} must be real where log=True")
    if fault := first_not_finite(values, log):
        row, kind = fault
        verb = "has" if is_told else "returned"
        raise ValueError(
            f"{name} must be finite, but {verb} {kind} at the point {_shown(points, row)}"
        )
    return values


def _one_by_one(f: Function, points: Any, name: str, log: bool) -> NDArray[Any]:
    results: list[Any] = []
    try:
        for point in tables.each_row(points):
            value = f(point)
            results.append(value if isinstance(value, float | int) else _copied(value))
        return checked_values(results, points, name, log)
    except BaseException as error:
        good = [i for i, x in enumerate(results) if _is_like(x, results[0], log)]
        vars(error)[FINISHED] = good, as_numbers([results[i] for i in good])
        raise


def _copied(value: Any) -> Any:
    """f may refill one array or list at each call."""
    try:
        return as_numbers(value)
    except ValueError:
        return None  # which is refused with the others


def _is_like(value: Any, first: Any, log: bool) -> bool:
    is_number = value is not None and np.asarray(value).dtype.kind in "biufc"
    return (
        is_number
        and np.shape(value) == np.shape(first)
        and not first_not_finite(np.array([value]), log)
    )


def evaluate(
    f: Function, points: Any, vectorized: bool = True, name: str = "f", log: bool = False
) -> NDArray[Any]:
    if not vectorized:
        return _one_by_one(f, points, name, log)
    return checked_values(f(tables.copied(points)), points, name, log)


def points_in_a_call(batch_size: int | None, vectorized: bool, usual: int) -> int:
    if batch_size is not None:
        return integer("batch_size", batch_size)
    return usual if vectorized else _POINTS_IN_A_TASK


def values_in_batches(
    f: Function, points: Any, size: int, vectorized: bool = True, name: str = "f"
) -> NDArray[Any]:
    parts: list[NDArray[Any]] = []
    for batch in batches(points, size):
        try:
            parts.append(evaluate(f, batch, vectorized, name))
        except Exception as error:
            vars(error).pop(FINISHED, None)
            if vectorized and not parts:
                explained(error, batch, name)
            raise
        if parts[-1].shape[1:] != parts[0].shape[1:]:
            shapes = f"{parts[0].shape[1:]} and then {parts[-1].shape[1:]}"
            raise ValueError(f"{name} must return values of one shape, got {shapes}")
    return np.concatenate(parts)


def scalar_values(f: Function, points: Any) -> NDArray[Any]:
    """The values of a scalar f, computed in batches."""
    size = 1 + _VALUES_IN_A_BATCH // math.prod(points.shape[1:])
    values = values_in_batches(f, points, size)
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
