"""The quantiles of the two laws of NumPy's that have neither a closed form nor a simple mixture."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._arguments import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_SETTLED = 1e-14  # in probability
_MOST_STEPS = 60
_FIRST_TOO_LARGE = 2.0**63


def von_mises_quantiles(u: Floats, kappa: Floats) -> Floats:
    """About 0, by Newton's method. The cdf is concave above 0, so no step from below overshoots."""
    kappas = np.broadcast_to(kappa, u.shape).ravel()
    wanted = abs(u.ravel() - 0.5) * 2 * np.pi * special.i0e(kappas)
    heights = np.maximum(kappas, 1e-30)
    # The density is at least exp(-kappa x^2 / 2), so the first step goes back below the answer.
    angles = np.sqrt(2 / heights) * special.erfinv(
        np.minimum(wanted * np.sqrt(2 / np.pi * heights), 1 - 1e-9)
    )
    rows = np.arange(u.size)
    for _ in range(_MOST_STEPS):
        x, k = angles[rows].clip(0, np.pi), kappas[rows]
        area = sum(w * _density(x * (1 + t) / 2, k) for t, w in zip(_NODES, _WEIGHTS, strict=True))
        short = wanted[rows] - area * x / 2
        is_open = abs(short) > _SETTLED * wanted[rows]
        rows = rows[is_open]
        if not len(rows):
            break
        angles[rows] = x[is_open] + short[is_open] / _density(x[is_open], k[is_open])
    return np.copysign(angles.clip(0, np.pi).reshape(u.shape), u - 0.5)


def _density(x: Floats, kappa: Floats) -> Floats:
    return np.exp(-2 * kappa * np.sin(x / 2) ** 2)


def zipf_quantiles(u: Floats, a: Floats) -> Floats:
    """Given that the count fits in 63 bits, as NumPy's does."""
    a = np.minimum(a, 100)  # from which on every count is 1
    beyond = special.zeta(a, _FIRST_TOO_LARGE)
    tail = beyond + (1 - u) * (special.zeta(a) - beyond)
    # The sum past k lies between the integrals from k + 1 and from k + 1/2: two counts are left.
    most = np.ceil(((a - 1) * tail) ** (1 / (1 - a)) - 0.5).clip(1)
    return most - (special.zeta(a, most) <= tail)
