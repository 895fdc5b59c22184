"""How much of each candidate model to subtract from f.

What counts is the error of a set's mean, and balanced sets already integrate the smooth part of a
function well. A model that fits f closely point by point can still add error, by rough terms that
f lacks. So where the sets are made of smaller balanced blocks, the regression is over the blocks'
means.
"""

from __future__ import annotations

import numpy as np

from ..._arguments import Floats
from .control import Model

_LEAST_BLOCKS, _BLOCKS_A_MODEL = 16, 2  # so that noise in the weights adds little error


def block_size(sets: int, size: int, models: int) -> int:
    """The largest power of two that cuts the sets into enough blocks."""
    most = min(size, sets * size // (_LEAST_BLOCKS + _BLOCKS_A_MODEL * models))
    return 1 << max(most, 1).bit_length() - 1


def blend(values: Floats, models: list[Model], sets: int, block: int) -> Floats:
    """Weights of shape (models, columns). `values` has the rows of the sets, one after another."""

    def block_errors(x: Floats) -> Floats:
        by_set = x.reshape(sets, -1, x.shape[-1])
        whole_blocks = by_set[:, : by_set.shape[1] // block * block]
        means = whole_blocks.reshape(-1, block, x.shape[-1]).mean(axis=1)
        return means - means.mean(axis=0)

    targets = block_errors(values)
    weights = np.zeros((len(models), values.shape[1]))
    if len(targets) < 2 * (len(models) + 1):  # too few to tell a gain from chance
        return weights
    errors = np.stack([block_errors(model.held_out) for model in models], axis=-1)
    # A mean from a pool has an error of its own: the set's, over about the ratio of their sizes.
    pool_errors = np.diag([1 / model.pool_ratio for model in models])
    for column in range(values.shape[1]):
        sizes = np.linalg.norm(errors[:, column], axis=0)
        sizes[sizes == 0] = np.inf
        system = np.vstack([errors[:, column] / sizes, pool_errors])
        target = np.r_[targets[:, column], np.zeros(len(models))]
        weights[:, column] = np.linalg.lstsq(system, target, rcond=None)[0] / sizes
    return weights
