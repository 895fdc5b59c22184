"""Thinning a stream by merge and reduce."""

from __future__ import annotations

import copy
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Ints, Seed, core_seed, integer, thread_count
from .columns import as_columns, as_table, is_pandas, refuse_infinity
from .selection import thin_columns


@dataclass(frozen=True)
class Thinned:
    """Rows, as an array or a frame, and their positions in the stream."""

    indices: Ints
    rows: Any

    def take(self, positions: Ints) -> Thinned:
        rows = self.rows.iloc[positions] if is_pandas(self.rows) else self.rows[positions]
        return Thinned(self.indices[positions], rows)


def _joined(parts: Sequence[Thinned]) -> Thinned:
    rows = [part.rows for part in parts]
    arrays = np.ma if any(isinstance(x, np.ma.MaskedArray) for x in rows) else np
    concatenate = sys.modules["pandas"].concat if is_pandas(rows[0]) else arrays.concatenate
    return Thinned(np.concatenate([part.indices for part in parts]), concatenate(rows))


def _layout(table: Any) -> object:
    if is_pandas(table):
        return list(table.columns)
    return table.dtype.names or (
        table.shape[1],
        "numeric" if table.dtype.kind in "biuf" else "other",
    )


class StreamThinner:
    """Choose n rows of a stream of any length, each with probability n / N.

    Rows wait at levels, and one at level l stands for 2^l. A level that reaches twice `buffer` rows
    is thinned into a higher one, so at most 2 buffer log2(2 N / buffer) rows are held.

    Parameters
    ----------
    n : int
    buffer : int, optional
        At least n; max(16 n, 2048) by default. A larger one is slower and a little more accurate.
    rng, workers
        See `transference`.

    Attributes
    ----------
    count : int
        The rows seen so far, N.

    Examples
    --------
    >>> thinner = sq.StreamThinner(50, rng=0)
    >>> for chunk in np.random.default_rng(0).normal(size=(20, 500, 2)):
    ...     thinner.add(chunk)
    >>> thinner.result().rows.shape
    (50, 2)
    """

    def __init__(
        self, n: int, *, buffer: int | None = None, rng: Seed = None, workers: int | None = None
    ) -> None:
        self.n = integer("n", n, high=2**26)
        self.buffer = max(16 * n, 2048) if buffer is None else integer("buffer", buffer, low=n)
        self.count = 0
        thread_count(workers)
        self._workers = workers
        self._seed = core_seed(rng)
        self._layout: object = None
        self._levels: dict[int, Thinned] = {}

    def add(self, chunk: Any) -> None:
        """Take the next rows, with the columns of the earlier ones. A vector is one column."""
        table = as_table(chunk)
        if len(table) > 0:
            refuse_infinity(as_columns(table), first_row=self.count)
            rows = Thinned(np.arange(len(table)), table)
            self._absorb("chunk", {0: rows}, len(table), _layout(table), 0)

    def merge(self, other: StreamThinner) -> None:
        """Take in another thinner's stream, as if it followed this one. `other` is unchanged."""
        if not isinstance(other, StreamThinner) or other.n != self.n or other is self:
            raise ValueError(f"other must be another StreamThinner with n = {self.n}")
        if other.count > 0:
            self._absorb("other", other._levels, other.count, other._layout, other._seed)

    def result(self) -> Thinned:
        """The n rows for the stream so far, in its order. More may be added afterwards."""
        if self.count < self.n:
            raise ValueError(f"n must be at most the number of rows, {self.count}, got {self.n}")
        held = _joined(list(self._levels.values()))
        weights = [np.full(len(part.indices), 2.0**level) for level, part in self._levels.items()]
        columns = as_columns(held.rows)
        chosen = thin_columns(columns, self.n, np.concatenate(weights), self._seed, self._workers)
        return held.take(chosen[np.argsort(held.indices[chosen])])

    def _absorb(
        self, name: str, arrivals: dict[int, Thinned], count: int, layout: object, seed: int
    ) -> None:
        if self._layout not in (None, layout):
            raise ValueError(f"{name} must have the stream's columns, {self._layout}, got {layout}")
        # Work on a copy, so that an error or Ctrl-C leaves the thinner as it was.
        levels, rng = copy.copy(self._levels), np.random.default_rng([self._seed, seed, 1])
        for level, part in arrivals.items():
            self._push(levels, level, Thinned(part.indices + self.count, part.rows), rng)
        self._levels, self._layout, self._seed = levels, layout, core_seed(rng)
        self.count += count

    def _push(
        self, levels: dict[int, Thinned], level: int, part: Thinned, rng: np.random.Generator
    ) -> None:
        while (size := len(part.indices)) >= 2 * self.buffer:
            rise = (size // self.buffer).bit_length() - 1
            whole = size >> rise << rise  # the few rows beyond a multiple of 2^rise stay
            head = part.rows.iloc[:whole] if is_pandas(part.rows) else part.rows[:whole]
            kept = thin_columns(as_columns(head), whole >> rise, None, rng, self._workers)
            self._push(levels, level + rise, part.take(kept), rng)
            part = part.take(np.arange(whole, size))
        if size == 0:
            return
        # Joining copies, so the caller may reuse a chunk's memory.
        part = _joined([levels.pop(level), part] if level in levels else [part])
        if len(part.indices) < 2 * self.buffer:
            levels[level] = part
        else:
            self._push(levels, level, part, rng)
