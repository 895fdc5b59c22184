"""The terms of a sparse polynomial, and the score that each axis is written in."""

from __future__ import annotations

import numpy as np

from ...._arguments import Floats
from .axes import Axis
from .scores import Score
from .term_search import Term, TermSearch, term_values

_TRIAL_TERMS = 40  # of the fit that chooses between an axis's scores
_MOST_CLAMPING_LOSS = 100
_RIDGE = 1e-10


class Basis:
    """Maps inputs to the values of its terms, a column for each."""

    def __init__(self, columns: list[int], scores: list[Score], terms: list[Term]) -> None:
        self._terms = terms
        self._axes = list(zip(columns, scores, _degrees(terms, len(scores)), strict=True))

    def __call__(self, inputs: Floats) -> Floats:
        tables = [score.polynomials(inputs[:, j], degree) for j, score, degree in self._axes]
        return term_values(tables, self._terms).T


def _degrees(terms: list[Term], axes: int) -> list[int]:
    """The highest along each axis."""
    degrees = [0] * axes
    for axis, degree in (factor for term in terms for factor in term):
        degrees[axis] = max(degrees[axis], degree)
    return degrees


class _Choice:
    """The scores so far, with their polynomials at the training points."""

    def __init__(self, axes: list[Axis], inputs: Floats, targets: Floats) -> None:
        self._axes, self._inputs, self._targets = axes, inputs, targets
        self.scores = [axis.standard for axis in axes]
        self._tables = [self._table(j, score) for j, score in enumerate(self.scores)]

    def _table(self, j: int, score: Score) -> Floats:
        return score.polynomials(self._inputs[:, self._axes[j].column])

    def search(self) -> TermSearch:
        return TermSearch(self._tables, self._targets)

    def _left_by(self, tables: list[Floats], terms: list[Term]) -> Floats:
        """The variance that these terms leave in each column."""
        usable = [term for term in terms if all(k < len(tables[j]) for j, k in term)]
        rows = term_values(tables, usable)
        gram = rows @ rows.T + _RIDGE * np.eye(len(rows))
        fitted = rows.T @ np.linalg.solve(gram, rows @ self._targets)
        return (self._targets - fitted).var(axis=0) + np.finfo(float).eps ** 2

    def try_scores(self, offers: list[tuple[int, Score, float]], terms: list[Term]) -> bool:
        """Each offer is (axis, score, the most that it may multiply the variance left by)."""
        if not offers:
            return False
        left, any_taken = self._left_by(self._tables, terms), False
        for j, score, allowed in offers:
            tables = [*self._tables[:j], self._table(j, score), *self._tables[j + 1 :]]
            after = self._left_by(tables, terms)
            if np.log(after / left).mean() < np.log(allowed):
                self._tables, self.scores[j], left, any_taken = tables, score, after, True
        return any_taken


def chosen_basis(axes: list[Axis], inputs: Floats, targets: Floats) -> Basis:
    choice = _Choice(axes, inputs, targets)
    if any(axis.other for axis in axes):
        terms = choice.search().grow(_TRIAL_TERMS).terms
        weightiest_first = dict.fromkeys(j for term in terms for j, _ in term)
        others = [(j, other, 1.0) for j in weightiest_first if (other := axes[j].other)]
        choice.try_scores(others, terms)
    terms = choice.search().grow().terms

    # A polynomial of high degree swings wildly past the last point, unless f is truly that smooth.
    # If it is, clamping the axis spoils the fit, and the more so the higher the degree it needed.
    clampings = [
        (j, axis.clamped, min(2.0 ** max(0, degree - 2), _MOST_CLAMPING_LOSS))
        for j, (axis, degree) in enumerate(zip(axes, _degrees(terms, len(axes)), strict=True))
        if axis.clamped and degree > 0
    ]
    if choice.try_scores(clampings, terms):
        terms = choice.search().grow().terms
    return Basis([axis.column for axis in axes], choice.scores, terms)
