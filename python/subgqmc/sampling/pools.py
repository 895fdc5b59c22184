"""The pools of `sample`: which one a call means, and what that pool is given.

The table of pools, with the options that each takes, is the core's.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, cube_points, integer, one_of

POOLS = ("auto", *(name for name, takes in _core.POOLS.items() if "points" not in takes))
EXTENDING_POOLS = ("sequence", "online")
SOBOL_AXES = _core.SOBOL_AXES
SEQUENCE_LENGTH = 2**52 - 1
WALK_OPTIONS = ("method", "threshold", "depth")
POOL_OPTIONS = ("dimension_weights", "pool_size", "candidates", *WALK_OPTIONS)


def automatic(n: int, d: int, walk_is_set: bool) -> str:
    """Sobol' points where n is a power of two or the walk is set; otherwise the random lattice."""
    return "sobol" if walk_is_set else _core.automatic_pool(n, d)


def sobol_sequence(size: int, d: int) -> Floats:
    """The start of the unscrambled Sobol' sequence."""
    directions = np.array(_core.sobol_directions(d), np.uint64).T
    digits = np.zeros((1, d), np.uint64)
    for direction in directions[: (size - 1).bit_length()]:  # Gray's code doubles by reflection
        digits = np.vstack([digits, digits[::-1] ^ direction])
    return np.ldexp(digits[:size].astype(float), -64)


def request(pool: Any, n: int, d: int, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The core's name for the pool, and its checked arguments. `given` has the options set."""
    arguments: dict[str, Any] = {}
    if isinstance(pool, str) or pool is None:
        one_of("pool", pool, POOLS)
        name = (
            automatic(n, d, not given.keys().isdisjoint(WALK_OPTIONS))
            if pool == "auto"
            else str(pool)
        )
    else:
        name, points = "given", cube_points("pool", pool)
        if points.shape[1] != d or len(points) < n:
            raise ValueError(
                f"pool must have {d} columns and at least {n} rows, got {points.shape}"
            )
        arguments["points"] = points
    limits = {"pool_size": (n, 2**52), "candidates": (1, 4096), "start": (0, SEQUENCE_LENGTH - n)}
    for option, value in given.items():
        if option not in _core.POOLS[name]:
            which = "a given pool" if name == "given" else f'pool "{pool}"'
            users = ", ".join(f'"{p}"' for p in POOLS[1:] if option in _core.POOLS[p])
            raise ValueError(f"{option} must be left out for {which}; it is for pool {users}")
        if option in limits:
            arguments[option] = integer(option, value, *limits[option])
    if name in ("sobol", "sequence") and d > SOBOL_AXES:
        raise ValueError(f'd must be at most {SOBOL_AXES} for pool "{name}", got {d}')
    return name, arguments
