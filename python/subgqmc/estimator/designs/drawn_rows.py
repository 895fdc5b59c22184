"""The design of `expect` for a sampler: each replicate draws a pool of rows, and thins it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._samplers import Sampler, columns_of, digest
from ...data import tables
from ...data.columns import Column
from ...data.stream import StreamThinner
from ..stages import Piece, PoolWatcher, Stage, Status
from .design import RowDesign

_BUFFERED_SETS = 8  # the least that a stream holds before it thins, in sizes of a set
_COMPARED_ROWS = 4096
_FINGERPRINT_ROWS = 64
_CHANGES_BEYOND_CHANCE = 32  # from row to row, in pools that are equal


class DrawnRows(RowDesign):
    """Each replicate has a pool of its own, of `draws` rows for each that is evaluated."""

    def __init__(self, sampler: Sampler, draws: int, column_weights: Any, workers: int) -> None:
        self._sampler, self._draws = sampler, draws
        self._column_weights, self._workers = column_weights, workers

    def first(self, blank: Stage, n: int) -> Stage:
        return blank.anew(n, recipe={"draws": self._draws})

    def following(self, last: Stage, status: Status) -> Stage:
        return self.first(last, 2 * last.size)

    def fingerprint(self, seed: int) -> tuple[int, object, str]:
        rows, columns = self._sampler.rows(_FINGERPRINT_ROWS, np.random.default_rng([seed, 1, 0]))
        return len(rows), tables.layout(rows), digest(columns)

    def matches(self, fingerprint: object, seed: int) -> bool:
        """Draws the fingerprint's rows again. A source that ignores rng shows only its shape."""
        if not isinstance(fingerprint, tuple):
            return False
        size, layout, earlier = fingerprint
        rows, columns = self._sampler.rows(size, np.random.default_rng([seed, 1, 0]))
        _, again = self._sampler.rows(size, np.random.default_rng([seed, 1, 0]))
        ignores_rng = digest(columns) != digest(again)
        return layout == tables.layout(rows) and (ignores_rng or digest(columns) == earlier)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        self._last_opening = ""
        for replicate in range(stage.replicates):
            rows = self._thinned_pool(stage, replicate, watcher)
            yield Piece(replicate, rows, columns_of(rows))

    def _require_fresh(self, columns: list[Column]) -> None:
        """Equal pools would agree with each other, and so hide their common error."""
        opening = [replace(column, values=column.values[:_COMPARED_ROWS]) for column in columns]
        before, self._last_opening = self._last_opening, digest(opening)
        changes = max(np.count_nonzero(np.diff(column.values)) for column in opening)
        if self._last_opening == before and changes >= _CHANGES_BEYOND_CHANCE:
            raise ValueError(
                "source must draw new rows from the rng that it is given, but two calls gave the "
                "same rows; take the fixed seed out of it, or give the rows themselves as a table"
            )

    def _thinned_pool(self, stage: Stage, replicate: int, watcher: PoolWatcher) -> Any:
        """The pool passes a chunk at a time, and is never held whole."""
        total, thinner = stage.size * self._draws, None
        rng = np.random.default_rng([stage.seed, stage.part, replicate, 1])
        pool_rng = np.random.default_rng([stage.seed, stage.part, replicate])
        for rows, columns in self._sampler.chunks(total, pool_rng):
            if thinner is None:
                self._require_fresh(columns)
                if replicate == 0:
                    watcher.see_pilot(columns, rng)
                thinner = StreamThinner(
                    stage.size,
                    buffer=max(_BUFFERED_SETS * stage.size, self._sampler.chunk_rows // 2),
                    column_weights=self._column_weights,
                    rng=rng,
                    workers=self._workers,
                )
            thinner.add(tables.flattened(rows))
            watcher.see_pool(Piece(replicate, rows, columns))
        assert thinner is not None
        return _like(rows, thinner.result().rows)


def _like(model: Any, table: Any) -> Any:
    """A table's rows in the shape that the source gave them."""
    if isinstance(model, np.ndarray):
        return table.reshape(len(table), *model.shape[1:])
    if tables.is_pandas(model):
        return table.iloc[:, 0].rename(model.name) if model.ndim == 1 else table
    if tables.is_arrow(model):
        return table if hasattr(model, "schema") else table.column(0)
    is_series = isinstance(tables.wrapped(model), tables.narwhals().Series)
    return tables.wrapped(table)[:, 0].to_native() if is_series else table
