"""Cutting a stage's points into the batches that a study hands out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from ..data import tables
from .stages import Piece


class Rows(NamedTuple):
    """Consecutive rows of one replicate's set."""

    replicate: int
    first: int
    end: int
    weights: Floats | None

    def between(self, first: int, end: int) -> Rows:
        weights = self.weights
        if weights is not None:
            weights = weights[first - self.first : end - self.first]
        return Rows(self.replicate, first, end, weights)


@dataclass(frozen=True, eq=False)
class Batch:
    """Points at which a `Study` needs the values of f. It pickles, and a copy is as good.

    Attributes
    ----------
    points : ndarray of shape (m, ...)
        As f takes them in `integrate`.
    number : int
        From 0, in the order of asking. No other batch of the study has it, so it can name a file.
    """

    points: Any = field(repr=False)
    number: int
    _study: str = field(repr=False)
    _rows: tuple[Rows, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self.points)


class Unasked:
    """The rows of a stage, from `start` on in each set, but for the runs of rows in `passed`."""

    def __init__(
        self, pieces: Iterator[Piece], start: int, passed: Iterable[tuple[int, int, int]]
    ) -> None:
        self._passed: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for replicate, first, end in sorted(passed):
            self._passed[replicate].append((first, end))
        self._runs = self._without_passed(pieces, start)
        self._rest: tuple[Rows, Any] | None = None

    def _without_passed(self, pieces: Iterator[Piece], start: int) -> Iterator[tuple[Rows, Any]]:
        ends: dict[int, int] = {}
        for piece in pieces:
            replicate = piece.replicate or 0
            first = ends.get(replicate, start)
            end = ends[replicate] = first + len(piece.points)
            rows = Rows(replicate, first, end, piece.weights)
            for low, high in [*self._passed[replicate], (end, end)]:
                if first < min(low, end):
                    yield _cut(rows, piece.points, first, min(low, end))
                first = max(first, high)

    def take(self, size: int, may_join: bool) -> tuple[Any, tuple[Rows, ...]] | None:
        """Up to `size` points, from several sets if they may be joined. None once all are taken."""
        taken: list[tuple[Rows, Any]] = []
        while size and (run := self._rest or next(self._runs, None)):
            rows, points = run
            count = min(size, len(points))
            # On a square batch, a function of one point could return the right shape by accident.
            if not may_join and (count,) == getattr(points, "shape", ())[1:2]:
                count = 1
            middle = rows.first + count
            taken.append(_cut(rows, points, rows.first, middle))
            self._rest = _cut(rows, points, middle, rows.end) if middle < rows.end else None
            size = size - count if may_join else 0
        if not taken:
            return None
        runs, parts = zip(*taken, strict=True)
        return np.concatenate(parts) if may_join else parts[0], runs


def _cut(rows: Rows, points: Any, first: int, end: int) -> tuple[Rows, Any]:
    if (first, end) == (rows.first, rows.end):
        return rows, points
    return rows.between(first, end), tables.take(
        points, slice(first - rows.first, end - rows.first)
    )
