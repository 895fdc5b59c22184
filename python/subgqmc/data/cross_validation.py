"""Balanced folds for scikit-learn, which is not needed to use them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._arguments import Ints, Seed, core_seed, integer, require_memory
from .columns import Column, as_columns, labels_column
from .selection import split_columns


def _as_target(column: Column) -> Column:
    """Integers with few values are classes, whose order means nothing."""
    if column.values.dtype.kind in "iu" and len(np.unique(column.values)) <= 32:
        return labels_column(column.name, column.values)
    return column


class BalancedKFold:
    """A cross-validator, for ``cv=`` in scikit-learn, whose folds each look like the whole.

    Parameters
    ----------
    n_splits : int
    use_target : bool
        Balance y too, where it is given.
    rng, workers
        See `transference`. Every call of `split` on the same data gives the same folds.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 3))
    >>> [len(test) for train, test in sq.BalancedKFold(4, rng=0).split(X)]
    [25, 25, 25, 25]
    """

    def __init__(
        self,
        n_splits: int = 5,
        *,
        use_target: bool = True,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self.n_splits = integer("n_splits", n_splits, low=2)
        self.use_target = use_target
        self.workers = workers
        self._seed = core_seed(rng)

    def __repr__(self) -> str:
        return f"BalancedKFold(n_splits={self.n_splits}, use_target={self.use_target})"

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        """Yield the training and test positions of each fold."""
        if groups is not None:
            raise ValueError("groups must be None: BalancedKFold does not keep groups together")
        if sparse.issparse(X):
            require_memory(8 * X.shape[0] * X.shape[1], "a dense copy of X")
            X = X.toarray()
        columns = as_columns(X)
        rows = len(columns[0].values)
        if self.n_splits > rows:
            raise ValueError(f"n_splits must be at most the number of rows, {rows}")
        if y is not None and self.use_target:
            targets = [_as_target(column) for column in as_columns(y)]
            if len(targets[0].values) != rows:
                raise ValueError(f"y must have {rows} rows, as X has, got {len(targets[0].values)}")
            columns += targets * max(1, len(columns) // (4 * len(targets)))  # a fifth of the weight
        folds = split_columns(columns, self.n_splits, self._seed, self.workers)
        for fold in range(self.n_splits):
            yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
