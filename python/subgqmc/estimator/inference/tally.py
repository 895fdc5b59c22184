"""Each replicate's mean over the parts of a run, and a summary of all the values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ..stages import Correction
from .columns import Columns, with_imaginary_parts
from .summary import Summary

_MOST_SHARED = 2**0.5  # times the error that the replicates show; each fold's g is in that too


@dataclass(frozen=True)
class Part:
    """One part of a run, or several joined."""

    means: Floats  # of f alone, of shape (replicates, columns)
    weight: float
    shifts: Floats  # that the controls add to the means
    shared_error: Floats  # a standard error of the estimate, which the means' spread does not show

    @classmethod
    def plain(cls, means: Floats, weight: float) -> Part:
        return cls(means, weight, np.zeros_like(means), np.zeros(means.shape[1]))

    def as_complex(self) -> Part:
        means, shifts, shared = map(
            with_imaginary_parts, (self.means, self.shifts, self.shared_error)
        )
        return Part(means, self.weight, shifts, shared)

    def corrected_means(self, scale: Floats) -> Floats:
        """With the controls' shifts, in units of the scale, so that the sum cannot overflow."""
        return self.means / scale + self.shifts / scale


@dataclass(frozen=True)
class Tally:
    """The open part is the last, whose sets may still grow. The others are joined as one."""

    columns: Columns
    values: Summary
    closed: Part
    open: Part
    size: int  # of each set in the open part
    spike: Floats | float = 0  # of what the controls leave of f there; see `Correction`
    log_unit: Floats | None = None  # where f gives logarithms: that of the unit of all the above

    @classmethod
    def empty(cls, replicates: int, shape: tuple[int, ...], log: bool = False) -> Tally:
        nothing = Part.plain(np.zeros((replicates, count := int(np.prod(shape)))), 0.0)
        unit = np.full(count, -1e300) if log else None
        return cls(Columns(shape), Summary.empty(count), nothing, nothing, 0, log_unit=unit)

    @property
    def replicates(self) -> int:
        return len(self.open.means)

    def opened(self, start: int, size: int, weight: float) -> Tally:
        """Ready for the rows from `start` to `size` of the open part's sets, or of a new part's."""
        closed = self.whole() if start == 0 and self.size else self.closed
        means = self.open.means * (start / size) if start else np.zeros_like(self.open.means)
        return Tally(
            self.columns, self.values, closed, Part.plain(means, weight), size, 0, self.log_unit
        )

    def added(self, pieces: list[tuple[int, NDArray[Any]]]) -> Tally:
        """Each piece is a replicate, and some of its values."""
        if not self.columns.is_complex and any(x.dtype.kind == "c" for _, x in pieces):
            parts = self.values.as_complex(), self.closed.as_complex(), self.open.as_complex()
            return Tally(replace(self.columns, is_complex=True), *parts, self.size).added(pieces)
        x = self.columns.of(np.concatenate([values for _, values in pieces]))
        if self.log_unit is None:
            return self._with(pieces, x)
        unit = np.maximum(self.log_unit, x.max(axis=0))
        factors = np.exp(self.log_unit - unit)
        closed, last = (
            Part.plain(part.means * factors, part.weight) for part in (self.closed, self.open)
        )
        rescaled = Tally(self.columns, self.values.times(factors), closed, last, self.size, 0, unit)
        return rescaled._with(pieces, np.exp(x - unit))

    def _with(self, pieces: list[tuple[int, NDArray[Any]]], x: Floats) -> Tally:
        means, shares, first = self.open.means.copy(), x / self.size, 0
        with np.errstate(over="ignore"):
            for replicate, values in pieces:
                means[replicate] += shares[first : first + len(values)].sum(axis=0)
                first += len(values)
        part = Part(means, self.open.weight, self.open.shifts, self.open.shared_error)
        return Tally(
            self.columns, self.values.added(x), self.closed, part, self.size, 0, self.log_unit
        )

    def corrected(self, correction: Correction | None) -> Tally:
        if correction is None:
            return self
        part = replace(self.open, shifts=correction.shifts)
        # The sets are taken to integrate the shared error as well as they do the residual.
        scale = self.values.scale
        spread = part.corrected_means(scale).std(axis=0, ddof=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            to_monte_carlo = spread * self.size**0.5 / (correction.residual_spread / scale)
        points = self.size * self.replicates
        shared = correction.shared_spread * np.fmin(to_monte_carlo, 1) / points**0.5
        shared = np.fmin(shared, _MOST_SHARED * spread / self.replicates**0.5 * scale)
        return replace(self, open=replace(part, shared_error=shared), spike=correction.spike)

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
