"""What a domain is, and the domains that need no distribution."""

from __future__ import annotations

import hashlib
import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Floats, real_array
from .laws import Law


def tent(points: Floats) -> Floats:
    """The tent map. It keeps a point uniform, and strictly inside the cube."""
    return np.clip(2 * np.minimum(points, 1 - points), 2.0**-53, 1 - 2.0**-53)


class Domain:
    """A map from the unit cube, and the volume that a mean is multiplied by. This is the cube.

    `transform` is the map in plain NumPy, and all that a subclass needs. `add_to` describes the
    same map to the core, which is far quicker.
    """

    volume = 1.0
    dimension_weights: Floats | None = None

    def __init__(self, d: int) -> None:
        self.d = d

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube to m points of the domain."""
        return u

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (self.d,)

    def compiles(self) -> bool:
        """Whether `add_to` describes `transform`, as it does unless a subclass replaced that."""
        owners = (kind for kind in (self, *type(self).__mro__) if "transform" in vars(kind))
        return "add_to" in vars(next(owners))

    def tabulated_laws(self) -> list[Law]:
        """The law of each axis that needs a table."""
        return []

    def add_to(self, core: _core.Domain) -> list[int]:
        """Add this domain's axes and steps, and return the columns that hold a point."""
        return core.add_uniform(self.d, 0, 1)

    def require_volume(self, name: str) -> None:
        """Refuse a domain over which every integral is zero."""

    def fingerprint_images(self, u: Floats) -> Floats:
        """The images that make the fingerprint. Estimates store it, so they must not change."""
        return self.transform(u)

    def fingerprint(self) -> str:
        """The same for two domains that map a few fixed points alike, and whose laws look alike.

        Its two parts are joined by a hyphen. Release 0.2.0 stored the first alone, which cannot
        tell two discrete laws apart unless a step lies on one of its points.
        """
        probes = (np.arange(16)[:, None] + 0.5 + 0.618 * np.arange(self.d)) % 16 / 16
        images = self.fingerprint_images(probes.clip(1e-3, 1 - 1e-3))
        rest = images - images[0]  # so that a narrow domain far from zero shows too
        mapped = _digest(np.concatenate([[self.d, self.volume], images[0].ravel(), rest.ravel()]))
        traits = np.concatenate([[], *(law.traits for law in self.tabulated_laws())])
        return f"{mapped}-{_digest(traits)}"


def fingerprints_agree(stored: object, whole: str) -> bool:
    """`stored` may be only the first part, as release 0.2.0 kept it."""
    return stored in (whole, whole.partition("-")[0])


def _digest(numbers: Floats) -> str:
    """To nine digits."""
    mantissas, exponents = np.frexp(numbers)
    digits = np.ldexp(np.round(mantissas * 2**30), exponents - 30) + 0.0
    return hashlib.sha256(digits.astype("<f8").tobytes()).hexdigest()[:16]


class Box(Domain):
    """A box by its two corners, as `scipy.integrate.qmc_quad` takes them.

    Parameters
    ----------
    low, high : array_like of shape (d,)
        Finite, with low <= high on each axis. Either may be one number for all the axes. An axis
        with low = high is held fixed; such a box can be sampled, but has no volume to integrate.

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
        for axis, width in enumerate(widths):
            if not 0 <= width < math.inf:
                raise ValueError(
                    f"domain must have finite bounds with low <= high, but axis {axis} has "
                    f"({self.low[axis]}, {self.high[axis]}); for an infinite range, give a "
                    "distribution"
                )
        self.volume = product(widths)
        if min(widths) == 0 < max(widths):  # no balance is spent on a fixed axis
            self.dimension_weights = np.sign(widths)

    def __repr__(self) -> str:
        return f"Box({self.low.tolist()}, {self.high.tolist()})"

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube into the box."""
        return np.minimum(self.low + u * (self.high - self.low), self.high)

    def add_to(self, core: _core.Domain) -> list[int]:
        bounds = zip(self.low.tolist(), self.high.tolist(), strict=True)
        return [core.add_uniform(1, low, high)[0] for low, high in bounds]

    def require_volume(self, name: str) -> None:
        for axis in np.flatnonzero(self.low == self.high)[:1]:
            raise ValueError(
                f"{name} must have low < high on each axis, but axis {axis} is fixed at "
                f"{self.low[axis]}, so it has no volume and every integral is 0; leave that axis "
                "out, and put its value into f"
            )


def product(factors: list[float]) -> float:
    """Overflows or underflows only where the result does."""
    mantissa, exponent = 1.0, 0
    for factor in factors:
        part, power = math.frexp(factor)
        mantissa, carry = math.frexp(mantissa * part)
        exponent += power + carry
    return math.ldexp(mantissa, exponent) if exponent <= 1024 else math.inf
