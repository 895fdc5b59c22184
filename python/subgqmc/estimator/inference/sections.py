"""The interval of a statistic of all the particles, by sectioning.

The value is the statistic of every population pooled. Each replicate's own value is measured from
that, and not from their mean, so a small population's bias widens the interval.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from .columns import Columns
from .interval import USUAL_LEVEL, student_factor
from .propagation import checked
from .tails import Tails, band_ends, no_tails, tail_size, tails_from_bands

_FEW = 2  # particles of each replicate, in each tail
_SLIGHTLY = 1e-3
_OUTWEIGHS = 4
_LONGEST_TAIL = 256  # particles


class Sections(NamedTuple):
    columns: Columns
    samples: Floats  # a row for each replicate; their mean is the value
    error: Floats
    is_stepped: NDArray[np.bool_]  # it takes separate values, as a quantile of counts does
    is_heavy: NDArray[np.bool_]
    rests_on_few: NDArray[np.bool_]


def sections(statistic: Callable[[Any], Any], parts: list[NDArray[Any]]) -> Sections:
    """From arrays (replicates, size, ...). The error has room for steps and for long tails."""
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

    def change(particles: NDArray[Any]) -> Floats:
        value = checked(statistic, "statistic", particles).astype(values.dtype)
        return np.nan_to_num(columns.of(value[None])[0] - pooled[0], posinf=0, neginf=0)

    # Near one of its steps, the truth may be any value that a few of the replicates took.
    is_stepped = (own == pooled).sum(axis=0) > 1
    if is_stepped.any():
        is_stepped &= change(groups[0][1:]) == 0
    gap = np.sort(abs(own - pooled), axis=0)[-1 - len(own) // 8]
    factor = student_factor(len(own), USUAL_LEVEL)
    error = np.maximum(error, is_stepped * gap / factor)

    def change_by_moving(moved: NDArray[Any]) -> Floats:
        """Columns of whole numbers stay, since they may be labels."""
        np.copyto(moved, groups[0], where=is_whole)
        return change(moved)

    is_whole = groups[0].dtype.kind != "f" or (groups[0] % 1 == 0).all(axis=0)
    tails = _tails(change_by_moving, groups[0], len(error))
    room = tails.room(1, USUAL_LEVEL).max(axis=0)
    return Sections(
        columns,
        pooled + (own - own.mean(axis=0)),
        error + room / factor,
        is_stepped,
        tails.spoil(1, error),
        _rests_on_few(change_by_moving, groups[0], _FEW * len(own), pooled[0]),
    )


def _tails(change: Callable[[Any], Floats], values: NDArray[Any], columns: int) -> Tails:
    """Of the particles' effects on the statistic. The reach is that of one more particle.

    The most extreme ones are drawn halfway in, band by band. For a mean, the changes are then half
    the sums that `tails.py` takes from the values themselves.
    """
    k = tail_size(len(values), _LONGEST_TAIL)
    if values.dtype.kind != "f" or not k:
        return no_tails(columns)
    ends, sums = np.array(band_ends(k)), []
    for places, bounded in ((-1 - ends, np.minimum), (ends, np.maximum)):
        bounds = np.partition(values, places, axis=0)[places]
        changes = [change(values / 2 + bounded(values, bound) / 2) for bound in bounds]
        sums.append(2 * np.diff(np.sign(changes[-1]) * changes, axis=0, prepend=0).clip(0))
    return tails_from_bands(np.hstack(sums), k)


def _rests_on_few(
    change: Callable[[Any], Floats], values: NDArray[Any], few: int, value: Floats
) -> NDArray[np.bool_]:
    """Where a slight move of the few most extreme particles counts for far more than one of all the
    others. Then a replicate has too few such particles for its value to vary as the pooled does."""
    if values.dtype.kind != "f" or len(values) <= 4 * few:
        return np.zeros(value.shape, bool)
    places = [few, len(values) // 2, -1 - few]
    low, middle, high = np.partition(values, places, axis=0)[places]
    is_extreme, moved = (values < low) | (values > high), values + _SLIGHTLY * (middle - values)
    by_few, by_others = (
        abs(change(np.where(chosen, moved, values))) for chosen in (is_extreme, ~is_extreme)
    )
    return by_few > _OUTWEIGHS * by_others + 1e-12 * abs(value)
