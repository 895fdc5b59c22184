"""Refining a grid until a sum over it settles, or is seen to diverge or to be aliased."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._evaluation import Function, grid_values, scalar_values
from .._progress import Progress, reporting

MAX_POINTS = 2**22
_LEAST_POINTS = 2**16  # a coarser grid could settle before a small jump shows
_SHRINKING = (
    0.75  # increments fall by 1/2 or faster where a sum converges, and not at all at a jump
)

DIVERGES = "the sum keeps growing as the grid is refined, as it does where f has a jump"
ALIASED = "the grid does not resolve f (aliasing); raise max_points, or give Fourier coefficients"


@dataclass(frozen=True)
class Variation:
    """A value, an estimate of its error, and if it has not converged, the reason.

    A divergent variation has the value inf. Where f is aliased the error is inf.
    """

    value: float
    error: float
    converged: bool
    reason: str = ""

    def __float__(self) -> float:
        return self.value

    def root(self) -> Variation:
        value = math.sqrt(self.value)
        finite = math.isfinite(self.value + self.error)
        error = value - math.sqrt(max(0, self.value - self.error)) if value else self.error**0.5
        return Variation(value, error if finite else math.inf, self.converged, self.reason)


def judged(value: float, error: float, rtol: float) -> Variation:
    if math.isfinite(value) and error <= rtol * value:
        return Variation(value, error, True)
    if not math.isfinite(value):
        return Variation(math.inf, math.inf, False, "the value is too large for a float")
    return Variation(
        value, error, False, "the value has not settled to rtol with the points allowed"
    )


def keeps_growing(sums: Sequence[float], steps: int, noise: float) -> bool:
    """Whether the last `steps` increments are each positive, and not shrinking."""
    rises = np.diff(sums[-steps - 1 :])
    steady = (rises > noise).all() and (rises[1:] >= _SHRINKING * rises[:-1]).all()
    return len(rises) == steps and bool(steady)


def _limit(sums: Sequence[float]) -> float:
    """Aitken's extrapolation, where the last two increments shrink."""
    before, last = sums[-2] - sums[-3], sums[-1] - sums[-2]
    ratio = last / before if before else math.inf
    return sums[-1] + (last * ratio / (1 - ratio) if 0 < ratio < _SHRINKING else 0)


def refine(
    f: Function,
    d: int,
    total: Callable[[NDArray[Any]], float],
    *,
    closed: bool,
    power: int,
    rtol: float,
    max_points: int,
    progress: Progress,
) -> tuple[Variation, NDArray[Any]]:
    """The limit of total(values) over grids of 2, 4, 8, ... cells a side, and the last values.

    A `closed` grid holds the cells' corners, another their midpoints. The total is of degree
    `power` in f, and `rtol` applies to its root.
    """
    if d * 4 > math.log2(max_points):
        raise ValueError(
            f"d = {d} needs a grid of 16^{d} points, more than max_points = {max_points}; give "
            "f as Fourier coefficients, which work in any d, or measure with analysis.compare"
        )
    # Every dyadic grid can miss a high frequency, but points off the grid cannot.
    probes = np.random.default_rng(0).uniform(0.0, 1.0, (1024, d))
    truth = scalar_values(f, probes)
    rounding = 1e-13 * min(float(abs(truth).max()), 1e150)
    sums: list[float] = []
    misfit, finest = math.inf, int(math.log2(max_points)) // d
    with reporting(progress, "variation") as report:
        for m in (2**level for level in range(1, finest + 1)):
            values = grid_values(f, [(np.arange(m + 1) if closed else np.arange(m) + 0.5) / m] * d)
            with np.errstate(over="ignore", invalid="ignore"):
                sums.append(total(values))
                places = probes.T * m - (0 if closed else 0.5)
                fitted = ndimage.map_coordinates(values, places, order=1, mode="nearest")
                previous, misfit = misfit, float(np.quantile(abs(fitted - truth), 0.9))
            resolved = misfit <= max(0.6 * previous, rounding)
            report(2.0 ** (d * (len(sums) - finest)))
            if not math.isfinite(sums[-1]):
                return judged(math.inf, math.inf, rtol), values
            if len(sums) < 4:
                continue
            noise = 1e-11 * sums[-1] + (rounding * m) ** power * 1e-4
            value = _limit(sums)
            error = max(abs(value - _limit(sums[:-1])), 1e-12 * value)
            if abs(sums[-1] - sums[-2]) <= noise and abs(sums[-2] - sums[-3]) > 1e4 * noise:
                error = noise  # the last grid held every frequency
            result = judged(value, error, power * rtol)
            if value <= rounding**power:
                result = Variation(value, value, True)  # f is constant
            growing = keeps_growing(sums, 2, noise)
            if resolved and result.converged and not growing and m**d >= _LEAST_POINTS:
                break
        report(1.0)
    if not resolved:
        result = Variation(sums[-1], math.inf, False, ALIASED)
    elif keeps_growing(sums, 3, noise) and m >= 128:
        result = Variation(math.inf, math.inf, False, DIVERGES)
    elif growing:
        result = Variation(sums[-1], math.inf, False, DIVERGES + " or is barely resolved")
    return result, values
