"""The split f = g + h of the paper's two best-of-both-worlds theorems."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._arguments import AccuracyWarning, integer
from .._evaluation import Function, scalar_values
from .._progress import Progress
from .measures import variance
from .refinement import MAX_POINTS, Variation
from .sources import Source, as_source, weighted_energy
from .spectrum import Weight, hardy_krause_weight, smoothed_out_weight


@dataclass(frozen=True)
class Split:
    """A rough part g, a smooth part h, and the RMSE sqrt(sigma(g)^2 / n + variation(h)^2 / n^2)."""

    error: Variation
    g: Function = field(repr=False)
    h: Function = field(repr=False)


@dataclass(frozen=True)
class BestSplit:
    """The RMSE that each bound predicts at n, without constants. A divergent one is inf."""

    n: int
    monte_carlo: Variation
    koksma_hlawka: Variation
    smoothed_out: Variation
    with_hardy_krause: Split
    with_smoothed_out: Split

    @property
    def converged(self) -> bool:
        """Whether both splits have."""
        return self.with_hardy_krause.error.converged and self.with_smoothed_out.error.converged


def _over(total: Variation, divisor: float) -> Variation:
    root = total.root()
    return replace(root, value=root.value / divisor, error=root.error / divisor)


def _split(source: Source, weight: Weight, n: int) -> Split:
    total, spectrum = weighted_energy(source, lambda s: np.minimum(weight(s), n), bounded=True)
    assert spectrum is not None
    smooth = weight(spectrum) <= n
    h, f = spectrum.where(smooth), source.function
    if f is None:
        return Split(_over(total, n), spectrum.where(~smooth), h)
    return Split(_over(total, n), lambda x: scalar_values(f, np.asarray(x)) - h(x), h)


def best_split(
    f: Any,
    d: int | None = None,
    *,
    n: int,
    fold: bool = False,
    rtol: float = 1e-2,
    max_points: int = MAX_POINTS,
    progress: Progress = False,
) -> BestSplit:
    """Split f as the paper's Theorems 1.4 and 1.5 do, and predict each method's error at n.

    As in the paper, a frequency goes to h where its weight in the variation is at most n, and to g
    otherwise. Sharing frequencies between the parts could lower the error by at most sqrt(2).

    Left out are the theorems' factors of log(n)^O(d), the point set's own discrepancy n D in the
    Koksma-Hlawka bound, and powers of 2 pi: Hardy-Krause is in its l2 Fourier form, where
    Theorem 1.4 has the l1 form. So only the Monte Carlo figure is exact.

    See `subgqmc.variation` for the arguments.

    Examples
    --------
    >>> result = sq.variation.best_split({1: 1.0, 1000: 0.01}, n=100)
    >>> round(result.with_smoothed_out.error.value, 5), round(result.monte_carlo.value, 5)
    (0.01005, 0.1)
    """
    n = integer("n", n, high=2**53)
    source = as_source(f, d, fold, rtol, max_points, progress)
    weights = (hardy_krause_weight, smoothed_out_weight)
    with_hardy_krause, with_smoothed_out = (_split(source, weight, n) for weight in weights)
    hardy_krause, smoothed_out = (_over(weighted_energy(source, w)[0], n) for w in weights)
    monte_carlo = _over(variance(source), math.sqrt(n))
    parts = (
        monte_carlo,
        hardy_krause,
        smoothed_out,
        with_hardy_krause.error,
        with_smoothed_out.error,
    )
    for reason in dict.fromkeys(part.reason for part in parts if not part.converged):
        warnings.warn(reason, AccuracyWarning, stacklevel=2)
    return BestSplit(
        n, monte_carlo, hardy_krause, smoothed_out, with_hardy_krause, with_smoothed_out
    )
