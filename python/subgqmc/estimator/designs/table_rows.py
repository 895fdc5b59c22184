"""The design of `expect` for a table, which is every replicate's pool."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._lazy import cached_property
from ..._samplers import Sampler, columns_of, digest
from ...data import tables
from ...data.columns import Column
from ...data.row_arguments import row_weights
from ...data.selection import Selection
from ..stages import Piece, PoolWatcher, Stage, Status
from .design import Memory, RowDesign
from .drawn_rows import DrawnRows
from .shells import Shells

_PILOT_ROWS = 4096
_ROWS_AT_ONCE = 2**16


class TableRows(RowDesign):
    """With `draws`, each replicate has a pool of its own instead, drawn from the table."""

    def __init__(
        self, rows: Any, weights: Any, column_weights: Any, workers: int, draws: int | None, n: int
    ) -> None:
        self.rows, self._columns, self._workers = rows, columns_of(rows), workers
        self._weights = row_weights(weights, rows, len(rows))
        if len(rows) == 0:
            raise ValueError("source must have at least one row")
        if self._weights is not None and not self._weights.any():
            raise ValueError("weights must not all be zero")
        shares = (
            np.ones(len(rows)) if self._weights is None else self._weights / self._weights.max()
        )
        self.shares = shares / shares.sum()
        self.all_rows = int(np.count_nonzero(shares))
        self.selection = Selection(self._columns, column_weights=column_weights)
        self.fingerprint = digest(self._columns, self.shares)
        self.draws = draws if draws is not None and n * draws < self.all_rows else None

    def _draw(self, size: int, rng: np.random.Generator) -> Any:
        return tables.take(self.rows, rng.choice(len(self.rows), size, p=self.shares))

    def first(self, blank: Stage, n: int) -> Stage:
        return blank.anew(n, recipe={"draws": self.draws})

    def following(self, last: Stage, status: Status) -> Stage:
        return self.first(last, 2 * last.size)

    def _columns_at(self, rows: NDArray[np.intp]) -> list[Column]:
        return [replace(column, values=column.values[rows]) for column in self._columns]

    @cached_property
    def _shells(self) -> Shells:
        return Shells(self.selection, self.shares, is_weighted=self._weights is not None)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        if stage.is_exact:
            return self._every_row()
        if self.draws is None:
            return self._thinned(stage, watcher)
        sampler = Sampler(self._draw, gaps_allowed=True)
        drawn = DrawnRows(sampler, self.draws, self.selection.column_weights, self._workers)
        return drawn.pieces(stage, watcher)

    def _every_row(self) -> Iterator[Piece]:
        used = np.flatnonzero(self.shares)
        for rows in np.split(used, range(_ROWS_AT_ONCE, len(used), _ROWS_AT_ONCE)):
            weights = None if self._weights is None else self.shares[rows] * len(used)
            yield Piece(0, tables.take(self.rows, rows), weights=weights)

    def _thinned(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        rng = np.random.default_rng([stage.seed, stage.part])
        pilot = rng.choice(len(self.rows), _PILOT_ROWS, p=self.shares)
        watcher.see_pilot(self._columns_at(pilot), rng)
        watcher.see_pool(Piece(None, self.rows, self._columns, self.shares))
        sets = self._shells.sets(stage.size, stage.replicates, rng, self._workers)
        for replicate, (chosen, weights) in enumerate(sets):
            yield Piece(
                replicate, tables.take(self.rows, chosen), self._columns_at(chosen), weights
            )

    def remembered(self, memory: Memory, values: NDArray[Any]) -> Memory:
        return memory or {"centre": np.sort(values, axis=0)[len(values) // 2]}

    def terms(self, memory: Memory, values: NDArray[Any], weights: Floats | None) -> NDArray[Any]:
        """A set's weights have a mean of 1, so they may scale the distances from any one centre."""
        if memory is None or weights is None:
            return values
        return memory["centre"] + ((values - memory["centre"]).T * weights).T
