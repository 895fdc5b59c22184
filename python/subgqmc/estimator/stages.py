"""The words that designs, controls and the inference share, so that none need know another."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._arguments import Floats
from ..data.columns import Column

MOST_TRAINING = 8192  # evaluations that a control learns from; later ones are only corrected


@dataclass(frozen=True)
class Stage:
    """One round of evaluations: the rows from `start` to `size` of every replicate's set.

    A run is a series of parts, each with sets of its own. A stage starts a part, or extends it.
    A design makes the same points whenever it is given the same stage.
    """

    seed: int
    replicates: int
    part: int = 0
    start: int = 0
    size: int = 0
    recipe: dict[str, Any] = field(default_factory=dict)  # the design's own, in plain values
    level: int = 0  # a number of steps, or a size, where results at several are extrapolated
    is_provisional: bool = False  # its sets give no interval yet, and must grow
    is_exact: bool = False  # it has every row of a table

    @property
    def evaluations(self) -> int:
        return (self.size - self.start) * self.replicates

    def anew(self, size: int, **changes: Any) -> Stage:
        """The stage that starts the next part."""
        return replace(self, part=self.part + 1, start=0, size=size, **changes)

    def extended(self, size: int) -> Stage:
        return replace(self, start=self.size, size=size)


@dataclass(frozen=True)
class Status:
    """How near a run is to its goal. An error is one replicate's, over f's standard deviation."""

    error: float  # on the component that is furthest from its tolerance
    allowed_error: float  # by the tightest tolerance
    room: int  # the points that each replicate may still have, within the cap


@dataclass(frozen=True)
class Piece:
    """The next rows of one replicate's set, or of a pool."""

    replicate: int | None  # None for a pool that all the replicates share
    points: Any  # as f takes them
    columns: list[Column] | None = None  # the same as numbers, where the points are rows
    weights: Floats | None = None  # where the points do not count alike
    cube: Floats | None = None  # the same before they were mapped, where they are a domain's
    in_sequence: bool = False  # so that each aligned run of a power of two is a balanced set


@dataclass(frozen=True)
class Correction:
    """What the controls make of the open part. Arrays end in an axis of columns."""

    shifts: Floats  # to add to each replicate's mean
    shared_spread: Floats  # of one value, in the error that the replicates have in common
    residual_spread: Floats  # of one value of f, less the controls
    spike: Floats | float = 0  # how far the largest of those stands out; inf if they are all 0
    warning: str | None = None  # why the shifts are not to be trusted


class PoolWatcher:
    """A pool is a far larger set than a replicate's, on which only cheap functions are evaluated.

    A design shows its pools to a watcher. This base class ignores them.
    """

    def see_pilot(self, columns: list[Column], rng: np.random.Generator) -> None:
        """A few thousand typical rows, before any other of the stage."""

    def see_pool(self, piece: Piece) -> None:
        pass
