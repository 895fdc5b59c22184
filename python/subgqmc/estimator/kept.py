"""The evaluations that a run with a surrogate keeps, to fit to them again later."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .stages import MOST_TRAINING, Batch


@dataclass
class Kept:
    """The first rows of the open part's sets. For each replicate there is a list of pieces."""

    cubes: list[list[Floats]]
    points: list[list[NDArray[Any]]]
    values: list[list[NDArray[Any]]]

    @classmethod
    def empty(cls, replicates: int) -> Kept:
        def no_pieces() -> list[list[Any]]:
            return [[] for _ in range(replicates)]

        return cls(no_pieces(), no_pieces(), no_pieces())

    @property
    def size(self) -> int:
        """The rows kept of each set."""
        return sum(map(len, self.values[0]))

    def _add(self, pieces: list[NDArray[Any]], rows: NDArray[Any]) -> None:
        room = max(1, MOST_TRAINING // len(self.values)) - sum(map(len, pieces))
        if room > 0:
            pieces.append(np.array(rows[:room]))

    def add_set(self, batch: Batch) -> None:
        assert batch.cube is not None
        self._add(self.cubes[batch.replicate or 0], batch.cube)
        self._add(self.points[batch.replicate or 0], batch.points)

    def add_values(self, replicate: int, values: NDArray[Any]) -> None:
        self._add(self.values[replicate], values)

    def sets(self) -> Iterator[tuple[Batch, NDArray[Any]]]:
        """Each replicate's points, and their values."""
        for replicate, pieces in enumerate(zip(self.cubes, self.points, self.values, strict=True)):
            cube, points, values = map(np.concatenate, pieces)
            yield Batch(replicate, points, cube=cube, in_sequence=True), values
