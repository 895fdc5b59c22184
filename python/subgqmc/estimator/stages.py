"""The words that sources, controls and the verdict share, so that none need know another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import Floats
from ..data.columns import Column

MOST_TRAINING = 8192  # evaluations that a control learns from; later ones are only corrected


@dataclass(frozen=True)
class Stage:
    """One round of evaluations: the rows from `start` to `size` of every replicate's set.

    A run is a series of parts, each with sets of its own. A stage starts a part, or extends it.
    """

    seed: int
    part: int
    replicates: int
    start: int
    size: int


@dataclass(frozen=True)
class Standing:
    """How a run stands. Errors are those of one replicate, over the standard deviation of f."""

    error: float  # on the component that is furthest from its tolerance
    allowed_error: float  # by the tightest tolerance
    room: int  # the points that each replicate may still have, within the cap


@dataclass(frozen=True)
class Batch:
    """Some of a replicate's points."""

    replicate: int | None  # None for a pool that all the replicates share
    points: Any  # as f takes them
    columns: list[Column] | None = None  # the same as numbers, where the points are rows
    weights: Floats | None = None  # where the points do not count alike; their mean in a set is 1
    cube: Floats | None = None  # the same before they were mapped, where they are a domain's
    in_sequence: bool = False  # so that each aligned run of a power of two is a balanced set


@dataclass(frozen=True)
class Correction:
    """What the controls make of the open part. Arrays end in an axis of columns."""

    shifts: Floats  # to add to each replicate's mean
    shared_spread: Floats  # of one value, in the error that the replicates have in common
    residual_spread: Floats  # of one value of f, less the controls
    doubt: str | None = None  # why the shifts are not to be trusted


class PoolWatcher:
    """A pool is a far larger set than a replicate's, on which only cheap functions are evaluated.

    A source shows its pools to a watcher. This base class ignores them.
    """

    def see_pilot(self, columns: list[Column], rng: np.random.Generator) -> None:
        """A few thousand typical rows, before any other of the stage."""

    def see_pool(self, batch: Batch, shares: Floats | None) -> None:
        """Part of a pool. Its rows count alike, unless `shares` gives their weights."""
