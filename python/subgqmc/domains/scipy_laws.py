"""Reading a distribution, SciPy's or any with `ppf` or `icdf`, as a law for each of its axes."""

from __future__ import annotations

import functools
import sys
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Floats
from .laws import NORMAL, QUARTILES, Function, Law, Steps, Tails, mirrored

_KEPT_LAWS = 128
_MOST_REACH = 2**16
_MOST_SUMMED_REACH = 2**10  # for a cdf that adds up the whole pmf at each call
_ROUNDING = 1e-12


class Axis(NamedTuple):
    law: Law
    location: float = 0.0
    scale: float = 1.0


def lower_quantile(distribution: Any) -> Function:
    return getattr(distribution, "icdf", None) or distribution.ppf


def axes_of(distribution: Any, name: str) -> tuple[tuple[int, ...], list[Axis], Tails | None]:
    """The shape of its parameters, its axes, and their joint tails if they have no others."""
    stats = sys.modules.get("scipy.stats")  # it is loaded if the distribution is SciPy's
    if stats is not None and _is_frozen(distribution, stats):
        return *_frozen_axes(distribution, name, stats), None
    if stats is not None and isinstance(distribution, stats.Normal):
        mean, deviation = np.broadcast_arrays(distribution.mu, distribution.sigma)
        return mean.shape, _placed([NORMAL] * mean.size, mean, deviation, name), None
    shape = _parameter_shape(distribution, name)
    tails = _best_tails(distribution, shape)
    steps = _steps_of(distribution) if shape == () else None
    parts = [_entry(tails, index) for index in np.ndindex(shape)] if shape else [tails]
    return shape, [Axis(Law(part, name, steps)) for part in parts], tails if shape else None


def _invalid(name: str, reason: object) -> ValueError:
    return ValueError(f"{name} must be a SciPy distribution with valid parameters: {reason}")


def _is_frozen(distribution: Any, stats: Any) -> bool:
    """One of SciPy's classic distributions, with its own way of applying `loc` and `scale`."""
    is_plain = type(distribution).__name__ in ("rv_continuous_frozen", "rv_discrete_frozen")
    if not is_plain or {"ppf", "isf"} & vars(distribution).keys():
        return False
    return type(distribution.dist).ppf in (stats.rv_continuous.ppf, stats.rv_discrete.ppf)


def _frozen_axes(frozen: Any, name: str, stats: Any) -> tuple[tuple[int, ...], list[Axis]]:
    family = frozen.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, frozen.args, strict=False)), **frozen.kwds}
    if family.name == "poisson_binom":  # whose one parameter is a vector
        tails, location = Tails(frozen.ppf, frozen.isf), np.asarray(frozen.ppf(0.5))
        parts = [_entry(tails, i) for i in np.ndindex(location.shape)] if location.ndim else [tails]
        return location.shape, [Axis(Law(part, name)) for part in parts]
    *shapes, location, scale = np.broadcast_arrays(*(given[key] for key in names))
    rows = [tuple(shape.flat[i].item() for shape in shapes) for i in range(location.size)]
    stock: Any = getattr(stats, family.name, None)
    # Freezing copies the family, with any settings that it was given, such as levy_stable's.
    is_stock = type(stock) is type(family) and family.name != "levy_stable"
    is_stock = is_stock and (stock.a, stock.b) == (family.a, family.b)
    try:
        laws = {
            row: stock_law(family.name, *row) if is_stock else _standard(family, row, name)
            for row in set(rows)
        }
    except ValueError as error:
        raise _invalid(name, error) from None
    return location.shape, _placed([laws[row] for row in rows], location, scale, name)


def _placed(laws: list[Law], locations: Floats, scales: Floats, name: str) -> list[Axis]:
    if not (
        laws and np.isfinite(locations).all() and np.isfinite(scales).all() and (scales > 0).all()
    ):
        raise _invalid(name, "its location must be finite, and its scale finite and positive")
    places = (np.asarray(values, float).ravel().tolist() for values in (locations, scales))
    return list(map(Axis, laws, *places))


@functools.lru_cache(_KEPT_LAWS)
def stock_law(family: str, *shapes: float) -> Law:
    """One of SciPy's own, kept with its table for later calls, and for any location and scale."""
    from scipy import stats

    label = f"{family}{shapes}".replace(",)", ")")
    return NORMAL if family == "norm" else _standard(getattr(stats, family), shapes, label)


def _standard(family: Any, shapes: tuple[float, ...], name: str) -> Law:
    tails = Tails(lambda p: family.ppf(p, *shapes), lambda p: family.isf(p, *shapes))
    return Law(tails, name, _steps_of(family, *shapes))


def _steps_of(distribution: Any, *shapes: float) -> Steps | None:
    kinds: dict[str, Any] = {kind.__name__: kind for kind in type(distribution).__mro__}
    if not kinds.keys() & {"rv_discrete", "DiscreteDistribution"}:
        return None
    # A subclass gives its own `_cdf`, or inherits the sum.
    is_summed = "rv_discrete" in kinds and type(distribution)._cdf is kinds["rv_discrete"]._cdf
    return Steps(
        lambda atoms: distribution.cdf(atoms, *shapes),
        _MOST_SUMMED_REACH if is_summed else _MOST_REACH,
        np.asarray(distribution.xk, float) if hasattr(distribution, "xk") else None,
    )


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
    lower = lower_quantile(distribution)
    upper = getattr(distribution, "iccdf", None) or getattr(distribution, "isf", None)
    if upper is None:
        return Tails(lower, mirrored(lower))
    p = QUARTILES.reshape(-1, *[1] * len(shape))
    with np.errstate(all="ignore"):
        from_below, from_above = lower(p), upper(1 - p)
        agree = np.isfinite(from_below).all() and np.allclose(
            from_below, from_above, _ROUNDING, _ROUNDING * abs(from_below[2] - from_below[0])
        )
        if agree or not hasattr(distribution, "cdf"):
            return Tails(lower, upper)
        ways = [Tails(lower, upper), Tails(lower, mirrored(lower)), Tails(mirrored(upper), upper)]
        if hasattr(distribution, "ilogccdf"):  # these hold where the tail's mass underflows
            below, above = distribution.ilogcdf, distribution.ilogccdf
            ways += [
                Tails(lambda p: below(np.log(p)), lambda p: below(np.log1p(-p))),
                Tails(lambda p: above(np.log1p(-p)), lambda p: above(np.log(p))),
            ]
        errors = [
            np.max(abs(distribution.cdf(np.array([way.lower(p), way.upper(1 - p)])) - p))
            for way in ways
        ]
    errors = np.nan_to_num(errors, nan=1).tolist()
    return next(way for way, error in zip(ways, errors, strict=True) if error <= 10 * min(errors))
