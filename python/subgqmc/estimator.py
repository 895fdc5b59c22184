"""Integrals with confidence intervals."""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ._arguments import AccuracyWarning, Floats, Seed, generator, integer, positive, thread_count
from ._domains import as_domain
from ._evaluate import Function, batches, check_callable, evaluate
from ._interval import Replicates
from ._lattice import tent
from ._progress import Progress, reporting
from ._replicates import check_points, independent_sets

_TASKS_IN_FLIGHT = 256
_VALUES_IN_FLIGHT = 2**24
_LARGEST_SET = 2**24  # values; past it a tolerance is met by more replicates, not larger ones


@dataclass(frozen=True)
class Estimate:
    """An integral and its uncertainty.

    Attributes
    ----------
    value, standard_error : float, complex or ndarray
        Of the shape of f's values. The standard error is real.
    interval : (low, high)
        For each component, and for real and imaginary parts separately. It is unbounded for a
        component that took only one value.
    evaluations : int
        Of f, in all.
    converged : bool
        False where a tolerance was missed or f took only one value; a warning then says which.
    """

    value: Any
    standard_error: Any
    interval: tuple[Any, Any]
    evaluations: int
    converged: bool


def _in_order(
    task: Callable[[Floats], Any], work: Iterable[tuple[int, Floats]], executor: Executor | None
) -> Generator[tuple[int, Any], None, None]:
    """Yield (replicate, task(points)) in the order of `work`, with bounded work in flight."""
    if executor is None:
        yield from ((replicate, task(points)) for replicate, points in work)
        return
    pending: deque[tuple[int, Future[Any]]] = deque()
    try:
        for replicate, points in work:
            pending.append((replicate, executor.submit(task, points)))
            while len(pending) > min(_TASKS_IN_FLIGHT, 2 + _VALUES_IN_FLIGHT // points.size):
                replicate, future = pending.popleft()
                yield replicate, future.result()
        yield from ((replicate, future.result()) for replicate, future in pending)
    finally:
        for _, future in pending:
            future.cancel()


def _scaled(x: Any, factor: float) -> Any:
    """Scales real and imaginary parts apart, since a complex product would turn inf into NaN."""
    with np.errstate(over="ignore"):
        return (np.array(x, ndmin=1).view(float) * factor).view(x.dtype).reshape(x.shape)


def integrate(
    f: Function,
    domain: Any,
    *,
    n: int = 1024,
    replicates: int = 16,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    confidence: float = 0.95,
    max_evaluations: int | None = None,
    points: Any = "sobol",
    fold: bool = False,
    vectorized: bool = True,
    batch_size: int | None = None,
    executor: Executor | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> Estimate:
    """Integrate f over a box, or take its expectation under a distribution.

    The value is the mean over independent sets, and the interval is Student's t over their means.
    With a tolerance, n doubles, with fresh sets, until the interval's half-width is at most
    max(abs_tol, rel_tol |value|) for every component.

    Parameters
    ----------
    f : callable
        Maps points of shape (m, d) to real or complex values of shape (m,) or (m, ...).
    domain : int, sequence or distribution
        d for the unit cube; d pairs (low, high) for a box; d independent SciPy distributions; or a
        frozen `scipy.stats.multivariate_normal`.
    n, replicates : int
        The size of a set (the first size, with a tolerance) and the number of sets.
    abs_tol, rel_tol, confidence : float
    max_evaluations : int, optional
        A cap on all evaluations. With a tolerance the default is 2^24.
    points : str or scipy.stats.qmc.QMCEngine
        A pool of `sample`, or an engine or engine class, randomised anew for each set from `rng`.
    fold : bool
        Apply the tent map to the points. The pool "lattice" is folded already.
    vectorized : bool
        False where f takes one point of shape (d,).
    batch_size : int, optional
        The most points in one call of f, or one task of the executor.
    executor : concurrent.futures.Executor, optional
        Evaluates the batches. The result is that of a serial run.
    rng, workers, progress
        See `transference`.
    **options
        For `sample`, such as `dimension_weights`.

    Examples
    --------
    >>> from scipy import stats
    >>> estimate = sq.integrate(lambda x: np.cos(x.sum(axis=1)), [stats.norm()] * 2, rng=0)
    >>> bool(abs(estimate.value - np.exp(-1)) < 4 * estimate.standard_error < 0.01)
    True
    """
    check_callable(f)
    region = as_domain(domain)
    n, replicates = integer("n", n), integer("replicates", replicates, low=2, high=2**24)
    confidence = positive("confidence", confidence, below=1)
    adaptive = abs_tol is not None or rel_tol is not None
    if adaptive and not (abs_tol or rel_tol):
        raise ValueError("abs_tol or rel_tol must be positive")
    absolute = positive("abs_tol", abs_tol) if abs_tol else 0.0
    relative = positive("rel_tol", rel_tol) if rel_tol else 0.0
    cap = max(2**24, n * replicates)
    if max_evaluations is not None:
        cap = integer("max_evaluations", max_evaluations, low=2, high=2**62)
        if adaptive:
            n = max(1, min(n, cap // replicates))
        if n * replicates > cap:
            raise ValueError(f"max_evaluations must be at least n * replicates = {n * replicates}")
    default_size = min(8192, 1 + 2**20 // region.d) if vectorized else 32
    size = default_size if batch_size is None else integer("batch_size", batch_size)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, got {executor!r}")
    check_points(points, region.d, options)
    options["workers"], rng = thread_count(workers), generator(rng)

    def work(n: int, replicates: int) -> Iterator[tuple[int, Floats]]:
        sets = independent_sets(points, n, region.d, replicates, rng, **options)
        for replicate, cube in enumerate(sets):
            for batch in batches(cube, size):
                yield replicate, region.transform(tent(batch) if fold else batch)

    evaluations, task = 0, partial(evaluate, f, vectorized=vectorized)
    with reporting(progress, "integrate") as report:
        while True:
            tally = Replicates(n)
            with closing(_in_order(task, work(n, replicates), executor)) as results:
                for replicate, values in results:
                    tally.add(replicate, values)
                    report((evaluations + replicate * n) / (cap if adaptive else n * replicates))
            evaluations += n * replicates
            *found, flat = tally.interval(confidence)
            value, error, width = (_scaled(x, region.volume) for x in found)
            if not np.isfinite(value).all():
                raise ValueError("f must have an integral over domain that a float can hold")
            met = not adaptive or bool(
                np.all(abs(width) <= np.maximum(absolute, relative * abs(value)))
            )
            if met or evaluations + 2 * n * replicates > cap:
                break
            n, replicates = (
                (2 * n, replicates) if 2 * n * region.d <= _LARGEST_SET else (n, 2 * replicates)
            )
        report(1.0)

    if flat.any():
        problem = (
            f"f{', or a component of it,' if flat.ndim else ''} took only one value at the last "
            f"{n * replicates} points. It may be constant or hide a rare event, so the interval is "
            "unbounded"
        )
    else:
        problem = (
            f"the tolerance was not met within max_evaluations = {cap}: the interval's half-width "
            f"is {np.max(abs(width)):.3g}"
        )
    converged = met and not flat.any()
    if not converged:
        warnings.warn(problem, AccuracyWarning, stacklevel=2)
    with np.errstate(over="ignore"):
        fields = [
            x if np.ndim(x) else x.item() for x in (value, error, value - width, value + width)
        ]
    return Estimate(fields[0], fields[1], (fields[2], fields[3]), evaluations, converged)
