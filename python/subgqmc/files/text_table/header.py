"""Whether a table's first record is names or data. Each column has a say."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from enum import Enum, auto

from .cells import MISSING, is_value, number

_JUDGED_COLUMNS, _JUDGED_ROWS = 128, 100


class _Vote(Enum):
    NAME = auto()  # text over numbers, or a date over them
    ODD = auto()  # unlike the cells below, though of their kind
    DATA = auto()
    NONE = auto()


def _number(cell: str) -> float | None:
    return found if (found := number(cell, ".")) is not None else number(cell, ",")


def _vote(name: str, cells: Sequence[str]) -> tuple[_Vote, bool]:
    """The vote, and whether the column holds values."""
    present = [cell for cell in cells if cell.lower() not in MISSING]
    if 2 * sum(map(is_value, present)) <= len(present):
        if name and name in cells:
            return _Vote.DATA, False
        repeats = 2 * len(set(present)) <= len(present)
        return _Vote.ODD if repeats and name else _Vote.NONE, False
    values, own = [x for x in map(_number, present) if x is not None], _number(name)
    if name.lower() in MISSING:
        return _Vote.NONE, True
    if not is_value(name) or (own is None and len(values) == len(present)):
        return _Vote.NAME, True
    if own is None or len(values) < 5:
        return _Vote.DATA, True
    low, high = min(values), max(values)
    far = not low - 2 * (high - low) <= own <= high + 2 * (high - low)
    whole = name.isdecimal() and not any(re.fullmatch(r"-?\d+", cell) for cell in present)
    return _Vote.ODD if far and own != 0 else _Vote.NONE if whole else _Vote.DATA, True


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether they are whole numbers in equal, rising steps."""
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    steps = {int(b) - int(a) for a, b in itertools.pairwise(cells)}
    return len(steps) == 1 and steps.pop() > 0


def is_header(first: list[str], body: list[list[str]], sure: bool = False) -> bool | None:
    """None where it could be either. With `sure`, only text over values counts."""
    rows = [row for row in body[:_JUDGED_ROWS] if len(row) >= len(first)]
    if rows and all(len(row) == len(first) + 1 for row in rows) and any(row[-1] for row in rows):
        first = ["", *first]  # over row names
    names = first[:_JUDGED_COLUMNS]
    columns = [[row[j] for row in rows if j < len(row)] for j in range(len(names))]
    votes, valued = zip(*map(_vote, names, columns), strict=True) if names else ((), ())
    if _Vote.NAME in votes or sure:
        return _Vote.NAME in votes
    # An unnamed first column with a cell of its own in every row is an index.
    keys = columns[0]
    are_keys = len(set(keys) - {""}) == len(rows) > 1 and "." not in "".join(keys)
    is_likely = _counts_up(keys) or _counts_up(names[1:]) or _Vote.DATA not in votes
    if not names[0] and all(names[1:]) and are_keys and is_likely:
        return True
    if not any(valued):
        return _Vote.DATA not in votes and not (rows == [] and all(map(is_value, names)))
    if names == ["0"] and votes[0] is _Vote.NONE:  # pandas' name, or where a clock starts
        values = [_number(cell) or 0 for cell in columns[0]]
        return False if values == sorted(values) else None
    numeric = [name for name, is_valued in zip(names, valued, strict=True) if is_valued and name]
    in_order = _counts_up(numeric)
    if in_order and numeric[:2] == ["0", "1"] and len(numeric) == len(names):  # pandas' own names
        if any(not cell.lstrip("-").isdecimal() for column in columns for cell in column):
            return None if all(vote is _Vote.DATA for vote in votes) and len(names) == 2 else True
        return None if len(names) > 2 else False
    text_votes = [vote for vote, is_valued in zip(votes, valued, strict=True) if not is_valued]
    if _Vote.DATA in text_votes or len(set(numeric)) < len(numeric):
        return False
    numeric_votes = {vote for vote, name in zip(votes, names, strict=True) if name in numeric}
    odd = numeric_votes == {_Vote.ODD}
    years = in_order and 1800 <= int(numeric[0]) <= 2200
    if (odd or years) and (text_votes or years) and in_order and _Vote.DATA not in votes:
        return True
    unlike = in_order and _Vote.DATA not in votes and (len(numeric) > 2 or _Vote.ODD in text_votes)
    whole = all(name.isdecimal() for name in numeric)
    all_odd = odd and (len(numeric) > 2 or (whole and len(names) > 1))
    return None if years or unlike or all_odd else False
