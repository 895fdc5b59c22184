"""Sets of a table that take more than their share of its outlying rows, and weigh those less.

A regression fits a smooth f well except at a few rows far from the rest, which then hold nearly all
the error. A fair set seldom draws them, so the replicates would agree and all be wrong. So the rows
are cut into shells by their distance from the centre, each shell is thinned on its own, and the
further out it is, the more densely.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ...data.columns import Column
from ...data.selection import Selection
from ..scales import standardised

_SHELL_RATIO = 8  # of a shell's weight to that of the next one out
_MOST_COLUMNS = 32  # with more, all rows are about as far out, and the fit leaves error everywhere


def _distances(columns: list[Column]) -> Floats:
    """Mahalanobis's, squared. A missing value counts as the mean."""
    x = standardised(np.array([column.values for column in columns], dtype=float).T).T
    return np.einsum("ij,ij->j", x, np.linalg.pinv(x @ x.T, hermitian=True) @ x)


def _share_of_set(weight: float) -> float:
    """What the outermost rows of this total weight get: half a fair share, and half of its root."""
    return (weight + weight**0.5) / 2


class Shells:
    def __init__(self, selection: Selection, shares: Floats, is_weighted: bool) -> None:
        self._selection, self._shares, self._is_weighted = selection, shares, is_weighted
        used = [column for column, _ in selection.weighted_columns()]
        numeric = [column for column in used if column.levels is None]
        self._has_one_column = len(used) == 1
        self._order = np.flatnonzero(shares)  # the outermost row first
        self._has_outliers = 0 < len(numeric) <= _MOST_COLUMNS
        if self._has_outliers:
            self._order = self._order[np.argsort(-_distances(numeric)[self._order], kind="stable")]
        self._weight_so_far = np.cumsum(shares[self._order])

    def _cut(self, size: int) -> Iterator[tuple[NDArray[np.intp], int]]:
        """Each shell's rows, and how many of a set of `size` it gets, from the outside in."""
        bounds, weight = [], 1 / _SHELL_RATIO
        while self._has_outliers and (count := round(size * _share_of_set(weight))) > 0:
            bounds.append((int(np.searchsorted(self._weight_so_far, weight, "right")), count))
            weight /= _SHELL_RATIO
        first, taken = 0, 0
        for end, count in reversed(bounds):
            own = min(count - taken, end - first)
            if own > 0:
                yield self._order[first:end], own
                first, taken = end, taken + own
        yield self._order[first:], size - taken

    def sets(
        self, size: int, count: int, rng: np.random.Generator, workers: int
    ) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """The rows of each of `count` sets, and their weights, whose mean is exactly 1."""
        shells = [(rows, own, self._within(rows)) for rows, own in self._cut(size)]
        for _ in range(count):
            chosen, weights = [], []
            for rows, own, selection in shells:
                shares = self._shares[rows]
                if own == len(rows):
                    chosen.append(rows)
                    weights.append(shares * size)
                    continue
                for piece in self._pieces(own, rng):
                    given = shares if self._is_weighted else None
                    chosen.append(rows[selection.thin(piece, given, rng, workers)])
                weights.append(np.full(own, shares.sum() * size / own))
            mixed = rng.permutation(size)
            yield np.concatenate(chosen)[mixed], np.concatenate(weights)[mixed]

    def _within(self, rows: NDArray[np.intp]) -> Selection:
        columns = [replace(c, values=c.values[rows]) for c in self._selection.columns]
        return replace(self._selection, columns=columns)

    def _pieces(self, size: int, rng: np.random.Generator) -> list[int]:
        """A shell is thinned in one piece, unless there is only one column.

        Then it would have a row in each of `size` fixed strata, and a step in f could give every
        replicate the same wrong count. Two pieces of random sizes have random strata.
        """
        if size < 2 or not self._has_one_column:
            return [size]
        first = int(rng.integers(1, size))
        return [first, size - first]
