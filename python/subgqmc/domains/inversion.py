"""Quantiles of a law whose `ppf` is slow, greedy or broken, from its cdf, pdf or pmf."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.optimize import elementwise

from .._arguments import AccuracyWarning, Floats
from .._progress import Tick
from .laws import Function, Law, Tails, attempt, mirrored, probe
from .quadrature import Integral

Support: TypeAlias = tuple[float, float]

_MASS_ERROR = 1e-7  # a sum or an integral further than this from 1 has missed part of the law
_HARMLESS_MASS_ERROR = 1e-5
_FIRST_DOUBLING, _LAST_DOUBLING = 6, 22  # of the number of atoms that are summed
_LEAST_SUMMED = 2**16  # atoms, before a pmf may be integrated
_GENTLE_FALL = 1e-4
_SCANNED = 8192
_MOST_PEAKS = 16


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


def _is_smooth_tail(masses: Floats) -> bool:
    """Whether they fall so gently that an integral can stand in for the sum of those after them."""
    return bool((np.diff(masses) <= 0).all() and masses[-1] > (1 - _GENTLE_FALL) * masses[-2])


def _summed(pmf: Function, support: Support, tick: Tick) -> tuple[Floats, Floats, bool]:
    """Whole numbers in order, their masses, and whether those after them have any."""
    low, high = support
    start = low if np.isfinite(low) else min(high, 0)
    atoms, masses = np.empty(0), np.empty(0)
    for reach in 2.0 ** np.arange(_FIRST_DOUBLING, _LAST_DOUBLING + 1):
        wider = np.arange(max(low, start - reach), min(high + 1, start + reach))
        is_new = ~np.isin(wider, atoms, assume_unique=True)
        known, atoms, masses = masses, wider, np.empty(len(wider))
        masses[~is_new], masses[is_new] = known, probe(pmf, wider[is_new], tick)
        is_spent = not masses[is_new].sum() > 2.0**-70 and not masses.sum() < 1 - _MASS_ERROR
        if is_spent or not is_new.any():
            return atoms, masses, False
        is_endless = high - low > 2**_LAST_DOUBLING and np.isfinite(low)
        if is_endless and reach >= _LEAST_SUMMED and _is_smooth_tail(masses[is_new]):
            break
    return atoms, masses, bool(atoms[-1] < high)


def _from_pmf(pmf: Function, support: Support, draws: Floats, tick: Tick) -> tuple[Tails, float]:
    """By adding up the masses of the whole numbers. Also what they come to."""
    (atoms, masses, goes_on), high, beyond = _summed(pmf, support, tick), support[1], None

    def between(x: Floats) -> Floats:
        below = np.floor(x)
        return pmf(below) * (1 - (x - below)) + pmf(below + 1) * (x - below)

    if goes_on:
        far = np.r_[atoms[-1] + len(atoms) * np.arange(1, 4), draws]
        far = far[(far > atoms[-1]) & (far <= high)]
        beyond = Integral(between, (atoms[-1] + 0.5, high + 0.5), far, tick)
    return from_atoms(atoms, masses, beyond), masses.sum() + (beyond.total if beyond else 0)


def _peaks(pdf: Function, support: Support, tick: Tick) -> Floats:
    """Points that share out the mass, and others beside its peaks, from a scan at every scale."""
    low, high = support
    sizes = np.geomspace(1e-12, 1e12, _SCANNED)
    with np.errstate(all="ignore"):
        x = np.r_[sizes, -sizes, low + sizes, high - sizes, np.linspace(low, high, _SCANNED)]
    x = np.unique(x[(low < x) & (x < high)])
    heights = np.nan_to_num(probe(pdf, x, tick))
    tops = 1 + np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:]))
    masses = heights * np.gradient(x)
    tops = tops[np.argsort(-masses[tops])[:_MOST_PEAKS]]
    even = np.searchsorted(np.cumsum(masses), np.linspace(0.01, 0.99, _MOST_PEAKS) * masses.sum())
    beside = np.add.outer(tops, [-64, -8, -1, 1, 8, 64]).ravel()
    return x[np.r_[even, beside].clip(0, len(x) - 1)]


def _from_pdf(
    pdf: Function, support: Support, draws: Floats, tick: Tick, error: float | None
) -> tuple[Tails, float]:
    """By integrating the density. Also what that comes to."""
    integral = Integral(pdf, support, draws, tick, error)
    if error is None and not abs(integral.total - 1) <= _MASS_ERROR:
        peaks = _peaks(pdf, support, tick)
        integral = Integral(pdf, support, peaks, tick, edges=peaks)
    tails = Tails(
        lambda p: integral.point_below(p * integral.total),
        lambda p: integral.point_above(p * integral.total),
    )
    return tails, integral.total


def by_density(
    density: Function,
    support: Support,
    whole: bool,
    otherwise: Tails,
    *,
    draws: Callable[[], Floats] = lambda: np.empty(0),
    error: float | None = None,
    warns: bool = True,
) -> Law:
    """The law of a pdf, or with `whole` a pmf. `otherwise` serves if a pdf does not come to 1.

    `draws` gives points that show where the law lies, and `error` is as for `Integral`.
    """

    def tails(tick: Tick) -> Tails:
        with warnings.catch_warnings():  # of values that no point has; the total is the check
            warnings.simplefilter("ignore")
            if whole:
                found, total = _from_pmf(density, support, draws(), tick)
            else:
                found, total = _from_pdf(density, support, draws(), tick, error)
        if abs(total - 1) <= max(_MASS_ERROR, 1000 * (error or 0)):
            return found
        if (warns or whole) and not abs(total - 1) < _HARMLESS_MASS_ERROR:
            warnings.warn(
                f"a distribution's {'pmf' if whole else 'pdf'} came to {total:.6g} over its "
                "support, not 1, so its points may be wrong; normalise it, narrow its support to "
                "where its mass lies, or give it a cdf",
                AccuracyWarning,
                stacklevel=2,
            )
        # SciPy's own search would add up the same masses, and all at once.
        return Tails(found.lower, mirrored(found.lower)) if whole else otherwise

    return Law(tails, is_direct=False)
