"""A short report of how like the whole some groups of rows are, beside a random choice."""

from __future__ import annotations

import numpy as np

from .._arguments import Floats, Ints
from ..data.columns import Column

_SHOWN = 12  # columns
_BINS, _GAP = 12, 11  # the last bin holds the missing values


def _bins(column: Column) -> Ints:
    """Tenths for numbers, or the ten commonest labels and the rest; gaps get a bin of their own."""
    present = ~np.isnan(column.values)
    values = column.values[present]
    bins = np.full(len(present), _GAP)
    if column.levels is not None:
        codes = values.astype(np.int64)
        bins[present] = np.minimum(np.argsort(np.argsort(-np.bincount(codes)))[codes], 10)
    elif len(values):
        sample = values[:: 1 + len(values) // 2**16]
        edges = np.quantile(sample, np.arange(1, 10) / 10, method="lower")
        bins[present] = np.searchsorted(edges, values)
    return bins


def _share_gaps(
    column: Column, weights: Floats, rows: Ints, groups: Ints, sizes: Ints
) -> tuple[float, float]:
    """The mean square gap between a group's shares and the whole's, and their variance."""
    bins = _bins(column)
    whole = np.bincount(bins, weights, minlength=_BINS)
    counts = np.bincount(groups * _BINS + bins[rows], minlength=_BINS * len(sizes))
    shares = np.vstack([whole, counts.reshape(-1, _BINS) / sizes[:, None]])
    if column.levels is None:
        shares[:, :_GAP] = shares[:, :_GAP].cumsum(axis=1)
    expected, *found = shares[:, np.bincount(bins, minlength=_BINS) > 0]
    return float(np.mean((found - expected) ** 2)), float(np.mean(abs(expected * (1 - expected))))


def _kind(column: Column) -> str:
    return "labels" if column.levels is not None else "times" if column.is_time else "numbers"


def _standardised(values: Floats) -> Floats:
    present = ~np.isnan(values)
    x = values[present] / (abs(values[present]).max(initial=0) or 1)
    z = np.zeros(len(values))
    if len(x) and np.ptp(x):
        z[present] = (x - x.mean()) / x.std()
    return z


def report(columns: list[Column], rows: Ints, groups: Ints, weights: Floats | None = None) -> str:
    """`rows[i]` is in group `groups[i]`. The random figures are exact expectations."""
    weights = np.ones(len(columns[0].values)) if weights is None else weights / weights.max()
    sizes, count = np.bincount(groups), len(weights)
    # Weighted draws are with replacement, and others without.
    chance = np.mean((1 if np.ptp(weights) else (count - sizes) / max(1, count - 1)) / sizes)
    weights = weights / weights.sum()
    lines = [
        f"{'gap from the whole':<22}{'mean, in s.d.':>18}{'shares, in %':>20}",
        f"{'':<22}{'ours':>9}{'random':>9}{'ours':>11}{'random':>9}  read as",
    ]
    for column in columns[:_SHOWN]:
        means = " " * 18
        if column.levels is None:
            z = _standardised(column.values.astype(float))
            z -= weights @ z
            ours = float(np.mean((np.bincount(groups, z[rows]) / sizes) ** 2))
            random = float(weights @ z**2)
            means = f"{ours**0.5:>9.4f}{(chance * random) ** 0.5:>9.4f}"
        ours, random = _share_gaps(column, weights, rows, groups, sizes)
        shares = f"{100 * ours**0.5:>11.2f}{100 * (chance * random) ** 0.5:>9.2f}"
        gaps = int(np.isnan(column.values).sum())
        missing = f", {gaps} missing" if gaps else ""
        lines.append(f"{column.name!s:<22.21}{means}{shares}  {_kind(column)}{missing}")
    for kind in ("numbers", "times", "labels"):
        if names := [str(column.name) for column in columns[_SHOWN:] if _kind(column) == kind]:
            shown = names if len(names) <= 8 else [*names[:8], "..."]
            lines.append(f"and {len(names)} more of {kind}: {', '.join(shown)}")
    return "\n".join([*lines, "Root mean squares; shares are of labels, or below each tenth."])
