"""Balanced groups and subsets of the user's rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments import Ints, Seed
from .._progress import Progress
from .columns import as_columns, warn_of_identifiers
from .distributed import thin_partitions
from .row_arguments import row_labels, row_weights
from .selection import Selection
from .tables import as_rows, is_dask


def _selection(
    data: Any, strata: Any, groups: Any, column_weights: Any, randomness: float
) -> Selection:
    columns = as_columns(data)
    rows = len(columns[0].values)
    labels = row_labels("strata", strata, data, rows), row_labels("groups", groups, data, rows)
    selection = Selection(columns, *labels, column_weights, randomness)
    warn_of_identifiers((column for column, _ in selection.weighted_columns()), stacklevel=3)
    return selection


def _chains_joined(draws: Any, *by_draw: Any) -> list[Any]:
    """(chain, draw, ...) as one row a draw, and likewise whatever has a value for each draw."""
    rows, width = draws.shape[0] * draws.shape[1], int(np.prod(draws.shape[2:]))
    return [
        draws.reshape(rows, width),
        *(np.ravel(x) if np.shape(x) == draws.shape[:2] else x for x in by_draw),
    ]


def split(
    data: Any,
    k: int | Sequence[float],
    *,
    strata: Any = None,
    groups: Any = None,
    column_weights: Any = None,
    randomness: float = 0,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Ints:
    """Divide the rows into parts that each look like the whole.

    A row joins a part with probability (the part's size) / N, so every part's mean is unbiased.

    Parameters
    ----------
    data : array_like or frame, shape (N,) or (N, columns)
        An array, or a pandas, polars or Arrow table, of numbers on any scale, dates, booleans and
        labels. A missing value is balanced as a value of its own.
        Numeric arrays are read in place.
    k : int or sequence of float
        A number of parts, whose sizes then differ by at most one, or fractions that sum to 1.
    strata : array_like of shape (N,), optional
        Labels, or several columns of them. Each part gets its share of each, rounded up or down.
        Which of k parts have one row more is then random.
    groups : array_like of shape (N,), optional
        Labels. Rows with one label stay together, so sizes and strata are then only near their
        shares.
    column_weights : array_like or mapping, optional
        How much each column matters; 0 leaves it out. Columns not in a mapping weigh 1.
    randomness : float
        From 0, the best balance, to 1, a simple random split. More of it lowers the variance of
        the statistic that is balanced worst.
    rng, workers, progress
        See `transference`.

    Returns
    -------
    ndarray of shape (N,)
        Each row's part, from 0.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(1000, 3))
    >>> np.bincount(sq.split(data, [0.8, 0.2], rng=0)).tolist()
    [800, 200]
    """
    return _selection(data, strata, groups, column_weights, randomness).split(
        k, rng, workers, progress
    )


def thin(
    data: Any,
    n: int,
    *,
    weights: Any = None,
    strata: Any = None,
    column_weights: Any = None,
    randomness: float = 0,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Ints:
    """Choose n rows that look like the whole.

    The rows are distinct and each is chosen with probability n / N, so a subset mean is unbiased.

    Parameters
    ----------
    data : array_like, frame, or Dask array or frame
        As for `split`. An array of three or more dimensions is MCMC output, (chain, draw, ...);
        drop the burn-in first. Dask partitions are reduced where they lie, and then merged.
    n : int
    weights : array_like of shape (N,), optional
        Resample: row i appears n w_i / sum(w) times on average, and always that number rounded
        up or down, except with Dask. Beside a pandas frame, a series goes by its index. A masked
        weight is zero.
    strata, column_weights, randomness
        See `split`. A Dask collection takes no strata.
    rng, workers, progress
        See `transference`. With Dask, `workers` is 1 by default.

    Returns
    -------
    ndarray of shape (n,)
        Row positions, in ascending order. For MCMC output they count through the chains in turn:
        ``np.divmod(positions, draws)`` gives the chain and the draw.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(10_000, 2))
    >>> subset = data[sq.thin(data, 100, rng=0)]
    >>> bool(abs(subset.mean(axis=0) - data.mean(axis=0)).max() < 0.02)
    True
    """
    rows = data if is_dask(data) else as_rows(data)
    if getattr(rows, "ndim", 2) > 2:
        rows, weights, strata = _chains_joined(rows, weights, strata)
    data = data if getattr(data, "ndim", None) == 1 else rows  # an index has no index to go by
    if is_dask(data):
        if strata is not None:
            raise ValueError("strata must be left out where data is a Dask collection")
        options = {"column_weights": column_weights, "randomness": randomness}
        return thin_partitions(rows, n, weights, options, rng, workers, progress)
    selection = _selection(data, strata, None, column_weights, randomness)
    return selection.thin(n, row_weights(weights, data, selection.rows), rng, workers, progress)
