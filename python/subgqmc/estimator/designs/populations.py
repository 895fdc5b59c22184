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

Simulation: TypeAlias = Callable[..., Any]

LARGEST_POPULATION = 2**22  # past it, a run goes on with more populations of that size
_SURELY_NO_CHANCE = 64  # so many values do not all repeat by luck
_LEAST_ALIKE = 8  # particles, whose agreeing shows a value of the whole population


@dataclass(frozen=True)
class _Population:
    """All that a worker is sent."""

    size: int
    seed: tuple[int, ...]
    steps: tuple[int, ...]  # the last argument of run, if it takes one

    def __len__(self) -> int:
        return self.size


def values_of(run: Simulation, population: _Population) -> NDArray[Any]:
    n = population.size
    result = run(n, np.random.default_rng(population.seed), *population.steps)
    try:
        values = as_numbers(result)
    except ValueError as error:
        raise TypeError(f"run must return numbers of one shape: {error}") from None
    if values.ndim == 0:
        values = np.full(n, values)
    if values.shape[:1] != (n,) or values.size == 0:
        raise ValueError(
            f"run must return a value for each particle, of shape ({n},) or ({n}, ...), or one "
            f"number, got shape {values.shape}. Give a particle that left the simulation its "
            "score, or 0; for several of the whole population, return np.tile(numbers, (n, 1))"
        )
    if fault := first_not_finite(values):
        advice = "".join(
            f" at {steps} steps; if the scheme blew up, start with more"
            for steps in population.steps
        )
        raise ValueError(
            f"run must return finite values, got {fault[1]} for particle {fault[0]}{advice}"
        )
    return values


class Populations(Design):
    power = 1.5  # between Monte Carlo's 1, and the 2 or more of a single smooth coordinate
    least_cap = 32  # for several levels
    batch_size = 2**62  # a population cannot be cut

    def __init__(self, has_steps: bool, keeps_particles: bool) -> None:
        self._has_steps, self._keeps_particles = has_steps, keeps_particles

    def following(self, last: Stage, status: Status) -> Stage:
        return last.anew(last.size if 2 * last.size > LARGEST_POPULATION else 2 * last.size)

    def pieces(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Piece]:
        for replicate in range(stage.replicates):
            steps = (stage.level,) if self._has_steps else ()
            yield Piece(
                replicate, _Population(stage.size, (stage.seed, stage.part, replicate), steps)
            )

    def needs_values(self, stage: Stage) -> bool:
        return self._keeps_particles

    def note(self, values: NDArray[Any]) -> tuple[int, NDArray[np.bool_], NDArray[Any]]:
        """A checksum, in which components the particles differ, and the first particle's value."""
        return zlib.crc32(values.tobytes()), (values != values[0]).any(axis=0), values[0].copy()

    def learnt(self, memory: Memory, stage: Stage, notes: tuple[Any, ...], values: Any) -> Memory:
        """`is_whole` says that some component is a value of the whole population."""
        checksums, differ, firsts = map(np.array, zip(*notes, strict=True))
        is_repeated = np.ptp(checksums) == 0 and differ.any()
        if is_repeated and stage.size * (stage.replicates - 1) >= _SURELY_NO_CHANCE:
            raise ValueError(
                "run must take its randomness from the rng that it is given, as in "
                "Noise(rng=rng), but every population had the same values"
            )
        memory = dict(memory or {})
        if self._keeps_particles:
            kept = memory.get("particles", {})
            memory["particles"] = {**kept, stage.level: [*kept.get(stage.level, []), values]}
            return memory
        is_whole = (~differ.any(axis=0) & (firsts != firsts[0]).any(axis=0)).any()
        return {"is_whole": True} if is_whole and stage.size >= _LEAST_ALIKE else memory
