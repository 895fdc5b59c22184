"""The digests by which estimates of 0.2.0 and 0.3.0 know their domain.

0.2.0 stored a digest of the images of a few fixed points. 0.3.0 added a hyphen, and a digest of
the laws' traits. Both keep nine digits, so the images are computed here just as they were then.
"""

from __future__ import annotations

import copy
import hashlib

import numpy as np

from .._arguments import Floats
from ..domains.cube import Domain, fingerprint_probes
from ..domains.distributions import Quantiles
from ..domains.forms import Product
from ..domains.laws import attempt
from ..domains.paths import BrownianMotion
from ..domains.scipy_laws import lower_quantile


def is_digest_of(region: Domain, stored: str) -> bool:
    of_images, _, of_traits = stored.partition("-")
    images = _images(region, fingerprint_probes(region.d))
    numbers = [[region.d, region.volume], images[0].ravel(), (images - images[0]).ravel()]
    if _digest(np.concatenate(numbers)) != of_images:
        return False
    laws = region.tabulated_laws()
    if not (of_traits and all(law.is_direct for law in laws)):  # others' traits have changed
        return True
    return _digest(np.concatenate([[], *(law.traits for law in laws)])) == of_traits


def _images(region: Domain, u: Floats) -> Floats:
    if isinstance(region, Product):
        return region.side_by_side(u, _images)
    if isinstance(region, Quantiles):
        x = attempt(lower_quantile(region._distribution), u.reshape(len(u), *region._shape))
        return x.reshape(u.shape) if np.isfinite(x).all() else region.transform(u)
    if isinstance(region, BrownianMotion) and region.construction == "pca":
        region, times = copy.copy(region), region.times[region.times > 0] / region.times[-1]
        variances, vectors = np.linalg.eigh(np.minimum.outer(times, times))
        vectors = vectors * np.where(vectors[-1] < 0, -1, 1) * np.sqrt(variances.clip(0))
        region._path._root = vectors[:, ::-1].T  # type: ignore[union-attr]
    return region.transform(u)


def _digest(numbers: Floats) -> str:
    mantissas, exponents = np.frexp(numbers)
    digits = np.ldexp(np.round(mantissas * 2**30), exponents - 30) + 0.0
    return hashlib.sha256(digits.astype("<f8").tobytes()).hexdigest()[:16]
