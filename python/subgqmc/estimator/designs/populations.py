"""The source of `simulate`: each replicate is one population, which the user's function runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..evaluation import Evaluator, Results, as_numbers, first_not_finite, in_order
from ..stages import Batch, PoolWatcher, Stage, Standing
from .design import Growth, Source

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


def _values(run: Simulation, population: _Population) -> NDArray[Any]:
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


class Populations(Source):
    power = 1.5  # between Monte Carlo's 1, and the 2 or more of a single smooth coordinate

    def __init__(self) -> None:
        self._first: NDArray[Any] = np.empty(0)
        self._all_alike = True

    def grown(self, size: int, standing: Standing) -> Growth:
        return Growth(size if 2 * size > _LARGEST_POPULATION else 2 * size)

    def batches(self, stage: Stage, watcher: PoolWatcher) -> Iterator[Batch]:
        for replicate in range(stage.replicates):
            yield Batch(replicate, _Population(stage.size, (stage.seed, stage.part, replicate)))

    def results(self, work: Iterator[tuple[int, Any]], evaluator: Evaluator) -> Results:
        return closing(in_order(partial(_values, evaluator.f), work, evaluator.executor))

    def terms(self, replicate: int, values: NDArray[Any]) -> NDArray[Any]:
        if replicate == 0:
            self._first, self._all_alike = values.copy(), bool((values != values[0]).any())
        self._all_alike = self._all_alike and np.array_equal(values, self._first)
        return values

    def finish(self, stage: Stage) -> None:
        if self._all_alike and stage.size * (stage.replicates - 1) >= _SURELY_NO_CHANCE:
            raise ValueError(
                "run must take its randomness from the rng that it is given, as in "
                "Noise(rng=rng), but every population had the same values"
            )
