"""Each replicate's mean over the parts of a run, and a summary of all the values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..stages import Correction
from .columns import Columns, with_imaginary_parts
from .summary import Summary

_SUMMARISED_AT_ONCE = 2**13  # numbers; for fewer, the calls into NumPy would take most of the time
_MOST_SHARED = 2**0.5  # times the error that the replicates show; each fold's g is in that too


@dataclass
class Part:
    """One part of a run, or several joined."""

    means: Floats  # of f alone, of shape (replicates, columns)
    weight: float
    shifts: Floats  # that the controls add to the means
    shared_error: Floats  # a standard error of the estimate, which the means' spread does not show

    @classmethod
    def plain(cls, means: Floats, weight: float) -> Part:
        return cls(means, weight, np.zeros_like(means), np.zeros(means.shape[1]))

    def corrected_means(self, scale: Floats) -> Floats:
        """With the controls' shifts, in units of the scale, so that the sum cannot overflow."""
        return self.means / scale + self.shifts / scale


@dataclass
class Tally:
    """The open part is the last, whose sets may still grow. The others are joined as one."""

    columns: Columns
    values: Summary
    closed: Part
    open: Part
    size: int  # of each set in the open part

    def __post_init__(self) -> None:
        self._waiting: list[tuple[int, Floats]] = []  # (replicate, values), not yet counted
        self._waiting_numbers = 0

    @classmethod
    def empty(cls, replicates: int, shape: tuple[int, ...], size: int, weight: float) -> Tally:
        count = int(np.prod(shape))
        closed, first = (Part.plain(np.zeros((replicates, count)), w) for w in (0.0, weight))
        return cls(Columns(shape), Summary.empty(count), closed, first, size)

    @property
    def replicates(self) -> int:
        return len(self.open.means)

    def start_part(self, size: int, weight: float) -> None:
        self.closed = self.whole()
        self.open, self.size = Part.plain(np.zeros_like(self.open.means), weight), size

    def extend_part(self, size: int, weight: float) -> None:
        self.open.means *= self.size / size
        self.open.weight, self.size = weight, size

    def add(self, replicate: int, values: NDArray[Any]) -> None:
        """Call `settle` after the last."""
        if values.shape[1:] != self.columns.shape:
            shapes = f"{self.columns.shape} and then {values.shape[1:]}"
            raise ValueError(f"f must return values of one shape, got {shapes}")
        if np.iscomplexobj(values) and not self.columns.is_complex:
            self._make_complex()
        x = self.columns.of(values)
        self._waiting.append((replicate, x))
        self._waiting_numbers += x.size
        if self._waiting_numbers >= _SUMMARISED_AT_ONCE:
            self.settle()

    def settle(self) -> None:
        """Bring the means and the summary up to date."""
        with np.errstate(over="ignore"):
            for replicate, x in self._waiting:
                self.open.means[replicate] += (x / self.size).sum(axis=0)
        if self._waiting:
            self.values.add(np.asfortranarray(np.concatenate([x for _, x in self._waiting])))
        self._waiting, self._waiting_numbers = [], 0

    def _make_complex(self) -> None:
        self.settle()
        self.columns = Columns(self.columns.shape, is_complex=True)
        self.values.make_complex()
        for part in (self.closed, self.open):
            for name in ("means", "shifts", "shared_error"):
                setattr(part, name, with_imaginary_parts(getattr(part, name)))

    def correct(self, correction: Correction | None) -> None:
        """Replaces any earlier correction of the open part."""
        part = self.open = Part.plain(self.open.means, self.open.weight)
        if correction is None:
            return
        part.shifts = correction.shifts
        # The sets are taken to integrate the shared error as well as they do the residual.
        scale = self.values.scale
        spread = part.corrected_means(scale).std(axis=0, ddof=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            to_monte_carlo = spread * self.size**0.5 / (correction.residual_spread / scale)
        points = self.size * self.replicates
        shared = correction.shared_spread * np.fmin(to_monte_carlo, 1) / points**0.5
        part.shared_error = np.fmin(shared, _MOST_SHARED * spread / self.replicates**0.5 * scale)

    @property
    def _open_share(self) -> float:
        return self.open.weight / (self.open.weight + self.closed.weight)

    @property
    def point_weight(self) -> float:
        """How much one point of the open part counts in the estimate."""
        return self._open_share / (self.size * self.replicates)

    def whole(self) -> Part:
        """All the parts, joined by their weights."""
        closed, share, bounds = self.closed, self._open_share, self.values.range
        # Rounding alone can take a mean of f out of f's range, or even overflow.
        with np.errstate(over="ignore"):
            means = (1 - share) * closed.means + share * np.clip(self.open.means, *bounds)
        return Part(
            np.clip(means, *bounds),
            closed.weight + self.open.weight,
            (1 - share) * closed.shifts + share * self.open.shifts,
            np.hypot((1 - share) * closed.shared_error, share * self.open.shared_error),
        )
