"""The mean over a simulated population, from independent populations."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Floats, Seed, integer, refuse_unknown, thread_count
from .._progress import Progress
from .estimate import Estimate, Run
from .evaluation import as_numbers, check_callable, check_takes_two, first_not_finite, in_order
from .loop import Goal, Plan, estimated, starting_run
from .verdict.tally import Tally

Simulation: TypeAlias = Callable[[int, np.random.Generator], Any]

_FINGERPRINT = "simulate"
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


class _Populations(Plan):
    """Each replicate is one population, and a larger one is a new run."""

    power = 1.5  # between Monte Carlo's 1, and the 2 or more of a single smooth coordinate

    def __init__(self) -> None:
        self._first: Floats = np.empty(0)
        self._all_alike = True

    def next_size(self, run: Run, n: int) -> tuple[int, bool]:
        size = run.tally.size
        return (size if 2 * size > _LARGEST_POPULATION else 2 * size or n), False

    def sets(self, run: Run, start: int) -> Iterator[tuple[int, _Population]]:
        for replicate in range(run.tally.replicates):
            yield replicate, _Population(run.tally.size, (run.seed, run.part, replicate))

    def results(self, run: Run, start: int, goal: Goal) -> Any:
        return closing(in_order(partial(_values, goal.f), self.sets(run, start), goal.executor))

    def observe(self, replicate: int, points: Any, values: Floats) -> None:
        if replicate == 0:
            self._first, self._all_alike = values.copy(), bool((values != values[0]).any())
        self._all_alike = self._all_alike and np.array_equal(values, self._first)

    def finish(self, tally: Tally) -> None:
        if self._all_alike and tally.size * (tally.replicates - 1) >= _SURELY_NO_CHANCE:
            raise ValueError(
                "run must take its randomness from the rng that it is given, as in "
                "Noise(domain, rng=rng), but every population had the same values"
            )


def simulate(
    run: Simulation,
    *,
    n: int | None = None,
    replicates: int | None = None,
    abs_tol: ArrayLike | None = None,
    rel_tol: ArrayLike | None = None,
    confidence: float = 0.95,
    max_evaluations: int | None = None,
    resume: Estimate | None = None,
    executor: Executor | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
    **unknown: Any,
) -> Estimate:
    """The mean value of a particle, with an error bar, from independent populations.

    The particles that share a `Noise` are dependent, so their own spread is no error bar. The
    interval here comes from the spread of the populations' means. With a tolerance, the populations
    double until it is met, and each counts by the power 1.5 of its size. That takes a population's
    mean to be unbiased at any size, which a particle filter's posterior mean is not: for that, give
    n and no tolerance.

    Parameters
    ----------
    run : callable
        ``run(n, rng)`` simulates one population of n particles, with all its randomness from the
        generator `rng`, and returns a value for each: an array of shape (n,) or (n, ...).
    n : int, optional
        The size of a population, 1024 by default. With a tolerance it is the first size, 256 by
        default.
    replicates : int, optional
        The number of populations: 16 by default, and 8 with a tolerance.
    abs_tol, rel_tol, confidence, max_evaluations, resume
        See `integrate`. An evaluation is one particle.
    executor : concurrent.futures.Executor, optional
        Runs the populations, a task for each. The result is that of a serial run.
    workers : int, optional
        Without an executor, call `run` on this many threads; -1 is every core. By default it is
        called on the caller's thread alone, since it need not be safe on others.
    rng, progress
        See `transference`.

    Returns
    -------
    Estimate

    Examples
    --------
    The mean positive part of a Brownian motion at time 1, which is 0.3989:

    >>> from scipy import stats
    >>> def run(n, rng):
    ...     noise, x = sq.Noise(stats.norm(), rng=rng), np.zeros(n)
    ...     for step in range(16):
    ...         x += noise.draw(x)[:, 0] / 4
    ...     return np.maximum(x, 0)
    >>> round(sq.simulate(run, abs_tol=2e-4, rng=0).value, 3)
    0.399
    """
    if unknown:
        refuse_unknown("simulate", unknown, list(inspect.signature(simulate).parameters)[1:-1])
    check_callable(run, "run")
    check_takes_two(run, "run", "(n, rng)")
    threads = 1 if workers is None else thread_count(workers)
    with ExitStack() as stack:
        if executor is None and threads > 1:
            executor = stack.enter_context(ThreadPoolExecutor(threads))
        goal = Goal(run, abs_tol, rel_tol, confidence, max_evaluations, True, None, executor, "run")
        n = (256 if goal.is_adaptive else 1024) if n is None else integer("n", n)
        record = starting_run(resume, replicates, 8 if goal.is_adaptive else 16, rng)
        if record.fingerprint not in (None, _FINGERPRINT):
            raise ValueError("resume must be an estimate of simulate")
        record.fingerprint = _FINGERPRINT
        return estimated(record, _Populations(), goal, n, "simulate", progress).announced()
