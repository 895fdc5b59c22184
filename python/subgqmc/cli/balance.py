"""A short report of how like the whole some groups of rows are, beside a random choice."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._arguments import Floats, Ints
from ..data.columns import Column

_SHOWN = 12


def _bins(column: Column) -> Ints:
    """Tenths for numbers, or the ten commonest labels and the rest; gaps get a bin of their own."""
    present = ~np.isnan(column.values)
    values = column.values[present]
    bins = np.full(len(present), 11)
    if column.levels is not None:
        codes = values.astype(np.int64)
        bins[present] = np.minimum(np.argsort(np.argsort(-np.bincount(codes)))[codes], 10)
    elif len(values):
        edges = np.quantile(values, np.arange(1, 10) / 10, method="lower")
        bins[present] = np.searchsorted(edges, values)
    return bins


def _gap(
    values: Floats, weights: Floats, rows: Ints, groups: Ints, sizes: Ints
) -> tuple[float, float]:
    """The mean square gap between a group's mean and the whole's, and that of a random choice."""
    centred = values - weights @ values
    gaps = np.bincount(groups, centred[rows]) / sizes
    # Weighted draws are with replacement, and others without.
    left = 1 if np.ptp(weights) else (len(values) - sizes) / max(1, len(values) - 1)
    return float(np.mean(gaps**2)), float(weights @ centred**2 * np.mean(left / sizes))


def _standardised(values: Floats) -> Floats:
    present = ~np.isnan(values)
    x = values[present] / (abs(values[present]).max(initial=0) or 1)
    z = np.zeros(len(values))
    if len(x) and np.ptp(x):
        z[present] = (x - x.mean()) / x.std()
    return z


def report(
    columns: Sequence[Column], rows: Ints, groups: Ints, weights: Floats | None = None
) -> str:
    """`rows[i]` is in group `groups[i]`. The random figures are exact expectations."""
    weights = np.ones(len(columns[0].values)) if weights is None else weights / weights.max()
    against = (weights / weights.sum(), rows, groups, np.bincount(groups))
    lines = [
        f"{'gap from the whole':<22}{'mean, in s.d.':>18}{'shares, in %':>20}",
        f"{'':<22}{'ours':>9}{'random':>9}{'ours':>11}{'random':>9}",
    ]
    for column in columns[:_SHOWN]:
        means = " " * 18
        if column.levels is None:
            ours, random = np.sqrt(_gap(_standardised(column.values.astype(float)), *against))
            means = f"{ours:>9.4f}{random:>9.4f}"
        bins = _bins(column)
        parts = [
            bins <= b if column.levels is None and b < 11 else bins == b for b in np.unique(bins)
        ]
        ours, random = 100 * np.sqrt(
            np.mean([_gap(1.0 * part, *against) for part in parts], axis=0)
        )
        lines.append(f"{column.name!s:<22.21}{means}{ours:>11.2f}{random:>9.2f}")
    if len(columns) > _SHOWN:
        lines.append(f"and {len(columns) - _SHOWN} more columns")
    return "\n".join([*lines, "Root mean squares; shares are of labels, or below each tenth."])
