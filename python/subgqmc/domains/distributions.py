"""SciPy's distributions as domains."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from scipy import special

from .. import _core
from .._arguments import Floats
from .cube import Domain, normal_ranks
from .laws import NORMAL, Law, Tails, nearer_tail, require_finite
from .scipy_laws import axes_of
from .storage import for_pickle, restored, snapshot

# Past this many axes that can only be evaluated all together, their tables would cost too much.
_MOST_ENTANGLED_AXES = 16
_LARGEST_ODDS = 1e300
# A correlation matrix whose least eigenvalue is below minus this has more than its own rounding.
_INDEFINITE = 1e-4


def _correlation_components(covariance: Floats) -> tuple[Floats, Floats, Floats]:
    scale = np.sqrt(np.diag(covariance).clip(0))
    unit = np.where(scale > 0, scale, 1)
    correlations = covariance / unit / unit[:, None] * np.outer(scale > 0, scale > 0)
    return scale, *np.linalg.eigh(correlations)


def principal_root(covariance: Floats) -> Floats:
    """R with R.T @ R = covariance: principal components, largest first.

    They are those of the correlations, so that neither they nor their precision depend on units.
    """
    scale, variances, vectors = _correlation_components(covariance)
    if variances[0] < -_INDEFINITE:  # a variance that is all rounding makes no correlations
        sizes, directions = np.linalg.eigh(covariance)
        nearest = directions * sizes.clip(0) @ directions.T
        scale, variances, vectors = _correlation_components(nearest)
    variances[variances < len(scale) * np.finfo(float).eps] = 0
    vectors *= np.where(np.sqrt(np.arange(1, len(scale) + 1)) @ vectors < 0, -1, 1)
    return (vectors * np.sqrt(variances))[:, ::-1].T * scale


class Quantiles(Domain):
    """Independent variables by their quantile functions: one, or an array of them."""

    def __init__(self, name: str, distribution: Any) -> None:
        self._name, self._distribution = name, snapshot(restored(distribution))
        self._shape, self._axes, self._joint = axes_of(self._distribution, name)
        super().__init__(len(self._axes))
        varies = np.array([axis.scale > 0 for axis in self._axes], float)
        if varies.min() < varies.max():  # no balance is spent on a constant
            self.dimension_weights = varies

    def __reduce__(self) -> Any:
        """Its laws and their tables do not pickle."""
        return Quantiles, (self._name, for_pickle(self._distribution))

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return self._shape or (1,)

    def compiles(self) -> bool:
        return self._joint is None or self.d <= _MOST_ENTANGLED_AXES

    def tabulated_laws(self) -> list[Law]:
        return [axis.law for axis in self._axes]

    def transform(self, u: Floats) -> Floats:
        if self._joint is not None:
            return self._all_at_once(self._joint, u)
        laws, locations, scales = zip(*self._axes, strict=True)
        columns: dict[Law, list[int]] = {}
        for j, law in enumerate(laws):
            columns.setdefault(law, []).append(j)
        x = np.empty(u.shape)
        for law, its in columns.items():  # one call for each law, however many axes have it
            x[:, its] = law.quantiles(u[:, its].ravel(), self._name).reshape(len(u), len(its))
        return (locations + scales * x).reshape(len(u), *self.compiled_shape)

    def from_normal_scores(self, z: Floats) -> Floats:
        if self._joint is not None:
            return super().from_normal_scores(z)
        x = z.copy()
        for column, (law, location, scale) in zip(x.T, self._axes, strict=True):
            if law is not NORMAL:
                column[:] = law.tail_quantiles(normal_ranks(-abs(column)), column > 0, self._name)
            column[:] = location + scale * column
        return x.reshape(len(z), *self.compiled_shape)

    def _all_at_once(self, tails: Tails, u: Floats) -> Floats:
        shaped = u.reshape(len(u), *self._shape)
        lower, upper = (tails(nearer_tail(shaped), side, self._name) for side in (False, True))
        x = np.where(shaped > 0.5, upper, lower)
        require_finite(u, x, self._name)
        return x

    def add_to(self, core: _core.Domain) -> list[int]:
        return [
            core.add_law(1, law.table(), location, scale, self._name)[0]
            for law, location, scale in self._axes
        ]


def add_normals(core: _core.Domain, count: int) -> list[int]:
    return core.add_law(count, NORMAL.table(), 0, 1, "")


@functools.lru_cache
def _chi_square_over_df(df: float) -> Law:
    tails = Tails(
        lambda p: special.gammaincinv(df / 2, p) / (df / 2),
        lambda p: special.gammainccinv(df / 2, p) / (df / 2),
    )
    return Law(tails)


@functools.lru_cache
def _beta_odds(a: float, b: float) -> Law:
    """Of a Beta variable. Unlike the variable, its odds keep their digits near both 0 and 1."""

    def odds(p: Floats, is_upper: bool) -> Floats:
        direct, complement = special.betaincinv, special.betainccinv
        share = (complement if is_upper else direct)(a, b, p)
        rest = 1 - share
        rest[share > 0.5] = (direct if is_upper else complement)(b, a, p[share > 0.5])
        return share / np.maximum(rest, 1 / _LARGEST_ODDS)

    return Law(Tails(lambda p: odds(p, False), lambda p: odds(p, True)))


class Elliptical(Domain):
    """The multivariate normal; with finite `df` Student's t, whose scale takes the first axis."""

    def __init__(self, centre: Floats, shape: Floats, df: float = np.inf) -> None:
        super().__init__(len(centre) + bool(np.isfinite(df)))
        self._centre, self._root, self._df = np.array(centre), principal_root(shape), float(df)

    def transform(self, u: Floats) -> Floats:
        return self.from_normal_scores(special.ndtri(u))

    def from_normal_scores(self, z: Floats) -> Floats:
        normal = z[:, -len(self._centre) :] @ self._root
        if np.isfinite(self._df):
            gamma = special.gammaincinv(self._df / 2, normal_ranks(z[:, :1]))
            normal *= np.sqrt(self._df / 2) / np.sqrt(np.maximum(gamma, np.finfo(float).tiny))
        return self._centre + normal

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (len(self._centre),)

    def tabulated_laws(self) -> list[Law]:
        scales = [_chi_square_over_df(float(self._df))] if math.isfinite(self._df) else []
        return scales + [NORMAL] * len(self._centre)

    def add_to(self, core: _core.Domain) -> list[int]:
        scales = [
            core.add_law(1, law.table(), 0, 1, "df")[0]
            for law in self.tabulated_laws()[: -len(self._centre)]
        ]
        normals = add_normals(core, len(self._centre))
        for scale in scales:
            core.add_student(scale, normals)
        return core.add_linear([normals], self._root.T, self._centre[None])[0]


class Dirichlet(Domain):
    """Breaks a stick: each share is a Beta fraction of what is left."""

    def __init__(self, alpha: Floats) -> None:
        super().__init__(max(1, len(alpha) - 1))
        self._alpha = np.array(alpha, dtype=float)

    def transform(self, u: Floats) -> Floats:
        shares = np.ones((len(u), len(self._alpha)))
        for j, a in enumerate(self._alpha[:-1]):
            b = self._alpha[j + 1 :].sum()
            # The smaller part is computed, so that a tiny share keeps its digits.
            low = u[:, j] < special.betainc(a, b, 0.5)
            small = special.betaincinv(
                np.where(low, a, b), np.where(low, b, a), np.where(low, u[:, j], 1 - u[:, j])
            )
            shares[:, j + 1] = shares[:, j] * np.where(low, 1 - small, small)
            shares[:, j] *= np.where(low, small, 1 - small)
        return shares

    @property
    def compiled_shape(self) -> tuple[int, ...]:
        return (len(self._alpha),)

    def tabulated_laws(self) -> list[Law]:
        rests = np.cumsum(self._alpha[::-1])[::-1]
        return list(map(_beta_odds, self._alpha[:-1].tolist(), rests[1:].tolist()))

    def add_to(self, core: _core.Domain) -> list[int]:
        odds = [core.add_law(1, law.table(), 0, 1, "alpha")[0] for law in self.tabulated_laws()]
        if not odds:  # a single share still takes an axis
            core.add_uniform(1, 0, 1)
        return core.add_stick(odds)


# By the name of the class, since SciPy exports none of them.
MULTIVARIATE = {
    "multivariate_normal_frozen": lambda law: Elliptical(law.mean, law.cov),
    "multivariate_t_frozen": lambda law: Elliptical(law.loc, law.shape, law.df),
    "dirichlet_frozen": lambda law: Dirichlet(law.alpha),
}
