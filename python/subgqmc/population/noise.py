"""Noise that is dealt to a population so that like particles get unlike steps."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._arguments import Floats, Ints, Seed, core_seed, integer, require_memory, thread_count
from ..domains import Mapping, as_domain
from ..domains.storage import for_pickle, restored, snapshot
from ..sampling.options import Points, check_out, point_type
from .record import Call, Record, Replay
from .states import as_states, as_weights
from .step import Step

_FLOAT64 = np.dtype(np.float64)
_FIRST_AXES = 4  # that the walk balances, before any step has shown how many are drawn


class Noise:
    """The random steps of a population of particles, balanced over their states.

    Add ``rng = noise.at(x)`` at the top of each step, and draw from `rng` as from a NumPy
    generator. Each particle's draws have exactly their laws, whatever came before, so each path has
    its exact law and the population's mean is unbiased. But each small neighbourhood of states gets
    an evenly spread set of draws, so most of the mean's error cancels at every step.

    The particles of one population are therefore dependent, and **their spread is no error bar**:
    ``x.std() / sqrt(n)`` is that of plain Monte Carlo. For an error bar use `simulate`, which runs
    independent populations. Do not use this where particles interact in pairs, since neighbours
    get opposite noise.

    **The same seed is not the same noise** once a parameter of the model changes, since the noise
    goes by the order of the states. For a derivative or a calibration, use `replay`.

    A Noise pickles in mid-run, and its copy goes on with the same bits.

    Parameters
    ----------
    domain : int, Box, BrownianMotion, distribution or sequence, optional
        Only for `draw`: the law of one particle's row, as for `integrate`.
    dtype : {float64, float32}
        Of the rows that `draw` returns.
    walk : bool
        False tosses a coin wherever the Self-Balancing Walk would choose. That is quicker, less
        accurate, and in essence Array-RQMC.
    record : bool
        Keep what `replay` needs: 4 bytes a particle for each step, however much the step draws. A
        step that would not fit in memory raises MemoryError.
    rng
        See `transference`.
    workers : int, optional
        Threads, for a large population. The default is the cores that the process may use.

    References
    ----------
    L'Ecuyer, Lécot and Tuffin, A randomized quasi-Monte Carlo simulation method for Markov chains,
    Operations Research 56 (2008).

    Gerber and Chopin, Sequential quasi-Monte Carlo, JRSS B 77 (2015).

    Examples
    --------
    An Ornstein-Uhlenbeck process, whose mean square here is 0.4469. Plain Monte Carlo would be off
    by about 0.01.

    >>> noise, x, dt = sq.Noise(rng=0), np.zeros(4096), 0.05
    >>> for step in range(20):
    ...     rng = noise.at(x)
    ...     x += -x * dt + rng.normal(0, dt**0.5, x.shape)
    >>> bool(abs(np.mean(x**2) - (1 - 0.95**40) / 1.95) < 0.002)
    True
    """

    def __init__(
        self,
        domain: Any = None,
        *,
        dtype: DTypeLike = np.float64,
        walk: bool = True,
        record: bool = False,
        rng: Seed = None,
        workers: int | None = None,
    ) -> None:
        self.dtype = point_type(dtype)
        self._domain, self._walk, self._workers = snapshot(domain), bool(walk), workers
        self._record = Record() if record else None
        self._replay: Replay | None = None
        self._axes = _FIRST_AXES  # that the last step drew
        self._draws = 0  # since the last call
        self._start(rng)

    def _start(self, rng: Seed) -> None:
        self._mapping = Mapping(as_domain(1 if self._domain is None else self._domain))
        self._row_shape = self._mapping.point_shape
        self._options = _core.Options(workers=thread_count(self._workers), seed=core_seed(rng))
        self._core = _core.Noise(self._mapping.core, self._options, self._walk)
        is_flat = self._mapping.is_compiled and len(self._row_shape) == 1
        self._is_plain = is_flat and self._domain is not None and self._record is None

    def __getstate__(self) -> dict[str, Any]:
        kept = ("dtype", "_walk", "_workers", "_axes", "_draws", "_record", "_replay")
        state = {name: vars(self)[name] for name in kept}
        return {**state, "_domain": for_pickle(self._domain), "checkpoint": self._core.save()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.dtype, self._walk, self._workers = state["dtype"], state["_walk"], state["_workers"]
        self._record, self._replay = (
            copy.copy(state.get("_record")),
            copy.copy(state.get("_replay")),
        )
        self._domain, self._axes = restored(state["_domain"]), state.get("_axes", _FIRST_AXES)
        self._draws = state.get("_draws", 0)
        self._start(rng=0)
        self._core.restore(state["checkpoint"])

    def __repr__(self) -> str:
        if self._domain is None:
            return "Noise()"
        return f"Noise(d={self._mapping.region.d}, dtype={self.dtype})"

    def at(self, *states: ArrayLike, weights: ArrayLike | None = None) -> Step:
        """A stand-in for a NumPy generator, for one step of the particles with these states.

        Parameters
        ----------
        *states : array_like of shape (n, ...)
            What a particle's future depends on, real or complex, in any units. They only steer: no
            choice of states can bias the noise, and NaN, infinite and equal states are all allowed.
            n may change from step to step, or be 0.
        weights : array_like of shape (n,), optional
            How much each particle counts in the mean that you will take. Finite and not negative.

        Returns
        -------
        Step

        Examples
        --------
        A branching process, whose mean after 10 generations is 5 * 1.1**10 = 12.97:

        >>> noise, alive = sq.Noise(rng=0), np.full(4096, 5)
        >>> for generation in range(10):
        ...     alive = noise.at(alive).poisson(1.1 * alive)
        >>> bool(abs(alive.mean() - 12.97) < 0.05)
        True
        """
        rows = as_states(*states)
        given = None if weights is None else as_weights(weights, len(rows))
        call = self._dealt("at", rows, given, self._axes)
        self._count(call)
        return Step(self, call, self._replay is not None)

    def replay(self) -> Noise:
        """A Noise that gives each row the uniforms that it had in this one, whatever its state.

        These are common random numbers. Each particle's law is still exact, and the balance fades
        as the states move away from the recorded ones. Call it anew for each run. It needs
        ``record=True``, and refuses other calls or shapes than were recorded.

        A draw moves smoothly with its parameters, unless it is a count or hides one, as `wald`
        does, and `noncentral_chisquare` and `noncentral_f` with at most one degree of freedom.
        Those jump, so that a tiny change gives a wrong derivative: take one of a percent or so.

        Examples
        --------
        >>> def mean_square(noise, pull):
        ...     x = np.zeros(4096)
        ...     for step in range(20):
        ...         x += noise.at(x).normal(-0.05 * pull * x, 0.05**0.5)
        ...     return np.mean(x**2)
        >>> noise = sq.Noise(rng=0, record=True)
        >>> base = mean_square(noise, 1)
        >>> round(float(mean_square(noise.replay(), 1 + 1e-6) - base) / 1e-6, 1)
        -0.3
        """
        source = self._record or self._replay
        if source is None:
            raise ValueError("replay needs a Noise that was made with record=True")
        if not source.calls:
            raise ValueError("replay needs a recorded run, but this Noise has made no call yet")
        again = object.__new__(type(self))
        vars(again).update(vars(self), _draws=0, _record=None, _replay=Replay(list(source.calls)))
        return again

    def _dealt(self, method: str, rows: NDArray[Any], weights: Floats | None, axes: int) -> Call:
        if self._replay is not None:
            return self._replay.upcoming(method, len(rows), self._draws)
        if self._record is not None:
            self._record.make_room(len(rows))
        return Call(method, len(rows), *self._core.deal(rows, weights, axes))

    def _count(self, call: Call) -> None:
        if self._replay is not None:
            self._replay.done += 1
        elif self._record is not None:
            call.earlier_draws = self._draws
            self._record.keep(call)
        self._draws = 0

    def draw(
        self, states: ArrayLike, *, weights: ArrayLike | None = None, out: Points | None = None
    ) -> Points:
        """One point of the domain for each particle: the lower level, beneath `at`.

        **The result has the domain's shape, not the states'.** For states of shape (n, 3), a single
        ``stats.norm()`` gives shape (n, 1), which would broadcast one number to all three
        coordinates. Give ``[stats.norm()] * 3``, or use `at`.

        Parameters
        ----------
        states, weights
            As for `at`.
        out : ndarray, optional
            A writeable, C-contiguous array of float64 or float32 to fill and return.

        Returns
        -------
        ndarray of shape (n, d)
            For a domain, its points take the place of the last axis.
        """
        is_usual = out is None and weights is None and self.dtype is _FLOAT64
        if is_usual and self._is_plain and self._replay is None:
            points = self._core.draw_if_plain(states)
            if points is not None:
                return points
        if self._domain is None:
            raise TypeError("draw needs a Noise with a domain, as in Noise(2); without one, use at")
        rows = as_states(states)
        given = None if weights is None else as_weights(weights, len(rows))
        if out is None:
            require_memory(self._mapping.bytes_needed(len(rows), out, self.dtype), "the noise")
        else:
            check_out(out, (len(rows), *self._row_shape), None)

        def write(array: Points) -> None:
            if self._record is None and self._replay is None:
                return self._core.draw(rows, given, array)
            call = self._dealt("draw", rows, given, self._mapping.region.d)
            self._core.write_points(call.key, call.positions, array)
            return self._count(call)

        return self._mapping.fill((len(rows),), write, out, self.dtype)[0]

    def resample(self, states: ArrayLike, weights: ArrayLike, n: int | None = None) -> Ints:
        """The indices of n particles, for the resampling step of a particle filter.

        Particle i is expected ``n * weights[i] / sum(weights)`` times, and comes that often rounded
        down or up. The rounding errors of neighbours cancel.

        Parameters
        ----------
        states : array_like of shape (m, ...)
            As for `at`, in one array.
        weights : array_like of shape (m,)
            Finite, not negative, and not all zero.
        n : int, optional
            m by default.

        Returns
        -------
        ndarray of shape (n,)
            In the order of the states, not a random one.
        """
        rows = as_states(states)
        n = len(rows) if n is None else integer("n", n, low=0)
        require_memory(8 * n, f"resampling with n = {n}")
        key = None
        if self._replay is not None:
            key = self._replay.upcoming("resample", len(rows), self._draws).key
        key, kept = self._core.resample(rows, as_weights(weights, len(rows)), n, key)
        self._count(Call("resample", len(rows), key, np.empty(0, np.uint32)))
        return kept
