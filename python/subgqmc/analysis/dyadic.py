"""How prefix intervals are made of dyadic ones, and what that does to subgaussianity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._arguments import Floats, integer


def decomposition_matrix(h: int, *, structured: bool = False) -> Any:
    """The paper's P_h, or with `structured` its P-bar, as a sparse array.

    Row j is the prefix (0, j / 2^h]. The columns are the dyadic intervals of levels 1 to h, level
    by level from left to right. A prefix uses an interval where that is a left child and the prefix
    ends in its right sibling. P-bar has the same rule for right children, whose columns in P are 0.

    Examples
    --------
    >>> sq.analysis.decomposition_matrix(2).toarray()[3].tolist()  # (0, 1/2] and (1/2, 3/4]
    [1, 0, 0, 0, 1, 0]
    """
    h = integer("h", h, high=20)
    rows, levels = np.meshgrid(np.arange(2**h), np.arange(1, h + 1))
    ends_in = rows >> (h - levels)
    used = (ends_in % 2 == 1) | bool(structured)
    columns = 2**levels - 2 + (ends_in ^ 1)
    entries = (np.ones(used.sum(), dtype=np.int64), (rows[used], columns[used]))
    return sparse.csr_array(entries, shape=(2**h, 2 ** (h + 1) - 2))


@dataclass(frozen=True)
class PrefixExample:
    """The colouring `colouring @ coins`, for fair coins of +-1, and its subgaussian constants."""

    colouring: Floats
    dyadic_constant: float
    prefix_constant: float


def prefix_example(n: int) -> PrefixExample:
    """The appendix's colouring of 2n points on a line, where n is a power of two.

    The first and last points have a coin each, and the others form opposite pairs. The
    discrepancies are linear in the coins, so each constant is exactly a squared operator norm. That
    of the dyadic intervals grows as log n, and that of the prefixes as n.

    Examples
    --------
    >>> example = sq.analysis.prefix_example(256)
    >>> example.dyadic_constant < 20 and example.prefix_constant > 256
    True
    """
    n = integer("n", n, high=1024)
    if n & (n - 1):
        raise ValueError(f"n must be a power of two, got {n}")
    point = np.arange(2 * n)
    colouring = np.zeros((2 * n, n + 1))
    colouring[point, (point + 1) // 2] = (-1.0) ** point
    levels = range(1, n.bit_length() + 1)
    dyadic = np.vstack([colouring.reshape(2**level, -1, n + 1).sum(axis=1) for level in levels])
    prefixes = decomposition_matrix(n.bit_length()) @ dyadic
    constants = (float(np.linalg.eigvalsh(a.T @ a)[-1]) for a in (dyadic, prefixes))
    return PrefixExample(colouring, *constants)
