"""Sets that can grow: each replicate's is the start of a scrambled Sobol' sequence."""

from __future__ import annotations

import functools
import pickle
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arguments import Floats
from ..._powers import power_of_two_at_most
from ...sampling.sequence import Sequence

_VALUES_AT_ONCE = 2**21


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

    _SCRAMBLES = 4
    _SEARCH = 256  # scrambles tried, over all the axes
    _LEAST_SEARCH, _MOST_SEARCH = 4, 64  # for each axis

    def __init__(self, seed: list[int], d: int, count: int, workers: int, **options: Any) -> None:
        if options.get("candidates") is None:
            share = self._SEARCH // d
            options["candidates"] = min(max(share, self._LEAST_SEARCH), self._MOST_SEARCH)
        rng = np.random.default_rng([*seed, 1])
        self._d, self._workers = d, workers
        # A point is an odd multiple of 2^-53, and an even shift keeps it so: never 0 or 1.
        self._shifts = 2 * rng.integers(2**52, size=(count, d))
        self._sequence = _kept_sequence(
            d, int(rng.integers(self._SCRAMBLES)), pickle.dumps(options)
        )

    def stretches(self, start: int, end: int) -> Iterator[tuple[int, Floats]]:
        step = power_of_two_at_most(_VALUES_AT_ONCE // self._d)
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
