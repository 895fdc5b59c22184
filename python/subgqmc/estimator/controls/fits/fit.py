"""What a surrogate asks of a kind of fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...._arguments import Floats
from ..control import Model, Training
from .axes import Axis

_MOST_GUIDES = 8


@dataclass(frozen=True)
class Setting:
    """What a fit may know beside its training values."""

    axes: list[Axis]
    pool: Callable[[int], Floats] | None = None  # gives a replicate's own large set of inputs
    pool_ratio: float = np.inf


class Fit(Model):
    """A model that learns f."""

    weight_bounds = (0.0, 1.25)  # outside these, a blend has only found a fluke

    @classmethod
    def attempt(cls, setting: Setting, training: Training, rivals: list[Fit]) -> Fit | None:
        """None where this kind does not apply, or the earlier `rivals` leave nothing to gain."""
        raise NotImplementedError


def guides(values: Floats) -> Floats:
    """A few of the columns that vary, standardised. They choose the form that all columns share."""
    varying = np.flatnonzero(np.ptp(values, axis=0) > 0)
    count = min(len(varying), _MOST_GUIDES)
    chosen = values[:, varying[np.linspace(0, len(varying) - 1, count).astype(int)]]
    return (chosen - chosen.mean(axis=0)) / chosen.std(axis=0)


def unexplained(values: Floats, models: list[Fit]) -> Floats:
    """For each column, the least share of its standard deviation that a model leaves."""
    spread = values.std(axis=0)
    left = np.min([spread, *((values - m.held_out).std(axis=0) for m in models)], axis=0)
    return left / np.where(spread > 0, spread, 1)
