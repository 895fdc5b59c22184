"""Domains of integration, as maps from the unit cube."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ._arguments import Floats, integer, real_array
from ._core import MAX_DIMENSION

_FORMS = (
    "domain must be a dimension, a list of (low, high) pairs, a list of SciPy distributions, "
    "or a frozen multivariate normal"
)


@dataclass(frozen=True)
class Domain:
    d: int
    transform: Callable[[Floats], Floats]
    volume: float = 1.0


def _quantile_function(distribution: Any) -> Any:
    return getattr(distribution, "icdf", None) or getattr(distribution, "ppf", None)


def _box(bounds: Any) -> Domain:
    try:
        pairs = np.atleast_2d(real_array("domain", bounds))
    except TypeError:
        raise TypeError(f"{_FORMS}, got {bounds!r}") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"{_FORMS}, got {bounds!r}")
    low, high = pairs.T.copy()
    widths = [b - a for a, b in pairs.tolist()]
    for axis, width in enumerate(widths):
        if not 0 < width < math.inf:
            raise ValueError(
                f"domain must have finite bounds with low < high, but axis {axis} has "
                f"({low[axis]}, {high[axis]}); for an infinite range, give a distribution"
            )
    volume = math.prod(widths)
    if not 0 < volume < math.inf:
        raise ValueError("domain must have a volume that a float can hold")
    return Domain(len(pairs), lambda u: low + u * (high - low), volume)


def _independent(distributions: Sequence[Any]) -> Domain:
    quantiles = [_quantile_function(distribution) for distribution in distributions]
    for axis, quantile in enumerate(quantiles):
        try:
            median = quantile(0.5)
        except TypeError:
            median = np.nan
        if np.ndim(median) != 0 or not np.isfinite(median):
            rule = "a SciPy distribution with valid scalar parameters"
            raise ValueError(f"domain[{axis}] must be {rule}, got {distributions[axis]!r}")

    def transform(u: Floats) -> Floats:
        columns = [quantile(column) for quantile, column in zip(quantiles, u.T, strict=True)]
        return np.stack(columns, axis=1, dtype=float)

    return Domain(len(quantiles), transform)


def _normal(mean: Floats, covariance: Floats) -> Domain:
    # Principal components, largest first, put the variance on the best-balanced axes.
    variances, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(variances.clip(0)))[:, ::-1].T
    return Domain(len(mean), lambda u: mean + ndtri(u) @ root)


def as_domain(domain: Any) -> Domain:
    if isinstance(domain, numbers.Number):
        return Domain(integer("domain", domain, high=MAX_DIMENSION), lambda u: u)
    if type(domain).__name__ == "multivariate_normal_frozen":  # SciPy does not export the class
        return _normal(domain.mean, domain.cov)
    if _quantile_function(domain):
        return _independent([domain])
    if isinstance(domain, Sequence) and any(map(_quantile_function, domain)):
        return _independent(domain)
    if hasattr(domain, "lb") and hasattr(domain, "ub"):  # scipy.optimize.Bounds
        return _box(np.column_stack([domain.lb, domain.ub]))
    return _box(domain)
