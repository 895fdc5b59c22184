"""One set of any size, from any pool."""

from __future__ import annotations

import math
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _core
from .._arguments import Seed, core_seed, integer, require_memory
from .._progress import Progress, core_options
from ..domains import Mapping, as_domain
from .options import Method, Points, WalkReport, check_out, finish, point_type, walk_options
from .pools import EXTENDING_POOLS, request


@overload
def sample(
    n: int,
    d: Any,
    *,
    sets: int | None = ...,
    out: Points | None = ...,
    dtype: DTypeLike | None = ...,
    pool: str | ArrayLike = ...,
    method: Method = ...,
    dimension_weights: ArrayLike | None = ...,
    pool_size: int | None = ...,
    candidates: int | None = ...,
    start: int | None = ...,
    threshold: float | None = ...,
    depth: int | None = ...,
    return_report: Literal[False] = ...,
    rng: Seed = ...,
    workers: int | None = ...,
    progress: Progress = ...,
) -> Points: ...
@overload
def sample(
    n: int, d: Any, *, return_report: Literal[True], **options: Any
) -> tuple[Points, WalkReport]: ...
def sample(  # type: ignore[misc]
    n: int,
    d: Any,
    *,
    sets: int | None = None,
    out: Points | None = None,
    dtype: DTypeLike | None = None,
    pool: str | ArrayLike = "auto",
    method: Method = "auto",
    dimension_weights: ArrayLike | None = None,
    pool_size: int | None = None,
    candidates: int | None = None,
    start: int | None = None,
    threshold: float | None = None,
    depth: int | None = None,
    return_report: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Points | tuple[Points, WalkReport]:
    """Draw one unbiased, balanced set of exactly n points, in near-linear time.

    Parameters
    ----------
    n : int
        The size of the set.
    d : int or domain
        The dimension of the unit cube, or any domain of `integrate`: bounds, distributions, paths.
        A law's points are its quantiles at the cube's points of the same seed.
    sets : int, optional
        Draw this many independent sets, in parallel.
    pool : str or array_like of shape (size, d)
        - "auto": "sobol" where n is a power of two, or where `method`, `threshold` or `depth` is
          given; otherwise "random-lattice".
        - "random-lattice": a good rank-1 lattice of a prime size, chosen at random. Points are
          added or dropped to make n, and the rest are moved to close the gaps. Where no prime is
          near, it is two such lattices, one after the other, each in random order.
        - "sobol": Sobol' points under the best of several scrambles, with a balanced ragged end.
        - "sequence": Sobol's sequence under a chosen scramble. A longer run extends a shorter.
        - "iid": one set of the paper's `transference`.
        - "online": each point is the best of a few random ones. A longer run extends a shorter.
        - "lattice": the classical fixed lattice. It is the best for smooth integrands, but far
          worse than Monte Carlo at some frequencies.
        - An array: your own points in the unit cube, each taken with probability n / size.
    pool_size : int, optional
        For "iid": the number of independent points behind a set, n^2 by default. The pool's own
        error, sigma / sqrt(pool_size), is a floor.
    candidates : int, optional
        For "online": the candidates for each point, 8 by default. For "sequence": the scrambles
        that each axis tries, by default at most 48.
    start : int, optional
        For "sequence": the position of the first point, 0 by default. Skipping costs nothing.
    out, dtype, method, dimension_weights, threshold, depth, return_report, rng, workers, progress
        See `transference`.

    Returns
    -------
    ndarray of shape (n, d), or (sets, n, d)
        For a domain, its points take the place of the last axis. The rows are in random order,
        except in the two pools that extend, and that one lattice may follow another.

    Examples
    --------
    >>> x = sq.sample(1000, 2, rng=0)
    >>> bool(abs(np.exp(x.sum(axis=1)).mean() - (np.e - 1) ** 2) < 1e-3)
    True
    >>> sq.sample(500, [(0, 10), (-1, 1)], sets=4, rng=0).shape
    (4, 500, 2)
    """
    n, region = integer("n", n), as_domain(d, "d")
    count = 1 if sets is None else integer("sets", sets)
    walk = walk_options(region, method, dimension_weights, threshold, depth)
    given: dict[str, Any] = {
        "pool_size": pool_size,
        "candidates": candidates,
        "start": start,
        "depth": depth,
    }
    given |= {"threshold": threshold, "method": None if method == "auto" else method}
    name, arguments = request(pool, n, region.d, {k: v for k, v in given.items() if v is not None})
    # A longer run must extend a shorter to the last bit, so both must be mapped alike.
    mapping = Mapping(region, math.inf if name in EXTENDING_POOLS else count * n, progress)
    leading, kind = (
        (n,) if sets is None else (count, n),
        None if dtype is None else point_type(dtype),
    )
    if out is not None:
        check_out(out, (*leading, *mapping.point_shape), kind)
        if np.may_share_memory(out, arguments.get("points", ())):
            raise ValueError("out must not share memory with pool")
    size = f"sets = {count}, n = {n} and d = {region.d}"
    require_memory(mapping.bytes_needed(count * n, out, kind), f"sample with {size}")

    with core_options("sample", workers, progress, seed=core_seed(rng), **walk) as options:

        def draw(array: Points) -> _core.Report:
            return _core.sample(
                name, mapping.core, array.reshape(count, n, -1), options, **arguments
            )

        points, report = mapping.fill(leading, draw, out, kind)
    return finish(points, report, method == "paper" and threshold is None, return_report)
