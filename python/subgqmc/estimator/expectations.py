"""Expectations from any sampler or table: many cheap rows, balanced down to a few costly ones."""

from __future__ import annotations

import inspect
import math
import warnings
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Seed, integer, refuse_unknown, thread_count
from .._compat.tables import columns_as_of_old
from .._evaluation import Function, check_callable, evaluate, points_in_a_call
from .._progress import Progress
from .._samplers import Sampler, as_draw, digest
from ..data import tables
from ..data.columns import warn_of_identifiers
from ..domains import Domain
from .controls.control import Control
from .controls.cross_fit import CrossFit
from .controls.row_kernel import RowKernel
from .controls.user_functions import UserFunctions, user_functions
from .designs.design import Design
from .designs.drawn_rows import DrawnRows
from .designs.table_rows import TableRows
from .driver import run_to_end
from .estimate import Estimate
from .goal import Goal
from .plan import Plan, starting_state

_USUAL_SIZE, _USUAL_REPLICATES, _USUAL_DRAWS = 256, 8, 256
_MOST_BOUNDS = 32


def expect(
    f: Function,
    source: Any,
    *,
    n: int | None = None,
    replicates: int | None = None,
    draws: int | None = None,
    weights: Any = None,
    column_weights: Any = None,
    control: Any = None,
    abs_tol: ArrayLike | None = None,
    rel_tol: ArrayLike | None = None,
    confidence: float = 0.95,
    max_evaluations: int | None = None,
    resume: Estimate | None = None,
    vectorized: bool = True,
    batch_size: int | None = None,
    executor: Executor | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
    **unknown: Any,
) -> Estimate:
    """The mean of a costly f under any sampler, or over a table, from few evaluations.

    Each replicate draws many cheap rows, balances them down with the walk, and evaluates f on the
    few that are left. A regression on the other replicates' values then takes out much of the
    remaining error. Both steps keep the estimate unbiased, so that of a very small probability can
    be negative.

    Parameters
    ----------
    f : callable
        Maps m rows, of the kind that the source has, to values of shape (m,) or (m, ...).
    source : callable, distribution or table
        A function (size, rng) -> that many independent rows, as an array or a frame; anything with
        `rvs`; or an array or frame whose mean is wanted. Where a table has no more rows than would
        be evaluated, all are, and the mean is exact.
    n : int, optional
        The rows evaluated for each replicate, 256 by default; with a tolerance, at first.
    replicates : int, optional
        8 by default.
    draws : int, optional
        Cheap draws for each evaluation, 256 by default. The gain over Monte Carlo cannot pass its
        square root. A table is used whole, unless this is given.
    weights : array_like, optional
        Of a table's rows.
    column_weights : array_like or mapping, optional
        How much each column matters to f; see `split`.
    control : callable, (callable, mean) or list of these, optional
        Cheap functions that resemble f; see `integrate`. One without a mean is evaluated on all the
        draws, or on the whole table.
    abs_tol, rel_tol, confidence, resume, vectorized, batch_size, executor
        See `integrate`. With ``vectorized=False``, a frame's rows come as dictionaries.
    max_evaluations : int, optional
        A cap on all evaluations. With a tolerance the default is 2^20.
    rng, workers, progress
        See `transference`.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> def copula(size, rng):  # Clayton's, by Marshall and Olkin's method
    ...     return (1 + rng.exponential(size=(size, 3)) / rng.gamma(0.5, size=(size, 1))) ** -0.5
    >>> estimate = sq.expect(lambda u: u.mean(axis=1), copula, n=64, draws=64, rng=0)
    >>> estimate.evaluations, round(estimate.value, 2)
    (512, 0.5)
    """
    if unknown:
        refuse_unknown("expect", unknown, list(inspect.signature(expect).parameters)[2:-1])
    check_callable(f)
    if _is_domain(source):
        raise TypeError(
            f"source must be a sampler or a table, got {source!r}; for a dimension, bounds or any "
            "other domain, use integrate"
        )
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    state = starting_state(resume, replicates, _USUAL_REPLICATES, rng)
    threads, stored = thread_count(workers), state.fingerprint
    n = _USUAL_SIZE if n is None else integer("n", n, high=2**24)
    draws = state.stage.recipe.get("draws") if draws is None else integer("draws", draws)
    functions = user_functions(control, vectorized, batch_size)

    design: Design
    if draw := as_draw(source):
        if weights is not None:
            raise ValueError("weights must be left out where source is a sampler, not a table")
        draws = draws or _USUAL_DRAWS
        design = DrawnRows(Sampler(draw, gaps_allowed=False), draws, column_weights, threads)
        if resume is not None and not design.matches(stored, state.stage.seed):
            raise ValueError("resume must be an estimate of expect on the same source")
        state = replace(state, fingerprint=stored or design.fingerprint(state.stage.seed))
    else:
        rows = tables.as_rows(source, "source")
        design = TableRows(rows, weights, column_weights, threads, draws, n)
        if stored not in (None, design.fingerprint) and stored != digest(
            columns_as_of_old(rows), design.shares
        ):
            raise ValueError("resume must be an estimate of expect on the same source and weights")
        state, draws = replace(state, fingerprint=design.fingerprint), design.draws
        if _looks_like_bounds(source):
            warnings.warn(
                "source is taken as a table with two columns; if those are (low, high) bounds, use "
                "integrate, and if they are rows, give them as an array",
                UserWarning,
                stacklevel=2,
            )
        if design.all_rows > n * state.replicates:
            warn_of_identifiers(
                (column for column, _ in design.selection.weighted_columns()), stacklevel=2
            )

    own: list[Control] = [UserFunctions(functions, draws or math.inf)] if functions else []
    plan = Plan(
        "expect", design, goal, n, state.replicates, CrossFit([*own, RowKernel(column_weights)])
    )
    size = points_in_a_call(batch_size, vectorized, design.batch_size)
    return run_to_end(
        plan, state, partial(evaluate, f, vectorized=vectorized), size, executor, progress
    )


def _is_domain(source: Any) -> bool:
    """Whether it is what only `integrate` takes."""
    if isinstance(source, list | tuple):
        return any(isinstance(part, Domain) or hasattr(part, "ppf") for part in source)
    return isinstance(source, Domain | int) or (
        hasattr(source, "lb") and hasattr(source, "keep_feasible")
    )


def _looks_like_bounds(source: Any) -> bool:
    def is_interval(pair: Any) -> bool:
        is_pair = isinstance(pair, tuple) and len(pair) == 2
        return is_pair and all(isinstance(end, int | float) for end in pair) and pair[0] < pair[1]

    return (
        isinstance(source, list | tuple)
        and len(source) <= _MOST_BOUNDS
        and all(map(is_interval, source))
    )
