"""Standard test functions on the unit cube, each with its integral.

Examples
--------
>>> f = sq.integrands.genz("gaussian", 3, rng=0)
>>> bool(abs(f(sq.sample(1024, f.d, rng=0)).mean() - f.exact) < 1e-3)
True
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special, stats

from ._arguments import Floats, Seed, dimension, generator, integer, one_of, positive, real_array

__all__ = ["GENZ", "Integrand", "asian_option", "genz", "keister", "sine", "sobol_g", "two_scales"]

GENZ = {
    "oscillatory": 4.5,
    "product_peak": 5.0,
    "corner_peak": 1.0,
    "gaussian": 3.5,
    "continuous": 4.0,
    "discontinuous": 1.5,
}
"""Genz's families. Each one's default `a` sums to this number times sqrt(d)."""


@dataclass(frozen=True)
class Integrand:
    """A function of points of shape (..., d), which can be pickled, and its integral `exact`."""

    name: str
    d: int
    exact: float
    function: Callable[[Floats], Floats] = field(repr=False)

    def __call__(self, x: ArrayLike) -> Floats:
        points = real_array("x", x)
        if points.shape[-1:] != (self.d,):
            raise ValueError(f"x must have shape (..., {self.d}), got {points.shape}")
        return self.function(points)


def _vector(name: str, value: ArrayLike, d: int, low: float, high: float) -> Floats:
    vector = real_array(name, value)
    if vector.shape not in ((), (d,)) or not ((vector >= low) & (vector <= high)).all():
        raise ValueError(f"{name} must be one number or {d}, between {low:g} and {high:g}")
    return np.broadcast_to(vector, d).copy()


def _genz(family: str, a: Floats, u: Floats, x: Floats) -> Floats:
    match family:
        case "oscillatory":
            return np.cos(2 * np.pi * u[0] + x @ a)
        case "product_peak":
            return np.prod(1 / (1 + (a * (x - u)) ** 2), axis=-1)
        case "corner_peak":
            return (1 + x @ a) ** -(len(a) + 1.0)
        case "gaussian":
            return np.exp(-((a * (x - u)) ** 2).sum(axis=-1))
        case "continuous":
            return np.exp(-abs(x - u) @ a)
    return np.exp(x @ a) * (x[..., :2] <= u[:2]).all(axis=-1)


def _corner_peak_integral(a: Floats) -> float:
    """(1 + a.x)^-(d + 1) is the mean of exp(-t a.x) over t ~ Gamma(d + 1), which factors."""

    def density(s: Floats) -> Floats:  # in s = log t, where the trapezoid rule is exact to rounding
        t = np.exp(s)
        margins = sum(np.log(special.exprel(-slope * t)) for slope in a)
        return np.exp(stats.gamma.logpdf(t, len(a) + 1) + s + margins)

    s = np.arange(-50, math.log(len(a) + 1) + 4, min(0.1, 0.3 / len(a) ** 0.5))
    return float(integrate.trapezoid(density(s), s))


def _genz_integral(family: str, a: Floats, u: Floats) -> float:
    sides = np.array([u, 1 - u]) * a
    match family:
        case "oscillatory":
            return float(np.cos(2 * np.pi * u[0] + a.sum() / 2) * np.sinc(a / (2 * np.pi)).prod())
        case "product_peak":
            factors = np.arctan(sides).sum(axis=0) / a
        case "corner_peak":
            return _corner_peak_integral(a)
        case "gaussian":
            factors = special.erf(sides).sum(axis=0) * np.pi**0.5 / (2 * a)
        case "continuous":
            factors = -np.expm1(-sides).sum(axis=0) / a
        case _:
            factors = np.expm1(a * np.where(np.arange(len(a)) < 2, u, 1)) / a
    return float(factors.prod())


def genz(
    family: str, d: int, *, a: ArrayLike | None = None, u: ArrayLike | None = None, rng: Seed = None
) -> Integrand:
    """A member of one of Genz's six families, with difficulties `a` and location `u`.

    Those not given are drawn from `rng`. The product peak is scaled to a height of 1.
    """
    one_of("family", family, GENZ)
    d, rng = dimension(d), generator(rng)
    shares, centre = rng.uniform(0.2, 1.2, d), rng.uniform(0.1, 0.9, d)
    a = (
        GENZ[family] * d**0.5 * shares / shares.sum()
        if a is None
        else _vector("a", a, d, 1e-9, 500)
    )
    u = centre if u is None else _vector("u", u, d, 0, 1)
    return Integrand(
        f"Genz {family}", d, _genz_integral(family, a, u), partial(_genz, family, a, u)
    )


def _sobol_g(a: Floats, x: Floats) -> Floats:
    return np.prod((abs(4 * x - 2) + a) / (1 + a), axis=-1)


def sobol_g(d: int, *, a: ArrayLike | None = None) -> Integrand:
    """Sobol's g-function, the product of (|4 x_j - 2| + a_j) / (1 + a_j). By default a_j = j."""
    d = dimension(d)
    a = np.arange(d, dtype=float) if a is None else _vector("a", a, d, 0, 1e100)
    return Integrand("Sobol' g", d, 1.0, partial(_sobol_g, a))


def _keister(x: Floats) -> Floats:
    return np.pi ** (x.shape[-1] / 2) * np.cos(np.linalg.norm(special.ndtri(x), axis=-1) / 2**0.5)


def keister(d: int) -> Integrand:
    """Keister's integral of cos(|t|) exp(-|t|^2) over R^d, mapped to the cube."""
    d = integer("d", d, high=1000)
    return Integrand(
        "Keister", d, np.pi ** (d / 2) * float(special.hyp1f1(d / 2, 0.5, -0.25)), _keister
    )


def _asian_payoff(root: Floats, drift: Floats, strike: float, discount: float, x: Floats) -> Floats:
    average = np.exp(drift + special.ndtri(x) @ root).mean(axis=-1)
    return discount * np.maximum(average - strike, 0)


def _asian_value(d: int, spot: float, strike: float, drift: float, step: float) -> float:
    """The undiscounted price by quadrature, with no sampling.

    With log-returns X_i ~ N(drift, step^2), the prices sum to spot exp(Y_1), where Y_d = X_d and
    Y_i = X_i + log(1 + exp(Y_(i+1))). The law of each Y is carried on a grid, and the last step is
    the Black-Scholes formula.
    """
    offsets, masses = np.zeros(1), np.ones(1)
    for _ in range(d - 1):
        grid = np.arange(offsets.min() - 9 * step, offsets.max() + (9 + step) * step, step / 4)
        masses = np.exp(-(((grid[:, None] - offsets) / step) ** 2) / 2) @ masses
        kept = masses > 1e-22 * masses.max()
        offsets, masses = np.logaddexp(0, grid[kept] + drift), masses[kept] / masses.sum()
    forward = spot / d * np.exp(offsets + drift + step**2 / 2)
    upper = (np.log(forward) - math.log(strike)) / step + step / 2
    return float(masses @ (forward * special.ndtr(upper) - strike * special.ndtr(upper - step)))


def asian_option(
    d: int = 12,
    *,
    spot: float = 100.0,
    strike: float = 100.0,
    rate: float = 0.05,
    volatility: float = 0.2,
    maturity: float = 1.0,
) -> Integrand:
    """The discounted payoff of a call on the arithmetic mean of d equally spaced prices.

    The price follows geometric Brownian motion, built from its principal components. `exact` comes
    from a deterministic recursion on the density.
    """
    d = integer("d", d, high=1024)
    spot, strike = positive("spot", spot, below=1e100), positive("strike", strike, below=1e100)
    volatility, maturity = positive("volatility", volatility, 2), positive("maturity", maturity, 50)
    rate = float(_vector("rate", rate, 1, -1, 1)[0])
    if volatility * maturity**0.5 < 1e-4:
        raise ValueError("volatility * sqrt(maturity) must be at least 1e-4")
    times = maturity * np.arange(1, d + 1) / d
    variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
    root = volatility * (vectors * np.sqrt(variances))[:, ::-1].T
    drift, discount = (rate - volatility**2 / 2) * times, math.exp(-rate * maturity)
    exact = discount * _asian_value(d, spot, strike, drift[0], volatility * times[0] ** 0.5)
    payoff = partial(_asian_payoff, root, math.log(spot) + drift, strike, discount)
    return Integrand("Asian option", d, exact, payoff)


def _sines(terms: tuple[tuple[float, float], ...], x: Floats) -> Floats:
    return np.sum([height * np.sin(k * x[..., 0]) for height, k in terms], axis=0)


def _sum_of_sines(name: str, *terms: tuple[float, float]) -> Integrand:
    exact = sum(height * 2 * math.sin(k / 2) * (math.sin(k / 2) / k) for height, k in terms)
    return Integrand(name, 1, exact, partial(_sines, terms))


def sine(k: float) -> Integrand:
    """The paper's first example, sin(kx). It is periodic only where k is a multiple of 2 pi."""
    return _sum_of_sines(f"sin({k}x)", (1.0, positive("k", k)))


def two_scales(k: float) -> Integrand:
    """The paper's second example, sin(x) + sin(kx) / sqrt(k)."""
    k = positive("k", k)
    return _sum_of_sines(f"sin(x) + sin({k:g}x) / sqrt({k:g})", (1.0, 1.0), (k**-0.5, k))
