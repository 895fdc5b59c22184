"""Independent point sets for the estimator, from one of our pools or from a SciPy engine."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.stats import qmc

from ._arguments import Floats, one_of, require_memory
from .sampling import POOLS, sample


def engine_set(engine: Any, n: int, d: int, rng: np.random.Generator) -> Floats:
    """A set from a newly randomised engine: of this class, or with this instance's settings."""
    seed = np.random.default_rng(rng.integers(2**63))
    if isinstance(engine, type):
        fresh = engine(d, rng=seed)
    else:
        fresh = type(engine)(seed=seed, **engine._init_quad)  # as scipy.integrate.qmc_quad does
    require_memory(24 * n * d, f"a set with n = {n} and d = {d}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties of Sobol")
        points = fresh.random(n)
    if isinstance(fresh, qmc.Sobol):
        points += rng.random(d) * 2.0**-fresh.bits  # the digits that its shift leaves at zero
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)


def check_points(points: Any, d: int, options: dict[str, Any]) -> None:
    if isinstance(points, str):
        return one_of("points", points, POOLS)
    if isinstance(points, qmc.QMCEngine):
        if points.d != d:
            raise ValueError(f"points must have the domain's dimension, {d}, got {points.d}")
        if not hasattr(points, "_init_quad"):
            raise TypeError("points must be an engine that qmc_quad can rebuild, or its class")
    elif not (isinstance(points, type) and issubclass(points, qmc.QMCEngine)):
        raise TypeError(f"points must be the name of a pool or a SciPy engine, got {points!r}")
    if options:
        raise TypeError(f"{', '.join(options)} must be left out where points is an engine")
    return None


def independent_sets(
    points: Any, n: int, d: int, count: int, rng: np.random.Generator, **options: Any
) -> Iterator[Floats]:
    """Yield `count` sets, holding only a few at a time."""
    if not isinstance(points, str):
        yield from (engine_set(points, n, d, rng) for _ in range(count))
        return
    group = 1 + 2**21 // (n * d)
    for start in range(0, count, group):
        yield from sample(n, d, sets=min(group, count - start), pool=points, rng=rng, **options)
