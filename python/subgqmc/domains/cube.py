"""What a domain is, and the domains that need no distribution."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, real_array
from .laws import Law

_SAME = 1e-9  # two domains that differ by this share of their spread are one
_ROUNDING = 1e-15
_NEAREST_FACE = 1e-30  # so that an infinite axis reaches as far as 1e30, and no further
_LEAST_VOLUME = 1e-315  # which still has eight digits


def tent(points: Floats) -> Floats:
    """The tent map. It keeps a point uniform, and strictly inside the cube."""
    return np.clip(2 * np.minimum(points, 1 - points), 2.0**-53, 1 - 2.0**-53)


def normal_ranks(z: Floats) -> Floats:
    """The normal cdf, kept strictly inside the cube."""
    from scipy.special import ndtr  # slow to load

    return ndtr(z).clip(1e-300, 1 - 2.0**-53)


class Domain:
    """A map from the unit cube, and the volume that a mean is multiplied by. This is the cube.

    For a domain of your own, subclass it: give `__init__` the number of the cube's axes, and write
    `transform`, which must take uniform points to points with your law. Set `volume` if `integrate`
    is to give an integral and not a mean. The other methods are for the library's own domains,
    whose `add_to` describes the same map to the core.

    Examples
    --------
    >>> class Disc(sq.Domain):
    ...     volume = np.pi
    ...     def __init__(self):
    ...         super().__init__(2)
    ...     def transform(self, u):
    ...         radius, angle = np.sqrt(u[:, 0]), 2 * np.pi * u[:, 1]
    ...         return np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    >>> round(sq.integrate(lambda x: x[:, 0] ** 2, Disc(), rng=0).value / np.pi, 3)
    0.25
    """

    volume = 1.0
    dimension_weights: Floats | None = None
    has_infinite_bounds = False  # so that only an integral over it has a meaning

    def __init__(self, d: int) -> None:
        self.d = d

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube to m points of the domain."""
        return u

    def from_normal_scores(self, z: Floats) -> Floats:
        """`transform` at the normal cdf of z. Our own domains keep the digits of both tails."""
        return self.transform(normal_ranks(z))

    def log_stretch(self, u: Floats, rest: Floats) -> Floats:
        """The logarithm of `transform`'s Jacobian along the infinite axes. `rest` is 1 - u."""
        return np.zeros(len(u))

    @property
    def log_volume(self) -> float:
        return math.log(self.volume)

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (self.d,)

    def compiles(self) -> bool:
        """Whether `add_to` describes `transform`, as it does unless a subclass replaced that."""
        for owner in (self, *type(self).__mro__):
            if "transform" in vars(owner):
                return "add_to" in vars(owner)
        return False

    def tabulated_laws(self) -> list[Law]:
        """The law of each axis that needs a table."""
        return []

    def add_to(self, core: _core.Domain) -> list[int]:
        """Add this domain's axes and steps, and return the columns that hold a point."""
        return core.add_uniform(self.d, 0, 1)

    def require_volume(self, name: str, log: bool = False) -> None:
        """Refuse a domain over which every integral would come out as zero."""
        if abs(self.volume) < _LEAST_VOLUME and not log:
            raise ValueError(
                f"{name} must have a volume above {_LEAST_VOLUME:g}, or the integral would be lost "
                "to underflow; rescale its axes, or give uniform distributions to get the mean"
            )

    def dependence_marks(self) -> list[float]:
        """Numbers that change with how the axes are joined, where a few images may not."""
        return []

    def fingerprint(self) -> tuple[float, ...]:
        """Numbers that change with the domain, for an estimate to store."""
        return tuple(self._landmarks()[0].tolist())

    def has_fingerprint(self, stored: object) -> bool:
        """Whether `stored` is this domain's, but for rounding."""
        marks, sizes = self._landmarks()
        found = np.ravel(stored if isinstance(stored, tuple) else ())
        if found.shape != marks.shape or found.dtype.kind != "f":
            return False
        with np.errstate(all="ignore"):
            close = abs(found - marks) <= _SAME * sizes
        return bool((close | (found == marks)).all())

    def _landmarks(self) -> tuple[Floats, Floats]:
        """The fingerprint, and the size beside which a change in each of its numbers counts."""
        probes = fingerprint_probes(self.d)
        images = np.nan_to_num(np.asarray(self.transform(probes), float)).reshape(len(probes), -1)
        shares = np.sqrt(np.arange(1.0, len(probes) + 1)) / len(probes) ** 1.5
        rest = images / 2 - images[0] / 2  # so that a narrow domain far from zero shows too
        spreads, rounding = shares @ abs(rest), _ROUNDING / _SAME * abs(images[0])
        laws = self.tabulated_laws()
        sums = {law: np.sqrt(abs(law.traits)).sum() for law in set(laws)}
        others = np.array([self.d, self.volume, *map(sums.get, laws), *self.dependence_marks()])
        marks = np.concatenate([images[0], shares @ rest, spreads, others])
        return marks, np.r_[np.tile(spreads + rounding, 3), abs(others)]


def fingerprint_probes(d: int) -> Floats:
    probes = (np.arange(16)[:, None] + 0.5 + 0.618 * np.arange(d)) % 16 / 16
    return probes.clip(1e-3, 1 - 1e-3)


class Box(Domain):
    """A box by its two corners, as `scipy.integrate.qmc_quad` takes them.

    Parameters
    ----------
    low, high : array_like of shape (d,)
        With low <= high on each axis. Either may be one number for all the axes. An axis with
        low = high is held fixed; such a box can be sampled, but has no volume to integrate. One
        with an infinite bound can be integrated, but not sampled.

    Examples
    --------
    >>> box = sq.Box(low=[0, 1], high=[2, 3])
    >>> round(sq.integrate(lambda x: x[:, 0], box, rng=0).value, 3)
    4.0
    """

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        corners = real_array("low", low), real_array("high", high)
        shapes = {corner.shape for corner in corners if corner.ndim}
        if len(shapes) > 1 or any(len(shape) > 1 or 0 in shape for shape in shapes):
            got = f"{corners[0].shape} and {corners[1].shape}"
            raise ValueError(f"low and high must be vectors of one length, got shapes {got}")
        self.low, self.high = (np.array(x, ndmin=1) for x in np.broadcast_arrays(*corners))
        super().__init__(len(self.low))
        widths = [b - a for a, b in zip(self.low.tolist(), self.high.tolist(), strict=True)]
        is_infinite = np.isinf([self.low, self.high]).any(axis=0) & (self.low < self.high)
        widths = np.where(is_infinite, 1, widths).tolist()
        for axis, width in enumerate(widths):
            if not 0 <= width < math.inf:
                raise ValueError(
                    "domain must have bounds with low <= high, and a width that a float can hold, "
                    f"but axis {axis} has ({self.low[axis]}, {self.high[axis]})"
                )
        self.has_infinite_bounds = bool(is_infinite.any())
        self.volume = product(widths)
        if min(widths) == 0 < max(widths):  # no balance is spent on a fixed axis
            self.dimension_weights = np.sign(widths)

    def __repr__(self) -> str:
        return f"Box({self.low.tolist()}, {self.high.tolist()})"

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube into the box."""
        if not self.has_infinite_bounds:
            return np.minimum(self.low + u * (self.high - self.low), self.high)
        return self._unbounded(u, 1 - u)

    def from_normal_scores(self, z: Floats) -> Floats:
        if not self.has_infinite_bounds or not super().compiles():
            return super().from_normal_scores(z)
        return self._unbounded(normal_ranks(z), normal_ranks(-z))

    def _unbounded(self, u: Floats, rest: Floats) -> Floats:
        """The maps have tails like 1 / x^2, so that they suit an f that falls at least so fast."""
        no_low, no_high = np.isinf([self.low, self.high])
        low, high = np.where(no_low, 0, self.low), np.where(no_high, 0, self.high)
        odds = u.clip(_NEAREST_FACE) / rest.clip(_NEAREST_FACE)
        maps = [(odds - 1 / odds) / 2, low + odds, high - 1 / odds]
        return np.select([no_low & no_high, no_high, no_low], maps, low + u * (high - low))

    def log_stretch(self, u: Floats, rest: Floats) -> Floats:
        no_low, no_high = np.isinf([self.low, self.high])
        slopes = no_low / u.clip(_NEAREST_FACE) ** 2 + no_high / rest.clip(_NEAREST_FACE) ** 2
        return np.log(slopes / (1 + (no_low & no_high)) + ~(no_low | no_high)).sum(axis=1)

    @property
    def log_volume(self) -> float:
        if _LEAST_VOLUME < self.volume < math.inf:
            return super().log_volume
        widths = self.high - self.low
        return np.log(widths[np.isfinite(widths)]).sum()

    def compiles(self) -> bool:
        return not self.has_infinite_bounds and super().compiles()

    def add_to(self, core: _core.Domain) -> list[int]:
        bounds = zip(self.low.tolist(), self.high.tolist(), strict=True)
        return [core.add_uniform(1, low, high)[0] for low, high in bounds]

    def require_volume(self, name: str, log: bool = False) -> None:
        if (is_fixed := self.low == self.high).any():
            axis = is_fixed.argmax()
            raise ValueError(
                f"{name} must have low < high on each axis, but axis {axis} is fixed at "
                f"{self.low[axis]}, so it has no volume and every integral is 0; leave that axis "
                "out, and put its value into f"
            )
        super().require_volume(name, log)


def product(factors: list[float]) -> float:
    """Overflows or underflows only where the result does."""
    mantissa, exponent = 1.0, 0
    for factor in factors:
        part, power = math.frexp(factor)
        mantissa, carry = math.frexp(mantissa * part)
        exponent += power + carry
    return math.ldexp(mantissa, exponent) if exponent <= 1024 else math.inf
