"""The error of given points, term by term and bound by bound."""

from __future__ import annotations

import itertools
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from .. import discrepancy, variation
from .._arguments import AccuracyWarning, Floats, cube_points, integer, real_array
from .._evaluation import Function, check_callable, grid_values, scalar_values


def _face_integral(f: Function, face: tuple[int, ...], d: int, nodes: int) -> Any:
    x, w = roots_legendre(nodes)
    values = grid_values(f, [(x + 1) / 2 if axis in face else np.ones(1) for axis in range(d)])
    values = values.reshape((nodes,) * len(face))
    for _ in face:
        values = values @ (w / 2)
    return values.item()


def hlawka_zaremba(
    f: Function, points: ArrayLike, *, nodes: int | None = None
) -> dict[tuple[int, ...], float]:
    """The terms of the Hlawka-Zaremba formula, which sum to the mean of f less its integral.

    The term of a set S of axes is -(-1)^|S| times the integral of h d^S f / dx_S over the face
    where the other coordinates are 1, with h = volume - count / n. Integrating by parts turns it
    into values and integrals of f on smaller faces, so no derivative is needed.

    Parameters
    ----------
    f : callable
        Smooth on the closed cube.
    points : array_like of shape (n, d)
        With d at most 6.
    nodes : int, optional
        Gauss-Legendre nodes an axis. A warning says where they are too few.

    Examples
    --------
    >>> terms = sq.analysis.hlawka_zaremba(lambda x: x.prod(axis=1), [[0.25, 0.5]])
    >>> list(terms), round(sum(terms.values()), 12)
    ([(0,), (1,), (0, 1)], -0.125)
    """
    check_callable(f)
    x = cube_points("points", points)
    d = x.shape[1]
    if d > 6:
        raise ValueError(f"points must have at most 6 columns, for 2^d - 1 terms, got {d}")
    most = min(4096, int(2 ** (24 / d)))
    nodes = min(256, int(2 ** (20 / d))) if nodes is None else integer("nodes", nodes, 2, most)
    faces = [face for size in range(1, d + 1) for face in itertools.combinations(range(d), size)]
    errors = {}
    for face in faces:
        values = scalar_values(f, np.where(np.isin(np.arange(d), face), x, 1.0))
        integral = _face_integral(f, face, d, nodes)
        errors[face] = (values / len(x)).sum().item() - integral
    doubt = abs(_face_integral(f, faces[-1], d, nodes * 3 // 4) - integral)
    if doubt > 1e-3 * abs(errors[faces[-1]]) + 1e-12 * abs(values).max():
        message = f"the terms may be off by {doubt:.1e}: f needs more nodes, or is not smooth"
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return {
        face: sum(
            (-1) ** (len(face) - len(part)) * errors[part]
            for part in faces
            if set(part) <= set(face)
        )
        for face in faces
    }


@dataclass(frozen=True)
class KoksmaHlawka:
    """Bounds on |error|: `l1` is star x V_HK, and `l2` is projected_l2 x sigma_HK."""

    l1: float
    l2: float
    converged: bool


def koksma_hlawka(
    f: Any, points: ArrayLike, *, workers: int | None = None, **options: Any
) -> KoksmaHlawka:
    """Both Koksma-Hlawka bounds. f and `options` are as for `variation.hardy_krause`.

    Each variation is taken with its error added. Where the exact star discrepancy costs too much,
    its upper bound stands in.

    Examples
    --------
    >>> bounds = sq.analysis.koksma_hlawka(lambda x: x[:, 0], [[0.25], [0.75]])
    >>> round(bounds.l1, 6)
    0.25
    """
    x = cube_points("points", points)
    n, d = x.shape
    l1, l2 = (variation.hardy_krause(f, d, norm=norm, **options) for norm in (1, 2))
    if discrepancy.star_cost(n, d) <= discrepancy.MAX_COST and d <= 64:
        star = discrepancy.star(x, workers=workers)
    else:
        star = discrepancy.star_bounds(x, starts=1, rng=0)[1]
    projected = discrepancy.projected_l2(x, workers=workers)
    return KoksmaHlawka(
        star * (l1.value + l1.error),
        projected * (l2.value + l2.error),
        l1.converged and l2.converged,
    )


def _cube_sets(sets: ArrayLike) -> Floats:
    array = real_array("sets", sets)
    if array.ndim != 3 or array.size == 0:
        raise ValueError(f"sets must be a non-empty (sets, n, d) array, got shape {array.shape}")
    cube_points("sets", array.reshape(-1, array.shape[2]))
    return array


@dataclass(frozen=True)
class ErrorParts:
    """One set's error, as the pool's plus what each halving added, first halving first."""

    pool: float
    halvings: Floats
    total: float


def error_parts(f: Function, sets: ArrayLike, exact: float, *, index: int = 0) -> ErrorParts:
    """Split the error of ``sets[index]`` as the paper's equation for err(A_T, f) does.

    `sets` is the result of `transference` with n a power of two. It is then in the order of the
    tree, so that the set's ancestors are the aligned runs of sets that hold it.

    Examples
    --------
    >>> parts = sq.analysis.error_parts(lambda x: x[:, 0], sq.transference(64, 1, rng=0), 0.5)
    >>> len(parts.halvings), bool(np.isclose(parts.pool + parts.halvings.sum(), parts.total))
    (6, True)
    """
    check_callable(f)
    array = _cube_sets(sets)
    count, n, d = array.shape
    if count & (count - 1):
        raise ValueError(f"sets must hold a power of two of sets, got {count}")
    index = integer("index", index, 0, count - 1)
    if np.ndim(exact) != 0 or not np.isfinite(exact):
        raise ValueError(f"exact must be a finite number, got {exact!r}")
    means = scalar_values(f, array.reshape(-1, d)).reshape(count, n).mean(axis=1)
    runs = [count >> t for t in range(count.bit_length())]
    errors = np.array([means.reshape(-1, run)[index // run].mean() for run in runs]) - exact
    return ErrorParts(errors[0].item(), np.diff(errors), errors[-1].item())


def frequency_response(sets: ArrayLike, frequencies: ArrayLike) -> Floats:
    """The RMSE on exp(2 pi i k.x) for each frequency k, as a multiple of Monte Carlo's.

    Parameters
    ----------
    sets : array_like of shape (sets, n, d)
    frequencies : array_like of shape (count, d)
        Non-zero integer vectors. A vector of integers means those frequencies on the first axis.

    Examples
    --------
    >>> sets = sq.sample(100, 1, sets=200, pool="sobol", rng=0)
    >>> low, high = sq.analysis.frequency_response(sets, [1, 1000])
    >>> bool(low < 0.05 and 0.8 < high < 1.2)
    True
    """
    array, k = _cube_sets(sets), real_array("frequencies", frequencies)
    _, n, d = array.shape
    if k.ndim == 1:
        k = np.outer(k, np.eye(1, d))
    if (
        k.shape[1:] != (d,)
        or not (abs(k) < 2**40).all()
        or (k % 1).any()
        or not k.any(axis=1).all()
    ):
        raise ValueError(f"frequencies must be non-zero integer vectors of length {d}")
    power = [np.mean(abs(np.exp(2j * np.pi * (array @ wave)).mean(axis=1)) ** 2) for wave in k]
    return math.sqrt(n) * np.sqrt(power)
