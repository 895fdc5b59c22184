"""Integrals over a domain, from independent point sets."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._arguments import Seed
from .._evaluation import Function, check_callable, evaluate, points_in_a_call
from .._progress import Progress
from .driver import run_to_end
from .estimate import Estimate
from .integral_plan import integral_plan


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
    adapt: bool = False,
    log: bool = False,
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

    Whatever stops a run, such as an error in f or Ctrl-C, is raised as itself. Its attribute
    `partial` is the estimate so far: call again with ``resume=error.partial`` to go on. To call f
    yourself, use `Study`.

    Parameters
    ----------
    f : callable
        Maps points of shape (m, d) to real or complex values of shape (m,) or (m, ...).
    domain : int, Box, BrownianMotion, distribution or sequence
        d for the unit cube. A distribution is SciPy's, of one variable, or a frozen multivariate
        normal, t or Dirichlet. A sequence sets these and (low, high) pairs side by side; f is then
        integrated over the bounded axes, and averaged over the rest. A bound may be infinite.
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
        stream, `replicates`, pool with its options, `adapt` and `surrogate`, and is not changed.
        Give the tolerances and any `control` again.
    adapt : bool
        For a peak or a rare event: learn where |f| is large, and put the points there. A quarter to
        a half of the evaluations go to pilots. The estimate comes from fresh points, and has no
        bias. For an array, it adapts to all the components, each as a share of its own integral.
        Without n or a tolerance it spends `max_evaluations`, 16,384 by default, on 8 replicates.
    log : bool
        f returns logarithms, with -inf for a zero. The value, its interval and its standard error
        are then logarithms too, as in `scipy.integrate.qmc_quad`. Either tolerance bounds the
        half-width of the logarithm's interval, which is about the integral's relative error.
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
    check_callable(f)
    plan, state = integral_plan(
        "integrate",
        domain,
        (vectorized, batch_size),
        n=n,
        replicates=replicates,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        confidence=confidence,
        max_evaluations=max_evaluations,
        resume=resume,
        adapt=adapt,
        log=log,
        surrogate=surrogate,
        control=control,
        draws=draws,
        points=points,
        pool=pool,
        fold=fold,
        rng=rng,
        workers=workers,
        **options,
    )
    size = points_in_a_call(batch_size, vectorized, plan.design.batch_size)
    return run_to_end(
        plan, state, partial(evaluate, f, vectorized=vectorized, log=log), size, executor, progress
    )
