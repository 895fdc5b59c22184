"""The source of `expect` for a table, which is every replicate's pool."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..._lazy import cached_property
from ...data import tables
from ...data.columns import Column, columns_by_narwhals
from ...data.row_arguments import row_weights
from ...data.selection import Selection
from ..stages import Batch, PoolWatcher, Stage
from .design import RowSource
from .samplers import columns_of, digest
from .shells import Shells

_PILOT_ROWS = 4096


class _Fingerprint:
    """Equals the digest that any release stored for a table. It is copied and stored as text.

    An estimate keeps its fingerprint, and so this must not keep the table alive.
    """

    def __init__(self, table: TableRows, columns: list[Column]) -> None:
        self._table, self._digest = weakref.ref(table), digest(columns, table.shares)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (self._digest,)

    def __eq__(self, stored: object) -> bool:
        if stored == self._digest:
            return True
        if not isinstance(stored, str) or (table := self._table()) is None:
            return False
        try:
            return stored == digest(columns_by_narwhals(tables.flattened(table.rows)), table.shares)
        except (TypeError, KeyError, NotImplementedError):  # so 0.2.0 cannot have read this table
            return False


class TableRows(RowSource):
    def __init__(self, rows: Any, weights: Any, column_weights: Any, workers: int) -> None:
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
        self.most_evaluations = int(np.count_nonzero(shares))
        self.selection = Selection(self._columns, column_weights=column_weights)
        self.fingerprint = _Fingerprint(self, self._columns)
        self._unused_weights: dict[int, Floats] = {}  # by replicate, of rows not yet evaluated
        self._centre: NDArray[Any] | None = None

    def draw(self, size: int, rng: np.random.Generator) -> Any:
        """The table as a sampler."""
        return tables.take(self.rows, rng.choice(len(self.rows), size, p=self.shares))

    def _columns_at(self, rows: NDArray[np.intp]) -> list[Column]:
        return [replace(column, values=column.values[rows]) for column in self._columns]

    @cached_property
    def _shells(self) -> Shells:
        return Shells(self.selection, self.shares, is_weighted=self._weights is not None)

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        rng = np.random.default_rng([stage.seed, stage.part])
        pilot = rng.choice(len(self.rows), _PILOT_ROWS, p=self.shares)
        watcher.see_pilot(self._columns_at(pilot), rng)
        watcher.see_pool(Batch(None, self.rows, self._columns), self.shares)
        sets = self._shells.sets(stage.size, stage.replicates, rng, self._workers)
        for replicate, (chosen, weights) in enumerate(sets):
            self._unused_weights[replicate] = weights
            yield Batch(
                replicate, tables.take(self.rows, chosen), self._columns_at(chosen), weights
            )

    def terms(self, replicate: int, values: NDArray[Any]) -> NDArray[Any]:
        """A set's weights have a mean of 1, so they may scale the distances from any one centre."""
        weights, self._unused_weights[replicate] = np.split(
            self._unused_weights[replicate], [len(values)]
        )
        if self._centre is None:
            self._centre = np.sort(values, axis=0)[len(values) // 2]
        if values.shape[1:] != self._centre.shape:
            return values  # for the tally to refuse
        return self._centre + ((values - self._centre).T * weights).T
