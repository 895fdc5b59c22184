"""The greedy choice of a sparse polynomial's terms, by orthogonal least squares.

A candidate is a parent times a polynomial along one more axis. The parents are the chosen terms,
and those with one axis left out. A candidate is taken only if it explains more than the best of so
many would by chance.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from ...._arguments import Floats

Term: TypeAlias = tuple[tuple[int, int], ...]
"""The (axis, degree) of each factor, in order of axis. The constant has none."""

_DEGREE_STEP = 2  # so that an even or an odd function is followed
_ROWS_A_TERM, _MOST_TERMS = 3, 400
_LEAST_ROUND, _ROUND_SHARE = 8, 0.5  # terms taken in a round, and of those already chosen
_SHORTLIST = 3  # candidates weighed exactly, for each that may be taken
_LEAST_NOVELTY = 0.01  # of a term's mean square; with less, the data say too little about it
_EXACT = 1e-26  # a residual variance that is all rounding
_LOST_IN_ROUNDING = 1e-8  # of a round's first residual variance, as it is counted down
_CHANCE = 1.5  # times the log of twice the number of candidates: the t^2 that noise reaches


def term_values(tables: list[Floats], terms: list[Term]) -> Floats:
    """A row for each term. `tables` has each axis's polynomials, with a row for each degree."""
    rows = np.ones((len(terms), tables[0].shape[1]))
    for row, term in zip(rows, terms, strict=True):
        for axis, degree in term:
            row *= tables[axis][degree]
    return rows


class TermSearch:
    """`targets` has standardised columns, and a term is taken if any of them needs it."""

    def __init__(self, tables: list[Floats], targets: Floats) -> None:
        self._tables, self._count = tables, len(targets)
        self.terms: list[Term] = [()]
        self.residuals = targets.copy()
        self._span = np.full((1, self._count), self._count**-0.5)  # orthonormal rows
        self._highest: dict[Term, Floats] = {}  # by parent, the degree so far along each axis
        self._note(())

    def grow(self, most: int = _MOST_TERMS) -> TermSearch:
        most = min(most, self._count // _ROWS_A_TERM)
        while (room := most - len(self.terms)) > 0:
            wanted = min(room, max(_LEAST_ROUND, int(_ROUND_SHARE * len(self.terms))))
            if not self._take(*self._shortlist(_SHORTLIST * wanted), wanted):
                break
        return self

    def _as_parent(self, term: Term) -> Floats:
        if term not in self._highest:
            self._highest[term] = np.zeros(len(self._tables))
            self._highest[term][[axis for axis, _ in term]] = -np.inf
        return self._highest[term]

    def _note(self, term: Term) -> None:
        self._as_parent(term)
        for place, (axis, degree) in enumerate(term):
            highest = self._as_parent(term[:place] + term[place + 1 :])
            highest[axis] = max(highest[axis], degree)

    def _unit_residuals(self) -> Floats:
        variances = self.residuals.var(axis=0)
        return self.residuals[:, variances > _EXACT] / np.sqrt(variances[variances > _EXACT])

    def _shortlist(self, length: int) -> tuple[list[Term], int]:
        """The candidates that correlate best with a residual, and how many there are in all."""
        parents, reach = list(self._highest), np.array(list(self._highest.values())) + _DEGREE_STEP
        factors = [
            (axis, degree)
            for axis, table in enumerate(self._tables)
            for degree in range(1, min(len(table), int(reach[:, axis].max()) + 1))
        ]
        if not factors:
            return [], 0
        axes, degrees = np.transpose(factors)
        parent_rows = term_values(self._tables, parents)
        factor_rows = np.array([self._tables[axis][degree] for axis, degree in factors])
        merits = np.zeros((len(parents), len(factors)))
        for residual in self._unit_residuals().T:
            merits = np.maximum(merits, abs(parent_rows @ (factor_rows * residual).T))
        merits[degrees > reach[:, axes]] = 0
        count, chosen = np.count_nonzero(merits), set(self.terms)
        found: dict[Term, None] = {}
        for index in np.argsort(-merits, axis=None)[:count].tolist():
            parent, factor = divmod(index, len(factors))
            term = tuple(sorted((*parents[parent], factors[factor])))
            if term not in chosen:
                found[term] = None
            if len(found) == length:
                break
        return list(found), int(count)

    def _take(self, shortlist: list[Term], candidates: int, wanted: int) -> bool:
        """Takes the best one at a time, by a pivoted Cholesky factorisation. False if none."""
        if not shortlist:
            return False
        novel = term_values(self._tables, shortlist)
        novel -= (novel @ self._span.T) @ self._span
        residuals = self._unit_residuals()
        gram, along = novel @ novel.T, novel @ residuals
        squares = np.full(residuals.shape[1], float(self._count))
        by_chance = _CHANCE * np.log(2 * candidates)
        taken: list[int] = []
        for _ in range(wanted):
            sizes = np.diag(gram)
            sizes = np.where(sizes > _LEAST_NOVELTY * self._count, sizes, np.inf)
            freedom = self._count - len(self.terms) - len(taken)
            variances = squares.clip(_LOST_IN_ROUNDING * self._count) / freedom
            t_squared = (along**2 / variances).max(axis=1) / sizes
            best = int(t_squared.argmax())
            if t_squared[best] < by_chance:
                break
            taken.append(best)
            shares = gram[best] / sizes[best]
            squares = squares - along[best] ** 2 / sizes[best]
            gram, along = gram - np.outer(shares, gram[best]), along - np.outer(shares, along[best])
        if not taken:
            return False
        added = novel[taken] - (novel[taken] @ self._span.T) @ self._span  # again, for rounding
        added = np.linalg.qr(added.T)[0].T
        self._span = np.vstack([self._span, added])
        self.residuals -= added.T @ (added @ self.residuals)
        for index in taken:
            self.terms.append(shortlist[index])
            self._note(shortlist[index])
        return True
