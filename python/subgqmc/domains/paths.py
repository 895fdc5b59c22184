"""Brownian paths as a domain."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .. import _core
from .._arguments import Floats, one_of, real_array
from .cube import Domain
from .distributions import add_normals, principal_root
from .laws import NORMAL, Law

_MOST_PCA_TIMES = 4096  # its matrix is dense
_ROUNDINGS = 4


class _Components:
    """A path as a sum of principal components. `variances` are theirs, summed over the times.

    The components are a rotation of the path's increments. Any rotation has the exact law, so
    rounding in the eigenvectors costs no small time its variance.
    """

    def __init__(self, times: Floats) -> None:
        times = times / times[-1]
        steps, later = np.sqrt(np.diff(times, prepend=0)), np.arange(len(times), 0, -1)
        variances, rotation = np.linalg.eigh(
            np.minimum.outer(later, later) * steps * steps[:, None]
        )
        self.variances = variances[::-1].clip(0)
        paths = np.cumsum(rotation[:, ::-1] * steps[:, None], axis=0)
        self._root = (paths * np.where(paths[-1] < 0, -1, 1)).T

    def build(self, normals: Floats) -> Floats:
        return normals @ self._root

    def add_to(self, core: _core.Domain, normals: list[list[int]]) -> list[list[int]]:
        return core.add_linear(normals, self._root.T, np.zeros((len(normals), len(self._root))))


class _Bridge:
    """A path by its end, and then by midpoints between the times already placed."""

    def __init__(self, times: Floats) -> None:
        self._core = _core.Bridge(times.tolist())
        self.variances = np.array(self._core.variances)

    def build(self, normals: Floats) -> Floats:
        path = np.zeros((normals.shape[1] + 1, len(normals)))
        path[-1] = normals[:, 0]
        for point, normal in zip(self._core.midpoints, normals.T[1:], strict=True):
            left, middle, right, share, deviation = point
            path[middle] = (1 - share) * path[left] + share * path[right] + deviation * normal
        return path[1:].T

    def add_to(self, core: _core.Domain, normals: list[list[int]]) -> list[list[int]]:
        return [core.add_bridge(self._core, columns) for columns in normals]


def _covariance_matrix(covariance: Floats, drift: Floats, precision: float) -> Floats:
    if covariance.ndim < 2:
        covariance = np.diag(
            np.full(drift.size, covariance) if covariance.ndim == 0 else covariance
        )
    rule = "a variance, a vector of variances, or a symmetric positive semidefinite matrix"
    square = covariance.ndim == 2 and 0 < len(covariance) == covariance.shape[1]
    if not (square and np.isfinite(covariance).all()):
        raise ValueError(f"covariance must be {rule}")
    # An entry may be off by its own rounding, or by that of the largest in double precision.
    scale = np.sqrt(np.diag(covariance).clip(0))
    allowed = (
        _ROUNDINGS
        * len(scale)
        * (precision * np.outer(scale, scale) + np.finfo(float).eps * scale.max() ** 2)
    )
    root = principal_root(covariance)
    if (abs(root.T @ root - covariance) > allowed).any():
        raise ValueError(f"covariance must be {rule}")
    return covariance


class BrownianMotion(Domain):
    """Paths of a Brownian motion that starts from 0 at time 0, as a domain.

    f is given whole paths, of shape (m, times), or (m, times, k) where `drift` or `covariance` has
    k components. The coarse shape of a path takes the first axes of the cube, and the domain's
    `dimension_weights` say how much each axis matters.

    Parameters
    ----------
    times : array_like
        Increasing, and not negative.
    drift : float or array_like of shape (k,)
        The mean at time 1.
    covariance : float, or array_like of shape (k,) or (k, k)
        The covariance at time 1: the square of a volatility.
    construction : {"pca", "bridge"}
        Principal components suit averages over the path, and take at most 4096 times. The bridge
        suits payoffs that depend most on the end, and costs time in proportion to the times.

    References
    ----------
    Glasserman, Monte Carlo Methods in Financial Engineering, sections 3.1 and 5.5.

    Examples
    --------
    >>> paths = sq.BrownianMotion(np.arange(1, 13) / 12, covariance=0.2**2)
    >>> sq.sample(500, paths, rng=0).shape
    (500, 12)
    >>> round(sq.integrate(lambda w: w[:, -1] ** 2, paths, rng=0).value, 3)
    0.04
    """

    def __init__(
        self,
        times: ArrayLike,
        *,
        drift: ArrayLike = 0,
        covariance: ArrayLike = 1,
        construction: Literal["pca", "bridge"] = "pca",
    ) -> None:
        one_of("construction", construction, ("pca", "bridge"))
        self.times = t = real_array("times", times).copy()
        ordered = t.ndim == 1 and t.size > 0 and np.isfinite(t).all() and (np.diff(t) > 0).all()
        if not (ordered and t[0] >= 0 and t[-1] > 0):
            raise ValueError("times must be a vector of finite, increasing times from 0 on")
        self.drift, given = real_array("drift", drift).copy(), real_array("covariance", covariance)
        if self.drift.ndim > 1 or self.drift.size == 0 or not np.isfinite(self.drift).all():
            raise ValueError("drift must be a finite number or vector")
        # Single precision is common, and leaves no trace in a list or after a cast.
        precision = np.finfo(
            np.float16 if np.asarray(covariance).dtype == np.float16 else np.float32
        ).eps
        self.covariance = _covariance_matrix(given, self.drift, float(precision)).copy()
        k, later = len(self.covariance), t[t > 0]
        if self.drift.shape not in ((), (k,)):
            raise ValueError(
                f"drift must have {k} components, as covariance has, got {self.drift.size}"
            )
        if construction == "pca" and len(later) > _MOST_PCA_TIMES:
            raise ValueError(f'times must be at most {_MOST_PCA_TIMES} for "pca"; use "bridge"')
        if k * len(later) > _core.MAX_DIMENSION:
            raise ValueError(
                f"times must make at most {_core.MAX_DIMENSION} axes, got {k * len(later)}"
            )
        super().__init__(k * len(later))
        self.construction, self._is_scalar = construction, self.drift.ndim == given.ndim == 0
        self._construct()
        self.dimension_weights = self._weights

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_path"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._construct()

    def _construct(self) -> None:
        t = self.times
        self._path = (_Components if self.construction == "pca" else _Bridge)(t[t > 0])
        root, scale = principal_root(self.covariance), np.sqrt(np.diag(self.covariance).clip(0))
        self._root = root * np.sqrt(t[-1])
        shares = ((root / np.where(scale > 0, scale, 1)) ** 2).sum(axis=1)
        weights = np.outer(np.maximum(shares, 1e-12), self._path.variances).ravel()
        order = np.argsort(-weights, kind="stable")
        self._axes, self._weights = np.argsort(order), weights[order] / weights.max()

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube to m paths."""
        return self._paths(ndtri(u))

    def from_normal_scores(self, z: Floats) -> Floats:
        return self._paths(z) if self.compiles() else super().from_normal_scores(z)

    def _paths(self, z: Floats) -> Floats:
        k = len(self._root)
        standard = self._path.build(z[:, self._axes].reshape(len(z) * k, self.d // k))
        paths = np.zeros((len(z), len(self.times), k))
        paths[:, self.times > 0] = (
            standard.reshape(len(z), k, self.d // k).swapaxes(1, 2) @ self._root
        )
        paths += self.times[:, None] * self.drift
        return paths[..., 0] if self._is_scalar else paths

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (len(self.times),) if self._is_scalar else (len(self.times), len(self._root))

    def tabulated_laws(self) -> list[Law]:
        return [NORMAL] * self.d

    def add_to(self, core: _core.Domain) -> list[int]:
        k, later = len(self._root), self.times[self.times > 0]
        normals = np.array(add_normals(core, self.d))[self._axes].reshape(k, -1)
        standard = np.transpose(self._path.add_to(core, normals.tolist()))  # [time, component]
        means = later[:, None] * np.broadcast_to(self.drift, k)
        columns = core.add_linear(standard.tolist(), self._root.T, means)
        if len(later) < len(self.times):
            columns = core.add_linear([[]], np.empty((k, 0)), np.zeros((1, k))) + columns
        return [column for at_time in columns for column in at_time]
