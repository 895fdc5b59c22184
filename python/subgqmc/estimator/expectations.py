"""Expectations from any sampler or table: many cheap rows, balanced down to a few costly ones."""

from __future__ import annotations

import inspect
import math
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Seed, integer, refuse_unknown, thread_count
from .._progress import Progress, reporting
from ..data import tables
from ..data.columns import warn_of_identifiers
from .census import census
from .controls.control import Control
from .controls.cross_fit import CrossFit
from .controls.row_kernel import RowKernel
from .controls.user_functions import UserFunctions, user_functions
from .designs.design import Source
from .designs.drawn_rows import DrawnRows
from .designs.samplers import Sampler, as_draw
from .designs.table_rows import TableRows
from .estimate import Estimate
from .evaluation import Evaluator, Function
from .goal import Goal
from .inference.outcome import Outcome
from .study import Loop, announced, starting_record

_USUAL_SIZE, _USUAL_REPLICATES, _USUAL_DRAWS = 256, 8, 256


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
    evaluator = Evaluator(f, vectorized=vectorized, batch_size=batch_size, executor=executor)
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    record = starting_record(resume, replicates, _USUAL_REPLICATES, rng)
    threads = thread_count(workers)
    n = _USUAL_SIZE if n is None else integer("n", n, high=2**24)
    draws = record.draws if draws is None else integer("draws", draws)
    functions = user_functions(control, vectorized, batch_size)

    def outcome_on(sets: Source, pool_ratio: float) -> Outcome:
        own: list[Control] = [UserFunctions(functions, pool_ratio)] if functions else []
        cross_fit = CrossFit([*own, RowKernel(column_weights)])
        loop = Loop(record, sets, evaluator, goal, cross_fit, tries_control=bool(functions))
        return loop.run(n, "expect", progress)

    if draw := as_draw(source):
        if weights is not None:
            raise ValueError("weights must be left out where source is a sampler, not a table")
        record.draws = draws or _USUAL_DRAWS
        drawn = DrawnRows(Sampler(draw, gaps_allowed=False), record.draws, column_weights, threads)
        if resume is not None and not drawn.matches(record.fingerprint, record.seed):
            raise ValueError("resume must be an estimate of expect on the same source")
        outcome = outcome_on(drawn, record.draws)
        record.fingerprint = record.fingerprint or drawn.fingerprint
        return announced(outcome, record)

    table = TableRows(tables.as_rows(source, "source"), weights, column_weights, threads)
    if record.fingerprint not in (None, table.fingerprint):
        raise ValueError("resume must be an estimate of expect on the same source and weights")
    record.fingerprint, rows = table.fingerprint, table.most_evaluations
    cap = goal.max_evaluations or max(table.usual_cap, n * record.replicates)
    if resume is not None or rows > min(cap, n * record.replicates):
        used = (column for column, _ in table.selection.weighted_columns())
        warn_of_identifiers(used, stacklevel=2)
        sets: Source = table
        pool_ratio = math.inf
        if draws is not None and n * draws < rows:
            sets = DrawnRows(Sampler(table.draw, gaps_allowed=True), draws, column_weights, threads)
            sets.most_evaluations, record.draws, pool_ratio = rows, draws, draws
        outcome = outcome_on(sets, pool_ratio)
        if outcome.is_settled or not goal.has_tolerance or record.evaluations + rows > cap:
            return announced(outcome, record)
    with reporting(progress, "expect") as report:
        spent = record.evaluations
        return census(table.rows, table.shares, evaluator, table.batch_size, spent, report)
