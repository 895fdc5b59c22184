"""The mean over a simulated population, from independent populations."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Seed, integer, positive, refuse_unknown, thread_count
from .._evaluation import accepts, check_callable, check_takes_two
from .._progress import Progress
from .designs.populations import Populations, Simulation, values_of
from .driver import run_to_end
from .estimate import Estimate
from .goal import Goal
from .level_schedule import Levels
from .plan import Plan, starting_state

_FINGERPRINT = "simulate"
_REPLICATES_A_LEVEL = 6  # the levels' errors are pooled, so each needs fewer


def simulate(
    run: Simulation,
    *,
    statistic: Callable[[Any], Any] | None = None,
    steps: int | None = None,
    order: float | None = None,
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
    double until it is met, and each counts by the power 1.5 of its size.

    If `run` returns one number for its whole population, such as a filter's log-likelihood, that
    has a bias which falls as n grows. Populations of three or more sizes are then run, each four
    times the last, and the result is their limit. So is that of a component which is the same for
    every particle. The sizes are n / 16, n / 4 and n, or larger where those would be below 64.

    Two calls with one seed do not share their noise once a parameter of the model differs. For a
    difference or a derivative, have `run` return it, by `Noise.replay`.

    Parameters
    ----------
    run : callable
        ``run(n, rng)`` simulates one population of n particles, with all its randomness from the
        generator `rng`, and returns a value for each: an array of shape (n,) or (n, ...).
    statistic : callable, optional
        Estimate this function of all the particles' values, such as a quantile, and not their mean.
        It takes an array of any length, and returns a number or an array. It must settle as the
        particles grow in number, as a sum or a maximum does not. The values are all kept, in the
        estimate too: 8 bytes each, and six times that while the statistic is computed.
    steps : int, optional
        Call ``run(n, rng, steps)`` with this many time steps, twice as many, and so on, and
        estimate the limit. The interval covers the bias that is left. With a tolerance the work
        goes where it buys most; without, four levels each get `replicates` populations of n.
    order : float, optional
        The bias falls as the steps, or the population, to the power of minus this: the scheme's
        weak order. It is believed unless the levels speak against it. By default the interval
        covers every order that the levels allow.
    n : int, optional
        The size of a population, 1024 by default. With a tolerance it is the first size, 256 by
        default.
    replicates : int, optional
        The number of populations: 16 by default. With a tolerance it is 8, or with `steps` 6.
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

    Its 99% quantile is 2.326, and with ever more steps its highest point has the mean 0.798:

    >>> round(sq.simulate(run, statistic=lambda x: np.quantile(x, 0.99), n=8192, rng=0).value, 1)
    2.3
    >>> def highest(n, rng, steps):
    ...     noise, x, top = sq.Noise(rng=rng), np.zeros(n), np.zeros(n)
    ...     for step in range(steps):
    ...         x += noise.at(top - x).normal(0, steps**-0.5, n)
    ...         top = np.maximum(top, x)
    ...     return top
    >>> round(sq.simulate(highest, steps=4, order=0.5, abs_tol=3e-3, rng=0).value, 2)
    0.8
    """
    if unknown:
        refuse_unknown("simulate", unknown, list(inspect.signature(simulate).parameters)[1:-1])
    check_callable(run, "run")
    if steps is None:
        check_takes_two(run, "run", "(n, rng)")
    elif not accepts(run, 0, None, 1):
        raise TypeError("run must take the three arguments (n, rng, steps) where steps is given")
    if statistic is not None:
        check_callable(statistic, "statistic")
    levels = Levels(
        None if steps is None else integer("steps", steps),
        None if order is None else positive("order", order, below=20),
        statistic,
    )
    threads = 1 if workers is None else thread_count(workers)
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    n = goal.usual_size if n is None else integer("n", n)
    usual = _REPLICATES_A_LEVEL if steps and goal.has_tolerance else goal.usual_replicates
    state = starting_state(resume, replicates, usual, rng)
    fingerprint = _FINGERPRINT if steps is None else f"{_FINGERPRINT}, steps={steps}"
    if state.fingerprint not in (None, fingerprint):
        is_ours = str(state.fingerprint).startswith(_FINGERPRINT)
        was = f"; it is one of {state.fingerprint}" if is_ours else ""
        raise ValueError(f"resume must be an estimate of simulate, with the same steps{was}")
    has_values = state.held is not None or "particles" in (state.memory or {})
    if statistic is not None and state.evaluations and not has_values:
        raise ValueError("resume must be an estimate with a statistic, which keeps the particles")
    if statistic is None and has_values:
        raise ValueError("statistic must be given again, since resume is an estimate of one")
    state = replace(state, fingerprint=fingerprint)
    design = Populations(has_steps=steps is not None, keeps_particles=statistic is not None)
    plan = Plan("simulate", design, goal, n, state.replicates, function="run", schedule=levels)
    with ExitStack() as stack:
        if executor is None and threads > 1:
            executor = stack.enter_context(ThreadPoolExecutor(threads))
        return run_to_end(
            plan, state, partial(values_of, run), plan.design.batch_size, executor, progress
        )
