"""Quantiles of laws whose parameters differ from row to row, at about the speed of NumPy's draws.

They turn balanced uniforms into counts and waiting times. `Noise.at` uses them, and so may code
that has its own uniforms, from `sample` or `Noise.draw`.

Arguments broadcast, and each u must be at least 0 and below 1. A count is the least one whose cdf
reaches u, up to rounding in u. A gamma is within 1e-10 of its own size, or is the quantile of a
probability within 1e-14 of u. A result depends on its own row alone, and has the same bits on every
platform. `workers` and `progress` are as for `transference`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Floats, Ints, real_array, require_memory, whole_array
from ._progress import Progress, core_options

__all__ = ["binomial", "gamma", "poisson"]


def poisson(
    u: ArrayLike, lam: ArrayLike, *, workers: int | None = None, progress: Progress = False
) -> Ints:
    """The Poisson count with mean `lam` at each probability u.

    Examples
    --------
    >>> sq.quantiles.poisson([0.1, 0.5, 0.9], [2, 20, 2000]).tolist()
    [0, 20, 2057]
    """
    return _checked(_core.poisson, u, workers, progress, lam=real_array("lam", lam))


def binomial(
    u: ArrayLike,
    n: ArrayLike,
    p: ArrayLike,
    *,
    workers: int | None = None,
    progress: Progress = False,
) -> Ints:
    """The successes in n trials of chance p, at each probability u.

    Examples
    --------
    >>> sq.quantiles.binomial(0.5, [10, 1000], 0.3).tolist()
    [3, 300]
    """
    parameters = {"n": whole_array("n", n), "p": real_array("p", p)}
    return _checked(_core.binomial, u, workers, progress, **parameters)


def gamma(
    u: ArrayLike, shape: ArrayLike, *, workers: int | None = None, progress: Progress = False
) -> Floats:
    """The gamma variate with this shape and a scale of 1, at each probability u.

    Examples
    --------
    >>> sq.quantiles.gamma(0.5, [1, 10]).round(4).tolist()
    [0.6931, 9.6687]
    """
    return _checked(_core.gamma, u, workers, progress, shape=real_array("shape", shape))


def _checked(
    law: Callable[..., NDArray[Any]],
    u: ArrayLike,
    workers: int | None,
    progress: Progress,
    **parameters: Any,
) -> Any:
    arrays = {"u": real_array("u", u), **parameters}
    shape = common_shape(arrays)
    require_memory(8 * math.prod(shape), f"quantiles of shape {shape}")
    with core_options("quantiles", workers, progress) as options:
        return invert(law, _spread(arrays["u"], shape), *parameters.values(), options=options)[()]


def common_shape(arrays: dict[str, NDArray[Any]]) -> tuple[int, ...]:
    shapes = {array.shape for array in arrays.values()} - {()}
    if len(shapes) < 2:
        return shapes.pop() if shapes else ()
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        given = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes must broadcast together, got {given}") from None


def invert(law: Callable[..., Any], u: Floats, *parameters: Any, options: _core.Options) -> Any:
    """One of the core's laws, with parameters that broadcast to the shape of u."""
    return law(u, *[x if x.size == 1 else _spread(x, u.shape) for x in parameters], options)


def _spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return array if array.shape == shape else np.broadcast_to(array, shape).copy()
