"""Our methods and their peers, behind one call."""

from __future__ import annotations

import importlib.util

import numpy as np
from scipy.stats import qmc

from .._arguments import (
    Floats,
    Seed,
    dimension,
    generator,
    integer,
    one_of,
    optional_module,
    require_memory,
)
from .._replicates import engine_set
from ..sampling import sample

_POOLS = {"sample": "sobol", "transference": "iid", "online": "online", "lattice": "lattice"}
_ENGINES = {"sobol": qmc.Sobol, "halton": qmc.Halton, "latin-hypercube": qmc.LatinHypercube}
METHODS = (*_POOLS, "monte-carlo", *_ENGINES, "owen")


def available_methods() -> tuple[str, ...]:
    """The names that `compare` and `point_sets` take here. "owen" needs QMCPy."""
    return METHODS if importlib.util.find_spec("qmcpy") else METHODS[:-1]


def _peer_set(method: str, n: int, d: int, rng: np.random.Generator) -> Floats:
    if method in _ENGINES:
        return engine_set(_ENGINES[method], n, d, rng)
    if method == "owen":
        qmcpy = optional_module("qmcpy", "qmcpy")
        net = qmcpy.DigitalNetB2(d, randomize="NUS", order="GRAY", seed=int(rng.integers(2**63)))
        points = net.gen_samples(n, warn=False)
    else:
        points = rng.random((n, d))
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)


def point_sets(
    method: str, n: int, d: int, sets: int, *, rng: Seed = None, workers: int | None = None
) -> Floats:
    """Independent sets of shape (sets, n, d) from one method.

    Ours are "sample" (the default of `subgqmc.sample`), "transference" (its pool "iid"), "online"
    and
    "lattice". The peers are "monte-carlo"; SciPy's scrambled "sobol" and "halton", and its
    "latin-hypercube"; and "owen", QMCPy's Sobol' points with nested uniform scrambling.

    Examples
    --------
    >>> sq.analysis.point_sets("halton", 100, 2, 3, rng=0).shape
    (3, 100, 2)
    """
    one_of("method", method, METHODS)
    n, d, sets, rng = integer("n", n), dimension(d), integer("sets", sets), generator(rng)
    if method in _POOLS:
        return sample(n, d, sets=sets, pool=_POOLS[method], rng=rng, workers=workers)
    require_memory(16 * sets * n * d, f"point_sets with sets = {sets}, n = {n} and d = {d}")
    return np.stack([_peer_set(method, n, d, rng) for _ in range(sets)])
