"""Calling the user's integrand, and saying what is wrong when it misbehaves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arguments import Floats

Function: TypeAlias = Callable[[Floats], Any]

_ADVICE = "f must map points of shape (m, d) to values of shape (m,) or (m, ...)"
_NOT_VECTORISED = "integrate takes vectorized=False for a function of one point"


def check_callable(f: object) -> None:
    if not callable(f):
        raise TypeError(f"f must be callable, got {type(f).__name__}")


def batches(points: Floats, size: int) -> Iterator[Floats]:
    for start in range(0, len(points), size):
        batch = points[start : start + size]
        # On a square batch, a function of one point could return the right shape by accident.
        square = len(batch) == points.shape[1] > 1
        yield from (batch[:1], batch[1:]) if square else (batch,)


def _call_on_all(f: Function, points: Floats) -> Any:
    try:
        return f(points.copy())
    except (TypeError, ValueError, IndexError) as error:
        try:
            f(points[0].copy())
        except Exception:
            raise error from None  # it fails either way, so the fault is another
        raise TypeError(
            f"f is not vectorised: it takes the point {points[0]}, but on shape {points.shape} it "
            f"raised {error!r}. {_ADVICE}; {_NOT_VECTORISED}"
        ) from error


def evaluate(f: Function, points: Floats, vectorized: bool = True) -> NDArray[Any]:
    """Finite float64 or complex128 values, one (or one array) for each point."""
    result = _call_on_all(f, points) if vectorized else [f(point) for point in points.copy()]
    try:
        values = np.asarray(np.ma.filled(result, np.nan) if np.ma.is_masked(result) else result)
        if values.dtype.kind not in "biufc":
            raise ValueError(f"got {values.dtype}")
    except ValueError as error:
        message = f"f must return numbers of one shape, from the point {points[0]} on: {error}"
        raise TypeError(message) from None
    if values.shape[:1] != points.shape[:1] or values.size == 0:
        raise ValueError(
            f"f returned shape {values.shape} for points of shape {points.shape}, the first being "
            f"{points[0]}. {_ADVICE}; if it is not vectorised, {_NOT_VECTORISED}"
        )
    values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    finite = np.isfinite(values)
    if not finite.all():
        row = int(np.argmin(finite.reshape(len(values), -1).all(axis=1)))
        kind = "NaN" if np.isnan(values[row]).any() else "infinity"
        raise ValueError(
            f"f must be finite, but returned {kind} at the point {points[row].tolist()}"
        )
    return values


def scalar_values(f: Function, points: Floats) -> NDArray[Any]:
    """The values of a scalar f, computed in batches."""
    size = 1 + 2**18 // points.shape[1]
    values = np.concatenate([evaluate(f, batch) for batch in batches(points, size)])
    if values.size != len(points):
        raise ValueError(f"f must return one number a point here, got shape {values.shape}")
    return values.reshape(-1)


def grid_values(f: Function, axes: list[Floats]) -> NDArray[Any]:
    """The values of a scalar f on a tensor grid, whose points are never all held."""
    shape = tuple(map(len, axes))
    size, parts = int(np.prod(shape)), []
    for start in range(0, size, 2**16):
        index = np.unravel_index(np.arange(start, min(size, start + 2**16)), shape)
        points = np.stack([axis[i] for axis, i in zip(axes, index, strict=True)], axis=1)
        parts.append(scalar_values(f, points))
    return np.concatenate(parts).reshape(shape)
