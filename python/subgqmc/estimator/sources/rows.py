"""The sources of `expect`: each replicate's set is balanced down from a pool of rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ...data import tables
from ...data.columns import Column
from ...data.row_arguments import row_weights
from ...data.selection import Selection
from ...data.stream import StreamThinner
from ..batch import Batch, PoolWatcher, Stage
from .samplers import Sampler, columns_of, digest
from .shells import Shells
from .source import Source

_PILOT_ROWS = 4096
_BUFFERED_SETS = 8  # the least that a stream holds before it thins, in sizes of a set


class _Rows(Source):
    power = 1.5  # between the pool's own error, which is Monte Carlo's, and a balanced set's
    usual_cap = 2**20


class DrawnRows(_Rows):
    """Each replicate has a pool of its own, of `draws` rows for each that is evaluated."""

    def __init__(self, sampler: Sampler, draws: int, column_weights: Any, workers: int) -> None:
        self._sampler, self._draws = sampler, draws
        self._column_weights, self._workers = column_weights, workers
        self.fingerprint: tuple[int, object, str] | None = None  # of the first rows drawn

    def matches(self, fingerprint: object, seed: int) -> bool:
        """Draws a run's first rows again. A source that ignores rng shows only its shape."""
        if not isinstance(fingerprint, tuple):
            return False
        size, layout, earlier = fingerprint
        first = Stage(seed, part=1, replicates=1, start=0, size=size)
        rows, columns = self._sampler.rows(size, _pool_stream(first, 0))
        _, again = self._sampler.rows(size, _pool_stream(first, 0))
        ignores_rng = digest(columns) != digest(again)
        return layout == tables.layout(rows) and (ignores_rng or digest(columns) == earlier)

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        for replicate in range(stage.replicates):
            rows = self._thinned_pool(stage, replicate, watcher)
            yield Batch(replicate, rows, columns_of(rows))

    def _thinned_pool(self, stage: Stage, replicate: int, watcher: PoolWatcher) -> Any:
        """The pool passes a chunk at a time, and is never held whole."""
        total, thinner = stage.size * self._draws, None
        rng = np.random.default_rng([stage.seed, stage.part, replicate, 1])
        for rows, columns in self._sampler.chunks(total, _pool_stream(stage, replicate)):
            if self.fingerprint is None:
                self.fingerprint = len(rows), tables.layout(rows), digest(columns)
            if thinner is None:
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
            watcher.see_pool(Batch(replicate, rows, columns), None)
        assert thinner is not None
        return _like(rows, thinner.result().rows)


def _pool_stream(stage: Stage, replicate: int) -> np.random.Generator:
    return np.random.default_rng([stage.seed, stage.part, replicate])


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


class TableRows(_Rows):
    """The table is every replicate's pool."""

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
        self.fingerprint = digest(self._columns, self.shares)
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
