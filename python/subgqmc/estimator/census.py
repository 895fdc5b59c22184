"""The mean of f over every row of a table, whose only error is rounding."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Floats
from ..data import tables
from .estimate import Estimate
from .evaluation import Evaluator

_ROWS_AT_ONCE = 2**16
_ROUNDING = 64 * np.finfo(float).eps  # of the sum of the terms' magnitudes


def census(
    rows: Any,
    shares: Floats,
    evaluator: Evaluator,
    batch_size: int,
    spent: int,
    report: Callable[[float], object],
) -> Estimate:
    """`spent` counts the evaluations that went before."""
    used, done = np.flatnonzero(shares), 0
    work = (
        (0, tables.take(rows, used[i : i + _ROWS_AT_ONCE]))
        for i in range(0, len(used), _ROWS_AT_ONCE)
    )
    value, magnitude = np.zeros(()), np.zeros(())
    with evaluator.results(work, batch_size) as results:
        for _, _, values in results:
            if done and values.shape[1:] != value.shape:
                shapes = f"{value.shape} and then {values.shape[1:]}"
                raise ValueError(f"f must return values of one shape, got {shapes}")
            # NumPy sums pairwise, and so accurately, only along a contiguous axis.
            by_component = np.ascontiguousarray(np.moveaxis(values, 0, -1))
            terms = by_component * shares[used[done : done + len(values)]]
            value = value + terms.sum(axis=-1)
            magnitude = magnitude + abs(terms).sum(axis=-1)
            done += len(values)
            report(done / len(used))
    width = _ROUNDING * magnitude * (1 + 1j if np.iscomplexobj(value) else 1)
    interval = value - width, value + width
    return Estimate._of_arrays(value, 0 * magnitude, *interval, spent + len(used), True)
