"""NumPy's laws of vectors, and its `choice`. A parameter may also have a row for each particle."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import Floats, Ints, one_of
from .draw import Draw
from .parameters import require

_MULTINOMIAL_ROUNDING = 1e-7  # enough for probabilities in single precision
_CHOICE_ROUNDING = 1e-6
_MOST_BALANCED_INTEGERS = 2**32  # a uniform has too few digits to choose fairly among more


def multivariate_normal(
    draw: Draw, mean: Floats, cov: Floats, check_valid: str, tol: float
) -> Floats:
    """By the symmetric root of the correlations, which moves smoothly with cov for a replay."""
    one_of("check_valid", check_valid, ("warn", "raise", "ignore"))
    require("cov", "finite", cov, np.isfinite(cov))
    deviations = np.sqrt(abs(np.diagonal(cov, 0, -2, -1)))[..., None]
    units = np.where(deviations > 0, deviations, 1)
    correlation = cov / units / units.swapaxes(-1, -2)
    variances, vectors = np.linalg.eigh(correlation)
    slack = max(tol, _CHOICE_ROUNDING) * cov.shape[-1]
    is_valid = (variances >= -slack).all() and np.allclose(
        correlation, correlation.swapaxes(-1, -2), 0, slack
    )
    if not is_valid and check_valid != "ignore":
        rule = "cov must be symmetric and positive semidefinite"
        if check_valid == "raise":
            raise ValueError(rule)
        warnings.warn(rule, RuntimeWarning, stacklevel=4)
    variances[variances < 1e-15 * cov.shape[-1]] = 0
    root = deviations * (vectors * np.sqrt(variances)[..., None, :] @ vectors.swapaxes(-1, -2))
    z = draw.normal(cov.shape[-1])
    return mean + (z @ root.T if cov.ndim == 2 else np.einsum("...ij,...j->...i", root, z))


def dirichlet(draw: Draw, alpha: Floats) -> Floats:
    require("alpha", "finite and at least 0", alpha, (alpha >= 0) & (alpha < np.inf))
    require("alpha", "above 0 somewhere in each row", alpha.max(-1), alpha.max(-1) > 0)
    logs = draw.log_gamma(alpha, alpha.shape[-1])
    shares = np.exp(logs - logs.max(-1, keepdims=True))
    return shares / shares.sum(-1, keepdims=True)


def multinomial(draw: Draw, n: Ints, pvals: Floats) -> Ints:
    """Each count is a binomial of those that are left. The last outcome has all that remains."""
    require("n", "at least 0", n, n >= 0)
    require("pvals", "between 0 and 1", pvals, (pvals >= 0) & (pvals <= 1))
    before_last = pvals[..., :-1].sum(-1)
    require("sum(pvals[:-1])", "at most 1", before_last, before_last <= 1 + _MULTINOMIAL_ROUNDING)
    # A last chance that agrees with the others is kept, since a small one has more digits.
    last, given = (1 - before_last).clip(0), pvals[..., -1]
    rest = np.where(abs(last - given) <= _MULTINOMIAL_ROUNDING, given, last)
    chances = []
    for j in reversed(range(pvals.shape[-1] - 1)):
        rest = rest + pvals[..., j]
        chances.append(pvals[..., j] / np.where(rest > 0, rest, 1))
    counts = []
    for chance in reversed(chances):
        counts.append(draw.binomial(n, chance))
        n = n - counts[-1]
    return np.stack([*counts, np.broadcast_to(n, draw.shape)], axis=-1)


def multivariate_hypergeometric(draw: Draw, colors: Ints, nsample: Ints) -> Ints:
    rest, counts = colors.sum(-1), []
    require("colors", "at least 0", colors, colors >= 0)
    require("the sum of colors", "below 1e9", rest, rest < 10**9)
    require(
        "nsample", "between 0 and the sum of colors", nsample, (nsample >= 0) & (nsample <= rest)
    )
    for own in np.moveaxis(colors, -1, 0)[:-1]:
        rest = rest - own
        counts.append(draw.inverse(_core.hypergeometric, own, rest, nsample))
        nsample = nsample - counts[-1]
    return np.stack([*counts, np.broadcast_to(nsample, draw.shape)], axis=-1)


def categories(draw: Draw, p: Floats) -> Ints:
    """An index into the last axis of p. One whose probability is 0 never comes."""
    require("p", "at least 0", p, p >= 0)
    sums = np.cumsum(np.ascontiguousarray(np.moveaxis(p, -1, 0)), axis=0)
    require("the sum of p", "1", sums[-1], abs(sums[-1] - 1) <= _CHOICE_ROUNDING)
    u, bounds = draw.uniform(), sums[:-1] / sums[-1]
    if p.ndim == 1:
        return np.searchsorted(bounds, u, "right").astype(np.int64)
    indices = np.zeros(draw.shape, np.int64)
    for bound in bounds:
        indices += bound <= u
    return indices


def integers(
    draw: Draw, low: NDArray[Any], high: NDArray[Any], dtype: Any, endpoint: bool
) -> NDArray[Any]:
    kind = np.dtype(dtype)
    if kind.kind not in "biu":
        raise TypeError(f"dtype must be a type of integers, got {kind}")
    if (
        max(abs(float(end)) for x in (low, high) for end in (x.min(initial=0), x.max(initial=0)))
        < 2**62
    ):
        low, counts = low.astype(np.int64), high.astype(np.int64) - low.astype(np.int64) + endpoint
        require("high", "at least low" if endpoint else "above low", high, counts > 0)
        least, most = (0, 1) if kind.kind == "b" else (np.iinfo(kind).min, np.iinfo(kind).max)
        require("low", f"within the range of {kind}", low, low >= least)
        require(
            "high", f"within the range of {kind}", high, low + counts - 1 <= min(most, 2**63 - 1)
        )
        if counts.max(initial=0) <= _MOST_BALANCED_INTEGERS:
            return (low + (draw.uniform() * counts).astype(np.int64)).astype(kind, copy=False)
    return draw.unbalanced().integers(low[()], high[()], draw.shape, kind, endpoint)
