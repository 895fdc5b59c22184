"""Independent point sets, from one of our pools or from a SciPy engine."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arguments import Floats, one_of, real_array, require_memory
from .one_set import sample
from .pools import POOLS

_EDGE = 2.0**-53  # how near a point may be to a face of the cube
_SAME = 2.0**-29  # SciPy's Sobol' points differ by less where only their last digits are random
_VALUES_AT_ONCE = 2**21


def engine_set(engine: Any, n: int, d: int, rng: np.random.Generator) -> Floats:
    """A set from a newly randomised engine: of this class, or with this instance's settings."""
    from scipy.stats import qmc

    seed = np.random.default_rng(rng.integers(2**63))
    if isinstance(engine, type):
        fresh = engine(d, rng=seed)
    else:
        fresh = type(engine)(seed=seed, **engine._init_quad)  # as scipy.integrate.qmc_quad does
    require_memory(24 * n * d, f"a set with n = {n} and d = {d}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties of Sobol")
        points = real_array("points", fresh.random(n))
    if points.shape != (n, d) or not (points.min() >= 0 and points.max() <= 1):
        got = f"shape {points.shape}" if points.shape != (n, d) else "values outside it, or NaN"
        raise ValueError(
            f"pool must be an engine that gives {n} points of the unit cube in {d} "
            f"dimensions, but {type(fresh).__name__} gave {got}"
        )
    if isinstance(fresh, qmc.Sobol):
        last_digits = rng.random(d) * 2.0**-fresh.bits  # which its own shift leaves at zero
        points = points + last_digits
    return np.clip(points, _EDGE, 1 - _EDGE)


def check_pool(pool: Any, d: int, options: dict[str, Any]) -> None:
    if isinstance(pool, str):
        return one_of("pool", pool, POOLS)
    from scipy.stats import qmc

    if isinstance(pool, qmc.QMCEngine):
        if pool.d != d:
            raise ValueError(f"pool must have the domain's dimension, {d}, got {pool.d}")
        if not hasattr(pool, "_init_quad"):
            raise TypeError("pool must be an engine class, or one that qmc_quad takes")
    elif not (isinstance(pool, type) and issubclass(pool, qmc.QMCEngine)):
        raise TypeError(f"pool must be a pool's name or a SciPy engine, got {pool!r}")
    if options:
        raise TypeError(f"{', '.join(options)} must be left out where the pool is an engine")
    return None


def independent_sets(
    pool: Any, n: int, d: int, count: int, rng: np.random.Generator, **options: Any
) -> Iterator[Floats]:
    """Yield `count` sets, holding only a few at a time."""
    if not isinstance(pool, str):
        previous = None
        for _ in range(count):
            cube = engine_set(pool, n, d, rng)
            if previous is not None and np.allclose(previous, cube, rtol=0, atol=_SAME):
                raise ValueError(
                    "pool must be a randomised engine, but two of its sets are the same"
                )
            previous = cube
            yield cube
        return
    group = 1 + _VALUES_AT_ONCE // (n * d)
    for start in range(0, count, group):
        yield from sample(n, d, sets=min(group, count - start), pool=pool, rng=rng, **options)
