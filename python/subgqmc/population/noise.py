"""Noise that is dealt to a population so that like particles get unlike steps."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._arguments import (
    Floats,
    Ints,
    Seed,
    core_seed,
    integer,
    real_array,
    require_memory,
    thread_count,
)
from ..domains import Mapping, as_domain
from ..domains.storage import for_pickle, restored, snapshot
from ..sampling.options import Points, check_out, point_type


class Noise:
    """The random steps of a population of particles, balanced over their states.

    Use ``noise.draw(x)`` in place of ``rng.standard_normal(x.shape)``. Each particle's row has
    exactly the domain's law, whatever came before, so each path has its exact law and the
    population's mean is unbiased. But each small neighbourhood of states gets an evenly spread set
    of rows, so most of the mean's error cancels at every step.

    The particles of one population are therefore dependent, and **their spread is no error bar**:
    ``x.std() / sqrt(n)`` is that of plain Monte Carlo. For an error bar use `simulate`, which runs
    independent populations. Do not use this where particles interact in pairs, since neighbours
    get opposite noise.

    A Noise pickles in mid-run, and its copy goes on with the same bits.

    Parameters
    ----------
    domain : int, Box, BrownianMotion, distribution or sequence
        The law of one particle's noise, as for `integrate`: ``[stats.norm()] * 2`` for two normals,
        or 2 for two uniforms.
    dtype : {float64, float32}
        Of the rows that `draw` returns.
    walk : bool
        False tosses a coin wherever the Self-Balancing Walk would choose. That is quicker, less
        accurate, and in essence Array-RQMC.
    rng, workers
        See `transference`.

    References
    ----------
    L'Ecuyer, Lécot and Tuffin, A randomized quasi-Monte Carlo simulation method for Markov chains,
    Operations Research 56 (2008).

    Gerber and Chopin, Sequential quasi-Monte Carlo, JRSS B 77 (2015).

    Examples
    --------
    An Ornstein-Uhlenbeck process, whose mean square here is 0.4452. Plain Monte Carlo would be off
    by about 0.01.

    >>> from scipy import stats
    >>> noise, x, dt = sq.Noise(stats.norm(), rng=0), np.zeros((4096, 1)), 0.05
    >>> for step in range(20):
    ...     x += -x * dt + noise.draw(x) * dt**0.5
    >>> bool(abs(np.mean(x**2) - (1 - 0.95**40) / 1.95) < 0.002)
    True
    """

    def __init__(
        self,
        domain: Any,
        *,
        dtype: DTypeLike = np.float64,
        walk: bool = True,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self.dtype = point_type(dtype)
        self._domain, self._walk, self._workers = snapshot(domain), bool(walk), workers
        self._start(rng)

    def _start(self, rng: Seed) -> None:
        self._mapping = Mapping(as_domain(self._domain))
        self._row_shape = self._mapping.point_shape
        options = _core.Options(workers=thread_count(self._workers), seed=core_seed(rng))
        self._core = _core.Noise(self._mapping.core, options, self._walk)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: vars(self)[name] for name in ("dtype", "_walk", "_workers")}
        return {**state, "_domain": for_pickle(self._domain), "checkpoint": self._core.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.dtype, self._walk, self._workers = state["dtype"], state["_walk"], state["_workers"]
        self._domain = restored(state["_domain"])
        self._start(rng=0)
        self._core.restore(state["checkpoint"])

    def __repr__(self) -> str:
        return f"Noise(d={self._mapping.region.d}, dtype={self.dtype})"

    def draw(
        self, states: ArrayLike, *, weights: ArrayLike | None = None, out: Points | None = None
    ) -> Points:
        """A row of the domain for each particle.

        Parameters
        ----------
        states : array_like of shape (n,) or (n, s)
            What a particle's future depends on, in any units. They only steer: no choice of states
            can bias the noise, and NaN, infinite and equal states are all allowed. n may change
            from call to call.
        weights : array_like of shape (n,), optional
            How much each particle counts in the mean that you will take. Finite and not negative.
        out : ndarray, optional
            A writeable, C-contiguous array of float64 or float32 to fill and return.

        Returns
        -------
        ndarray of shape (n, d)
            For a domain, its points take the place of the last axis.
        """
        rows = _as_states(states)
        given = None if weights is None else _as_weights(weights, len(rows))
        if out is None:
            require_memory(self._mapping.bytes_needed(len(rows), out, self.dtype), "the noise")
        else:
            check_out(out, (len(rows), *self._row_shape), None)
        return self._mapping.fill(
            (len(rows),), lambda array: self._core.draw(rows, given, array), out, self.dtype
        )[0]

    def resample(self, states: ArrayLike, weights: ArrayLike, n: int | None = None) -> Ints:
        """The indices of n particles, for the resampling step of a particle filter.

        Particle i is expected ``n * weights[i] / sum(weights)`` times, and comes that often rounded
        down or up. The rounding errors of neighbours cancel.

        Parameters
        ----------
        states : array_like of shape (m,) or (m, s)
            As for `draw`.
        weights : array_like of shape (m,)
            Finite, not negative, and not all zero.
        n : int, optional
            m by default.

        Returns
        -------
        ndarray of shape (n,)
            In the order of the states, not a random one.
        """
        rows = _as_states(states)
        n = len(rows) if n is None else integer("n", n, low=0)
        require_memory(8 * n, f"resampling with n = {n}")
        return self._core.resample(rows, _as_weights(weights, len(rows)), n)


def _as_states(states: ArrayLike) -> NDArray[Any]:
    """A table of floats, which is the caller's own array wherever that will do."""
    if type(states) is np.ndarray and states.dtype in (np.float64, np.float32):
        rows = states
    else:
        if isinstance(states, np.ma.MaskedArray):
            states = np.where(np.ma.getmaskarray(states), np.nan, states)
        rows = real_array("states", states)
    if rows.ndim not in (1, 2):
        raise ValueError(f"states must have shape (n,) or (n, s), got {rows.shape}")
    return rows[:, None] if rows.ndim == 1 else rows


def _as_weights(weights: ArrayLike, count: int) -> Floats:
    given = real_array("weights", weights)
    if given.shape != (count,):
        raise ValueError(
            f"weights must have shape ({count},), one for each state, got {given.shape}"
        )
    return given
