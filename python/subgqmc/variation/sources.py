"""A weighted sum over a spectrum, from any of the three forms in which f may be given."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import AccuracyWarning, dimension, integer, positive, require_memory
from .._evaluation import Function, scalar_values
from .._progress import Progress
from ..domains import tent
from .refinement import DIVERGES, Variation, judged, keeps_growing, refine
from .spectrum import Spectrum, Weight

_NOT_PERIODIC = (
    "f is not periodic, which is a jump at the boundary, so the sum diverges; try fold=True"
)


@dataclass(frozen=True)
class Source:
    """f as exactly one of a function, grid values and a spectrum, with the shared keywords."""

    d: int
    rtol: float
    max_points: int
    progress: Progress
    function: Function | None = None
    values: NDArray[Any] | None = None
    spectrum: Spectrum | None = None


def _grid(f: Any, d: int | None, max_points: int) -> NDArray[Any]:
    values = np.asarray(f)
    if values.dtype.kind not in "biufc" or values.ndim == 0:
        raise TypeError(
            "f must be a callable, an array of grid values, or a mapping of coefficients"
        )
    if values.size > max_points:
        advice = "raise it, or give f as Fourier coefficients"
        raise ValueError(f"f must have at most max_points = {max_points} values; {advice}")
    if d not in (None, values.ndim) or min(values.shape) < 2:
        raise ValueError(f"f must have d axes of two or more values, got shape {values.shape}")
    values = values.astype(complex if values.dtype.kind == "c" else float)
    if not (abs(values) <= 1e100).all():
        raise ValueError("f must be finite, and at most 1e100 in magnitude")
    return values


def as_source(
    f: Any,
    d: int | None,
    fold: bool,
    rtol: float,
    max_points: int,
    progress: Progress,
    closed: bool = False,
) -> Source:
    d = None if d is None else dimension(d)
    max_points = integer("max_points", max_points, low=16, high=2**28)
    require_memory(80 * max_points * (max_points > 2**22), f"a grid of max_points = {max_points}")
    source = Source(d or 0, positive("rtol", rtol, below=1), max_points, progress)
    if isinstance(f, Mapping):
        if fold:
            raise ValueError("fold must be False for Fourier coefficients, which are periodic")
        spectrum = Spectrum.from_mapping(f, d)
        return replace(source, d=len(spectrum.frequencies), spectrum=spectrum)
    if callable(f):
        function = (lambda x: f(tent(x))) if fold else f
        return replace(
            source, d=dimension(getattr(f, "d", None) if d is None else d), function=function
        )
    values = _grid(f, d, max_points >> (np.ndim(f) if fold else 0))
    if fold:
        mirror = [(0, m - closed) for m in values.shape]
        values = np.pad(values, mirror, mode="reflect" if closed else "symmetric")
    return replace(source, d=values.ndim, values=values)


def announced(result: Variation) -> Variation:
    if not result.converged:
        warnings.warn(result.reason, AccuracyWarning, stacklevel=3)
    return result


def is_periodic(f: Function, d: int) -> bool:
    """Compare opposite faces from just inside, allowing for f's slope over that distance."""
    points = np.random.default_rng(0).uniform(0.0, 1.0, (64, d))
    for axis in range(d):
        sides = []
        for x in (2.0**-40, 1 - 2.0**-40, 2.0**-37, 1 - 2.0**-37):
            sides.append(scalar_values(f, np.where(np.arange(d) == axis, x, points)) / 4)
        drift = abs(sides[2] - sides[0]) + abs(sides[3] - sides[1])
        slack = 2 * drift + 1e-9 * abs(scalar_values(f, points)).max()
        if (abs(sides[0] - sides[1]) > slack).any():
            return False
    return True


def unconfirmed(values: NDArray[Any], total: float) -> Variation | None:
    """Given values cannot be checked off their grid, so a blank or tiny grid proves nothing."""
    if abs(values - values.flat[0]).max() <= 1e-11 * abs(values).max():
        reason = "the values are all equal: f is constant, or aliased by the grid"
        return Variation(total, math.inf, False, reason)
    if min(values.shape) < 8:
        return Variation(total, math.inf, False, "an error estimate needs 8 values on each axis")
    return None


def _from_values(
    values: NDArray[Any], spectrum: Spectrum, weight: Weight, rtol: float
) -> Variation:
    """Judge the sum by how its last octaves of frequency add to it."""
    reach = reduce(
        np.maximum, (abs(k) / m for k, m in zip(spectrum.frequencies, values.shape, strict=True))
    )
    weights = weight(spectrum)
    sums = [spectrum.energy(weights * (reach <= 2.0**-octave)) for octave in (5, 4, 3, 2, 1)]
    top, noise = sums[-1] - sums[-2], 1e-11 * sums[-1]
    if doubt := unconfirmed(values, sums[-1]):
        return doubt
    # Aliasing inflates the top octave, so the trend must show below it too.
    if top > noise and keeps_growing(sums, 3, noise):
        reason = DIVERGES + ", is not periodic (try fold=True), or is aliased"
        return Variation(math.inf, math.inf, False, reason)
    return judged(sums[-1], 2 * top + noise, 2 * rtol)


def weighted_energy(
    source: Source, weight: Weight, bounded: bool = False
) -> tuple[Variation, Spectrum | None]:
    """The sum of weight x |coefficient|^2, and the spectrum behind it.

    A `bounded` weight gives a finite sum even where f has a jump.
    """
    if source.spectrum is not None:
        return judged(source.spectrum.energy(weight(source.spectrum)), 0.0, 1), source.spectrum
    if source.values is not None:
        spectrum = Spectrum.from_midpoints(source.values)
        return _from_values(source.values, spectrum, weight, source.rtol), spectrum
    assert source.function is not None
    if (
        not bounded
        and 16**source.d <= source.max_points
        and not is_periodic(source.function, source.d)
    ):
        return Variation(math.inf, math.inf, False, _NOT_PERIODIC), None

    def total(values: NDArray[Any]) -> float:
        spectrum = Spectrum.from_midpoints(values)
        return spectrum.energy(weight(spectrum))

    result, values = refined(source, total)
    return result, Spectrum.from_midpoints(values) if bounded else None


def refined(
    source: Source, total: Any, closed: bool = False, power: int = 2
) -> tuple[Variation, NDArray[Any]]:
    assert source.function is not None
    return refine(
        source.function,
        source.d,
        total,
        closed=closed,
        power=power,
        rtol=source.rtol,
        max_points=source.max_points,
        progress=source.progress,
    )
