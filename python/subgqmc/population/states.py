"""The particles' states and weights, as the core takes them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Floats, real_array

_READ_IN_PLACE = (np.dtype(np.float64), np.dtype(np.float32))


def _as_rows(states: ArrayLike) -> NDArray[Any]:
    """A table of real numbers, with a row for each particle."""
    if isinstance(states, np.ma.MaskedArray):
        states = np.where(np.ma.getmaskarray(states), np.nan, states)
    try:
        rows = np.asarray(states)
    except ValueError as error:
        raise TypeError(f"states must be an array of numbers: {error}") from None
    if rows.ndim == 0:
        raise ValueError(f"states must have a row for each particle, got {states!r}")
    if rows.dtype.kind == "c":
        rows = np.stack([rows.real, rows.imag], axis=-1)
    elif rows.dtype.kind not in "biuf":
        rows = real_array("states", rows)
    return rows.reshape(len(rows), math.prod(rows.shape[1:]))


def as_states(*arrays: ArrayLike) -> NDArray[Any]:
    """The arrays side by side as a table of floats: the caller's own, wherever that will do."""
    if not arrays:
        raise TypeError("at needs the particles' states: arrays with a row for each particle")
    tables = list(map(_as_rows, arrays))
    if len(tables) == 1 and tables[0].dtype in _READ_IN_PLACE:
        return tables[0]
    if any(len(table) != len(tables[0]) for table in tables):
        lengths = ", ".join(str(len(table)) for table in tables)
        raise ValueError(f"states must all have a row for each particle, got the lengths {lengths}")
    return np.concatenate([table.T for table in tables], dtype=np.float64).T


def as_weights(weights: ArrayLike, count: int) -> Floats:
    given = real_array("weights", weights)
    if given.shape != (count,):
        raise ValueError(
            f"weights must have shape ({count},), one for each state, got {given.shape}"
        )
    return given
