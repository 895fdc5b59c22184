"""The standard deviation, the Hardy-Krause variation and the smoothed-out variation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats, Seed, generator, one_of
from .._evaluation import scalar_values
from .._progress import Progress, reporting
from ..sampling.independent import independent_sets
from .refinement import DIVERGES, MAX_POINTS, Variation, judged, keeps_growing
from .sources import Source, announced, as_source, refined, unconfirmed, weighted_energy
from .spectrum import Spectrum, dyadic_weight, hardy_krause_weight, smoothed_out_weight, unit_weight


def variance(source: Source, rng: Seed = 0, workers: int | None = None) -> Variation:
    if source.values is not None:
        values = source.values
        total = float(values.var())
        halves = [float(values[(slice(start, None, 2),) * values.ndim].var()) for start in (0, 1)]
        error = max(abs(half - total) for half in halves) + 1e-15 * total
        return unconfirmed(values, total) or judged(total, error, 2 * source.rtol)
    if source.function is None:
        return weighted_energy(source, unit_weight)[0]
    # Random sets need no grid, so they work in any d and cannot be aliased.
    sets, rng = 16, generator(rng)
    largest = max(2, min(source.max_points // sets, 2**23 // source.d))
    n = min(4096, largest)
    with reporting(source.progress, "variation") as report:
        while True:
            drawn = independent_sets("sobol", n, source.d, sets, rng, workers=workers)
            table = np.array([scalar_values(source.function, x) for x in drawn])
            with np.errstate(over="ignore", invalid="ignore"):
                squares = (abs(table - table.mean()) ** 2).mean(axis=1)
                total, spread = float(squares.mean()), float(squares.std(ddof=1))
            result = judged(total, 3 * spread / sets**0.5 + 1e-14 * total, 2 * source.rtol)
            if (table == table.flat[0]).all():
                result = Variation(
                    0.0,
                    math.inf,
                    False,
                    "f took only one value: it is constant, or hides a rare event",
                )
            report(1.0 if result.converged else n / largest)
            if result.converged or 2 * n > largest:
                return result
            n *= 2


def standard_deviation(
    f: Any,
    d: int | None = None,
    *,
    rtol: float = 1e-3,
    max_points: int = MAX_POINTS,
    rng: Seed = 0,
    workers: int | None = None,
    progress: Progress = False,
) -> Variation:
    """sigma(f), for which Monte Carlo's RMSE is sigma / sqrt(n).

    A callable is sampled at randomised points, in any d, and its error is three standard errors.
    See `subgqmc.variation` for the arguments.

    Examples
    --------
    >>> round(sq.variation.standard_deviation(lambda x: x[:, 0], 1).value ** -2, 3)
    12.0
    """
    source = as_source(f, d, False, rtol, max_points, progress)
    return announced(variance(source, rng, workers).root())


def _differences(values: NDArray[Any], norm: int, nodes: Sequence[Floats] | None = None) -> float:
    """The sum, over the faces anchored at 1, of the mixed differences' |.|^norm.

    Along each axis the values become their differences, followed by the value at 1. Every entry
    then belongs to one face, but for the last, which is f(1, ..., 1).
    """
    for axis, m in enumerate(values.shape):
        values = np.moveaxis(values, axis, -1)
        widths = np.diff(nodes[axis]) if nodes else 1 / (m - 1)
        scaled = np.diff(values) * widths ** (1 / norm - 1)
        values = np.moveaxis(np.concatenate([scaled, values[..., -1:]], axis=-1), -1, axis)
    return float((abs(values.ravel()[:-1]) ** norm).sum())


def _differences_on_grid(values: NDArray[Any], norm: int, rtol: float) -> Variation:
    sums = []
    for stride in (8, 4, 2, 1):
        kept = [np.append(np.arange(0, m - 1, stride), m - 1) for m in values.shape]
        sums.append(_differences(values[np.ix_(*kept)], norm, [k / k[-1] for k in kept]))
    if doubt := unconfirmed(values, sums[-1]):
        return doubt
    if keeps_growing(sums, 3, 1e-11 * sums[-1]):
        return Variation(math.inf, math.inf, False, DIVERGES + " or is aliased")
    error = max(abs(sums[3] - sums[2]), abs(sums[2] - sums[1]) / 4, 1e-12 * sums[3])
    return judged(sums[3], error, norm * rtol)


def _on_active_axes(source: Source, spectrum: Spectrum) -> Source:
    active = tuple(k for k in spectrum.frequencies if k.any()) or spectrum.frequencies[:1]
    if 16 ** len(active) > source.max_points:
        raise ValueError(
            f"norm 1 has no formula in Fourier coefficients, and {len(active)} axes are too many "
            "for a grid of max_points; norm 2 is exact"
        )
    return replace(
        source, d=len(active), spectrum=None, function=replace(spectrum, frequencies=active)
    )


def hardy_krause(
    f: Any,
    d: int | None = None,
    *,
    norm: int = 2,
    form: str = "derivative",
    fold: bool = False,
    rtol: float = 1e-3,
    max_points: int = MAX_POINTS,
    progress: Progress = False,
) -> Variation:
    """The Hardy-Krause variation, anchored at 1.

    The derivative form sums, over each non-empty set S of axes, the integral of |d^S f / dx_S|^norm
    on the face where the other coordinates are 1. It evaluates f on the boundary. With norm 2 it is
    the paper's sigma_HK, and with norm 1 its V_HK. The form "fourier" is the root of the sum over
    k != 0 of |c_k|^2 prod max(1, k_j^2), and differs by factors of 2 pi.

    See `subgqmc.variation` for the other arguments.

    Examples
    --------
    >>> round(sq.variation.hardy_krause(lambda x: x.prod(axis=1), 2, norm=1).value, 6)
    3.0
    """
    one_of("norm", norm, (1, 2))
    one_of("form", form, ("derivative", "fourier") if norm == 2 else ("derivative",))
    source = as_source(f, d, fold, rtol, max_points, progress, closed=form == "derivative")
    if source.spectrum is not None and norm == 1:
        source = _on_active_axes(source, source.spectrum)
    if form == "fourier":
        total = weighted_energy(source, hardy_krause_weight)[0]
    elif source.spectrum is not None:
        total = judged(source.spectrum.anchored_energy(), 0.0, 1)
    elif source.values is not None:
        total = _differences_on_grid(source.values, norm, source.rtol)
    else:
        total = refined(source, lambda values: _differences(values, norm), True, norm)[0]
    return announced(total.root() if norm == 2 else total)


def smoothed_out(
    f: Any,
    d: int | None = None,
    *,
    form: str = "fourier",
    fold: bool = False,
    rtol: float = 1e-3,
    max_points: int = MAX_POINTS,
    progress: Progress = False,
) -> Variation:
    """The paper's sigma_SO, for which transference's RMSE is sigma_SO / n up to logarithms.

    The form "fourier" is the root of the sum over k != 0 of |c_k|^2 prod max(1, |k_j|). The form
    "dyadic" is the paper's general definition, by increments over shifted dyadic boxes. Its weight
    is prod (1 + phi(k_j)) - 1, with phi(k) = 4 sum over l >= 1 of 2^l sin^2(pi k / 2^l). Both
    diverge at a jump, and so for any f that is not periodic, unless `fold` is True.

    See `subgqmc.variation` for the other arguments.

    Examples
    --------
    >>> round(sq.variation.smoothed_out(lambda x: np.sin(2 * np.pi * 8 * x[:, 0]), 1).value, 9)
    2.0
    >>> sq.variation.smoothed_out({(8,): -0.5j, (-8,): 0.5j}).value
    2.0
    """
    one_of("form", form, ("fourier", "dyadic"))
    source = as_source(f, d, fold, rtol, max_points, progress)
    weight = smoothed_out_weight if form == "fourier" else dyadic_weight
    return announced(weighted_energy(source, weight)[0].root())
