"""Inputs of any laws, made dependent by a Gaussian or Student's copula."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arguments import Floats, one_of, positive, real_array
from .._lazy import cached_property
from .cube import Box, Domain
from .distributions import Elliptical, Quantiles
from .forms import as_domain, parts_of
from .laws import Law
from .mapping import Mapping

_ROUNDING = 1e-6  # of an entry, which may have been computed in single precision
_LEAST_DF = 0.5  # with fewer, the latent values overflow
_INSIDE = 2.0**-1000, 1 - 2.0**-53


class Copula(Domain):
    """Dependent inputs with any marginal laws, as a domain.

    A point is a multivariate normal, or Student's t, with each coordinate taken through its own cdf
    and then through its marginal's quantile function. So each input has exactly its marginal law.

    Parameters
    ----------
    marginals : sequence
        A distribution of one variable, or a (low, high) pair, for each of the k inputs. A
        distribution whose parameters are vectors stands for several.
    correlation : float or array_like of shape (k, k)
        Symmetric and positive semidefinite, with ones on the diagonal. One number is that of every
        pair. **It is not the inputs' own Pearson correlation**, unless they are normal: see `kind`.
    df : float, optional
        The degrees of freedom of Student's copula, under which extremes come together more often.
        It is at least 0.5, and takes one more axis of the cube.
        By default the copula is Gaussian.
    kind : {"latent", "spearman", "kendall"}
        "latent" is the correlation of the underlying normals. The others are the inputs' rank
        correlations, Spearman's rho and Kendall's tau. Ties make those of a discrete input differ.

    Attributes
    ----------
    correlation : ndarray of shape (k, k)
        The latent correlation, whichever kind was given.

    References
    ----------
    McNeil, Frey and Embrechts, Quantitative Risk Management (2015), chapter 7.

    Examples
    --------
    >>> from scipy import stats
    >>> inputs = sq.Copula([stats.gamma(2), (0, 10)], 0.7, kind="spearman")
    >>> x = sq.sample(4096, inputs, rng=0)
    >>> x.mean(axis=0).round(2).tolist(), round(float(stats.spearmanr(x).statistic), 2)
    ([2.0, 5.0], 0.7)
    """

    def __init__(
        self,
        marginals: Any,
        correlation: ArrayLike,
        df: float | None = None,
        *,
        kind: Literal["latent", "spearman", "kendall"] = "latent",
    ) -> None:
        one_of("kind", kind, ("latent", "spearman", "kendall"))
        self.df = None if df is None or df == math.inf else positive("df", df)
        if self.df is not None and self.df < _LEAST_DF:
            raise ValueError(f"df must be at least {_LEAST_DF}, got {df}")
        if hasattr(marginals, "keys"):
            raise TypeError("marginals must be a list, in the order of the correlation's rows")
        self._marginals = as_domain(marginals, "marginals")
        for part in parts_of(self._marginals):
            if type(part) not in (Quantiles, Box, Domain):
                rule = "distributions of one variable or (low, high) pairs"
                raise TypeError(f"marginals must be {rule}, but one has dependent coordinates")
        given = _correlation_matrix(correlation, self._marginals.d)
        self.correlation = _semidefinite(_latent(given, kind, self.df), kind)
        self.correlation.flags.writeable = False
        super().__init__(self._marginals.d + (self.df is not None))

    def __repr__(self) -> str:
        return f"Copula(k={len(self.correlation)}, df={self.df})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_mappings"}

    @cached_property
    def _mappings(self) -> tuple[Mapping, Mapping]:
        latent = Elliptical(np.zeros(len(self.correlation)), self.correlation, self.df or math.inf)
        return Mapping(latent), Mapping(self._marginals)

    def tabulated_laws(self) -> list[Law]:
        return self._marginals.tabulated_laws()

    def dependence_marks(self) -> list[float]:
        shares = np.sqrt(np.arange(1.0, len(self.correlation) + 1))
        return [self.df or 0, *((2 + self.correlation) @ shares).tolist()]

    def transform(self, u: Floats) -> Floats:
        """Map points of shape (m, d) in the unit cube to m rows of the k inputs."""
        latent, marginals = self._mappings
        z = latent(real_array("u", u))
        ranks = special.ndtr(z) if self.df is None else special.stdtr(self.df, z)
        return marginals(ranks.clip(*_INSIDE)).reshape(z.shape)

    def from_normal_scores(self, z: Floats) -> Floats:
        latent = self._mappings[0].region.from_normal_scores(z)
        if self.df is not None:
            tails = special.stdtr(self.df, -abs(latent)).clip(_INSIDE[0])
            latent = np.copysign(special.ndtri(tails), latent)
        return self._marginals.from_normal_scores(latent).reshape(latent.shape)


def _correlation_matrix(correlation: ArrayLike, k: int) -> Floats:
    given = real_array("correlation", correlation)
    matrix = np.where(np.eye(k, dtype=bool), 1, given) if given.ndim == 0 else given
    if matrix.shape != (k, k):
        rule = f"a number or have shape ({k}, {k}), as there are {k} marginals"
        raise ValueError(f"correlation must be {rule}, got shape {matrix.shape}")
    with np.errstate(invalid="ignore"):
        faults = {
            "have ones on its diagonal, as a covariance does not": np.diag(
                abs(matrix.diagonal() - 1) > _ROUNDING
            ),
            "lie between -1 and 1": ~(abs(matrix) <= 1 + _ROUNDING),
            "be symmetric": abs(matrix - matrix.T) > _ROUNDING,
        }
    for rule, is_wrong in faults.items():
        for i, j in np.argwhere(is_wrong)[:1]:
            raise ValueError(f"correlation must {rule}, but entry ({i}, {j}) is {matrix[i, j]:g}")
    return np.where(np.eye(k, dtype=bool), 1, (matrix + matrix.T).clip(-2, 2) / 2)


def _latent(given: Floats, kind: str, df: float | None) -> Floats:
    if kind == "latent":
        return given
    if kind == "kendall":
        return np.sin(np.pi / 2 * given)
    size = 2 * np.sin(np.pi / 6 * abs(given)) if df is None else _students_latent(abs(given), df)
    return np.sign(given) * np.where(abs(given) == 1, 1, size)


def _students_latent(spearman: Floats, df: float) -> Floats:
    """Spearman's rho is 6 / pi E arcsin(r w / root((w + w1) (w + w2))), for three independent
    reciprocals of a chi-square. That is computed by Gauss's rule, and inverted to about 1e-5."""
    from scipy.interpolate import CubicSpline

    scores, weights = np.polynomial.hermite_e.hermegauss(40)
    weights /= weights.sum()
    tails = special.ndtr(-abs(scores))
    gammas = np.where(
        scores < 0, special.gammaincinv(df / 2, tails), special.gammainccinv(df / 2, tails)
    ).clip(1e-300)
    roots = np.sqrt(gammas / (gammas + gammas[:, None]))
    angles = np.linspace(0, np.pi / 2, 33)
    rhos = [
        np.arcsin(np.sin(angle) * roots[:, :, None] * roots[:, None]) @ weights @ weights @ weights
        for angle in angles
    ]
    latents = CubicSpline(np.array(rhos) / rhos[-1], np.sin(angles))
    return latents(spearman).clip(0, 1)


def _semidefinite(latent: Floats, kind: str) -> Floats:
    """The matrix, shrunk by as much as its rounding calls for."""
    least = np.linalg.eigvalsh(latent)[0]
    if least < -_ROUNDING * len(latent):
        which = "it" if kind == "latent" else f'the latent matrix for kind="{kind}"'
        raise ValueError(
            f"correlation must be positive semidefinite, but {which} has the eigenvalue "
            f"{least:.3g}, so these pairs cannot all hold at once; multiplying the entries off its "
            f"diagonal by about {math.floor(990 / (1 - least)) / 1000} would mend it"
        )
    return np.where(np.eye(len(latent), dtype=bool), 1, latent / (1 - min(least, 0)))
