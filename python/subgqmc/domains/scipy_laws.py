"""Reading a distribution, SciPy's or any with `ppf` or `icdf`, as a law for each of its axes."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from .laws import NORMAL, QUARTILES, Function, Law, Tails, mirrored

_ROUNDING = 1e-12


class Axis(NamedTuple):
    law: Law
    location: float = 0.0
    scale: float = 1.0


def lower_quantile(distribution: Any) -> Function:
    return getattr(distribution, "icdf", None) or distribution.ppf


def is_scipys(value: Any) -> bool:
    """Whether the class is SciPy's very own. A subclass may have changed any method."""
    return type(value).__module__.startswith("scipy.stats")


def axes_of(distribution: Any, name: str) -> tuple[tuple[int, ...], list[Axis], Tails | None]:
    """The shape of its parameters, its axes, and their joint tails if they have no others."""
    stats = sys.modules.get("scipy.stats")  # it is loaded if the distribution is SciPy's
    is_intact = is_scipys(distribution) and not {"ppf", "icdf"} & vars(distribution).keys()
    if stats is not None and isinstance(distribution, stats.rv_continuous | stats.rv_discrete):
        is_intact = False
        if distribution.numargs == 0 and (axes := _classic_axes(distribution, (), {}, name)):
            return *axes, None
    if is_intact and hasattr(distribution, "dist") and hasattr(distribution, "kwds"):
        if axes := _classic_axes(distribution.dist, distribution.args, distribution.kwds, name):
            return *axes, None
        is_intact = False
    if is_intact and type(distribution).__name__ in ("Normal", "StandardNormal"):
        mean, deviation = np.broadcast_arrays(distribution.mu, distribution.sigma)
        if np.isnan(mean).any():
            raise _invalid(name, "Normal discards them if sigma is 0 or less; stats.norm allows 0")
        return mean.shape, _placed([NORMAL] * mean.size, mean, deviation, name), None
    if is_intact and _has_only_a_density(distribution):
        return (), [Axis(_by_density(distribution))], None
    shape, lower = _parameter_shape(distribution, name), lower_quantile(distribution)
    is_intact = is_intact and hasattr(distribution, "iccdf") and _holds_only_scipys(distribution)
    tails = _best_tails(distribution, shape) if is_intact else Tails(lower, mirrored(lower))
    if is_intact and not shape:
        tails = _with_cdf(distribution, tails)
    parts = [_entry(tails, index) for index in np.ndindex(shape)] if shape else [tails]
    axes_ = [Axis(_checked(Law(part, is_intact), name)) for part in parts]
    return shape, axes_, tails if shape else None


def _invalid(name: str, reason: object) -> ValueError:
    return ValueError(f"{name} must be a SciPy distribution with valid parameters: {reason}")


def _checked(law: Law, name: str) -> Law:
    law.quantiles(QUARTILES, name)
    return law


def _holds_only_scipys(distribution: Any) -> bool:
    """A truncated, shifted or mixed distribution may wrap a subclass."""
    held = vars(distribution)
    inner = [held["_dist"]] if "_dist" in held else held.get("_components", [])
    return is_scipys(distribution) and all(map(_holds_only_scipys, inner))


def _classic_axes(
    family: Any, args: tuple[Any, ...], keywords: dict[str, Any], name: str
) -> tuple[tuple[int, ...], list[Axis]] | None:
    from . import families

    if not families.has_plain_ppf(family):
        return None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, args, strict=False)), **keywords}
    values = [np.asarray(given[key]) for key in names]
    stock = families.is_stock(family)
    if type(family).__name__ == "poisson_binom_gen":  # whose one parameter is a vector
        values[0], stock = _vectors(values[0]), True
    *shapes, location, scale = np.broadcast_arrays(*values)
    rows = list(zip(*(shape.ravel().tolist() for shape in shapes), strict=True))
    rows = rows or [()] * location.size
    # Freezing copies the family, with any settings that it was given, such as levy_stable's.
    is_kept = stock and family.name != "levy_stable"
    try:
        laws = {
            row: families.stock_law(family.name, *row) if is_kept else families.law_of(family, row)
            for row in set(rows)
        }
    except ValueError as error:
        raise _invalid(name, error) from None
    if stock and not is_kept:
        location = location + _stable_shift(family.parameterization, shapes[0], shapes[1], scale)
    return location.shape, _placed([laws[row] for row in rows], location, scale, name)


def _vectors(array: Floats) -> Any:
    """The last axis as tuples, each of which is one entry."""
    rows = np.atleast_1d(array).reshape(-1, array.shape[-1] if array.ndim else 1)
    return np.fromiter(map(tuple, rows.tolist()), object).reshape(array.shape[:-1])


def _stable_shift(form: str, alpha: Floats, beta: Floats, scale: Floats) -> Floats:
    """At alpha = 1 a scale also moves the law, as `rvs` and `cdf` know and `ppf` does not."""
    from scipy.special import xlogy

    return np.where((alpha == 1) & (form == "S1"), 2 / np.pi * beta * xlogy(scale, scale), 0)


def _placed(laws: list[Law], locations: Floats, scales: Floats, name: str) -> list[Axis]:
    if not (laws and np.isfinite([locations, scales]).all() and (scales >= 0).all()):
        raise _invalid(name, "its location must be finite, and its scale finite and not negative")
    places = (np.asarray(values, float).ravel().tolist() for values in (locations, scales))
    return list(map(Axis, laws, *places))


def _with_cdf(distribution: Any, tails: Tails) -> Tails:
    """For one of SciPy's newer distributions, whose cdf can stand in where a quantile fails."""
    from .inversion import from_cdf, mended

    low, high = np.ravel(distribution.support()).tolist()
    roots = from_cdf(distribution.cdf, distribution.ccdf, (low, high), _is_discrete(distribution))
    return mended(Tails(tails.lower, tails.upper, roots.cdf), roots)


def _is_discrete(distribution: Any) -> bool:
    return any(kind.__name__ == "DiscreteDistribution" for kind in type(distribution).__mro__)


def _has_only_a_density(distribution: Any) -> bool:
    """Whether it is one law from `make_distribution`, for which SciPy must sum or integrate."""
    formulas = {name for name in vars(type(distribution)) if name.endswith("_formula")}
    if not formulas & {"_pdf_formula", "_pmf_formula"} or any("cdf" in name for name in formulas):
        return False
    return np.shape(ends := distribution.support()) == (2,) and not np.isnan(ends).any()


def _by_density(distribution: Any) -> Law:
    from .inversion import by_density

    whole, (low, high) = _is_discrete(distribution), np.ravel(distribution.support()).tolist()
    own = Tails(distribution.icdf, distribution.iccdf)
    return by_density(distribution.pmf if whole else distribution.pdf, (low, high), whole, own)


def _parameter_shape(distribution: Any, name: str) -> tuple[int, ...]:
    quantile = lower_quantile(distribution)
    try:
        with np.errstate(all="ignore"):
            shape = np.shape(quantile(0.5))  # type: ignore[arg-type]
    except (TypeError, ValueError, IndexError, AttributeError):
        try:
            quantile(QUARTILES.copy())  # it may take arrays alone
        except TypeError as error:
            raise _invalid(name, error) from None
        return ()
    if 0 in shape:
        raise _invalid(name, "they are empty")
    return () if shape == (1,) else shape


def _entry(tails: Tails, index: tuple[int, ...]) -> Tails:
    """One axis of a distribution whose parameters are arrays."""

    def of(function: Function) -> Function:
        return lambda p: np.moveaxis(function(p.reshape(-1, *[1] * len(index))), 0, -1)[index]

    return Tails(of(tails.lower), of(tails.upper))


def _best_tails(distribution: Any, shape: tuple[int, ...]) -> Tails:
    """A law cut from far out in a tail can lose all its digits in one of its two functions.

    So where the two disagree, the cdf says which to believe, and that one serves both tails.
    """
    lower, upper = distribution.icdf, distribution.iccdf
    p = QUARTILES.reshape(-1, *[1] * len(shape))
    with np.errstate(all="ignore"):
        from_below, from_above = lower(p), upper(1 - p)
        agree = np.isfinite(from_below).all() and np.allclose(
            from_below, from_above, _ROUNDING, _ROUNDING * abs(from_below[2] - from_below[0])
        )
        if agree:
            return Tails(lower, upper)
        below, above = distribution.ilogcdf, distribution.ilogccdf
        ways = [
            Tails(lower, upper),
            Tails(lower, mirrored(lower)),
            Tails(mirrored(upper), upper),
            # These two hold where the tail's mass underflows.
            Tails(lambda p: below(np.log(p)), lambda p: below(np.log1p(-p))),
            Tails(lambda p: above(np.log1p(-p)), lambda p: above(np.log(p))),
        ]
        errors = [
            np.max(abs(distribution.cdf(np.array([way.lower(p), way.upper(1 - p)])) - p))
            for way in ways
        ]
    errors = np.nan_to_num(errors, nan=1).tolist()
    return next(way for way, error in zip(ways, errors, strict=True) if error <= 10 * min(errors))
