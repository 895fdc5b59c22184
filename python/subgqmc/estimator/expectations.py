"""Expectations from any sampler or table: many cheap rows, balanced down to a few costly ones."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, Seed, integer, refuse_unknown, thread_count
from .._progress import Progress, reporting
from ..data import tables
from ..data.columns import Column, warn_of_identifiers
from ..data.row_arguments import row_weights
from ..data.selection import Selection
from ..data.stream import StreamThinner
from .controls.row_kernel import MOST_COLUMNS, Control, Features
from .estimate import Estimate, Run
from .evaluation import Function
from .loop import Goal, Plan, estimated, starting_run
from .sources.samplers import Sampler, as_draw, columns_of, digest
from .verdict.tally import Tally

_PILOT_ROWS = 4096


class _Pools(Plan):
    """Each replicate's set is balanced down from a pool, and corrected by a `Control`."""

    power, usual_cap = 1.5, 2**20

    def __init__(self, column_weights: Any, workers: int) -> None:
        self._column_weights, self._workers = column_weights, workers
        self._control: Control | None = None

    def next_size(self, run: Run, n: int) -> tuple[int, bool]:
        return 2 * run.tally.size or n, False

    def _start_control(self, run: Run, pilot: Sequence[Column], rng: np.random.Generator) -> None:
        used = {
            id(c)
            for c, _ in Selection(pilot, column_weights=self._column_weights).weighted_columns()
        }
        self._used = [j for j, column in enumerate(pilot) if id(column) in used]
        if len(self._used) <= MOST_COLUMNS:
            features = Features(
                self._in_use(pilot), run.tally.size * (run.tally.replicates - 1), rng
            )
            self._control = Control(features, run.tally.replicates)

    def _in_use(self, columns: Sequence[Column]) -> list[Column]:
        return [columns[j] for j in self._used]

    def observe(self, replicate: int, points: Any, values: Floats) -> None:
        if self._control:
            self._control.observe(replicate, self._in_use(columns_of(points)), values)

    def finish(self, tally: Tally) -> None:
        if self._control and (shifts := self._control.shifts(tally.size)) is not None:
            tally.correct(shifts)


class _Drawn(_Pools):
    """Each replicate has a pool of its own, which is never held whole."""

    def __init__(self, sampler: Sampler, draws: int, column_weights: Any, workers: int) -> None:
        super().__init__(column_weights, workers)
        self._sampler, self._draws = sampler, draws

    def check_same_source(self, run: Run) -> None:
        """By drawing its first rows again. A source that ignores rng shows only its shape."""
        if isinstance(run.fingerprint, tuple):
            size, layout, earlier = run.fingerprint
            rows, columns = self._sampler.rows(size, np.random.default_rng([run.seed, 1, 0]))
            again = self._sampler.rows(size, np.random.default_rng([run.seed, 1, 0]))[1]
            if layout == tables.layout(rows) and (
                digest(columns) == earlier or digest(columns) != digest(again)
            ):
                return
        raise ValueError("resume must be an estimate of expect on the same source")

    def sets(self, run: Run, start: int) -> Iterator[tuple[int, Any]]:
        n, total = run.tally.size, run.tally.size * self._draws
        run.recipe["draws"] = self._draws
        for replicate in range(run.tally.replicates):
            rng, thinner = np.random.default_rng([run.seed, run.part, replicate]), None
            own = np.random.default_rng([run.seed, run.part, replicate, 1])
            for rows, columns in self._sampler.chunks(total, rng):
                if thinner is None:
                    run.fingerprint = run.fingerprint or (
                        len(rows),
                        tables.layout(rows),
                        digest(columns),
                    )
                    if replicate == 0:
                        self._start_control(run, columns, own)
                    buffer = max(8 * n, self._sampler.chunk_rows // 2)
                    thinner = StreamThinner(
                        n,
                        buffer=buffer,
                        column_weights=self._column_weights,
                        rng=own,
                        workers=self._workers,
                    )
                thinner.add(tables.flattened(rows))
                if self._control:
                    self._control.pool_means[replicate] += (
                        self._control.features.total(self._in_use(columns)) / total
                    )
            assert thinner is not None
            yield replicate, _like(rows, thinner.result().rows)


def _like(model: Any, table: Any) -> Any:
    """A table's rows in the shape that the source gave them."""
    if isinstance(model, np.ndarray):
        return table.reshape(len(table), *model.shape[1:])
    if tables.is_pandas(model):
        return table.iloc[:, 0].rename(model.name) if model.ndim == 1 else table
    is_series = isinstance(tables.wrapped(model), tables.narwhals().Series)
    return tables.wrapped(table)[:, 0].to_native() if is_series else table


class _Table(_Pools):
    """The table is every replicate's pool."""

    def __init__(self, rows: Any, weights: Any, column_weights: Any, workers: int) -> None:
        super().__init__(column_weights, workers)
        self.rows, self.columns = rows, columns_of(rows)
        self._weights = row_weights(weights, rows, len(rows))
        if len(rows) == 0:
            raise ValueError("source must have at least one row")
        if self._weights is not None and not self._weights.any():
            raise ValueError("weights must not all be zero")
        shares = (
            np.ones(len(rows)) if self._weights is None else self._weights / self._weights.max()
        )
        self.shares, self.most_evaluations = shares / shares.sum(), int(np.count_nonzero(shares))
        self.selection = Selection(self.columns, column_weights=column_weights)

    def draw(self, size: int, rng: np.random.Generator) -> Any:
        return tables.take(self.rows, rng.choice(len(self.rows), size, p=self.shares))

    def sets(self, run: Run, start: int) -> Iterator[tuple[int, Any]]:
        rng = np.random.default_rng([run.seed, run.part])
        pilot = rng.choice(len(self.rows), _PILOT_ROWS, p=self.shares)
        self._start_control(run, [replace(c, values=c.values[pilot]) for c in self.columns], rng)
        if self._control:
            self._control.pool_means[:] = self._control.features.total(
                self._in_use(self.columns), self.shares
            )
        for replicate in range(run.tally.replicates):
            chosen = self.selection.thin(run.tally.size, self._weights, rng, self._workers)
            yield replicate, tables.take(self.rows, chosen)

    def census(self, goal: Goal, spent: int, progress: Progress) -> Estimate:
        """The mean over every row, whose only error is rounding."""
        used, done = np.flatnonzero(self.shares), 0
        parts = (
            (0, tables.take(self.rows, used[i : i + 2**16])) for i in range(0, len(used), 2**16)
        )
        value, size = np.zeros(()), np.zeros(())
        with (
            reporting(progress, "expect") as report,
            goal.results(parts, self.batch_size) as results,
        ):
            for _, _, values in results:
                if done and values.shape[1:] != value.shape:
                    raise ValueError(
                        f"f must return values of one shape, got {value.shape} "
                        f"and then {values.shape[1:]}"
                    )
                terms = (
                    np.ascontiguousarray(np.moveaxis(values, 0, -1))
                    * self.shares[used[done : done + len(values)]]
                )
                value, size, done = (
                    value + terms.sum(axis=-1),
                    size + abs(terms).sum(axis=-1),
                    done + len(values),
                )
                report(done / len(used))
        width = 64 * np.finfo(float).eps * size * (1 + 1j if np.iscomplexobj(value) else 1)
        return Estimate._of_arrays(
            value, 0 * size, value - width, value + width, spent + len(used), True
        )


def expect(
    f: Function,
    source: Any,
    *,
    n: int | None = None,
    replicates: int | None = None,
    draws: int | None = None,
    weights: Any = None,
    column_weights: Any = None,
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
    remaining error. Both steps keep the estimate unbiased.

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
    goal = Goal(f, abs_tol, rel_tol, confidence, max_evaluations, vectorized, batch_size, executor)
    run, threads = starting_run(resume, replicates, 8, rng), thread_count(workers)
    n = 256 if n is None else integer("n", n, high=2**24)
    draws = run.recipe.get("draws") if draws is None else integer("draws", draws)
    if draw := as_draw(source):
        if weights is not None:
            raise ValueError("weights must be left out where source is a sampler, not a table")
        drawn = _Drawn(Sampler(draw, gaps_allowed=False), draws or 256, column_weights, threads)
        if resume is not None:
            drawn.check_same_source(run)
        return estimated(run, drawn, goal, n, "expect", progress).announced()

    table = _Table(tables.as_rows(source, "source"), weights, column_weights, threads)
    fingerprint = digest(table.columns, table.shares)
    if run.fingerprint not in (None, fingerprint):
        raise ValueError("resume must be an estimate of expect on the same source and weights")
    run.fingerprint, rows, tally = fingerprint, table.most_evaluations, run.tally
    cap = goal.max_evaluations or max(table.usual_cap, n * tally.replicates)
    if rows > n * tally.replicates or tally.count or rows > cap:
        warn_of_identifiers(
            (column for column, _ in table.selection.weighted_columns()), stacklevel=2
        )
        plan: Plan = table
        if draws is not None and n * draws < rows:
            plan = _Drawn(Sampler(table.draw, gaps_allowed=True), draws, column_weights, threads)
            plan.most_evaluations = rows
        outcome = estimated(run, plan, goal, n, "expect", progress)
        if outcome.is_settled or not goal.is_adaptive or tally.count + rows > cap:
            return outcome.announced()
    return table.census(goal, tally.count, progress)
