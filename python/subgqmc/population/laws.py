"""NumPy's laws of one variable, under its names and arguments, each from a few inversions.

A law takes the same number of axes whatever its parameters are, so that a replay stays in step.
Every public function here becomes a method of `Step`, with a last argument `size`.
"""

from __future__ import annotations

import numpy as np

from .. import _core
from .._arguments import Floats, Ints
from .draw import Draw
from .parameters import (
    AboveOne,
    BelowOne,
    Chance,
    NotNegative,
    Positive,
    Real,
    Scale,
    Whole,
    require,
)

_ZERO, _ONE = np.array(0.0), np.array(1.0)
_LARGEST_COUNT = 2.0**63 - 1024


def _counts(values: Floats) -> Ints:
    return values.clip(1, _LARGEST_COUNT).astype(np.int64)


def _placed(values: Floats, loc: Floats | None, scale: Floats) -> Floats:
    values *= scale
    if loc is not None:
        values += loc
    return values


def beta(draw: Draw, a: Positive, b: Positive) -> Floats:
    log_odds = draw.log_gamma(a) - draw.log_gamma(b)
    lesser = np.exp(-abs(log_odds))
    return np.where(log_odds > 0, 1, lesser) / (1 + lesser)


def binomial(draw: Draw, n: Whole, p: Real) -> Ints:
    return draw.binomial(n, p)


def chisquare(draw: Draw, df: Positive) -> Floats:
    return 2 * draw.gamma(df / 2)


def exponential(draw: Draw, scale: Scale = _ONE) -> Floats:
    return _placed(draw.exponential(), None, scale)


def f(draw: Draw, dfnum: Positive, dfden: Positive) -> Floats:
    return np.exp(draw.log_gamma(dfnum / 2) - draw.log_gamma(dfden / 2)) * (dfden / dfnum)


def gamma(draw: Draw, shape: Real, scale: Scale = _ONE) -> Floats:
    return _placed(draw.gamma(shape), None, scale)


def geometric(draw: Draw, p: Chance) -> Ints:
    with np.errstate(divide="ignore", over="ignore"):
        return _counts(np.ceil(draw.exponential() / -np.log1p(-p)))


def gumbel(draw: Draw, loc: Real = _ZERO, scale: Scale = _ONE) -> Floats:
    return loc - scale * np.log(draw.exponential())


def hypergeometric(draw: Draw, ngood: Whole, nbad: Whole, nsample: Whole) -> Ints:
    return draw.inverse(_core.hypergeometric, ngood, nbad, nsample)


def laplace(draw: Draw, loc: Real = _ZERO, scale: Scale = _ONE) -> Floats:
    centred = draw.uniform() - 0.5
    return _placed(np.copysign(np.log(1 - 2 * abs(centred)), centred), loc, scale)


def logistic(draw: Draw, loc: Real = _ZERO, scale: Scale = _ONE) -> Floats:
    u = draw.uniform()
    return _placed(np.log(u / (1 - u)), loc, scale)


def lognormal(draw: Draw, mean: Real = _ZERO, sigma: Scale = _ONE) -> Floats:
    return np.exp(normal(draw, mean, sigma))


def logseries(draw: Draw, p: BelowOne) -> Ints:
    return geometric(draw, (1 - p) ** draw.uniform())  # Kemp's mixture


def negative_binomial(draw: Draw, n: Positive, p: Chance) -> Ints:
    rates = draw.gamma(n) * ((1 - p) / p)
    require("p", "large enough for the count to fit in 63 bits", p, rates < 9e18)
    return draw.poisson(rates)


def noncentral_chisquare(draw: Draw, df: Positive, nonc: NotNegative) -> Floats:
    if (df >= 1).all():  # this form is smooth, so it balances better
        return (draw.normal() + np.sqrt(nonc)) ** 2 + 2 * draw.gamma((df - 1) / 2)
    require("nonc", "below 1e19 where df is below 1", nonc, nonc < 1e19)
    return 2 * draw.gamma(df / 2 + draw.poisson(nonc / 2))


def noncentral_f(draw: Draw, dfnum: Positive, dfden: Positive, nonc: NotNegative) -> Floats:
    return noncentral_chisquare(draw, dfnum, nonc) / chisquare(draw, dfden) * (dfden / dfnum)


def normal(draw: Draw, loc: Real = _ZERO, scale: Scale = _ONE) -> Floats:
    return _placed(draw.normal(), loc, scale)


def pareto(draw: Draw, a: Positive) -> Floats:
    return np.expm1(draw.exponential() / a)


def poisson(draw: Draw, lam: Real = _ONE) -> Ints:
    return draw.poisson(lam)


def power(draw: Draw, a: Positive) -> Floats:
    return draw.uniform() ** (1 / a)


def rayleigh(draw: Draw, scale: Scale = _ONE) -> Floats:
    return scale * np.sqrt(2 * draw.exponential())


def standard_cauchy(draw: Draw) -> Floats:
    return np.tan(np.pi * (draw.uniform() - 0.5))


def standard_t(draw: Draw, df: Positive) -> Floats:
    with np.errstate(over="ignore"):
        return draw.normal() * np.exp((np.log(df / 2) - draw.log_gamma(df / 2)) / 2)


def triangular(draw: Draw, left: Real, mode: Real, right: Real) -> Floats:
    require("mode", "between left and right", mode, (left <= mode) & (mode <= right))
    require("right", "above left", right, left < right)
    u, width = draw.uniform(), right - left
    rising = left + np.sqrt(u * width * (mode - left))
    return np.where(
        u * width < mode - left, rising, right - np.sqrt((1 - u) * width * (right - mode))
    )


def uniform(draw: Draw, low: Real = _ZERO, high: Real = _ONE) -> Floats:
    width = high - low
    require("high - low", "finite and at least 0", width, (width >= 0) & (width < np.inf))
    return _placed(draw.uniform(), low, width)


def vonmises(draw: Draw, mu: Real, kappa: NotNegative) -> Floats:
    from .searches import von_mises_quantiles

    return (mu + np.pi + von_mises_quantiles(draw.uniform(), kappa)) % (2 * np.pi) - np.pi


def wald(draw: Draw, mean: Positive, scale: Positive) -> Floats:
    # Michael, Schucany and Haas: a chi-square gives two roots, and a uniform chooses one.
    half = mean / (2 * scale) * draw.normal() ** 2
    ratio = 1 + half + np.sqrt(half) * np.sqrt(2 + half)
    return mean * np.where(draw.uniform() * (1 + ratio) < 1, ratio, 1 / ratio)


def weibull(draw: Draw, a: NotNegative) -> Floats:
    return (a > 0) * draw.exponential() ** (1 / np.where(a > 0, a, 1))


def zipf(draw: Draw, a: AboveOne) -> Ints:
    from .searches import zipf_quantiles

    return _counts(zipf_quantiles(draw.uniform(), a))
