"""Balanced groups and subsets of the user's rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Ints, Seed
from .._progress import Progress
from .columns import as_columns, is_dask
from .distributed import thin_partitions
from .selection import split_columns, thin_columns


def split(
    data: Any,
    k: int | Sequence[float],
    *,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Ints:
    """Divide the rows into groups that each look like the whole.

    A row joins a group with probability (the group's size) / N, so every group's mean is unbiased.

    Parameters
    ----------
    data : array_like or pandas frame, shape (N,) or (N, columns)
        Numbers on any scale, dates, booleans and labels. A missing value is balanced as a value of
        its own. Numeric arrays are read in place.
    k : int or sequence of float
        A number of groups, whose sizes then differ by at most one, or fractions that sum to 1.
    rng, workers, progress
        See `transference`.

    Returns
    -------
    ndarray of shape (N,)
        Each row's group, from 0.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(1000, 3))
    >>> np.bincount(sq.split(data, [0.8, 0.2], rng=0)).tolist()
    [800, 200]
    """
    return split_columns(as_columns(data), k, rng, workers, progress)


def thin(
    data: Any,
    n: int,
    *,
    weights: ArrayLike | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Ints:
    """Choose n rows that look like the whole.

    The rows are distinct and each is chosen with probability n / N, so a subset mean is unbiased.

    Parameters
    ----------
    data : array_like, pandas frame, or Dask array or frame
        As for `split`. Dask partitions are reduced where they lie, and then merged.
    n : int
    weights : array_like of shape (N,), optional
        Resample: row i appears n w_i / sum(w) times on average, and always that number rounded
        up or down. Not for Dask collections.
    rng, workers, progress
        See `transference`.

    Returns
    -------
    ndarray of shape (n,)
        Row positions, in ascending order.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=(10_000, 2))
    >>> subset = data[sq.thin(data, 100, rng=0)]
    >>> bool(abs(subset.mean(axis=0) - data.mean(axis=0)).max() < 0.02)
    True
    """
    if not is_dask(data):
        return thin_columns(as_columns(data), n, weights, rng, workers, progress)
    if weights is not None:
        raise ValueError("weights must be left out where data is a Dask collection")
    return thin_partitions(data, n, rng, workers, progress)
