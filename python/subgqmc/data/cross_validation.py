"""Balanced folds for scikit-learn, which is not needed to use them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Ints, Seed, core_seed, integer
from .columns import as_columns
from .reduction import features
from .row_arguments import codes_of, row_labels
from .selection import Selection, checked_randomness
from .tables import as_rows, flattened, is_sparse


def _classes(y: Any, rows: int) -> Ints | None:
    """y as strata, where it is labels or a few whole numbers."""
    try:
        columns = as_columns(y.toarray() if is_sparse(y) else flattened(as_rows(y)))
    except (TypeError, ValueError):  # such as sequences of different lengths
        return None
    if len(columns[0].values) != rows:
        raise ValueError(f"y must have {rows} rows, as X has, got {len(columns[0].values)}")
    if all(column.levels is not None for column in columns):
        return codes_of(columns)
    if not all(np.array_equal(c.values, np.round(c.values), equal_nan=True) for c in columns):
        return None
    codes = codes_of(columns)
    return codes if codes.max() < max(2, min(32, rows / 2), rows / 3) else None


class BalancedKFold:
    """A cross-validator, for ``cv=`` in scikit-learn, whose folds each look like the whole.

    It balances X, and takes what `KFold` takes. Wide or sparse X is balanced by its leading
    principal components, and rows that are not numbers or labels, such as documents, at random.
    Groups, where they are given, stay together.

    Parameters
    ----------
    n_splits : int
    use_target : bool
        Where y is classes, give each fold its share of each, to within one. A continuous y is never
        used: folds that matched in y would understate the error.
    randomness : float
        See `split`.
    rng, workers
        See `transference`. Every call of `split` on the same data gives the same folds.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 3))
    >>> [len(test) for train, test in sq.BalancedKFold(4, rng=0).split(X)]
    [25, 25, 25, 25]
    """

    randomness = 0.0  # for pickles of 0.1.0

    def __init__(
        self,
        n_splits: int = 5,
        *,
        use_target: bool = True,
        randomness: float = 0,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self.n_splits = integer("n_splits", n_splits, low=2)
        self.use_target = use_target
        self.randomness = checked_randomness(randomness)
        self.workers = workers
        self._seed = core_seed(rng)

    def __repr__(self) -> str:
        return f"BalancedKFold(n_splits={self.n_splits}, use_target={self.use_target})"

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of folds."""
        return self.n_splits

    def get_metadata_routing(self) -> Any:
        """Asks for `groups`, where scikit-learn's metadata routing is on."""
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        request.split.add_request(param="groups", alias=True)
        return request

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Ints, Ints]]:
        """Yield the training and test positions of each fold."""
        try:
            rows = int(X.shape[0] if hasattr(X, "shape") else len(X))
        except (TypeError, IndexError):
            raise TypeError(f"X must be a collection of rows, got {type(X).__name__}") from None
        if self.n_splits > rows:
            raise ValueError(f"n_splits must be at most the number of rows, {rows}")
        strata = _classes(y, rows) if y is not None and self.use_target else None
        columns, weights = features(X, rows, np.random.default_rng(self._seed))
        selection = Selection(
            columns, strata, row_labels("groups", groups, None, rows), weights, self.randomness
        )
        folds = selection.split(self.n_splits, self._seed, self.workers)
        for fold in np.argsort(-np.bincount(folds), kind="stable"):  # the larger first, as in KFold
            yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
