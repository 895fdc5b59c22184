"""The interval of a statistic of all the particles, by sectioning.

The value is the statistic of every population pooled. Each replicate's own value is measured from
that, and not from their mean, so a small population's bias widens the interval.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from .columns import Columns
from .propagation import checked

_FEW = 2  # particles of each replicate, in each tail
_SLIGHTLY = 1e-3
_OUTWEIGHS = 4


def sections(
    statistic: Callable[[Any], Any], parts: list[NDArray[Any]]
) -> tuple[Columns, Floats, Floats]:
    """From arrays (replicates, size, ...): samples whose mean is the value, and its error."""
    particles = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
    groups = [particles.reshape(-1, *particles.shape[2:]), *particles]
    found = [checked(statistic, "statistic", group) for group in groups]
    for value, group in zip(found, groups, strict=True):
        if value.shape != found[0].shape or not np.isfinite(value).all():
            raise ValueError(
                f"statistic must return finite values of one shape for any number of particles, "
                f"got {value} for {len(group)}; if those are too few, raise n"
            )
    values = np.array(found)
    columns = Columns(found[0].shape, np.iscomplexobj(values))
    pooled, own = np.split(columns.of(values), [1])
    error = np.hypot.reduce(own - pooled, axis=0, initial=0) / np.sqrt(len(own) * (len(own) - 1))
    return columns, pooled + (own - own.mean(axis=0)), error


def rests_on_few(statistic: Callable[[Any], Any], parts: list[NDArray[Any]]) -> NDArray[np.bool_]:
    """Where a slight move of the few most extreme particles counts for far more than one of all the
    others. Then a replicate has too few such particles for its value to vary as the pooled does."""
    values = np.concatenate([part.reshape(-1, *part.shape[2:]) for part in parts])
    value, few = checked(statistic, "statistic", values), _FEW * len(parts[0])
    if values.dtype.kind != "f" or len(values) <= 4 * few:
        return np.zeros(value.shape, bool)
    places = [few, len(values) // 2, -1 - few]
    low, middle, high = np.partition(values, places, axis=0)[places]
    is_extreme, moved = (values < low) | (values > high), values + _SLIGHTLY * (middle - values)
    by_few, by_others = (
        abs(checked(statistic, "statistic", np.where(chosen, moved, values)) - value)
        for chosen in (is_extreme, ~is_extreme)
    )
    return np.asarray(by_few > _OUTWEIGHS * by_others + 1e-12 * abs(value))
