"""Sobol's sequence under a chosen scramble, for those who draw from it again and again."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, Seed, core_seed, require_memory, thread_count
from .._progress import Progress, core_options
from ..domains import Domain, Mapping
from .options import walk_options
from .pools import request


@functools.cache
def _quiet_options(workers: int) -> _core.Options:
    return _core.Options(workers=workers)


class Sequence:
    """The points of `sample` with the pool "sequence". It keeps the scramble between draws."""

    def __init__(self, d: int, rng: Seed, **options: Any) -> None:
        """`options` are those of `sample`."""
        cube = Domain(d)
        walk = walk_options(cube, "auto", options.pop("dimension_weights", None), None, None)
        given = {name: value for name, value in options.items() if value not in (None, "auto")}
        candidates = request("sequence", 1, d, given)[1].get("candidates", 0)
        self._d, self._cube = d, Mapping(cube).core
        self._core = _core.SobolSequence(d, candidates, _core.Options(seed=core_seed(rng), **walk))

    def draw(
        self, first: int, count: int, workers: int | None, progress: Progress = False
    ) -> Floats:
        require_memory(8 * count * self._d, f"a draw with n = {count} and d = {self._d}")
        out = np.empty((count, self._d))
        if not progress:  # setting up a report would take as long as a small draw
            self._core.draw(first, self._cube, out, _quiet_options(thread_count(workers)))
            return out
        with core_options("sample", workers, progress) as options:
            self._core.draw(first, self._cube, out, options)
        return out
