"""Fourier series, and the weights that turn their coefficients into variations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .._arguments import Floats, Ints, real_array

Weight: TypeAlias = Callable[["Spectrum"], Floats]


@dataclass(frozen=True)
class Spectrum:
    """The sum of c exp(2 pi i k.x). Each axis's frequencies broadcast against the coefficients."""

    frequencies: tuple[Ints, ...]
    coefficients: NDArray[np.complex128]
    real: bool

    @classmethod
    def from_mapping(cls, terms: Mapping[Any, complex], d: int | None) -> Spectrum:
        rule = "f must map tuples of d integers, below 2^40 in size, to finite numbers"
        try:
            k = np.array([np.atleast_1d(key) for key in terms or [(0,) * (d or 1)]])
            c = np.array(list(terms.values()) or [0], dtype=complex)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(rule) from None
        shaped = k.dtype.kind in "iu" and k.ndim == 2 and k.size > 0 and c.shape == k.shape[:1]
        if (
            not shaped
            or d not in (None, k.shape[1])
            or abs(k.astype(float)).max() >= 2**40
            or not np.isfinite(c).all()
        ):
            raise ValueError(rule)
        k = k.astype(np.int64)
        by_key = dict(zip(map(tuple, k.tolist()), c.tolist(), strict=True))
        if len(by_key) < len(k):
            raise ValueError("f must give each frequency once")
        real = all(
            by_key.get(tuple(-j for j in key), 0) == x.conjugate() for key, x in by_key.items()
        )
        return cls(tuple(k.T), c, real)

    @classmethod
    def from_midpoints(cls, values: NDArray[Any]) -> Spectrum:
        axes = np.ix_(*(np.rint(fft.fftfreq(m) * m).astype(np.int64) for m in values.shape))
        coefficients = fft.fftn(values / values.size)
        for k, m in zip(axes, values.shape, strict=True):
            coefficients *= np.exp(-1j * np.pi * k / m)  # the grid starts half a cell from 0
        return cls(axes, coefficients, not np.iscomplexobj(values))

    def product(self, factor: Callable[[Floats], Floats]) -> Floats:
        """For each term, the product over the axes of factor(|k_j|)."""
        with np.errstate(over="ignore"):
            return reduce(np.multiply, (factor(abs(k).astype(float)) for k in self.frequencies))

    def energy(self, weights: Floats) -> float:
        """The weighted sum of |c|^2 over the non-zero frequencies."""
        counted = (self.product(lambda k: 1.0 * (k == 0)) == 0) & (self.coefficients != 0)
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.sum(abs(self.coefficients) ** 2 * weights, where=counted))

    def where(self, kept: NDArray[np.bool_]) -> Spectrum:
        axes = tuple(np.broadcast_to(k, kept.shape)[kept] for k in self.frequencies)
        return Spectrum(axes, self.coefficients[kept], self.real)

    def __call__(self, x: ArrayLike) -> NDArray[Any]:
        """The values at points of shape (m, d), for a flat list of terms."""
        points, k = real_array("x", x), np.array(self.frequencies, dtype=float)
        if points.ndim != 2 or points.shape[1] != len(k):
            raise ValueError(f"x must have shape (m, {len(k)}), got {points.shape}")
        runs = np.array_split(points, 1 + len(points) * k.shape[1] // 2**20)
        values = np.concatenate(
            [np.exp(2j * np.pi * (run @ k % 1)) @ self.coefficients for run in runs]
        )
        return values.real if self.real else values

    def anchored_energy(self) -> float:
        """The squared derivative form of the Hardy-Krause variation, for a flat list of terms.

        On a face where the other coordinates are 1, two terms are orthogonal unless they agree on
        the face's own axes. Summing over faces gives a product for each pair of terms.
        """
        total, c = 0.0, self.coefficients
        for rows in np.array_split(np.arange(len(c)), 1 + len(c) ** 2 // 2**20):
            with np.errstate(over="ignore", invalid="ignore"):
                pairs = reduce(
                    np.multiply,
                    (1 + (2 * np.pi * k) ** 2 * (k[rows, None] == k) for k in self.frequencies),
                )
                total += float((c[rows].conj() @ (pairs - 1) @ c).real)
        return max(total, 0.0) if np.isfinite(total) else np.inf


def _phi(k: Floats) -> Floats:
    """4 sum over l >= 1 of 2^l sin^2(pi k / 2^l): the squared increments over dyadic intervals."""
    last = int(k.max()).bit_length() + 16
    head = sum(2.0**j * np.sin(np.pi * (k / 2**j % 1)) ** 2 for j in range(1, last + 1))
    return 4 * (head + (np.pi * k) ** 2 / 2**last)  # in the tail, sin x = x to rounding


def unit_weight(spectrum: Spectrum) -> Floats:
    return np.ones(1)


def hardy_krause_weight(spectrum: Spectrum) -> Floats:
    return spectrum.product(lambda k: np.maximum(1, k) ** 2)


def smoothed_out_weight(spectrum: Spectrum) -> Floats:
    return spectrum.product(lambda k: np.maximum(1, k))


def dyadic_weight(spectrum: Spectrum) -> Floats:
    return spectrum.product(lambda k: 1 + _phi(k)) - 1
