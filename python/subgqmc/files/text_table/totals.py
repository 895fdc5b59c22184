"""Recognising rows of totals by their sums, whatever they are called.

A row that happens to be the sum of the others is still data, so a match counts only where chance
would seldom give one as close.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..._arguments import Floats
from .cells import number

NEAR = 200  # a row of totals stands out among so many of its neighbours
_OUTSIZED = 2.5  # times the largest term; in a column that doubles, each cell is nearly a sum
_ROUNDING = 0.005  # how far a sum may be off, since its terms were rounded for print
_COINCIDENCE = 0.01  # the largest chance at which a match is taken for a sum
_FOOT = 4  # the totals may have a few rows of means or counts below them


def as_numbers(rows: Iterable[list[str]], columns: list[int], decimal: str) -> Floats:
    """NaN where a cell is no number."""
    cells = (row[j].strip() if j < len(row) else "" for row in rows for j in columns)
    values = np.fromiter((number(cell, decimal) for cell in cells), float)
    return np.where(np.isfinite(values), values, np.nan).reshape(-1, len(columns))


def _column_chance(total: float, terms: Floats, is_labelled: bool) -> float:
    terms = terms[abs(terms) > 0]
    if not (abs(total) > 0 and len(terms) > 1):
        return 1.0
    error, largest = abs(terms.sum() - total), abs(terms).max()
    printed = np.r_[total, terms[:NEAR]]
    last_digit = 10.0 ** -next((k for k in range(12) if (printed.round(k) == printed).all()), 12)
    may_be_off = is_labelled or abs(total) > _OUTSIZED * largest or error < 1e-9 * largest
    if error > (_ROUNDING * abs(total) if may_be_off else 0):
        return 1.0
    closeness = 0 if is_labelled else max(2 * error, last_digit) / max(abs(total), largest)
    # Data seldom exceeds every other cell, but two cells often add up to a third.
    is_telling = abs(total) > largest and len(terms) > 2
    return min(0.99, closeness / (len(terms) if is_telling else _COINCIDENCE))


def _chance(row: Floats, terms: Floats, is_labelled: bool = False) -> float:
    """That a row of data would match the sums as well. Half of its numbers must match at all."""
    chances = np.array([_column_chance(x, terms[:, j], is_labelled) for j, x in enumerate(row)])
    is_match = is_labelled or 2 * (chances < 1).sum() >= (abs(row) > 0).sum()
    return float(chances.prod()) if is_match else 1.0


def _subtotals(table: Floats) -> list[int]:
    """The rows that each sum the run of rows above them, back to the one before."""
    key = np.nan_to_num(table[:, np.nan_to_num(abs(table)).max(axis=0).argmax()])
    found, start, running = [], 0, 0.0
    for row, value in enumerate(key.tolist()):
        is_close = abs(value - running) < _ROUNDING * abs(value)
        if is_close and _chance(table[row], table[start:row]) < 1:
            found.append(row)
            start, running = row + 1, 0.0
        else:
            running += value
    return found


def is_suspect(head: Floats, foot: Floats) -> bool:
    """Whether a table with these first and last rows is worth summing."""
    top, bottom = np.nan_to_num(head), np.nan_to_num(foot)
    for end, others in (top[0], top[1:]), (bottom[-_FOOT:], bottom[:-_FOOT]):
        least = np.maximum(_OUTSIZED * abs(others).max(axis=0, initial=0), abs(others.sum(0)) / 2)
        if (abs(end) > least).any():
            return True
    return len(head) < NEAR or bool(_subtotals(head))


def find(table: Floats, is_labelled: bool) -> list[int]:
    """The rows of totals. `is_labelled` says that the last is called so."""
    last = len(table) - 1
    for row in range(last, max(0, last - _FOOT), -1):
        chance = _chance(table[row], table[:row], is_labelled and row == last)
        if chance < _COINCIDENCE and (row == last or row > 2 * _FOOT):
            return list(range(row, last + 1))
    if _chance(table[0], table[1:]) < _COINCIDENCE**2:  # totals are rare at the top
        return [0]
    # Subtotals are believed only if they account for the whole table.
    found = _subtotals(table)
    if len(found) > 1 and found[-1] == last - 1 and _chance(table[last], table[found]) < 1:
        found.append(last)
    return found if len(found) > 1 and found[-1] == last else []
