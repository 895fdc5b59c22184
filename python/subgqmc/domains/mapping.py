"""Filling an array with points of a domain, by the core's map or by the domain's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .. import _core
from .._arguments import Floats, require_memory
from .._lazy import cached_property
from .._progress import Progress, Tick, ticking
from .cube import Domain
from .laws import Law

Points: TypeAlias = NDArray[Any]
"""float64, or float32 where that was asked for."""
T = TypeVar("T")

_PLAIN_COPIES = 4  # of the cube's points, that a transform in NumPy holds at once


class Mapping:
    """A domain, made ready for about `rows` points.

    The core maps each block of points as it makes them. Where a law's table would cost more than
    its exact quantiles, or the domain has a `transform` of the user's own, the core makes points
    of the cube instead, and `transform` maps them. The choice depends on nothing but the arguments,
    so neither do the bits.
    """

    def __init__(self, region: Domain, rows: float = math.inf, progress: Progress = False) -> None:
        self.region, self.is_compiled = region, region.compiles()
        if laws := region.tabulated_laws():
            with ticking(progress, "tabulating") as tick:
                self._prepare(laws, rows, tick)
        self.core = _core.Domain()
        self.core.add_outputs((region if self.is_compiled else Domain(region.d)).add_to(self.core))

    def _prepare(self, laws: list[Law], rows: float, tick: Tick) -> None:
        distinct = dict.fromkeys(laws)
        for law in distinct:
            law.tails(tick)
        self.is_compiled &= sum(law.table_cost for law in distinct) <= rows * len(laws)
        for law in distinct if self.is_compiled else ():
            law.table(tick)

    @cached_property
    def point_shape(self) -> tuple[int, ...]:
        if self.region.compiles():
            return self.region.compiled_shape
        return np.shape(self.region.transform(np.full((1, self.region.d), 0.5)))[1:]

    def bytes_needed(self, rows: int, out: object, dtype: DTypeLike | None) -> float:
        if not self.is_compiled:
            return _PLAIN_COPIES * 8 * rows * self.region.d
        return (
            0 if out is not None else np.dtype(dtype).itemsize * rows * math.prod(self.point_shape)
        )

    def fill(
        self,
        leading: tuple[int, ...],
        draw: Callable[[Points], T],
        out: Points | None = None,
        dtype: DTypeLike | None = None,
    ) -> tuple[Points, T]:
        """Points of shape (*leading, *point_shape), and what `draw` returned.

        draw(array) has the core fill an array, whose first axes are `leading`, from `self.core`.
        """
        if self.is_compiled:
            out = np.empty((*leading, *self.point_shape), dtype) if out is None else out
            return out, draw(np.asarray(out))  # a subclass, such as matrix, may reshape otherwise
        cube = np.empty((*leading, self.region.d))
        result = draw(cube)
        images = self.region.transform(cube.reshape(-1, self.region.d))
        if len(leading) > 1:
            images = images.reshape(*leading, *images.shape[1:])
        if out is None:
            return images if dtype is None else images.astype(dtype, copy=False), result
        np.asarray(out)[...] = images
        return out, result

    def __call__(self, cube: Floats, workers: int = 1) -> Points:
        """The images of points of the cube, of shape (m, d)."""
        if not self.is_compiled or type(self.region) is Domain:
            return self.region.transform(cube)
        require_memory(self.bytes_needed(len(cube), None, None), f"mapping {len(cube)} points")
        out = np.empty((len(cube), *self.point_shape))
        self.core.map(np.ascontiguousarray(cube), out, _core.Options(workers=workers))
        return out
