"""Thinning a stream by merge and reduce."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arguments import Floats, Ints, Seed, core_seed, integer, thread_count
from .._powers import power_of_two_at_most
from . import tables
from .columns import as_columns, refuse_infinity, warn_of_identifiers
from .joining import as_array, joined, types_of
from .row_arguments import row_weights
from .selection import Selection, checked_randomness


@dataclass(frozen=True)
class Thinned:
    """Rows, as an array or a frame, and their positions in the stream."""

    indices: Ints
    rows: Any

    def take(self, positions: Ints) -> Thinned:
        """Some of the rows."""
        return Thinned(self.indices[positions], tables.take(self.rows, positions))


@dataclass(frozen=True)
class _Waiting:
    """Rows at a level l. Each stands for 2^l rows of its own weight."""

    indices: Ints
    rows: Any
    weights: Floats

    def take(self, positions: Ints | slice) -> _Waiting:
        rows = tables.take(self.rows, positions)
        return _Waiting(self.indices[positions], rows, self.weights[positions])


def _joined(parts: Sequence[_Waiting]) -> _Waiting:
    return _Waiting(
        np.concatenate([part.indices for part in parts]),
        joined([part.rows for part in parts]),
        np.concatenate([part.weights for part in parts]),
    )


def _names(layout: object) -> list[str] | None:
    """The columns, if this is the layout of a frame that is not pandas'."""
    return layout[-1] if isinstance(layout, tuple) and isinstance(layout[-1], list) else None


def _array_layout(layout: object, levels: dict[int, _Waiting]) -> object:
    """Chunks of different libraries, pandas aside, are joined by position as arrays."""
    first = next(iter(levels.values()), None)
    return tables.layout(np.asarray(first.rows)) if first and _names(layout) else layout


def _as_arrays(levels: dict[int, _Waiting]) -> dict[int, _Waiting]:
    return {level: replace(part, rows=as_array(part.rows)) for level, part in levels.items()}


class StreamThinner:
    """Choose n rows of a stream of any length, each with probability n / N, or by weight.

    Rows wait at levels, and one at level l stands for 2^l. A level that reaches twice `buffer` rows
    is thinned into a higher one, so at most 2 buffer log2(2 N / buffer) rows are held.

    Parameters
    ----------
    n : int
    buffer : int, optional
        At least n; max(16 n, 2048) by default. A larger one is slower and a little more accurate.
    column_weights, randomness
        See `split`.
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
        self,
        n: int,
        *,
        buffer: int | None = None,
        column_weights: Any = None,
        randomness: float = 0,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self.n = integer("n", n, high=2**26)
        self.buffer = max(16 * n, 2048) if buffer is None else integer("buffer", buffer, low=n)
        self.count = 0
        thread_count(workers)
        self._workers = workers
        self._seed = core_seed(rng)
        self._layout: object = None
        self._levels: dict[int, _Waiting] = {}
        self._balance = copy.deepcopy(column_weights), checked_randomness(randomness)
        self._is_weighted = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of 0.1.0 have no weights."""
        vars(self).update({"_balance": (None, 0.0), "_is_weighted": False, **state})
        self._levels = {
            level: _Waiting(
                part.indices, part.rows, getattr(part, "weights", np.ones(len(part.indices)))
            )
            for level, part in self._levels.items()
        }

    def add(self, chunk: Any, *, weights: Any = None) -> None:
        """Take the next rows, with the columns of the earlier ones. A vector is one column.

        With `weights`, a row is expected n w / sum(w) times in the result, and may repeat. A chunk
        without them weighs 1 a row. Columns whose types differ between chunks are promoted, and
        refused only if no type holds all their values exactly.
        """
        table = tables.as_table(chunk)
        given = row_weights(weights, table, len(table))
        if len(table) == 0:
            return
        columns = [
            c
            for c, _ in Selection(as_columns(table), None, None, *self._balance).weighted_columns()
        ]
        refuse_infinity(columns, first_row=self.count)
        if self.count == 0:
            warn_of_identifiers(columns, stacklevel=2)
        part = _Waiting(
            np.arange(len(table)), table, np.ones(len(table)) if given is None else given
        )
        if not part.weights.all():
            part = part.take(np.flatnonzero(part.weights))
        self._absorb("chunk", {0: part}, len(table), tables.layout(table), 0)
        self._is_weighted |= given is not None

    def merge(self, other: StreamThinner) -> None:
        """Take in another thinner's stream, as if it followed this one. `other` is unchanged."""
        if not isinstance(other, StreamThinner) or other.n != self.n or other is self:
            raise ValueError(f"other must be another StreamThinner with n = {self.n}")
        if other.count > 0:
            self._absorb("other", other._levels, other.count, other._layout, other._seed)
            self._is_weighted |= other._is_weighted

    def result(self) -> Thinned:
        """The n rows for the stream so far, in its order. More may be added afterwards."""
        if self.count < (1 if self._is_weighted else self.n):
            raise ValueError(f"n must be at most the number of rows, {self.count}, got {self.n}")
        if not self._levels:
            raise ValueError("weights must not all be zero")
        held = _joined(list(self._levels.values()))
        levels = np.repeat(
            list(self._levels), [len(part.indices) for part in self._levels.values()]
        )
        chosen = self._thin(
            held, self.n, held.weights / held.weights.max() * 2.0**levels, self._seed
        )
        return Thinned(held.indices, held.rows).take(chosen[np.argsort(held.indices[chosen])])

    def _thin(self, part: _Waiting, n: int, weights: Floats | None, rng: Seed) -> Ints:
        selection = Selection(as_columns(part.rows), None, None, *self._balance)
        return selection.thin(n, weights, rng, self._workers)

    def _absorb(
        self, name: str, arrivals: dict[int, _Waiting], count: int, layout: object, seed: int
    ) -> None:
        # Work on a copy, so that an error or Ctrl-C leaves the thinner as it was.
        levels, rng = copy.copy(self._levels), np.random.default_rng([self._seed, seed, 1])
        if self._layout not in (None, layout):
            if _array_layout(self._layout, levels) != _array_layout(layout, arrivals):
                wanted = f"the stream's columns, {self._layout}"
                raise ValueError(f"{name} must have {wanted}, got {layout}")
            if (names := _names(self._layout)) and _names(layout) not in (None, names):
                warnings.warn(
                    f"{name} has the columns {_names(layout)} and the stream {names}, so they are "
                    "joined by position, as an array",
                    stacklevel=3,
                )
            layout = _array_layout(layout, arrivals)
            levels, arrivals = _as_arrays(levels), _as_arrays(arrivals)
        all_rows = [part.rows for part in (*levels.values(), *arrivals.values())]
        if any(types_of(rows) != types_of(all_rows[0]) for rows in all_rows):
            joined(all_rows)  # to refuse now what could not be joined later
        for level, part in arrivals.items():
            self._push(levels, level, replace(part, indices=part.indices + self.count), rng)
        self._levels, self._layout, self._seed = levels, layout, core_seed(rng)
        self.count += count

    def _push(
        self, levels: dict[int, _Waiting], level: int, part: _Waiting, rng: np.random.Generator
    ) -> None:
        while (size := len(part.indices)) >= 2 * self.buffer:
            ratio = power_of_two_at_most(size // self.buffer)
            whole = size - size % ratio  # the few rows beyond a multiple of the ratio stay
            head, part = part.take(slice(whole)), part.take(slice(whole, size))
            uneven = head.weights if np.ptp(head.weights) else None
            kept = head.take(self._thin(head, whole // ratio, uneven, rng))
            kept.weights[:] = head.weights.max() * np.mean(head.weights / head.weights.max())
            self._push(levels, level + int(math.log2(ratio)), kept, rng)
        if size == 0:
            return
        # A copy, so that the caller may reuse a chunk's memory.
        part = _Waiting(part.indices.copy(), tables.copied(part.rows), part.weights.copy())
        if level in levels:
            part = _joined([levels.pop(level), part])
        if len(part.indices) < 2 * self.buffer:
            levels[level] = part
        else:
            self._push(levels, level, part, rng)
