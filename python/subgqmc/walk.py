"""The Self-Balancing Walk on any sparse vectors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from . import _core
from ._arguments import Floats, Seed, generator, positive, real_array
from ._progress import Progress, core_options


@dataclass(frozen=True)
class Colouring:
    """Signs from the walk, with its threshold c and the number of steps that passed c."""

    signs: NDArray[np.int8]
    threshold: float
    clipped: int


def self_balancing_walk(
    vectors: Any,
    *,
    threshold: float | None = None,
    paired: bool = False,
    rng: Seed = None,
    progress: Progress = False,
) -> Colouring:
    """Give each vector a sign, so that the signed sum stays small in every direction.

    The walk keeps w, the signed sum so far, and gives the next vector v the sign +1 with
    probability 1/2 - <w, v> / 2c. A step is clipped where that falls outside [0, 1].

    Parameters
    ----------
    vectors : sparse matrix or array_like, shape (count, m)
        One vector a row, taken in order.
    threshold : float, optional
        c. The default, 30 ln(100 m count) max |v|^2, is proved to clip no step with probability
        0.99. About max |v|^2 balances far better, without the proof.
    paired : bool
        Walk on the differences of rows 2t and 2t + 1, so that half the signs are +1.
    rng, progress
        See `subgqmc.transference`.

    References
    ----------
    Alweiss, Liu and Sawhney's walk, as stated in Theorem 2.4 of arXiv:2408.06475.

    Examples
    --------
    >>> result = sq.self_balancing_walk(np.ones((1001, 1)), threshold=1, rng=0)
    >>> abs(int(result.signs.sum()))
    1
    """
    if not sparse.issparse(vectors):
        vectors = real_array("vectors", vectors)
    if vectors.ndim != 2 or vectors.dtype.kind not in "biuf":
        raise ValueError(f"vectors must be a real matrix, got {vectors.dtype}{list(vectors.shape)}")
    rows = sparse.csr_array(vectors, dtype=np.float64, copy=True)
    rows.check_format(full_check=True)
    rows.sum_duplicates()
    count, m = rows.shape
    if not (abs(rows.data) <= 1e100).all():
        raise ValueError("vectors must be finite, and at most 1e100 in magnitude")
    if paired and count % 2:
        raise ValueError(f"vectors must have an even number of rows to be paired, got {count}")

    # w needs only the columns in use, so a vast m costs nothing.
    used, columns = np.unique(rows.indices, return_inverse=True)
    rows = sparse.csr_array((rows.data, columns, rows.indptr), shape=(count, max(1, len(used))))
    steps = count // 2 if paired else count
    if threshold is None:
        walked = rows[::2] - rows[1::2] if paired else rows
        norm = float(np.max(walked.multiply(walked).sum(axis=1), initial=0.0))
        factor = _core.provable_threshold(math.log(max(m, 1)), max(steps, 1), 0.01)
        threshold = factor * norm or 1.0
    c = positive("threshold", threshold)
    coins = generator(rng).random(steps)
    signs, report = walk_rows(rows, np.zeros(rows.shape[1]), coins, c, bool(paired), progress)
    return Colouring(signs, c, report.clipped)


def walk_rows(
    rows: Any, w: Floats, coins: Floats, c: float, paired: bool = False, progress: Progress = False
) -> tuple[NDArray[np.int8], _core.Report]:
    """Continue a walk from `w`, which is updated in place, over the rows of a CSR matrix."""
    starts, columns = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    with core_options("walk", 1, progress) as options:
        return _core.walk_sparse(starts, columns, rows.data, w, coins, c, paired, options)
