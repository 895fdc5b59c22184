"""Control variates without bias: each replicate is corrected by models fitted on the others.

For any function g, (the mean of g) - (g's mean over a set) has expectation zero, so long as g does
not depend on that set. Added to the set's mean of f, it cancels as much error as g explains. The
replicates fall into a few folds, and a fold's g is fitted on all the other folds.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._arguments import Floats
from ...data.columns import Column
from ..scales import standardised
from ..stages import MOST_TRAINING, Correction, Piece, PoolWatcher, Stage
from .blend import blend, block_size, shrinkage
from .control import Control, Fit, Training

_FOLDS = 4
_GROUPS = 6  # that a fit is judged on
_MOST_NUMBERS = 2**24  # of f's values that are held, where that is more than a control learns from
_ENOUGH_SETS = 8  # to weigh the models by whole sets' means
_ROWS_AT_ONCE = 4096
_SPIKE_RANK = 16
_BEYOND = 0.25  # of f's range, as a spike for each row that is due on a level not yet seen
_ONLY_ROUNDING = 1e-11  # of the spread of f


@dataclass(frozen=True)
class _Term:
    """One model in a fold's g."""

    control: int
    model: Fit
    weights: Floats  # one for each column


def _groups(sets: int, size: int) -> NDArray[np.intp]:
    """Whole sets where there are enough, and otherwise runs of their rows."""
    if sets >= _GROUPS // 2:
        return np.repeat(np.arange(sets) % _GROUPS, size)
    return np.arange(sets * size) * min(_GROUPS, sets * size) // (sets * size)


def _exact_unit(largest: Floats) -> Floats:
    """A power of two of about this size. In that unit no square overflows, and no digit is lost."""
    return np.ldexp(0.5, np.frexp(largest)[1])


def _mean_over(model: Fit, inputs: NDArray[Any], weights: Floats) -> Floats:
    parts = (slice(i, i + _ROWS_AT_ONCE) for i in range(0, len(inputs), _ROWS_AT_ONCE))
    return np.sum([(weights[rows] / len(inputs)) @ model(inputs[rows]) for rows in parts], axis=0)


def _spike(residuals: Floats) -> Floats:
    """How far each column's largest residual stands out from the next few."""
    sizes = -abs(residuals - np.median(residuals, axis=0))
    rank = min(_SPIKE_RANK, len(sizes) // 8)
    return np.partition(sizes, rank, axis=0)[rank] - sizes.min(axis=0)


def _share_beyond(sets: NDArray[Any], probes: NDArray[Any] | None) -> float:
    """Of the probes, those past the last level of a discrete input that the sets have."""
    if probes is None:
        return 0
    seen, is_beyond = np.concatenate(sets), np.zeros(len(probes), bool)
    for sign in (1, -1):
        last = (sign * seen).max(axis=0)
        is_level = (sign * seen == last).sum(axis=0) > 1
        is_beyond |= (is_level & (sign * probes > last)).any(axis=1)
    return is_beyond.mean()


class CrossFit(PoolWatcher):
    """Each control is fitted to what those before it leave of f."""

    def __init__(self, controls: list[Control], keeps_points: bool = False) -> None:
        self.controls, self._keeps_points = controls, keeps_points
        self.calls_the_user = any(control.calls_the_user for control in controls)

    def watching(self, stage: Stage, pieces: Iterator[Piece]) -> Iterator[Piece]:
        """The stage's pieces, each shown to the controls as it passes."""
        self._stage = stage
        if stage.start == 0:
            replicates = range(stage.replicates)
            self._inputs: list[list[list[Any]]] = [[[] for _ in replicates] for _ in self.controls]
            self._weights: list[list[Floats]] = [[] for _ in replicates]
            self._points: list[list[Floats]] = [[] for _ in replicates]
        for control in self.controls:
            control.start(stage)
        for piece in pieces:
            self._see_set(piece.replicate or 0, piece)
            yield piece

    def see_pilot(self, columns: list[Column], rng: np.random.Generator) -> None:
        for control in self.controls:
            control.see_pilot(columns, rng)

    def see_pool(self, piece: Piece) -> None:
        for control in self.controls:
            control.see_pool(piece)

    def _see_set(self, replicate: int, piece: Piece) -> None:
        self._in_sequence, self._is_point_set = piece.in_sequence, piece.cube is not None
        weights = np.ones(len(piece.points)) if piece.weights is None else piece.weights
        self._weights[replicate].append(weights)
        for control, by_replicate in zip(self.controls, self._inputs, strict=True):
            by_replicate[replicate].append(control.inputs(piece))
        if self._keeps_points:
            room = max(1, MOST_TRAINING // self._stage.replicates) - sum(
                map(len, self._points[replicate])
            )
            self._points[replicate].append(piece.points[:room].copy())

    def points_to_keep(self) -> NDArray[Any] | None:
        """The first of each set, for the surrogate that an estimate hands back."""
        return np.array(list(map(np.concatenate, self._points))) if self._keeps_points else None

    def check_shape(self, shape: tuple[int, ...]) -> None:
        for control in self.controls:
            control.check_shape(shape)

    def rows_held(self, stage: Stage, numbers: int) -> int:
        """How many of a set's values it needs, where each has so many numbers."""
        return min(
            stage.size, max(1, max(MOST_TRAINING, _MOST_NUMBERS // numbers) // stage.replicates)
        )

    def _training_rows(self, size: int, most_training: int) -> NDArray[np.intp]:
        """Which of a set's rows to fit to: the start of a sequence, and else an even spread."""
        count = min(size, max(1, most_training // self._stage.replicates))
        return np.arange(count) if self._in_sequence else np.arange(count) * size // count

    def _block(self, sets: int, size: int, models: int) -> int:
        """The number of rows whose mean is one case of the blend's regression."""
        if self._in_sequence:
            return block_size(sets, size, models)
        is_whole = self._is_point_set and size == self._stage.size
        return size if is_whole and sets >= _ENOUGH_SETS * models else 1

    def _fitted(self, inputs: list[NDArray[Any]], values: Floats) -> list[_Term]:
        """`values` and each control's `inputs` start with an axis of sets and one of rows."""
        (sets, size, columns), terms = values.shape, []
        left = values.copy()
        for index, (control, known) in enumerate(zip(self.controls, inputs, strict=True)):
            rows = self._training_rows(size, control.most_training)
            targets = left[:, rows].reshape(-1, columns)
            chosen = known[:, rows].reshape(len(targets), *known.shape[2:])
            if not (models := control.fit(Training(chosen, targets, _groups(sets, len(rows))))):
                continue
            block = self._block(sets, len(rows), len(models))
            weights = blend(targets, models, sets, block)
            explained = sum(w * model.held_out for w, model in zip(weights, models, strict=True))
            if self._is_point_set and block < len(rows) and sets > 1:
                factor = shrinkage(targets, targets - explained, sets)
                weights, explained = factor * weights, factor * explained
            left[:, rows] -= np.reshape(explained, (sets, -1, columns))
            terms += [_Term(index, m, w) for m, w in zip(models, weights, strict=True) if w.any()]
        return terms

    def correction(self, values: Floats, report: Callable[[float], object]) -> Correction | None:
        """For all the points of the open part, from values of shape (replicates, rows, columns).

        `report` is told the share of the work done.
        """
        unit = _exact_unit(abs(values).max(axis=(0, 1)))
        values, (replicates, size, _) = values / unit, values.shape
        inputs = [np.array([np.concatenate(parts) for parts in sets]) for sets in self._inputs]
        weights = np.array([np.concatenate(parts) for parts in self._weights])
        folds, judged = np.arange(replicates) % _FOLDS, self._training_rows(size, MOST_TRAINING)
        shifts, residuals = np.zeros_like(values[:, 0]), values[:, judged]
        fits = []
        for fold in range(folds.max() + 1):
            others = folds != fold
            fits.append(self._fitted([x[others, :size] for x in inputs], values[others]))
            for replicate, term in itertools.product(np.flatnonzero(~others).tolist(), fits[-1]):
                own = inputs[term.control][replicate]
                gap = term.model.mean(replicate) - _mean_over(term.model, own, weights[replicate])
                shifts[replicate] += term.weights * gap
                residuals[replicate] -= term.weights * term.model(own[judged])
            # A model's offset is arbitrary.
            residuals[~others] -= np.median(residuals[~others], axis=(0, 1))
            report((fold + 1) / (folds.max() + 1))
        if not any(fits):
            return None
        warnings = (c.warning(x, weights) for c, x in zip(self.controls, inputs, strict=True))
        terms = np.concatenate(weights[:, judged, None] * residuals)
        # A fit may be exact on the levels that it has seen, and far off on a rare one beyond them.
        beyond = max(_share_beyond(x, c.probes) for c, x in zip(self.controls, inputs, strict=True))
        missed = _BEYOND * beyond * weights.size * np.ptp(values, axis=(0, 1))
        spike = np.maximum(_spike(terms), missed) * unit
        return Correction(
            shifts * unit,
            shared_spread=self._shared_spread(fits) * unit,
            residual_spread=terms.std(axis=0) * unit,
            spike=np.where(self._is_a_users_own(inputs, values), np.inf, spike),
            warning=next(filter(None, warnings), None),
        )

    def _is_a_users_own(self, inputs: list[NDArray[Any]], values: Floats) -> NDArray[np.bool_]:
        """For each column, whether f is a sum of the user's controls at every point so far.

        Then no point has shown where they differ. A fit of our own may well be exact.
        """
        if not self.controls[0].calls_the_user:
            return np.zeros(values.shape[-1], bool)
        given, y = (
            np.concatenate(inputs[0][:, : values.shape[1]]),
            standardised(np.concatenate(values)),
        )
        x = standardised(np.hstack([given.real, given.imag]) if np.iscomplexobj(given) else given)
        left = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
        return (abs(left).max(axis=0) < _ONLY_ROUNDING) & y.any(axis=0) & (len(y) > 2 * x.shape[1])

    def _shared_spread(self, fits: list[list[_Term]]) -> Floats | float:
        """The folds are fitted on each other, so their errors share a part that their spread hides.

        By Efron and Stein's inequality, the covariance of two folds is at most the variance that
        one's g takes from the other's data. Two folds' functions differ by just such a swap of
        data, so their spread at new points measures it, for each of the other folds.
        """
        predictions = []
        for terms in fits:
            probed = [(term, self.controls[term.control].probes) for term in terms]
            learnt = [term.weights * term.model(at) for term, at in probed if at is not None]
            if learnt:
                predictions.append(sum(learnt) - np.mean(sum(learnt), axis=0))
        if len(predictions) < 2:
            return 0.0
        return np.sqrt((len(fits) - 1) * np.var(predictions, axis=0, ddof=1).mean(axis=0))
