"""`split` and `thin` on columns: the checks of their arguments, and the calls into the core."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Ints, Seed, core_seed, integer, real_array, require_memory
from .._progress import Progress, core_options
from .columns import Column, refuse_infinity


def _row_count(columns: Sequence[Column]) -> int:
    if len(columns[0].values) == 0:
        raise ValueError("data must have at least one row")
    return len(columns[0].values)


def _group_sizes(k: Any, rows: int) -> NDArray[Any]:
    if isinstance(k, numbers.Number):
        k = integer("k", k)
        if k > rows:
            raise ValueError(f"k must be at most the number of rows, {rows}, got {k}")
        require_memory(48 * k, f"split into {k} groups")
        return rows // k + (np.arange(k) < rows % k)
    fractions = real_array("k", k)
    in_range = fractions.ndim == 1 and ((fractions > 0) & (fractions <= 1)).all()
    if not in_range or abs(fractions.sum() - 1) > 1e-6:
        raise ValueError(f"k must be a count, or positive fractions that sum to 1, got {k!r}")
    ideal = fractions / fractions.sum() * rows
    sizes = np.floor(ideal).astype(np.int64)
    sizes[np.argsort(sizes - ideal, kind="stable")[: rows - sizes.sum()]] += 1
    if sizes.min() == 0:
        raise ValueError(f"k must give every group a row, but {rows} rows make {sizes.tolist()}")
    return sizes


def _run(call: Callable[..., Ints], columns: Sequence[Column], *arguments: Any) -> Ints:
    try:
        return call(
            [c.values for c in columns], [c.levels is not None for c in columns], *arguments
        )
    except ValueError as error:
        if "infinity" in str(error):
            refuse_infinity(columns)  # the core knows columns only by number
        raise


def split_columns(
    columns: Sequence[Column], k: Any, rng: Seed, workers: int | None, progress: Progress = False
) -> Ints:
    rows = _row_count(columns)
    require_memory(22 * rows, f"split on {rows} rows")
    sizes = _group_sizes(k, rows).astype(np.uintp)
    with core_options("split", workers, progress, seed=core_seed(rng)) as options:
        return _run(_core.split, columns, sizes, options)


def thin_columns(
    columns: Sequence[Column],
    n: int,
    weights: ArrayLike | None,
    rng: Seed,
    workers: int | None,
    progress: Progress = False,
) -> Ints:
    rows, n = _row_count(columns), integer("n", n)
    if weights is None and n > rows:
        raise ValueError(f"n must be at most the number of rows, {rows}, got {n}")
    if weights is not None:
        weights = real_array("weights", weights)
        if weights.shape != (rows,):
            raise ValueError(f"weights must have shape ({rows},), got {weights.shape}")
    require_memory(8 * n, f"thin with n = {n}")
    with core_options("thin", workers, progress, seed=core_seed(rng)) as options:
        return _run(_core.thin, columns, n, weights, options)
