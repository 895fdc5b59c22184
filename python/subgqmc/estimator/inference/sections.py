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

_FEW = 5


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


def without_extremes(statistic: Callable[[Any], Any], parts: list[NDArray[Any]]) -> NDArray[Any]:
    """The pooled statistic, with each component's few most extreme values pulled in to the next."""
    values = np.concatenate([part.reshape(-1, *part.shape[2:]) for part in parts])
    if values.dtype.kind != "c" and len(values) > 8 * _FEW:
        values = values.clip(*np.partition(values, [_FEW, -1 - _FEW], axis=0)[[_FEW, -1 - _FEW]])
    return checked(statistic, "statistic", values)
