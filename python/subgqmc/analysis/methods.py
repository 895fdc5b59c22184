"""Our methods and their peers, behind one call."""

from __future__ import annotations

import importlib.util

import numpy as np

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
from ..domains import tent
from ..sampling import sample
from ..sampling.independent import engine_set

POOLS = {
    "sample": "auto",
    "transference": "iid",
    "online": "online",
    "lattice": "lattice",
    "random-lattice": "random-lattice",
    "chosen-sobol": "sobol",
    "sequence": "sequence",
}
_ENGINES = {"sobol": "Sobol", "halton": "Halton", "latin-hypercube": "LatinHypercube"}
_QMCPY = ("owen", "qmcpy-net", "qmcpy-lattice")
METHODS = (*POOLS, "monte-carlo", *_ENGINES, *_QMCPY)
SURROGATE = "surrogate"  # a method that is no point set, and too slow to run by default


def available_methods() -> tuple[str, ...]:
    """The names that `compare` and `point_sets` take here. The last three need QMCPy."""
    return METHODS if importlib.util.find_spec("qmcpy") else METHODS[: -len(_QMCPY)]


def _peer_set(method: str, n: int, d: int, rng: np.random.Generator) -> Floats:
    if method in _ENGINES:
        from scipy.stats import qmc

        return engine_set(getattr(qmc, _ENGINES[method]), n, d, rng)
    if method in _QMCPY:
        qmcpy, seed = optional_module("qmcpy", "qmcpy"), int(rng.integers(2**63))
        if method == "qmcpy-lattice":
            return tent(qmcpy.Lattice(d, order="GRAY", seed=seed).gen_samples(n, warn=False))
        scramble = {"randomize": "NUS"} if method == "owen" else {}
        points = qmcpy.DigitalNetB2(d, order="GRAY", seed=seed, **scramble).gen_samples(
            n, warn=False
        )
    else:
        points = rng.random((n, d))
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)


def point_sets(
    method: str, n: int, d: int, sets: int, *, rng: Seed = None, workers: int | None = None
) -> Floats:
    """Independent sets of shape (sets, n, d) from one method.

    Ours are "sample" (the default of `subgqmc.sample`), "transference" (its pool "iid"),
    "chosen-sobol" (its pool "sobol"), and its other pools by name. The peers are "monte-carlo";
    SciPy's scrambled "sobol" and "halton", and its "latin-hypercube"; and QMCPy's "qmcpy-net",
    "qmcpy-lattice" (folded by the tent map) and "owen" (Sobol' points with nested scrambling).

    Examples
    --------
    >>> sq.analysis.point_sets("halton", 100, 2, 3, rng=0).shape
    (3, 100, 2)
    """
    one_of("method", method, METHODS)
    n, d, sets, rng = integer("n", n), dimension(d), integer("sets", sets), generator(rng)
    if method in POOLS:
        return sample(n, d, sets=sets, pool=POOLS[method], rng=rng, workers=workers)
    require_memory(16 * sets * n * d, f"point_sets with sets = {sets}, n = {n} and d = {d}")
    return np.stack([_peer_set(method, n, d, rng) for _ in range(sets)])
