"""Each replicate's mean over the parts of a run, and a summary of all the values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from .columns import Columns, with_imaginary_parts
from .summary import Summary

_LARGEST = np.finfo(float).max
_SUMMARISED_AT_ONCE = 2**13  # numbers; for fewer, the calls into NumPy would take most of the time


@dataclass
class Part:
    """One part of a run, or several joined."""

    means: Floats  # of shape (replicates, columns)
    weight: float = 0.0
    is_corrected: bool = False  # by a control, so that a mean may lie outside the range of f


@dataclass
class Tally:
    """The open part is the last, whose sets may still grow. The others are joined as one."""

    columns: Columns
    values: Summary
    closed: Part
    open: Part
    size: int  # of each set in the open part

    def __post_init__(self) -> None:
        self._waiting: list[Floats] = []  # not yet in the summary
        self._waiting_numbers = 0

    @classmethod
    def empty(cls, replicates: int, shape: tuple[int, ...], size: int, weight: float) -> Tally:
        count = int(np.prod(shape))
        closed, first = (Part(np.zeros((replicates, count)), w) for w in (0.0, weight))
        return cls(Columns(shape), Summary.empty(count), closed, first, size)

    @property
    def replicates(self) -> int:
        return len(self.open.means)

    def start_part(self, size: int, weight: float) -> None:
        self.closed = self.whole()
        self.open, self.size = Part(np.zeros_like(self.open.means), weight), size

    def extend_part(self, size: int, weight: float) -> None:
        self.open.means *= self.size / size
        self.open.weight, self.size = weight, size

    def add(self, replicate: int, values: NDArray[Any]) -> Floats:
        """Returns the values as columns. Call `settle` after the last."""
        if values.shape[1:] != self.columns.shape:
            shapes = f"{self.columns.shape} and then {values.shape[1:]}"
            raise ValueError(f"f must return values of one shape, got {shapes}")
        if np.iscomplexobj(values) and not self.columns.is_complex:
            self._make_complex()
        x = self.columns.of(values)
        with np.errstate(over="ignore"):
            self.open.means[replicate] += (x / self.size).sum(axis=0)
        self._waiting.append(x)
        self._waiting_numbers += x.size
        if self._waiting_numbers >= _SUMMARISED_AT_ONCE:
            self.settle()
        return x

    def settle(self) -> None:
        if self._waiting:
            self.values.add(np.asfortranarray(np.concatenate(self._waiting)))
        self._waiting, self._waiting_numbers = [], 0

    def _make_complex(self) -> None:
        self.settle()
        self.columns = Columns(self.columns.shape, is_complex=True)
        self.values.make_complex()
        for part in (self.closed, self.open):
            part.means = with_imaginary_parts(part.means)

    def correct(self, shifts: Floats) -> None:
        """Add to each replicate's mean in the open part."""
        self.open.means[:, : shifts.shape[1]] += shifts
        self.open.is_corrected = True

    @property
    def _open_share(self) -> float:
        return self.open.weight / (self.open.weight + self.closed.weight)

    @property
    def point_weight(self) -> float:
        """How much one point of the open part counts in the estimate."""
        return self._open_share / (self.size * self.replicates)

    def whole(self) -> Part:
        """All the parts, joined by their weights.

        Rounding alone can take a plain mean out of f's range, so it is put back. A corrected mean
        may truly lie outside, and to put that back would bias it.
        """
        is_corrected = self.closed.is_corrected or self.open.is_corrected
        bounds = (-_LARGEST, _LARGEST) if is_corrected else self.values.range
        share = self._open_share
        with np.errstate(over="ignore"):
            means = (1 - share) * self.closed.means + share * np.clip(self.open.means, *bounds)
        return Part(np.clip(means, *bounds), self.closed.weight + self.open.weight, is_corrected)
