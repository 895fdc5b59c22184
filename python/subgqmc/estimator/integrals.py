"""Integrals over a domain, from independent point sets."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, Seed, integer, refuse_unknown, thread_count
from .._progress import Progress
from ..domains import Domain, Mapping, as_domain, tent
from ..domains.cube import fingerprints_agree
from ..sampling.pools import POOL_OPTIONS, WALK_OPTIONS, automatic
from .estimate import Estimate, Run
from .evaluation import Function
from .loop import Goal, Plan, estimated, starting_run
from .sources.cube_sets import Sequences, check_points, independent_sets

_LARGEST_SET = 2**24  # values; past it, a pool that cannot extend gives more sets of that size


def _recipe(points: Any, fold: bool, options: dict[str, Any]) -> dict[str, Any]:
    """In plain values, which compare and pickle. An engine is not kept."""
    plain = {name: np.asarray(value).tolist() for name, value in options.items()}
    return {"points": points if isinstance(points, str) else None, "fold": bool(fold), **plain}


class _Sets(Plan):
    def __init__(
        self,
        region: Domain,
        points: Any,
        fold: bool,
        grows: bool,
        workers: int,
        options: dict[str, Any],
    ) -> None:
        self.volume, self.batch_size = region.volume, min(8192, 1 + 2**20 // region.d)
        self._region, self._points, self._fold, self._grows = region, points, fold, grows
        self._recipe = _recipe(points, fold, options)
        self._options = {**options, "workers": workers}
        if isinstance(points, str) and options.get("method") != "paper":
            self._options.setdefault("dimension_weights", region.dimension_weights)
        self._sequences: Sequences | None = None

    def _is_sequence(self, size: int) -> bool:
        """Where the sets are to grow, "auto" means the pool that extends."""
        if self._recipe["points"] != "auto":
            return self._recipe["points"] == "sequence"
        walk_is_set = any(self._options.get(name) not in (None, "auto") for name in WALK_OPTIONS)
        suits = automatic(size, self._region.d, walk_is_set=False) == "sobol"
        return self._grows and suits and not walk_is_set

    def next_size(self, run: Run, n: int) -> tuple[int, bool]:
        size = run.tally.size
        if size == 0:
            return n, False
        doubled = 1 << (size + size // 2).bit_length() if size & (size - 1) else 2 * size
        if self._is_sequence(doubled):
            return doubled, run.recipe == {**self._recipe, "extends": True}
        return (2 * size if 2 * size * self._region.d <= _LARGEST_SET else size), False

    def sets(self, run: Run, start: int) -> Iterator[tuple[int, Floats]]:
        size, count, d = run.tally.size, run.tally.replicates, self._region.d
        seed, extends = [run.seed, run.part], self._is_sequence(size)
        run.recipe = {**self._recipe, "extends": extends}
        mapping = Mapping(self._region, size * count)
        cubes: Iterator[tuple[int, Floats]]
        if extends:
            self._sequences = self._sequences or Sequences(seed, d, count, **self._options)
            cubes = self._sequences.stretches(start, size)
        else:
            rng = np.random.default_rng(seed)
            cubes = enumerate(independent_sets(self._points, size, d, count, rng, **self._options))
        for replicate, cube in cubes:
            for first in range(0, len(cube), 16 * self.batch_size):
                part = cube[first : first + 16 * self.batch_size]
                yield (
                    replicate,
                    mapping(tent(part) if self._fold else part, self._options["workers"]),
                )


def integrate(
    f: Function,
    domain: Any,
    *,
    n: int | None = None,
    replicates: int | None = None,
    abs_tol: ArrayLike | None = None,
    rel_tol: ArrayLike | None = None,
    confidence: float = 0.95,
    max_evaluations: int | None = None,
    resume: Estimate | None = None,
    points: Any = None,
    pool: Any = None,
    fold: bool | None = None,
    vectorized: bool = True,
    batch_size: int | None = None,
    executor: Executor | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
    **options: Any,
) -> Estimate:
    """Integrate f over a box, or take its expectation under a distribution.

    The value is the mean over independent sets. The interval is Student's t over their means,
    widened where f has a jump or a long tail. With a tolerance, the sets double until the
    interval's half-width is at most max(abs_tol, rel_tol |value|) for every component. No
    evaluation is thrown away.

    Parameters
    ----------
    f : callable
        Maps points of shape (m, d) to real or complex values of shape (m,) or (m, ...).
    domain : int, Box, BrownianMotion, distribution or sequence
        d for the unit cube. A distribution is SciPy's, of one variable, or a frozen multivariate
        normal, t or Dirichlet. A sequence sets these and (low, high) pairs side by side; f is then
        integrated over the bounded axes, and averaged over the rest.
    n : int, optional
        The size of a set, 1024 by default. With a tolerance it is the first size, 256 by default.
    replicates : int, optional
        The number of sets: 16 by default, and 8 with a tolerance.
    abs_tol, rel_tol : float or array_like, optional
        For all the components, or for each. A component whose tolerance is inf is not waited for.
    confidence : float
        The interval's level.
    max_evaluations : int, optional
        A cap on all evaluations. With a tolerance the default is 2^24.
    resume : Estimate, optional
        An earlier result for the same f and domain, to carry on from. It brings its own random
        stream, `replicates`, pool and options, and is not changed.
    points, pool : str or scipy.stats.qmc.QMCEngine, optional
        Two names for one thing: a pool of `sample`, or an engine or engine class, randomised anew
        for each set. The default is "auto", which with a tolerance extends the pool "sequence".
    fold : bool, optional
        Apply the tent map to the points. The lattices are folded already.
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

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from scipy import stats
    >>> estimate = sq.integrate(lambda x: np.cos(x.sum(axis=1)), [stats.norm()] * 2, rng=0)
    >>> bool(abs(estimate.value - np.exp(-1)) < 4 * estimate.standard_error < 0.01)
    True
    >>> rough = sq.integrate(lambda x: x.prod(axis=1), 3, abs_tol=1e-3, rng=0)
    >>> fine = sq.integrate(lambda x: x.prod(axis=1), 3, abs_tol=1e-5, resume=rough)
    >>> round(fine.value, 4)
    0.125
    """
    if options:
        own = list(inspect.signature(integrate).parameters)[2:-1]
        refuse_unknown("integrate", options, (*own, *POOL_OPTIONS))
    if points is not None and pool is not None:
        raise TypeError("points and pool are one option, so give only one")
    goal = Goal(f, abs_tol, rel_tol, confidence, max_evaluations, vectorized, batch_size, executor)
    region, run = (
        as_domain(domain),
        starting_run(resume, replicates, 8 if goal.is_adaptive else 16, rng),
    )
    region.require_volume("domain")
    n = (256 if goal.is_adaptive else 1024) if n is None else integer("n", n)
    fingerprint = region.fingerprint()
    if resume is not None and not fingerprints_agree(run.fingerprint, fingerprint):
        raise ValueError("resume must be an estimate of integrate on the same domain")
    run.fingerprint = fingerprint

    points = pool if points is None else points
    if points is None:
        earlier = {name: value for name, value in run.recipe.items() if name in POOL_OPTIONS}
        points, options = run.recipe.get("points") or "auto", {**earlier, **options}
    check_points(points, region.d, options)
    fold = run.recipe.get("fold", False) if fold is None else fold
    plan = _Sets(
        region, points, fold, goal.is_adaptive or resume is not None, thread_count(workers), options
    )
    return estimated(run, plan, goal, n, "integrate", progress).announced()
