"""From the arguments of `integrate` or `Study` to a plan, and the state that it starts from."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Seed, integer, refuse_unknown, thread_count
from ..domains import Domain, as_domain
from ..sampling.independent import check_pool
from ..sampling.pools import POOL_OPTIONS
from .controls.control import Control
from .controls.cross_fit import CrossFit
from .controls.user_functions import UserFunctions, user_functions
from .designs.costly_sets import CostlySets, replicates_for, whole_blocks
from .designs.point_sets import PointSets
from .estimate import Estimate
from .goal import Goal
from .plan import Plan, starting_state
from .state import State

_USUAL_DRAWS = 32
_USUAL_BUDGET, _COSTLY_REPLICATES, _COSTLY_FIRST_SIZE = 1024, 8, 32  # with a surrogate
_ABOUT_CALLING_F = ("vectorized", "batch_size", "executor")


def integral_plan(
    caller: str,
    domain: Any,
    calling: tuple[bool, int | None] = (True, None),
    /,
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
    rng: Seed = None,
    workers: int | None = None,
    **options: Any,
) -> tuple[Plan, State]:
    """`calling` is the `vectorized` and the `batch_size` with which a control is called."""
    if options:
        own = [*list(inspect.signature(integral_plan).parameters)[3:-1], "progress"]
        refuse_unknown(
            caller, options, (*own, *POOL_OPTIONS, *_ABOUT_CALLING_F * (caller != "Study"))
        )
    if points is not None and pool is not None:
        raise TypeError("points and pool are one option, so give only one")
    if not isinstance(surrogate, bool | np.bool_):
        raise TypeError(f"surrogate must be True or False, got {surrogate!r}")
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    region = as_domain(domain)
    region.require_volume("domain")
    functions = user_functions(control, *calling)
    if not all(g.has_known_mean for g in functions):
        draws = _USUAL_DRAWS if draws is None else integer("draws", draws, high=2**24)
    elif draws is not None:
        raise ValueError("draws must be left out unless there is a control without a mean")

    state, n = _state_and_size(goal, resume, replicates, n, bool(surrogate), rng)
    if resume is not None and not _is_same_domain(region, state.fingerprint):
        raise ValueError("resume must be an estimate of integrate on the same domain")
    state = replace(state, fingerprint=region.fingerprint())
    earlier, pool = state.stage.recipe, pool if points is None else points
    if pool is None:
        pool, options = earlier.get("pool") or "auto", {**earlier.get("options", {}), **options}
    check_pool(pool, region.d, options)

    controls: list[Control] = [UserFunctions(functions, draws or np.inf)] if functions else []
    if state.has_surrogate:
        from .controls.surrogate import Surrogate  # its parts of SciPy are slow to load

        controls.append(Surrogate(region))
    kind = CostlySets if state.has_surrogate else PointSets
    design = kind(
        region,
        pool,
        earlier.get("fold", False) if fold is None else fold,
        options,
        prefers_sequence=goal.has_tolerance or state.tally is not None,
        has_tolerance=goal.has_tolerance,
        workers=thread_count(workers),
        draws=draws,
    )
    cross_fit = CrossFit(controls, keeps_points=state.has_surrogate) if controls else None
    plan = Plan(caller, design, goal, n, state.replicates, cross_fit)
    return plan, _extending_if_it_can(state, is_controlled=bool(controls))


def _is_same_domain(region: Domain, fingerprint: object) -> bool:
    if isinstance(fingerprint, str):
        from .._compat.fingerprints import is_digest_of

        return is_digest_of(region, fingerprint)
    return region.has_fingerprint(fingerprint)


def _state_and_size(
    goal: Goal,
    resume: Estimate | None,
    replicates: int | None,
    n: int | None,
    surrogate: bool,
    rng: Seed,
) -> tuple[State, int]:
    budget = goal.max_evaluations or _USUAL_BUDGET
    spends_budget = n is None and not goal.has_tolerance
    usual = goal.usual_replicates
    if surrogate:
        usual = replicates_for(budget) if spends_budget else _COSTLY_REPLICATES
    state = starting_state(resume, replicates, usual, rng)
    if surrogate:
        state = replace(state, has_surrogate=True)
    if n is not None:
        return state, integer("n", n)
    if not state.has_surrogate:
        return state, goal.usual_size
    if spends_budget:
        return state, max(1, whole_blocks(budget // state.replicates))
    return state, _COSTLY_FIRST_SIZE


def _extending_if_it_can(state: State, is_controlled: bool) -> State:
    """A control corrects all of a part's points or none, so it needs all their values."""
    if state.is_open or state.tally is None:
        return state
    is_held = state.held is not None and state.held.shape[1] == state.stage.size
    if is_held if is_controlled else not state.tally.open.shifts.any():
        return state
    return replace(
        state, stages=(replace(state.stage, recipe={**state.stage.recipe, "is_sequence": False}),)
    )
