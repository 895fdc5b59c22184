"""The forms in which a domain may be given."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._arguments import Floats, integer, real_array
from .cube import Box, Domain, product
from .laws import Law

_FORMS = (
    "a dimension, a Box, a Copula, a BrownianMotion, a SciPy distribution (of one variable, or the "
    "multivariate normal, t or Dirichlet), or a list of those and of (low, high) pairs"
)


class Product(Domain):
    """Independent domains side by side."""

    def __init__(self, parts: Sequence[Domain]) -> None:
        super().__init__(sum(part.d for part in parts))
        self._parts, self.volume = parts, product([part.volume for part in parts])
        self.has_infinite_bounds = any(part.has_infinite_bounds for part in parts)
        weights = [part.dimension_weights for part in parts]
        if any(given is not None for given in weights):
            self.dimension_weights = np.concatenate(
                [np.ones(p.d) if w is None else w for p, w in zip(parts, weights, strict=True)]
            )

    def _blocks(self, u: Floats) -> list[Floats]:
        """The columns of each part."""
        return np.split(u, np.cumsum([part.d for part in self._parts])[:-1], axis=1)

    def side_by_side(self, u: Floats, image: Callable[[Domain, Floats], Floats]) -> Floats:
        images = map(image, self._parts, self._blocks(u))
        return np.hstack([x.reshape(len(u), math.prod(x.shape[1:])) for x in images])

    def transform(self, u: Floats) -> Floats:
        first = self._parts[0]
        if first.compiles() and all(part is first for part in self._parts):  # one call will do
            return first.transform(u.reshape(-1, first.d)).reshape(len(u), *self.compiled_shape)
        return self.side_by_side(u, lambda part, block: part.transform(block))

    def from_normal_scores(self, z: Floats) -> Floats:
        return self.side_by_side(z, lambda part, block: part.from_normal_scores(block))

    def log_stretch(self, u: Floats, rest: Floats) -> Floats:
        blocks = zip(self._parts, self._blocks(u), self._blocks(rest), strict=True)
        return np.sum([part.log_stretch(*own) for part, *own in blocks], axis=0)

    @property
    def log_volume(self) -> float:
        return sum(part.log_volume for part in self._parts)

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (sum(math.prod(part.compiled_shape) for part in self._parts),)

    def compiles(self) -> bool:
        return all(part.compiles() for part in self._parts)

    def tabulated_laws(self) -> list[Law]:
        return [law for part in self._parts for law in part.tabulated_laws()]

    def add_to(self, core: _core.Domain) -> list[int]:
        return [column for part in self._parts for column in part.add_to(core)]

    def dependence_marks(self) -> list[float]:
        return [mark for part in self._parts for mark in part.dependence_marks()]

    def require_volume(self, name: str, log: bool = False) -> None:
        for j, part in enumerate(self._parts):
            part.require_volume(f"{name}[{j}]", log)
        super().require_volume(name, log)


def parts_of(region: Domain) -> list[Domain]:
    """The domains side by side in it, or itself."""
    if not isinstance(region, Product):
        return [region]
    return [inner for part in region._parts for inner in parts_of(part)]


def _is_law(value: object) -> bool:
    return any(hasattr(value, method) for method in ("icdf", "ppf", "rvs"))


def _part(name: str, value: Any) -> Domain:
    if isinstance(value, Domain):
        return value
    if _is_law(value):
        from .distributions import MULTIVARIATE, Quantiles  # SciPy loads only where it is in use
        from .scipy_laws import is_scipys

        if type(value).__name__ in MULTIVARIATE and is_scipys(value):
            return MULTIVARIATE[type(value).__name__](value)  # type: ignore[no-untyped-call]
        if hasattr(value, "icdf") or hasattr(value, "ppf"):
            return Quantiles(name, value)
        raise TypeError(f"{name} must be {_FORMS}, got {value!r}; expect takes any sampler")
    if hasattr(value, "lb") and hasattr(value, "ub"):  # scipy.optimize.Bounds
        return Box(value.lb, value.ub)
    try:
        pairs = np.atleast_2d(real_array(name, value))
    except TypeError:
        raise TypeError(f"{name} must be {_FORMS}, got {value!r}") from None
    if pairs.ndim != 2 or pairs.shape[1] != 2 or len(pairs) == 0:
        error = TypeError if value is None else ValueError
        raise error(f"{name} must be {_FORMS}, got {value!r}")
    return Box(*pairs.T)


def as_domain(domain: Any, name: str = "domain", may_be_infinite: bool = False) -> Domain:
    if isinstance(domain, numbers.Number):
        return Domain(integer(name, domain, high=_core.MAX_DIMENSION))
    if isinstance(domain, Sequence) and any(_is_law(x) or isinstance(x, Domain) for x in domain):
        items, parts = list(domain), {}
        for j, item in enumerate(items):  # a repeated law is read, and tabulated, once
            if id(item) not in parts:
                parts[id(item)] = _part(f"{name}[{j}]", item)
        region: Domain = Product([parts[id(item)] for item in items])
    else:
        region = _part(name, domain)
    if region.d > _core.MAX_DIMENSION:
        raise ValueError(f"{name} must have at most {_core.MAX_DIMENSION} axes, got {region.d}")
    if region.has_infinite_bounds and not may_be_infinite:
        raise ValueError(
            f"{name} must have finite bounds, since only integrate takes others; for an infinite "
            "range, give a distribution"
        )
    return region
