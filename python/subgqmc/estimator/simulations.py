"""The mean over a simulated population, from independent populations."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Seed, integer, refuse_unknown, thread_count
from .._evaluation import check_callable, check_takes_two
from .._progress import Progress
from .designs.populations import Populations, Simulation, values_of
from .driver import run_to_end
from .estimate import Estimate
from .goal import Goal
from .plan import Plan, starting_state

_FINGERPRINT = "simulate"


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

    Two calls with one seed do not share their noise once a parameter of the model differs. For a
    difference or a derivative, have `run` return it, by `Noise.replay`.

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

    >>> def run(n, rng):
    ...     noise, x = sq.Noise(rng=rng), np.zeros(n)
    ...     for step in range(16):
    ...         x += noise.at(x).normal(0, 1 / 4, n)
    ...     return np.maximum(x, 0)
    >>> round(sq.simulate(run, abs_tol=2e-4, rng=0).value, 3)
    0.399
    """
    if unknown:
        refuse_unknown("simulate", unknown, list(inspect.signature(simulate).parameters)[1:-1])
    check_callable(run, "run")
    check_takes_two(run, "run", "(n, rng)")
    threads = 1 if workers is None else thread_count(workers)
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    n = goal.usual_size if n is None else integer("n", n)
    state = starting_state(resume, replicates, goal.usual_replicates, rng)
    if state.fingerprint not in (None, _FINGERPRINT):
        raise ValueError("resume must be an estimate of simulate")
    state = replace(state, fingerprint=_FINGERPRINT)
    plan = Plan("simulate", Populations(), goal, n, state.replicates, function="run")
    with ExitStack() as stack:
        if executor is None and threads > 1:
            executor = stack.enter_context(ThreadPoolExecutor(threads))
        return run_to_end(
            plan, state, partial(values_of, run), plan.design.batch_size, executor, progress
        )
