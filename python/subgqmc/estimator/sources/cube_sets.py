"""Independent point sets for the estimator, from one of our pools or from a SciPy engine."""

from __future__ import annotations

import functools
import pickle
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arguments import Floats, one_of, real_array, require_memory
from ...sampling import POOLS, sample
from ...sampling.sequence import Sequence


def engine_set(engine: Any, n: int, d: int, rng: np.random.Generator) -> Floats:
    """A set from a newly randomised engine: of this class, or with this instance's settings."""
    from scipy.stats import qmc

    seed = np.random.default_rng(rng.integers(2**63))
    if isinstance(engine, type):
        fresh = engine(d, rng=seed)
    else:
        fresh = type(engine)(seed=seed, **engine._init_quad)  # as scipy.integrate.qmc_quad does
    require_memory(24 * n * d, f"a set with n = {n} and d = {d}")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties of Sobol")
        points = real_array("points", fresh.random(n))
    if points.shape != (n, d) or not (points.min() >= 0 and points.max() <= 1):
        got = f"shape {points.shape}" if points.shape != (n, d) else "values outside it, or NaN"
        raise ValueError(
            f"points must be an engine that gives {n} points of the unit cube in {d} dimensions, "
            f"but {type(fresh).__name__} gave {got}"
        )
    if isinstance(fresh, qmc.Sobol):
        points = (
            points + rng.random(d) * 2.0**-fresh.bits
        )  # the digits that its shift leaves at zero
    return np.clip(points, 2.0**-53, 1 - 2.0**-53)


def check_points(points: Any, d: int, options: dict[str, Any]) -> None:
    if isinstance(points, str):
        return one_of("points", points, POOLS)
    from scipy.stats import qmc

    if isinstance(points, qmc.QMCEngine):
        if points.d != d:
            raise ValueError(f"points must have the domain's dimension, {d}, got {points.d}")
        if not hasattr(points, "_init_quad"):
            raise TypeError("points must be an engine that qmc_quad can rebuild, or its class")
    elif not (isinstance(points, type) and issubclass(points, qmc.QMCEngine)):
        raise TypeError(f"points must be the name of a pool or a SciPy engine, got {points!r}")
    if options:
        raise TypeError(f"{', '.join(options)} must be left out where points is an engine")
    return None


def independent_sets(
    points: Any, n: int, d: int, count: int, rng: np.random.Generator, **options: Any
) -> Iterator[Floats]:
    """Yield `count` sets, holding only a few at a time."""
    if not isinstance(points, str):
        previous = None
        for _ in range(count):
            cube = engine_set(points, n, d, rng)
            if previous is not None and np.allclose(previous, cube, 0, 2.0**-29):
                raise ValueError(
                    "points must be a randomised engine, but two of its sets are the same"
                )
            previous = cube
            yield cube
        return
    group = 1 + 2**21 // (n * d)
    for start in range(0, count, group):
        yield from sample(n, d, sets=min(group, count - start), pool=points, rng=rng, **options)


@functools.lru_cache(16)
def _kept_sequence(d: int, number: int, options: bytes) -> Sequence:
    """The options are pickled, since an array of weights has no hash."""
    return Sequence(d, number, **pickle.loads(options))


class Sequences:
    """One extensible sequence, under a digital shift of each replicate's own.

    Given the scramble the replicates are independent and unbiased, which is all that the interval
    needs. So the seed picks one of a few scrambles, and each is kept for later calls. That pays for
    a long search, and spares the estimate the worst of many scrambles.
    """

    _VALUES = 2**21  # drawn at once
    _SCRAMBLES = 4
    _SEARCH = 256  # scrambles tried, over all the axes

    def __init__(self, seed: list[int], d: int, count: int, workers: int, **options: Any) -> None:
        if options.get("candidates") is None:
            options["candidates"] = int(np.clip(self._SEARCH // d, 4, 64))
        rng = np.random.default_rng([*seed, 1])
        self._d, self._workers = d, workers
        self._shifts = 2 * rng.integers(2**52, size=(count, d))
        self._sequence = _kept_sequence(
            d, int(rng.integers(self._SCRAMBLES)), pickle.dumps(options)
        )

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, Floats]]:
        step = 1 << (self._VALUES // self._d).bit_length() - 1
        for begin in range(start, end, step):
            points = self._sequence.draw(begin, min(step, end - begin), self._workers)
            digits = (points * 2.0**53).astype(np.int64)
            yield from ((r, (digits ^ shift) * 2.0**-53) for r, shift in enumerate(self._shifts))


class OwnSequences:
    """An extensible sequence for each replicate, with a new scramble of its own.

    They take longer to make than `Sequences`, but no f meets the same scramble in every set.
    """

    _SEARCH = 4  # scrambles tried for each axis

    def __init__(self, seed: list[int], d: int, count: int, workers: int, **options: Any) -> None:
        options["candidates"] = options.get("candidates") or self._SEARCH
        rng, self._workers = np.random.default_rng([*seed, 1]), workers
        self._sequences = [Sequence(d, rng, **options) for _ in range(count)]

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, Floats]]:
        for replicate, sequence in enumerate(self._sequences):
            yield replicate, sequence.draw(start, end - start, self._workers)
