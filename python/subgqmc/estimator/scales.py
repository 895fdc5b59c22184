"""Putting numbers on a standard scale, whatever their units."""

from __future__ import annotations

import numpy as np

from .._arguments import Floats


class Scale:
    """Learns a sample's centre and spread, and gives any values their scores. NaN scores 0.

    With `by_bulk`, outliers in the sample do not set the scale. No step overflows.
    """

    def __init__(self, sample: Floats, *, by_bulk: bool = False) -> None:
        present = sample[~np.isnan(sample)].astype(float)
        self._unit = abs(present).max(initial=np.finfo(float).tiny)
        x = present / self._unit if len(present) else np.zeros(1)
        self._centre, spread = x.mean(), x.std()
        if by_bulk:
            low, self._centre, high = np.quantile(x, [0.1, 0.5, 0.9]).tolist()
            spread = min(spread, high - low) if high > low else spread
        self._spread = spread if spread > 0 else np.inf  # so that a constant scores 0

    def __call__(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.nan_to_num((values / self._unit - self._centre) / self._spread)


def standardised(table: Floats) -> Floats:
    """Each column with a mean of 0 and a variance of 1."""
    scores = [Scale(column)(column) for column in table.T]
    return np.reshape(scores, table.shape[::-1]).T
