"""What cross-fitting asks of a control, and of the models that a control fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..stages import MOST_TRAINING, Piece, PoolWatcher, Stage


@dataclass(frozen=True)
class Training:
    """Evaluations to fit to, one to a row."""

    inputs: NDArray[Any]
    values: Floats  # of shape (rows, columns)
    groups: NDArray[np.intp]  # numbered from 0; a fit is judged by leaving out one at a time

    def each_group(self) -> list[NDArray[np.intp]]:
        return [np.flatnonzero(self.groups == g) for g in range(self.groups.max() + 1)]


class Fit:
    """A cheap stand-in for f, whose mean is known or comes from a pool."""

    held_out: Floats  # its predictions of the training values, each made without that value
    pool_ratio = np.inf  # the pool's size over a set's, where the mean is not exact
    weight_bounds = (-np.inf, np.inf)  # on how much of it is subtracted

    def __call__(self, inputs: NDArray[Any]) -> Floats:
        """Of shape (rows, columns)."""
        raise NotImplementedError

    def mean(self, replicate: int) -> Floats:
        """Exact; or unbiased, and from that replicate's own pool."""
        raise NotImplementedError


class Control(PoolWatcher):
    probes: NDArray[Any] | None = None  # inputs at typical points, where the models are learnt
    most_training = MOST_TRAINING
    calls_the_user = False

    def start(self, stage: Stage) -> None:
        """Called before each stage."""

    def inputs(self, piece: Piece) -> NDArray[Any]:
        """What its models need to know of these points, a row for each."""
        raise NotImplementedError

    def check_shape(self, shape: tuple[int, ...]) -> None:
        """Refuse values of f that have this shape, if they do not suit the control."""

    def fit(self, training: Training) -> list[Fit]:
        """Any number of candidates, which the caller blends."""
        raise NotImplementedError

    def warning(self, inputs: NDArray[Any], weights: Floats) -> str | None:
        """A reason not to trust its means. The arrays start with axes of sets and of rows."""
        return None


class PoolMeans:
    """Running means over each replicate's pool."""

    def __init__(self, replicates: int) -> None:
        self._means: list[Any] = [0.0] * replicates
        self._weights = [0.0] * replicates

    def add(self, replicate: int | None, mean: NDArray[Any], weight: float) -> None:
        """`replicate` is None for a pool that they all share."""
        for r in range(len(self._means)) if replicate is None else [replicate]:
            self._weights[r] += weight
            share = weight / self._weights[r]
            self._means[r] = (1 - share) * self._means[r] + share * mean

    def __getitem__(self, replicate: int) -> NDArray[Any]:
        return self._means[replicate]
