"""What a surrogate tells the fits that learn f, and what they share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...._arguments import Floats
from ...scales import standardised
from ..control import Fit, Training
from .axes import Axis

_MOST_GUIDES = 8


@dataclass(frozen=True)
class Setting:
    """What a fit may know beside its training values."""

    axes: list[Axis]
    pool: Callable[[int], Floats] | None = None  # gives a replicate's own large set of inputs
    pool_ratio: float = np.inf


Learner: TypeAlias = Callable[[Setting, Training, list[Fit]], Fit | None]
"""It sees the earlier fits. None says that it does not apply, or has nothing to gain."""

LEARNT_WEIGHTS = (0.0, 1.25)  # outside these, a blend has only found a fluke


def guides(values: Floats) -> Floats:
    """A few of the columns that vary, standardised. They choose the form that all columns share."""
    varying = np.flatnonzero(np.ptp(values, axis=0) > 0)
    count = min(len(varying), _MOST_GUIDES)
    return standardised(values[:, varying[np.linspace(0, len(varying) - 1, count).astype(int)]])


def unexplained(values: Floats, models: list[Fit]) -> Floats:
    """For each column, the least share of its standard deviation that a model leaves."""
    spread = values.std(axis=0)
    left = np.min([spread, *((values - m.held_out).std(axis=0) for m in models)], axis=0)
    return left / np.where(spread > 0, spread, 1)
