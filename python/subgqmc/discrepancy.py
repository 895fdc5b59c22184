"""Discrepancies of point sets in the unit cube, and of their colourings.

The continuous ones are divided by n, as in SciPy; the paper's D is n times these. Every function
takes `workers` and `progress` as `subgqmc.transference` does.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import (
    Floats,
    Seed,
    cube_points,
    generator,
    integer,
    one_of,
    positive,
    real_array,
    require_memory,
)
from ._progress import Progress, core_options

__all__ = ["combinatorial", "dyadic", "l2_star", "projected_l2", "star", "star_bounds"]

MAX_COST = 2e9
"""The default limit on the steps of an exact search: some ten seconds."""


def _equal_masses(points: Floats) -> Floats:
    return np.full(len(points), 1 / len(points))


def star_cost(n: int, d: int) -> float:
    """The number of corners that the exact search visits: C(n + d, d)."""
    return math.exp(min(700, math.lgamma(n + d + 1) - math.lgamma(n + 1) - math.lgamma(d + 1)))


def _worst_corner(
    points: Floats, masses: Floats, uniform: float, max_cost: float, options: _core.Options
) -> float:
    n, d = points.shape
    if d > 64 or star_cost(n, d) > positive("max_cost", max_cost):
        raise ValueError(
            f"points has {star_cost(n, d):.1e} corners to search (n = {n}, d = {d}), and the limit "
            f"is max_cost = {max_cost:.1e} with d <= 64; star_bounds gives lower and upper bounds"
        )
    return _core.worst_corner(points, masses, uniform, options)


def star(
    points: ArrayLike,
    *,
    max_cost: float = MAX_COST,
    workers: int | None = None,
    progress: Progress = False,
) -> float:
    """The exact star discrepancy: the supremum of |count / n - volume| over boxes [0, z].

    It takes C(n + d, d) steps and is refused past `max_cost`. The default allows n = 63,000 for
    d = 2, 2,200 for d = 3 and 460 for d = 4.

    Examples
    --------
    >>> sq.discrepancy.star([[0.25], [0.75]])
    0.25
    """
    x = cube_points("points", points)
    with core_options("star", workers, progress) as options:
        return _worst_corner(x, _equal_masses(x), 1.0, max_cost, options)


def _grid_bounds(points: Floats, cells: int) -> tuple[float, float]:
    """Any corner lies between the two extreme corners of a grid cell, which bracket its error."""
    n, d = points.shape
    index = np.minimum((points * cells).astype(np.intp), cells - 1)
    counts = np.bincount(np.ravel_multi_index(tuple(index.T), (cells,) * d), minlength=cells**d)
    outer = counts.reshape((cells,) * d) / n
    for axis in range(d):
        np.cumsum(outer, axis=axis, out=outer)
    inner = np.zeros_like(outer)
    inner[(slice(1, None),) * d] = outer[(slice(-1),) * d]
    edges = np.arange(cells + 1) / cells
    small, large = (reduce(np.multiply.outer, [side] * d) for side in (edges[:-1], edges[1:]))
    return abs(outer - large).max(), max((outer - small).max(), (large - inner).max())


def _climb(points: Floats, corner: Floats, closed: bool) -> float:
    """Move one face at a time to its best place, and return the error of the box reached."""
    n, d = points.shape
    outside = points > corner if closed else points >= corner
    misses, error = outside.sum(axis=1), 0.0
    for axis in list(range(d)) * 3:
        misses -= outside[:, axis]
        faces = np.append(np.sort(points[misses == 0, axis]), 1.0)
        corner[axis] = 1
        counts = np.searchsorted(faces[:-1], faces, side="right" if closed else "left")
        errors = (counts / n - faces * corner.prod()) * (1 if closed else -1)
        corner[axis], error = faces[errors.argmax()], errors.max()
        outside[:, axis] = (
            points[:, axis] > corner[axis] if closed else points[:, axis] >= corner[axis]
        )
        misses += outside[:, axis]
    return error


def star_bounds(points: ArrayLike, *, starts: int = 64, rng: Seed = None) -> tuple[float, float]:
    """Certain lower and upper bounds on the star discrepancy, at any size.

    The lower is the worst box that `starts` local searches find. The upper comes from a grid of up
    to 2^22 cells. It exceeds the truth by at most d / 2^(22 // d), so it says little past d = 5.

    Examples
    --------
    >>> x = sq.sample(100, 3, rng=0)
    >>> low, high = sq.discrepancy.star_bounds(x, rng=0)
    >>> low - 1e-12 <= sq.discrepancy.star(x) <= high
    True
    """
    x, rng = cube_points("points", points), generator(rng)
    d = x.shape[1]
    low, high = _grid_bounds(x, 2 ** (22 // d)) if d <= 22 else (0.0, 1.0)
    for start in range(integer("starts", starts)):
        low = max(low, _climb(x, rng.random(d) ** (1 / d), closed=start % 2 == 0))
    return float(low), float(max(low, min(high, 1.0)))


def _l2(points: ArrayLike, projected: bool, workers: int | None, progress: Progress) -> float:
    x = cube_points("points", points)
    if x.shape[1] > 600:
        raise ValueError(
            f"points must have at most 600 columns for a float to hold this sum, got {x.shape[1]}"
        )
    require_memory(x.nbytes + 32 * len(x), "the L2 discrepancy")
    with core_options("L2 discrepancy", workers, progress) as options:
        return math.sqrt(_core.squared_l2(x, projected, options))


def l2_star(points: ArrayLike, *, workers: int | None = None, progress: Progress = False) -> float:
    """The L2 norm of count / n - volume over boxes [0, z], in n^2 d / 2 steps.

    Examples
    --------
    >>> round(sq.discrepancy.l2_star([[0.5]]) ** -2, 9)
    12.0
    """
    return _l2(points, False, workers, progress)


def projected_l2(
    points: ArrayLike, *, workers: int | None = None, progress: Progress = False
) -> float:
    """The factor in Zaremba's inequality: the root sum of squares of every projection's `l2_star`.

    Examples
    --------
    >>> x = sq.sample(64, 2, rng=0)
    >>> sq.discrepancy.projected_l2(x) > sq.discrepancy.l2_star(x)
    True
    """
    return _l2(points, True, workers, progress)


def _worst_dyadic(
    points: Floats,
    masses: Floats,
    uniform: float,
    depth: int | None,
    max_cost: float,
    options: _core.Options,
) -> float:
    levels = 62 if depth is None else integer("depth", depth, low=0, high=62)
    budget = positive("max_cost", max_cost)
    return _core.worst_dyadic_box(points, masses, uniform, levels, budget, options)


def dyadic(
    points: ArrayLike,
    *,
    depth: int | None = None,
    max_cost: float = MAX_COST,
    workers: int | None = None,
    progress: Progress = False,
) -> float:
    """The largest |count / n - volume| of a dyadic box with sides of at least 2^-depth.

    By default boxes of every size count. Intervals are open on the left, as in the paper, and 0
    belongs to the first. The search is exact, and gives up after `max_cost` steps.

    Examples
    --------
    >>> sq.discrepancy.dyadic([[0.1], [0.2]], depth=1)
    0.5
    """
    x = cube_points("points", points)
    with core_options("dyadic", workers, progress) as options:
        return _worst_dyadic(x, _equal_masses(x), 1.0, depth, max_cost, options)


def combinatorial(
    points: ArrayLike,
    signs: ArrayLike,
    *,
    boxes: str = "dyadic",
    depth: int | None = None,
    max_cost: float = MAX_COST,
    workers: int | None = None,
    progress: Progress = False,
) -> float:
    """The largest |sum of signs| in one box, of the family "dyadic" or "corners". Not divided by n.

    Examples
    --------
    >>> sq.discrepancy.combinatorial([0.1, 0.2, 0.6, 0.9], [1, 1, -1, -1])
    2.0
    """
    x, colours = cube_points("points", points), real_array("signs", signs)
    one_of("boxes", boxes, ("dyadic", "corners"))
    if colours.shape != (len(x),) or not (abs(colours) == 1).all():
        raise ValueError(f"signs must be {len(x)} values, each -1 or +1")
    if boxes == "corners" and depth is not None:
        raise ValueError('depth must be left out for boxes "corners"')
    x, place = np.unique(x, axis=0, return_inverse=True)  # no box parts equal points
    masses = np.bincount(place.ravel(), colours).astype(float)
    with core_options("combinatorial", workers, progress) as options:
        if boxes == "corners":
            return _worst_corner(x, masses, 0.0, max_cost, options)
        return _worst_dyadic(x, masses, 0.0, depth, max_cost, options)
