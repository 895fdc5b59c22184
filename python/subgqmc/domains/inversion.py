"""Quantiles of a law whose `ppf` is slow, greedy or broken, from its cdf, pdf or pmf."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.optimize import elementwise

from .._arguments import Floats
from .._progress import Tick
from .laws import Function, Tails, attempt, mirrored, probe
from .quadrature import Integral

Support: TypeAlias = tuple[float, float]

_MASS_ERROR = 1e-7  # a sum or an integral further than this from 1 has missed part of the law
_FIRST_SUMMED = 64
_MOST_SUMMED = 2**16  # atoms, after which the pmf is integrated
_MOST_SUMMED_WHOLE = 2**22  # where that is all of the support


def _root(
    excess: Callable[[Floats, Floats], Floats], p: Floats, ends: Support, whole: bool
) -> Floats:
    """For each p, the least x at which excess(x, p), which rises, reaches 0; or NaN."""
    low, high = ends[0] - whole, ends[1]
    left = min(max(low, -1.0), high - min(2.0, high - low))

    def sign_or_size(x: Floats, p: Floats) -> Floats:
        return np.sign(np.sign(excess(np.floor(x), p)) + 0.5) if whole else excess(x, p)

    start = {"xl0": left, "xr0": min(left + max(2.0, abs(left) / 4), high)}
    with np.errstate(all="ignore"):
        around = elementwise.bracket_root(sign_or_size, **start, xmin=low, xmax=high, args=(p,))
        near = {"xatol": 0.5} if whole else {}
        found = elementwise.find_root(sign_or_size, around.bracket, args=(p,), tolerances=near)
    return np.where(found.success, np.floor(np.max(found.bracket, 0)) if whole else found.x, np.nan)


def from_cdf(cdf: Function, sf: Function | None, support: Support, whole: bool) -> Tails:
    """By finding roots. `whole` says that the law lies on the whole numbers."""

    def lower(p: Floats) -> Floats:
        return _root(lambda x, p: cdf(x) - p, p, support, whole)

    def upper(p: Floats) -> Floats:
        assert sf is not None
        return _root(lambda x, p: p - sf(x), p, support, whole)

    return Tails(lower, upper if sf else mirrored(lower), cdf if whole else None)


def _where_it_works(function: Function, p: Floats) -> Floats:
    """NaN at just those p where it raises, so that no value depends on its neighbours."""
    try:
        return np.array(function(p), dtype=float).reshape(p.shape)
    except (ArithmeticError, RuntimeError, ValueError):
        if len(p) == 1:
            return np.full(1, np.nan)
    return np.concatenate([_where_it_works(function, half) for half in np.array_split(p, 2)])


def mended(tails: Tails, spare: Tails) -> Tails:
    """`tails`, with the quantiles of `spare` wherever it raises or gives no finite number."""

    def either(first: Function, second: Function) -> Function:
        def quantiles(p: Floats) -> Floats:
            x = _where_it_works(first, p)
            failed = ~np.isfinite(x)
            if failed.any():
                found = attempt(second, p[failed])
                x[failed] = np.where(np.isnan(found), x[failed], found)
            return x

        return quantiles

    return Tails(either(tails.lower, spare.lower), either(tails.upper, spare.upper), tails.cdf)


def from_atoms(atoms: Floats, masses: Floats, beyond: Integral | None = None) -> Tails:
    """The atoms are in order. `beyond` has the mass of any whole numbers after them."""
    rest = beyond.total if beyond else 0.0
    at_most, above = np.cumsum(masses), np.cumsum(np.r_[rest, masses[:0:-1]])[::-1]
    last = np.flatnonzero(masses)[-1] if masses.any() else 0

    def lower(p: Floats) -> Floats:
        x = atoms[np.searchsorted(at_most, p).clip(max=last)]
        if beyond and (far := p > at_most[-1]).any():
            x[far] = np.round(beyond.point_below(p[far] - at_most[-1]))
        return x

    def upper(p: Floats) -> Floats:
        x = atoms[np.searchsorted(-above, -p).clip(max=last)]
        if beyond and (far := p < rest).any():
            x[far] = np.round(beyond.point_above(p[far]))
        return x

    def cdf(x: Floats) -> Floats:
        return np.r_[0, at_most][np.searchsorted(atoms, x, "right")]

    return Tails(lower, upper, cdf, atoms)


def from_pmf(
    pmf: Function, support: Support, draws: Callable[[], Floats], tick: Tick
) -> Tails | None:
    """By adding up the masses of the whole numbers; None if they do not come to 1."""
    low, high = support
    most = high - low + 1 if high - low < _MOST_SUMMED_WHOLE else _MOST_SUMMED
    masses = np.empty(0)
    while len(masses) < most:
        end = min(most, max(_FIRST_SUMMED, 2 * len(masses)))
        more = probe(pmf, low + np.arange(len(masses), end), tick)
        masses = np.r_[masses, more]
        if not more.sum() > 2.0**-70 and not masses.sum() < 1 - _MASS_ERROR:
            most, high = len(masses), low + len(masses) - 1
    atoms, beyond = np.arange(len(masses), dtype=float) + low, None

    def between(x: Floats) -> Floats:
        below = np.floor(x)
        return pmf(below) * (1 - (x - below)) + pmf(below + 1) * (x - below)

    if atoms[-1] < high:
        far = np.r_[atoms[-1] + len(atoms) * np.arange(1, 4), draws()]
        far = far[(far > atoms[-1]) & (far <= high)]
        beyond = Integral(between, (atoms[-1] + 0.5, high + 0.5), far, tick)
    total = masses.sum() + (beyond.total if beyond else 0)
    return from_atoms(atoms, masses, beyond) if abs(total - 1) <= _MASS_ERROR else None


def from_pdf(
    pdf: Function, support: Support, draws: Floats, tick: Tick, error: float | None = None
) -> Tails | None:
    """By integrating the density; None if that does not come to 1. `draws` show where it lies."""
    integral = Integral(pdf, support, draws, tick, error)
    if not abs(integral.total - 1) <= max(_MASS_ERROR, 1000 * (error or 0)):
        return None
    return Tails(
        lambda p: integral.point_below(p * integral.total),
        lambda p: integral.point_above(p * integral.total),
    )
