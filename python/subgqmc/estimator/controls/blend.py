"""How much of each candidate model to subtract from f.

What counts is the error of a set's mean, and balanced sets already integrate the smooth part of a
function well. A model that fits f closely point by point can still add error, by rough terms that
f lacks. So where the sets are made of smaller balanced blocks, the regression is over the blocks'
means.
"""

from __future__ import annotations

import numpy as np

from ..._arguments import Floats
from ..._powers import power_of_two_at_most
from .control import Fit

_LEAST_BLOCKS, _BLOCKS_A_MODEL = 16, 2  # so that noise in the weights adds little error


def block_size(sets: int, size: int, models: int) -> int:
    """The largest power of two that cuts the sets into enough blocks."""
    most = min(size, sets * size // (_LEAST_BLOCKS + _BLOCKS_A_MODEL * models))
    return power_of_two_at_most(most)


def _within_bounds(system: Floats, target: Floats, bounds: Floats) -> Floats:
    """Least squares. `bounds` has a row of lower bounds and a row of upper ones."""
    free = np.linalg.lstsq(system, target, rcond=None)[0]
    if (free == free.clip(*bounds)).all() or len(free) == 1:
        return free.clip(*bounds)
    from scipy.optimize import lsq_linear  # slow to load

    unit = np.linalg.norm(target)
    return lsq_linear(system, target / unit, bounds / unit, method="bvls", tol=1e-15).x * unit


def _block_errors(x: Floats, sets: int, block: int) -> Floats:
    by_set = x.reshape(sets, -1, x.shape[-1])
    whole_blocks = by_set[:, : by_set.shape[1] // block * block]
    means = whole_blocks.reshape(-1, block, x.shape[-1]).mean(axis=1)
    return means - means.mean(axis=0)


def shrinkage(values: Floats, left: Floats, sets: int) -> Floats:
    """A factor on the weights, for each column, by the errors of whole sets before and after.

    f's error may fall faster with the size of a set than that of what is `left`, and then blocks
    overrate the models. This is the best factor if what is left is noise that they add.
    """
    size = len(values) // sets
    before, after = (_block_errors(x, sets, size).var(axis=0) for x in (values, left))
    return before / np.where(before > 0, before + after, 1)


def blend(values: Floats, models: list[Fit], sets: int, block: int) -> Floats:
    """Weights of shape (models, columns). `values` has the rows of the sets, one after another."""
    targets = _block_errors(values, sets, block)
    weights = np.zeros((len(models), values.shape[1]))
    if len(targets) < 2 * (len(models) + 1):  # too few to tell a gain from chance
        return weights
    errors = np.stack([_block_errors(model.held_out, sets, block) for model in models], axis=-1)
    # A mean from a pool has an error of its own: the set's, over about the ratio of their sizes.
    pool_errors = np.diag([1 / model.pool_ratio for model in models])
    bounds = np.transpose([model.weight_bounds for model in models])
    for column in range(values.shape[1]):
        sizes = np.linalg.norm(errors[:, column], axis=0)
        sizes[sizes == 0] = 1
        system = np.vstack([errors[:, column] / sizes, pool_errors])
        target = np.r_[targets[:, column], np.zeros(len(models))]
        weights[:, column] = _within_bounds(system, target, bounds * sizes) / sizes
    return weights
