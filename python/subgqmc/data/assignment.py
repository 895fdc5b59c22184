"""Assigning rows to two groups as they arrive: the paper's fully online walk."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from .._arguments import Floats, Ints, Seed, core_seed, positive
from .._powers import power_of_two_at_least
from ..walk import walk_rows
from .columns import Column, as_columns, refuse_infinity

_WAVES = 32  # random Fourier features, for the joint law of the numbers
_SLOTS = 256  # coordinates of w for each column; labels are hashed into them
_VALUES_AT_ONCE = 2**18
_LEARNING = 1024  # rows from which the scales are learned


def _slot(level: object) -> int:
    return 32 + zlib.crc32(str(level).encode(errors="replace")) % (_SLOTS - 32)


def _encode(columns: Sequence[Column], origins: dict[int, Any]) -> tuple[Floats, Ints]:
    """Each cell as a number, or else as NaN and the slot of its label (0 where it is missing)."""
    numbers = np.column_stack([c.measured_from(origins.get(j, 0)) for j, c in enumerate(columns)])
    slots = np.zeros(numbers.shape, dtype=np.int64)
    for j, column in enumerate(columns):
        if column.levels is not None:
            lookup = np.array([*map(_slot, column.levels), 0])
            slots[:, j] = lookup[np.nan_to_num(numbers[:, j], nan=-1).astype(int)]
            numbers[:, j] = np.nan
    return numbers, slots


class OnlineAssigner:
    """Put each arriving row in group 0 or 1 at once, keeping the groups alike.

    The walk balances the groups' sizes, each column's mean, spread, quantile bins, labels and gaps,
    and smooth functions of the numbers together. Each row has probability 1/2 for either group.
    How the rows are divided into calls does not matter, and memory is bounded.

    Parameters
    ----------
    reference : array_like or frame, optional
        Typical rows, to fix each column's scale. By default it is learned from the first 1024 rows,
        which suits a stream that does not drift.
    threshold : float
        The walk's c, as a multiple of a typical squared norm. A larger one is less predictable
        and less balanced.
    rng
        See `transference`.

    Attributes
    ----------
    count, clipped : int
        The rows assigned so far, and those among them whose group was forced.

    Examples
    --------
    >>> rows = np.random.default_rng(0).normal(size=(1000, 2))
    >>> assigner = sq.OnlineAssigner(rng=0)
    >>> groups = np.concatenate([assigner.assign(chunk) for chunk in np.split(rows, 100)])
    >>> bool(abs(groups.sum() - 500) <= 2)
    True
    """

    def __init__(self, *, reference: Any = None, threshold: float = 0.1, rng: Seed = None) -> None:
        self.count = self.clipped = 0
        self._threshold = positive("threshold", threshold, below=1e100)
        self._rng = np.random.default_rng(core_seed(rng))
        self._names: list[object] | None = None
        self._origins: dict[int, Any] = {}
        self._history: list[tuple[Floats, Ints, Floats]] | None = []
        if reference is not None:
            numbers, _ = self._read(reference)
            self._learn_scales(numbers)
            self._history = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of 0.1.0 measure every column from zero."""
        origins = dict.fromkeys(range(len(state["_names"] or ())), 0)
        vars(self).update({"_origins": origins, **state})

    def assign(self, rows: Any) -> Ints:
        """The group of each of `rows`, of shape (m, columns). A vector is m rows of one column."""
        numbers, slots = self._read(rows)
        groups = np.empty(len(numbers), dtype=np.int64)
        start = 0
        while start < len(numbers):
            milestone = power_of_two_at_least(self.count + 1)
            if self._history is not None:  # the scales are learnt anew at each power of two
                end = start + milestone - self.count
            else:
                end = start + 1 + _VALUES_AT_ONCE // numbers.shape[1]
            features = self._features(numbers[start:end], slots[start:end])
            coins = self._rng.random(features.shape[0])
            signs, report = walk_rows(features, self._w, coins, 8 * self._threshold)
            groups[start:end] = signs > 0
            self.count += len(signs)
            self.clipped += report.clipped
            if self._history is not None:
                self._history.append((numbers[start:end], slots[start:end], signs.astype(float)))
                if self.count == milestone:
                    self._rescale(*map(np.concatenate, zip(*self._history, strict=True)))
            start = end
        return groups

    def _read(self, rows: Any) -> tuple[Floats, Ints]:
        columns = as_columns(rows)
        refuse_infinity(columns, first_row=self.count)
        names = [column.name for column in columns]
        if self._names is None:
            self._names, d = names, len(names)
            self._waves = self._rng.normal(size=(d, _WAVES)) / d**0.5
            self._phases = self._rng.uniform(0, 2 * np.pi, _WAVES)
            self._w = np.zeros(d * _SLOTS + _WAVES + 1)
            self._learn_scales(np.zeros((1, d)))
        if names != self._names:
            raise ValueError(f"rows must have the columns {self._names}, got {names}")
        for j, column in enumerate(columns):
            if not np.isnan(column.values).all():
                self._origins.setdefault(j, column.origin)
        return _encode(columns, self._origins)

    def _learn_scales(self, numbers: Floats) -> None:
        present = np.maximum(1, np.isfinite(numbers).sum(axis=0))
        self._unit = np.nan_to_num(abs(numbers)).max(axis=0, initial=1e-300)  # prevents overflow
        scaled = numbers / self._unit
        self._centre = np.nansum(scaled, axis=0) / present
        variance = np.nansum((scaled - self._centre) ** 2, axis=0) / present
        self._spread = np.sqrt(np.maximum(variance, 1e-30))

    def _rescale(self, numbers: Floats, slots: Ints, signs: Floats) -> None:
        """New scales make new features, so w is summed again over the rows so far."""
        self._learn_scales(numbers)
        self._w = self._features(numbers, slots).T @ signs
        if self.count == _LEARNING:
            self._history = None

    def _features(self, numbers: Floats, slots: Ints) -> Any:
        m, d = numbers.shape
        is_number = ~np.isnan(numbers)
        with np.errstate(over="ignore"):
            z = np.nan_to_num(np.clip((numbers / self._unit - self._centre) / self._spread, -8, 8))
        # A column has 18 places: a binary tree of bins from 1 to 15, then z, and then z squared.
        leaves = np.minimum(ndtr(z) * 8, 7).astype(np.int64) + 8
        places = [np.where(is_number, leaves >> level, slots) for level in range(3)]
        heights = [np.where(is_number, 0.5, 0.6)] * 3
        places += [np.full_like(leaves, 16), np.full_like(leaves, 17)]
        heights += [1.5 * z, 0.4 * (z * z - is_number)]
        # The columns share random waves, which see them jointly, and a constant for the count.
        waves = np.cos(np.einsum("md,dw->mw", z, self._waves) + self._phases) * (2 / _WAVES) ** 0.5
        values = np.hstack([np.hstack(heights) / d**0.5, waves, np.full((m, 1), 2.0)])
        shared = np.broadcast_to(d * _SLOTS + np.arange(_WAVES + 1), (m, _WAVES + 1))
        columns = np.hstack([place + _SLOTS * np.arange(d) for place in places] + [shared])
        starts = np.arange(m + 1) * values.shape[1]
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), (m, len(self._w)))
