"""Integrals over a domain, from independent point sets."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Seed, integer, refuse_unknown, thread_count
from .._progress import Progress
from ..domains import Domain, as_domain
from ..sampling.pools import POOL_OPTIONS
from .controls.control import Control
from .controls.cross_fit import CrossFit
from .controls.user_functions import UserFunctions, user_functions
from .designs.costly_sets import CostlySets, replicates_for, whole_blocks
from .designs.cube_sets import check_points
from .designs.point_sets import PointSets
from .estimate import Estimate
from .evaluation import Evaluator, Function
from .goal import Goal
from .kept import Kept
from .state import Record
from .study import Loop, announced, starting_record

_USUAL_DRAWS = 32
_USUAL_BUDGET, _COSTLY_REPLICATES, _COSTLY_FIRST_SIZE = 1024, 8, 32  # with a surrogate


def is_same_domain(region: Domain, fingerprint: object) -> bool:
    if isinstance(fingerprint, str):
        from .._compat.fingerprints import is_digest_of

        return is_digest_of(region, fingerprint)
    return region.has_fingerprint(fingerprint)


def _record_and_size(
    goal: Goal,
    resume: Estimate | None,
    replicates: int | None,
    n: int | None,
    surrogate: bool,
    rng: Seed,
) -> tuple[Record, int]:
    """The record to run on, and the size of a set as the loop takes it."""
    budget = goal.max_evaluations or _USUAL_BUDGET
    spends_budget = n is None and not goal.has_tolerance
    usual = goal.usual_replicates
    if surrogate:
        usual = replicates_for(budget) if spends_budget else _COSTLY_REPLICATES
    record = starting_record(resume, replicates, usual, rng)
    if surrogate and record.kept is None:
        record.kept = Kept.empty(record.replicates)
    if n is not None:
        return record, integer("n", n)
    if record.kept is None:
        return record, goal.usual_size
    if spends_budget:
        return record, max(1, whole_blocks(budget // record.replicates))
    return record, _COSTLY_FIRST_SIZE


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
    surrogate: bool = False,
    control: Any = None,
    draws: int | None = None,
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
    widened where f has a long tail. With a tolerance, the sets double until the interval's
    half-width is at most max(abs_tol, rel_tol |value|) for every component. No evaluation is
    thrown away.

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
        A cap on all evaluations. With a tolerance the default is 2^24, or 2^20 with a surrogate.
    resume : Estimate, optional
        An earlier result for the same f and domain, to carry on from. It brings its own random
        stream, `replicates`, pool, options and `surrogate`, and is not changed.
    surrogate : bool
        For a costly f: learn it from the other sets' values, and subtract what was learnt as a
        control variate. This adds no bias, and about a second for 1024 evaluations. Without n or a
        tolerance, the sets are chosen to spend `max_evaluations`, 1024 by default.
    control : callable, (callable, mean) or list of these, optional
        Cheap functions that resemble f, called as f is but never by the executor. Each returns one
        number for a point, or values of f's shape. Its mean is over the domain: on a box, its
        integral over the volume. A mean that is not given is estimated, and counts in the interval.
    draws : int, optional
        About how many points a control without a mean is evaluated on, for each of f's. 32 by
        default. Raise it if the control is cheap enough, since it limits the gain.
    pool : str or scipy.stats.qmc.QMCEngine, optional
        A pool of `sample`; or an engine or engine class, which is randomised anew for each set. The
        default is "auto", which with a tolerance extends the pool "sequence".
    points : optional
        An older name for `pool`.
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
    >>> learnt = sq.integrate(lambda x: np.exp(x.sum(axis=1)), 3, surrogate=True, rng=0)
    >>> learnt.evaluations, bool(abs(learnt.value - (np.e - 1) ** 3) < 1e-8)
    (1024, True)
    """
    if options:
        own = list(inspect.signature(integrate).parameters)[2:-1]
        refuse_unknown("integrate", options, (*own, *POOL_OPTIONS))
    if points is not None and pool is not None:
        raise TypeError("points and pool are one option, so give only one")
    evaluator = Evaluator(f, vectorized=vectorized, batch_size=batch_size, executor=executor)
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    region = as_domain(domain)
    region.require_volume("domain")
    functions = user_functions(control, vectorized, batch_size)
    needs_pools = not all(g.has_known_mean for g in functions)
    if draws is not None and not needs_pools:
        raise ValueError("draws must be left out unless there is a control without a mean")
    draws = _USUAL_DRAWS if draws is None else integer("draws", draws, high=2**24)
    if not isinstance(surrogate, bool | np.bool_):
        raise TypeError(f"surrogate must be True or False, got {surrogate!r}")
    record, n = _record_and_size(goal, resume, replicates, n, bool(surrogate), rng)
    if resume is not None and not is_same_domain(region, record.fingerprint):
        raise ValueError("resume must be an estimate of integrate on the same domain")
    record.fingerprint = region.fingerprint()

    earlier = record.point_rule
    if not record.can_extend(is_controlled=bool(functions)):
        earlier = replace(earlier, is_sequence=False)
    points = pool if points is None else points
    if points is None:
        points, options = earlier.pool or "auto", {**earlier.options, **options}
    check_points(points, region.d, options)
    source = (CostlySets if record.kept else PointSets)(
        region,
        points,
        earlier.fold if fold is None else fold,
        options,
        prefers_sequence=goal.has_tolerance or resume is not None,
        has_tolerance=goal.has_tolerance,
        earlier=earlier,
        workers=thread_count(workers),
    )
    if needs_pools:
        source.add_pools(draws)
    controls: list[Control] = [UserFunctions(functions, draws)] if functions else []
    if record.kept:
        from .controls.surrogate import Surrogate  # its parts of SciPy are slow to load

        controls.append(Surrogate(region))
    cross_fit = CrossFit(controls) if controls else None
    loop = Loop(record, source, evaluator, goal, cross_fit, tries_control=bool(functions))
    outcome = loop.run(n, "integrate", progress)
    record.point_rule = source.rule
    return announced(outcome, record)
