"""The design of `simulate`: each replicate is one population, which the user's function runs."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._evaluation import as_numbers, first_not_finite
from ..stages import Piece, PoolWatcher, Stage, Status
from .design import Design, Memory

Simulation: TypeAlias = Callable[[int, np.random.Generator], Any]

_LARGEST_POPULATION = 2**22  # past it, a run goes on with more populations of that size
_SURELY_NO_CHANCE = 64  # so many values do not all repeat by luck


@dataclass(frozen=True)
class _Population:
    """All that a worker is sent."""

    size: int
    seed: tuple[int, ...]

    def __len__(self) -> int:
        return self.size


def values_of(run: Simulation, population: _Population) -> NDArray[Any]:
    n = population.size
    result = run(n, np.random.default_rng(population.seed))
    try:
        values = as_numbers(result)
    except ValueError as error:
        raise TypeError(f"run must return numbers of one shape: {error}") from None
    if values.shape[:1] != (n,) or values.size == 0:
        raise ValueError(
            f"run must return a value for each particle, of shape ({n},) or ({n}, ...), got shape "
            f"{values.shape}; give a particle that left the simulation its score, or 0"
        )
    if fault := first_not_finite(values):
        raise ValueError(f"run must return finite values, got {fault[1]} for particle {fault[0]}")
    return values


class Populations(Design):
    power = 1.5  # between Monte Carlo's 1, and the 2 or more of a single smooth coordinate
    batch_size = 2**62  # a population cannot be cut

    def following(self, last: Stage, status: Status) -> Stage:
        return last.anew(last.size if 2 * last.size > _LARGEST_POPULATION else 2 * last.size)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        for replicate in range(stage.replicates):
            yield Piece(replicate, _Population(stage.size, (stage.seed, stage.part, replicate)))

    def note(self, values: NDArray[Any]) -> tuple[int, bool]:
        """A checksum, and whether the particles differ."""
        return zlib.crc32(values.tobytes()), bool((values != values[0]).any())

    def learnt(self, memory: Memory, stage: Stage, notes: tuple[Any, ...]) -> Memory:
        is_repeated = len(set(notes)) == 1 and notes[0][1]
        if is_repeated and stage.size * (stage.replicates - 1) >= _SURELY_NO_CHANCE:
            raise ValueError(
                "run must take its randomness from the rng that it is given, as in "
                "Noise(rng=rng), but every population had the same values"
            )
        return memory
