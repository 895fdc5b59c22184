"""One call's use of a step: the next axes of its net, as the few laws that the others build on."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, Ints, require_memory
from ..quantiles import invert
from .record import Call

_UNIFORM, _NORMAL, _EXPONENTIAL = range(3)
_COPIES = 3  # of its values, that a law may hold at once
_SMALL = 2**20  # values, which need no check of the memory
_LEAST_GAMMA = 1e-280


class Draw:
    """Each method gives an array of `shape`, and takes a new axis for each value of a particle."""

    def __init__(
        self,
        core: _core.Noise,
        options: _core.Options,
        call: Call,
        axis: int,
        shape: tuple[int, ...],
    ) -> None:
        self._core, self._options, self._call = core, options, call
        self.axis, self.shape = axis, shape

    def _take(self, law: int, more: tuple[int, ...] = ()) -> Floats:
        shape = self.shape + more
        call, width = self._call, math.prod(shape[1:])
        if call.particles * width > _SMALL:
            require_memory(8 * _COPIES * call.particles * width, f"a draw of shape {shape}")
        values = np.empty(shape)
        self._core.write_axes(call.key, call.positions, self.axis, width, law, values)
        self.axis += width
        return values

    def uniform(self, *more: int) -> Floats:
        """Strictly between 0 and 1. `more` are the lengths of further axes of the array."""
        return self._take(_UNIFORM, more)

    def normal(self, *more: int) -> Floats:
        return self._take(_NORMAL, more)

    def exponential(self) -> Floats:
        return self._take(_EXPONENTIAL)

    def inverse(self, law: Callable[..., Any], *parameters: Any) -> Any:
        """By one of the core's quantile functions."""
        return invert(law, self.uniform(), *parameters, options=self._options)

    def poisson(self, lam: Any) -> Ints:
        return self.inverse(_core.poisson, lam)

    def binomial(self, n: Any, p: Any) -> Ints:
        return self.inverse(_core.binomial, n, p)

    def gamma(self, shape: Any) -> Floats:
        return self.inverse(_core.gamma, shape)

    def log_gamma(self, shape: Any, *more: int) -> Floats:
        """The logarithm of a gamma, which keeps its digits where a tiny shape's would underflow."""
        u = self.uniform(*more)
        values = invert(_core.gamma, u, shape, options=self._options)
        with np.errstate(divide="ignore", over="ignore"):
            if values.min(initial=1) > _LEAST_GAMMA:
                return np.log(values)
            from scipy.special import gammaln

            return np.where(
                values > _LEAST_GAMMA, np.log(values), (np.log(u) + gammaln(1 + shape)) / shape
            )

    def unbalanced(self) -> np.random.Generator:
        """An ordinary generator that the step fixes, in place of the axes that it passes over."""
        first, self.axis = self.axis, self.axis + math.prod(self.shape[1:])
        return np.random.default_rng([self._call.key, first])
