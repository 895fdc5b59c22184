"""Mixtures in normal scores, and fitting one to weighted points.

A mixture is a list of components, each a plain dictionary, so that a state can store it. A point of
a component is  mean + (scales * bent(e)) @ axes,  for standard normals e. Bending lengthens tails.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from ..._arguments import Floats

Component: TypeAlias = dict[str, Any]
Mixture: TypeAlias = list[Component]

_BEND = 0.3
_MOST_COMPONENTS = 16
_ROUNDS = 12  # of expectation and maximisation
_MOST_FITTED = 768  # points
_PENALTY = 1.0  # times that of BIC
_PRIOR_POINTS = 2  # that pull a component's covariance towards its diagonal
_SCOUTS, _NEIGHBOURS = 2, 4  # a scout reaches about as far as that many points


def _component(share: float, mean: Floats, scales: Floats, axes: Floats, bend: float) -> Component:
    return {"share": share, "mean": mean, "scales": scales, "axes": axes, "bend": bend}


def prior(d: int, width: float = 1.0) -> Mixture:
    return [_component(1.0, np.zeros(d), np.full(d, width), np.eye(d), 0.0)]


def points_of(part: Component, normals: Floats) -> Floats:
    bent = np.sinh(part["bend"] * normals) / part["bend"] if part["bend"] else normals
    return part["mean"] + (bent * part["scales"]) @ part["axes"]


def _log_densities(mixture: Mixture, z: Floats) -> Floats:
    """A row for each component, with its share, and without the normal's constant."""
    rows = []
    for part in mixture:
        e = (z - part["mean"]) @ (part["axes"].T / part["scales"])
        row = np.log(part["share"]) - np.log(part["scales"]).sum()
        if bend := part["bend"]:
            row = row - np.log1p((bend * e) ** 2).sum(axis=1) / 2
            e = np.arcsinh(bend * e) / bend
        rows.append(row - np.einsum("ij,ij->i", e, e) / 2)
    return np.array(rows)


def log_sum(rows: Floats) -> Floats:
    top = rows.max(axis=0).clip(-1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(rows - top).sum(axis=0))


def log_ratio(mixture: Mixture, z: Floats) -> Floats:
    """Of the mixture's density to the standard normal's."""
    return log_sum(_log_densities(mixture, z)) + np.einsum("ij,ij->i", z, z) / 2


def effective_size(weights: Floats) -> float:
    return weights.sum() ** 2 / (weights @ weights) if weights.any() else 0.0


def _gaussian(z: Floats, weights: Floats, size: float, floor: Floats) -> tuple[Component, int]:
    """Also its number of parameters. `size` is the effective number of all the points."""
    share, d = weights.sum(), z.shape[1]
    mean, count = weights @ z / share, min(size * share, effective_size(weights))
    covariance = (z - mean).T * (weights / share) @ (z - mean)
    variances = covariance.diagonal() + floor / (1 + count) ** 2
    own = count / (count + _PRIOR_POINTS)
    covariance = np.where(np.eye(d, dtype=bool), variances, own * covariance)
    sizes, axes = np.linalg.eigh(covariance)
    pairs = d * (d - 1) // 2
    # It is turned only where its correlations are significant.
    is_turned = (
        sizes[0] > 0
        and count * np.log(variances / sizes).sum() > pairs + 4 * np.sqrt(2 * pairs) + 2
    )
    if not is_turned:
        sizes, axes = variances, np.eye(d)
    order = np.argsort(-abs(np.log(sizes)))  # a set is most even along its first axes
    return _component(
        share, mean, np.sqrt(sizes[order]), axes.T[order], 0.0
    ), 2 * d + 1 + pairs * is_turned


def _fitted(
    z: Floats, weights: Floats, size: float, count: int, rng: np.random.Generator
) -> tuple[float, Mixture]:
    """Weighted EM from spread-out seeds. Also the penalised likelihood."""
    spread = weights @ (z - weights @ z) ** 2 + 1e-20
    distances, nearest = np.empty((0, len(z))), np.ones(len(z))
    for _ in range(count):
        chances = weights * nearest + 1e-300
        seed = z[rng.choice(len(z), p=chances / chances.sum())]
        distances = np.vstack([distances, ((z - seed) ** 2).sum(axis=1)])
        nearest = distances.min(axis=0) ** 2
    belonging, likelihood = 1.0 * (distances == distances.min(axis=0)), -np.inf
    for _ in range(_ROUNDS if count > 1 else 1):
        shares = [own for own in belonging * weights if own.sum() > 1e-4]
        mixture, parameters = zip(*(_gaussian(z, own, size, spread) for own in shares), strict=True)
        logs = _log_densities(list(mixture), z)
        total, before = log_sum(logs), likelihood
        belonging, likelihood = np.exp(logs - total), float(size * weights @ total)
        if likelihood - before < 0.5:
            break
    return likelihood - _PENALTY * sum(parameters) * np.log(size) / 2, list(mixture)


def fitted(z: Floats, weights: Floats, rng: np.random.Generator) -> Mixture:
    """Of as many components as the points call for. The weights add up to 1."""
    size = effective_size(weights)
    # Light points are thinned out and the rest weigh more, which costs the fit little.
    counts = np.diff(np.floor(np.r_[0, np.cumsum(weights)] * _MOST_FITTED + rng.random()))
    z, weights = z[counts > 0], np.maximum(weights, 1 / _MOST_FITTED)[counts > 0]
    size = min(size, effective_size(weights := weights / weights.sum()))
    fits: list[tuple[float, Mixture]] = []
    for count in range(1, _MOST_COMPONENTS + 1):
        fits.append(_fitted(z, weights, size, count, rng))
        if count - 1 - np.argmax([score for score, _ in fits]) >= 2:
            break
    return [{**part, "bend": _BEND} for part in max(fits, key=lambda fit: fit[0])[1]]


def defended(mixture: Mixture, share: float) -> Mixture:
    """With a Gaussian over it all that is no narrower than the prior, so no weight is wild."""
    shares, means = (np.array([part[name] for part in mixture]) for name in ("share", "mean"))
    shares = shares / shares.sum()
    mean = shares @ means
    covariance = (means - mean).T * shares @ (means - mean)
    for own, part in zip(shares, mixture, strict=True):
        covariance += own * (part["axes"].T * part["scales"] ** 2) @ part["axes"]
    sizes, axes = np.linalg.eigh(covariance)
    wide = _component(share, mean, np.sqrt(sizes.clip(1)), axes.T, 0.0)
    return [
        *({**part, "share": own * (1 - share)} for own, part in zip(shares, mixture, strict=True)),
        wide,
    ]


def scouted(mixture: Mixture, share: float, z: Floats, logs: Floats) -> Mixture:
    """With *scouts*: small Gaussians on the heaviest points, as wide as the gaps around them.

    `logs` are the points' log weights. A fit overlooks one heavy point among many light ones, which
    may be all that shows of a narrow peak on a background.
    """
    d, scouts = z.shape[1], []
    for _ in range(_SCOUTS):
        centre = z[logs.argmax()]
        squares = ((z - centre) ** 2).sum(axis=1)
        gap = np.partition(squares, _NEIGHBOURS)[_NEIGHBOURS] + 1e-20
        logs = np.where(squares > 4 * gap, logs, -np.inf)  # the next scout goes elsewhere
        scales = np.full(d, np.sqrt(gap / d))
        scouts.append(_component(share / _SCOUTS, centre, scales, np.eye(d), 0.0))
    return [*({**part, "share": part["share"] * (1 - share)} for part in mixture), *scouts]
