"""The classical rank-1 lattice rule, randomly shifted and tent-folded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import _core
from ._arguments import Floats, Ints

_CACHE_SIZE = 64
_cache: dict[tuple[int, int, tuple[float, ...]], Ints] = {}


def tent(points: Floats) -> Floats:
    """The tent map. It keeps a point uniform, and strictly inside the cube."""
    return np.clip(2 * np.minimum(points, 1 - points), 2.0**-53, 1 - 2.0**-53)


def _generating_vector(n: int, d: int, weights: Sequence[float], options: _core.Options) -> Ints:
    key = (n, d, tuple(weights))
    vector = _cache.get(key)
    if vector is None:
        vector = np.array(_core.lattice_vector(n, d, options), dtype=np.int64)
        if len(_cache) >= _CACHE_SIZE:
            _cache.clear()  # single dict operations need no lock, which a fork could leave held
        _cache[key] = vector
    return vector


def fill_lattices(
    out: Floats, weights: Sequence[float], rng: np.random.Generator, options: _core.Options
) -> None:
    """Fill `out`, of shape (sets, n, d), with independent shifts of one lattice."""
    _, n, d = out.shape
    vector = _generating_vector(n, d, weights, options)
    run = 1 + 2**16 // d
    for points in out:
        shift = rng.random(d)
        for start in range(0, n, run):
            index = np.arange(start, min(n, start + run), dtype=np.int64)
            shifted = index[:, None] * vector % n / n + shift
            points[start : start + run] = tent(shifted - np.floor(shifted))
