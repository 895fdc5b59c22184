"""The quantiles of one of SciPy's classic families, at given shapes, with no location or scale.

A family's `ppf` is its law. Where the family has none of its own, SciPy finds each quantile by a
search, and the same quantiles come far sooner from the function that it searches.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from scipy import stats

from .. import quantiles
from .._arguments import Floats
from .inversion import by_density, from_atoms, from_cdf, mended
from .laws import NORMAL, QUARTILES, Function, Law, Tails, attempt, mirrored

_KEPT_LAWS = 128
_DRAWS = 64
# A value of these densities takes a millisecond or more, and is good to about this much.
_COSTLY_DENSITIES = {"ksone": 1e-9, "kstwo": 1e-9, "levy_stable": 1e-9, "studentized_range": 1e-9}
_IN_THE_CORE = {"binom": "binomial", "poisson": "poisson"}
_SEARCHES_IN_PLACES = {"invgauss"}  # its `ppf` searches, one value at a time, where mu is small


def is_stock(family: Any) -> bool:
    """Whether it is one of SciPy's own as it comes, and not a subclass or an altered copy."""
    stock: Any = getattr(stats, str(family.name), None)
    return (
        type(stock) is type(family)
        and (stock.a, stock.b, vars(stock).get("inc"))
        == (family.a, family.b, vars(family).get("inc"))
        and vars(family).keys() <= vars(stock).keys() | {"parameterization"}
    )


def _defines(family: Any, method: str) -> bool:
    """Whether the family has this method of its own, in place of the generic one."""
    base = stats.rv_discrete if isinstance(family, stats.rv_discrete) else stats.rv_continuous
    return getattr(getattr(family, method), "__func__", None) is not getattr(base, method)


def has_plain_ppf(family: Any) -> bool:
    """Whether its `ppf` applies the location and the scale as SciPy's does."""
    return not _defines(family, "ppf")


@functools.lru_cache(_KEPT_LAWS)
def stock_law(name: str, *shapes: Any) -> Law:
    """One of SciPy's own, kept with its table for later calls, and for any location and scale."""
    return NORMAL if name == "norm" else law_of(getattr(stats, name), shapes)


def law_of(family: Any, shapes: tuple[Any, ...]) -> Law:
    def bound(method: str) -> Function:
        return lambda x: getattr(family, method)(x, *shapes)

    own, whole = Tails(bound("ppf"), mirrored(bound("ppf"))), isinstance(family, stats.rv_discrete)
    low, high = family.support(*shapes)
    support = float(low), float(high)
    if np.isnan(support).any():
        raise ValueError(f"{family.name} does not allow the shapes {shapes}")
    if type(family).__name__ == "rv_sample" and "_ppf" not in vars(family):
        return Law(from_atoms(family.xk.astype(float), family.pk.astype(float)))
    stock, is_searched = is_stock(family), not _defines(family, "_ppf")
    if not stock and not (is_searched and _is_searched_plainly(family)):
        return Law(own, is_direct=False)  # its `isf` and `cdf` may be left from a parent's law
    roots = from_cdf(bound("cdf"), bound("sf") if stock else None, support, whole)
    if family.name in _IN_THE_CORE and stock and shapes[0] < 2**62:
        quantile = getattr(quantiles, _IN_THE_CORE[family.name])
        below_one = np.nextafter(1, 0)
        return Law(
            Tails(
                lambda p: quantile(p, *shapes, workers=1),
                lambda p: quantile(np.minimum(1 - p, below_one), *shapes, workers=1),
                roots.cdf,
            )
        )
    if family.name in _SEARCHES_IN_PLACES and stock:
        return Law(roots, is_direct=False)
    if not is_searched and family.name not in _COSTLY_DENSITIES:
        return Law(mended(Tails(own.lower, bound("isf"), roots.cdf), roots))
    has_cdf = _defines(family, "_cdf")
    if has_cdf and (whole or not stock):  # only a stock density is known to be that of the cdf
        return Law(roots, is_direct=False)

    def draws() -> Floats:
        if stock and _defines(family, "_rvs"):
            return attempt(
                lambda x: family.rvs(*shapes, size=len(x), random_state=0), np.ones(_DRAWS)
            )
        return attempt(own.lower, QUARTILES) if stock and not whole else np.empty(0)

    return by_density(
        bound("pmf" if whole else "pdf"),
        support,
        whole,
        roots if has_cdf else own,
        draws=draws,
        error=_COSTLY_DENSITIES.get(family.name) if stock else None,
        warns=not stock,
    )


def _is_searched_plainly(family: Any) -> bool:
    """Whether the generic `ppf` inverts the very functions that the public methods give."""
    if isinstance(family, stats.rv_discrete):
        return family.inc == 1 and not any(_defines(family, name) for name in ("cdf", "pmf"))
    hooks = ("cdf", "pdf", "_cdf_single", "_ppf_single", "_ppf_to_solve")
    return not any(_defines(family, name) for name in hooks)
