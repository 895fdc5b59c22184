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
from .schedule import Schedule
from .state import State

_USUAL_DRAWS = 32
_USUAL_BUDGET, _COSTLY_REPLICATES, _COSTLY_FIRST_SIZE = 1024, 8, 32  # with a surrogate
_ADAPTING_BUDGET = 2**14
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
    adapt: bool = False,
    log: bool = False,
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
    for name, flag in {"adapt": adapt, "log": log, "surrogate": surrogate}.items():
        if not isinstance(flag, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, got {flag!r}")
    goal = Goal(abs_tol, rel_tol, confidence, max_evaluations)
    region = as_domain(domain, may_be_infinite=True)
    region.require_volume("domain", bool(log))
    functions = user_functions(control, *calling)
    if not all(g.has_known_mean for g in functions):
        draws = _USUAL_DRAWS if draws is None else integer("draws", draws, high=2**24)
    elif draws is not None:
        raise ValueError("draws must be left out unless there is a control without a mean")

    spends_budget = n is None and not goal.has_tolerance
    state, n = _state_and_size(goal, resume, replicates, n, bool(surrogate), bool(adapt), rng)
    if resume is not None and state.is_log != log:
        raise ValueError(f"log must be that of resume, {state.is_log}")
    if resume is not None and adapt and not state.is_adapted:
        raise ValueError("adapt must be left out, since resume is an estimate without it")
    state = replace(state, is_log=bool(log), is_adapted=bool(adapt) or state.is_adapted)
    weighs = {
        "adapt=True": state.is_adapted,
        "log=True": log,
        "infinite bounds": region.has_infinite_bounds,
    }
    _refuse_together(weighs, {"surrogate=True": state.has_surrogate, "control": bool(functions)})
    sets = {"pool": pool is not None or points is not None, "fold": bool(fold)}
    _refuse_together({"adapt=True": state.is_adapted}, sets | dict.fromkeys(options, True))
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
    kind, schedule = CostlySets if state.has_surrogate else PointSets, Schedule()
    if state.is_adapted:
        from .adaptive.design import Adaptation, Adapted

        kind, schedule = Adapted, Adaptation(spends_budget)
    design = kind(
        region,
        pool,
        earlier.get("fold", False) if fold is None else fold,
        options,
        prefers_sequence=goal.has_tolerance or (state.tally is not None and not state.is_adapted),
        has_tolerance=goal.has_tolerance,
        workers=thread_count(workers),
        draws=draws,
        is_log=state.is_log,
    )
    cross_fit = CrossFit(controls, keeps_points=state.has_surrogate) if controls else None
    goal = goal.of_logarithms() if log else goal
    plan = Plan(caller, design, goal, n, state.replicates, cross_fit, schedule=schedule)
    return plan, _extending_if_it_can(state, is_controlled=bool(controls))


def _refuse_together(these: dict[str, Any], those: dict[str, Any]) -> None:
    first, second = ([name for name in given if given[name]] for given in (these, those))
    if first and second:
        raise ValueError(f"{first[0]} and {second[0]} cannot go together, so leave one out")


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
    adapt: bool,
    rng: Seed,
) -> tuple[State, int]:
    budget = goal.max_evaluations or _USUAL_BUDGET
    spends_budget = n is None and not goal.has_tolerance
    usual = goal.usual_replicates
    if adapt:
        usual = _COSTLY_REPLICATES
    elif surrogate:
        usual = replicates_for(budget) if spends_budget else _COSTLY_REPLICATES
    state = starting_state(resume, replicates, usual, rng)
    if surrogate:
        state = replace(state, has_surrogate=True)
    if n is not None:
        return state, integer("n", n)
    if spends_budget and (adapt or state.is_adapted):
        return state, max(1, (goal.max_evaluations or _ADAPTING_BUDGET) // state.replicates)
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
